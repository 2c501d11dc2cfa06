/** `<unmix-results>`: counts, the threshold, downloads and warnings, above the tabs. */

import { html, nothing, type TemplateResult } from "lit";
import type { Analysis } from "../api.ts";
import { messageOf } from "../engine/error.ts";
import type { RunSummary, Summary } from "../engine/types.ts";
import type { Context } from "../views/context.ts";
import { TABS } from "../views/index.ts";
import { define, download, entered, Part, problem } from "./dom.ts";
import { count, duration, percent, whole } from "./format.ts";
import { Latest } from "./latest.ts";

const THRESHOLDS = [0.0001, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1];

function entrapmentNote({ entrapment }: RunSummary): unknown {
  if (!entrapment) return nothing;
  const { entrapments, accepted, estimated_fdp } = entrapment;
  return html`<p class="notice">
    <strong>Entrapment check.</strong> Shuffled precursors make up ${whole(entrapments)} of the ${whole(accepted)}
    accepted, so an estimated ${percent(estimated_fdp)} are false. The tables list them under the protein ENTRAPMENT.
  </p>`;
}

class Results extends Part {
  static override properties = {
    analysis: { attribute: false },
    q: { state: true },
    run: { state: true },
    tab: { state: true },
    protein: { state: true },
    error: { state: true },
  };
  declare analysis: Analysis;
  declare simulated: boolean;
  declare onRestart: () => void;
  declare q: number;
  declare run: number;
  declare tab: number;
  declare protein: string | undefined;
  declare error: string | undefined;
  readonly #summary = new Latest<Summary>(this);
  /** A tab is built when first shown, and then keeps its state. */
  readonly #panels: unknown[] = [];

  constructor() {
    super();
    [this.run, this.tab] = [0, 0];
  }

  override willUpdate(): void {
    this.q ??= this.analysis.summary.settings.q;
    this.#summary.request(this.q, () => this.analysis.summaryAt(this.q));
  }

  #showProtein(accessions: string | undefined): void {
    [this.protein, this.tab] = [accessions, 0];
    this.#focusTab();
  }

  #focusTab(): void {
    this.querySelectorAll<HTMLElement>("[role=tab]")[this.tab]?.focus();
  }

  #onTabKey(event: KeyboardEvent): void {
    const last = TABS.length - 1;
    const next = { ArrowRight: this.tab + 1, ArrowLeft: this.tab + last, Home: 0, End: last }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    this.tab = next % TABS.length;
    this.#focusTab();
  }

  async #download(name: string, content: () => Promise<Blob>): Promise<void> {
    try {
      download(await content(), name);
    } catch (error) {
      this.error = messageOf(error);
    }
  }

  #downloads(): TemplateResult[] {
    const { analysis, q } = this;
    const json = async () => `${JSON.stringify(await analysis.summaryAt(q), undefined, 2)}\n`;
    const files: Record<string, () => Promise<Blob>> = {
      "report.tsv": () => analysis.report(q),
      "proteins.tsv": () => analysis.proteinReport(q),
      "summary.json": async () => new Blob([await json()], { type: "application/json" }),
    };
    return Object.entries(files).map(
      ([name, content], index) => html`<button class="download ${index ? "" : "primary"}" title="Download ${name}"
        @click=${() => this.#download(name, content)}>${name}</button>`,
    );
  }

  #title({ runs, library }: Summary): TemplateResult {
    const picker = html`<select aria-label="Run" @change=${(event: Event) => (this.run = Number(entered(event)))}>
      ${runs.map(({ file }, index) => html`<option value=${index}>${file}</option>`)}</select>`;
    const { timing, threads } = this.analysis;
    return html`
      <div class="title">
        <h2 tabindex="-1">${runs.length > 1 ? count(runs.length, "run") : runs[0]?.file}</h2>
        ${runs.length > 1 ? picker : nothing}
        ${this.simulated ? html`<span class="badge warn">Simulated data</span>` : nothing}
        <p class="hint">
          Searched${runs.length > 1 ? ", each on its own," : ""} against ${library.file} in ${duration(timing.seconds)}
          on ${count(threads.count, "thread")}
        </p>
      </div>`;
  }

  #counts(run: RunSummary): TemplateResult {
    const steps = [...new Set([...THRESHOLDS, this.analysis.summary.settings.q])].sort((a, b) => a - b);
    const stat = (term: string, value: number) => html`<div><dt>${term}</dt><dd>${whole(value)}</dd></div>`;
    return html`
      <div class="card overview">
        <dl class="stats">${stat("Precursors", run.precursors)}${stat("Peptides", run.peptides)}${stat("Proteins", run.proteins)}</dl>
        <label class="threshold">
          <span><strong>q-value ≤ ${this.q}</strong> <span class="hint">up to about ${percent(this.q)} false</span></span>
          <input type="range" aria-label="q-value threshold" aria-valuetext=${this.q} min="0" max=${steps.length - 1}
            .value=${String(steps.indexOf(this.q))}
            @input=${(event: Event) => (this.q = steps[Number(entered(event))] ?? this.q)} />
        </label>
        <div class="actions" role="group" aria-label="Downloads">${this.#downloads()}</div>
      </div>`;
  }

  #tabs(context: Context): TemplateResult {
    this.#panels[this.tab] = TABS[this.tab]?.render(context);
    return html`
      <div class="tabs" role="tablist" aria-label="Results" @keydown=${this.#onTabKey}>
        ${TABS.map(
          ({ label }, index) => html`<button role="tab" id="tab-${index}" aria-controls="panel-${index}"
            aria-selected=${index === this.tab} tabindex=${index === this.tab ? 0 : -1}
            @click=${() => (this.tab = index)}>${label}</button>`,
        )}
      </div>
      ${TABS.map(
        (_, index) => html`<div role="tabpanel" id="panel-${index}" aria-labelledby="tab-${index}"
          ?hidden=${index !== this.tab}>${this.#panels[index]}</div>`,
      )}`;
  }

  override firstUpdated(): void {
    // Focus was lost with the Cancel button, unless the user has moved on.
    const root = this.getRootNode() as ShadowRoot;
    if (document.activeElement === document.body && navigator.userActivation?.hasBeenActive && !root.activeElement) {
      this.querySelector("h2")?.focus({ preventScroll: true });
    }
  }

  override render(): unknown {
    const { analysis, run, q, simulated, protein } = this;
    const summary = this.#summary.value ?? analysis.summary;
    const shown = summary.runs[run];
    if (!shown) return nothing;
    const showProtein = (accessions: string | undefined) => this.#showProtein(accessions);
    return html`
      <div class="results-head">${this.#title(summary)}<button @click=${this.onRestart}>New search</button></div>
      ${this.#counts(shown)}
      ${problem(this.error ?? this.#summary.error)}
      ${[...summary.library.warnings, ...shown.warnings].map((warning) => html`<p class="notice warn">${warning}</p>`)}
      ${entrapmentNote(shown)}
      <slot name="results"></slot>
      ${this.#tabs({ analysis, summary, run, q, simulated, protein, showProtein })}`;
  }
}

define("unmix-results", Results);
