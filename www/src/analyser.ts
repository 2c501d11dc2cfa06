/** `<unmix-analyser>`: the whole analyser, from choosing files to results. */

import { html, LitElement, nothing, type TemplateResult, unsafeCSS } from "lit";
import { keyed } from "lit/directives/keyed.js";
import { type Analysis, example, search } from "./api.ts";
import type { AnalyserState, UnmixAnalyser } from "./element.ts";
import { messageOf, UnmixError } from "./engine/error.ts";
import { type Inputs, toFiles } from "./engine/sources.ts";
import { availableThreads } from "./engine/threads.ts";
import type { Settings, Status } from "./engine/types.ts";
import styles from "./styles/analyser.css?inline";
import { chooser } from "./ui/chooser.ts";
import { define, problem } from "./ui/dom.ts";
import { progress } from "./ui/progress.ts";
import "./ui/results.ts";
import { settingsForm } from "./ui/settings-form.ts";
import { Shelf } from "./ui/shelf.ts";
import { librarySearch } from "./ui/tasks.ts";

type Phase =
  | { state: "choosing" }
  | { state: "searching"; status: Status | string; cancel: AbortController }
  | { state: "done"; analysis: Analysis; simulated: boolean }
  | { state: "failed"; error: unknown };

class Analyser extends LitElement implements UnmixAnalyser {
  static override styles = unsafeCSS(styles);
  static override properties = { settings: { attribute: false } };
  declare settings: Partial<Settings> | undefined;
  readonly #shelf = new Shelf(this);
  #phase: Phase = { state: "choosing" };
  #dragging = false;

  get state(): AnalyserState {
    return this.#phase.state;
  }

  get analysis(): Analysis | undefined {
    return this.#phase.state === "done" ? this.#phase.analysis : undefined;
  }

  get pristine(): boolean {
    return this.state === "choosing" && this.#shelf.items.length === 0 && !this.settings;
  }

  async load(inputs: Inputs, { start = false } = {}): Promise<void> {
    await this.#work("Fetching the files", async (signal) => {
      const files = await toFiles(inputs, signal);
      signal.throwIfAborted();
      this.#shelf.items = [];
      this.#shelf.add([...files.runs, files.library, files.fasta].filter((file) => file !== undefined));
      return start ? this.#search(files, false, signal) : { state: "choosing" };
    });
  }

  async runExample(): Promise<void> {
    await this.#work("Simulating the example", async (signal) => this.#search(await example({ signal }), true, signal));
  }

  reset(): void {
    this.#enter({ state: "choosing" });
  }

  get #threads(): number | undefined {
    return this.hasAttribute("threads") ? Number(this.getAttribute("threads")) : undefined;
  }

  #enter(phase: Phase): void {
    const before = this.#phase;
    this.#phase = phase;
    if (before.state === "searching") before.cancel.abort();
    if (before.state === "done") before.analysis.close();
    if (this.isConnected && (phase.state === "choosing" || phase.state === "failed")) this.#shelf.read();
    else this.#shelf.pause();
    this.requestUpdate();
    if (phase.state !== before.state) this.#emit("unmix-state", phase.state);
    if (phase.state === "done") this.#emit("unmix-result", phase.analysis);
    // The control that had the focus is about to go.
    if (this.shadowRoot?.activeElement && phase.state !== "done") {
      void this.updateComplete.then(() =>
        this.renderRoot.querySelector<HTMLElement>(".progress button, input")?.focus(),
      );
    }
  }

  #emit(type: string, detail: unknown): void {
    this.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, composed: true }));
  }

  #fail(error: unknown): void {
    this.#enter({ state: "failed", error });
    this.#emit("unmix-error", error);
  }

  async #work(status: string, work: (signal: AbortSignal) => Promise<Phase>): Promise<void> {
    const cancel = new AbortController();
    this.#enter({ state: "searching", status, cancel });
    try {
      const phase = await work(cancel.signal);
      if (!cancel.signal.aborted) this.#enter(phase);
      else if (phase.state === "done") phase.analysis.close();
    } catch (error) {
      if (!cancel.signal.aborted) this.#fail(error);
    }
  }

  async #search(inputs: Inputs, simulated: boolean, signal: AbortSignal): Promise<Phase> {
    this.#shelf.pause();
    const onProgress = (status: Status) => {
      if (this.#phase.state === "searching") this.#phase.status = status;
      this.requestUpdate();
    };
    const analysis = await search(inputs, { settings: this.settings, threads: this.#threads, signal, onProgress });
    return { state: "done", analysis, simulated };
  }

  override firstUpdated(): void {
    queueMicrotask(() => this.#readAttributes());
  }

  #readAttributes(): void {
    const attribute = (name: string) => this.getAttribute(name)?.trim() || undefined;
    try {
      this.settings ??= JSON.parse(attribute("settings") ?? "null") ?? undefined;
    } catch (error) {
      this.#fail(new UnmixError("setting", `The attribute \`settings\` is not JSON: ${messageOf(error)}.`));
      return;
    }
    const inputs = {
      runs: attribute("runs")?.split(/\s+/) ?? [],
      library: attribute("library"),
      fasta: attribute("fasta"),
    };
    if (this.hasAttribute("example")) void this.runExample();
    else if (inputs.runs.length || inputs.library || inputs.fasta) {
      void this.load(inputs, { start: this.hasAttribute("autostart") });
    }
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    // An element that is only being moved is back by then.
    queueMicrotask(() => this.isConnected || this.reset());
  }

  #onDrag(event: DragEvent): void {
    if (!event.dataTransfer?.types.includes("Files")) return;
    // Left alone, a dropped file would replace the page and its results.
    event.preventDefault();
    const accepts = this.state === "choosing" || this.state === "failed";
    event.dataTransfer.dropEffect = accepts ? "copy" : "none";
    this.#dragging = accepts && event.type === "dragover";
    if (accepts && event.type === "drop") this.#shelf.add([...event.dataTransfer.files]);
    this.requestUpdate();
  }

  #start(): TemplateResult {
    const { inputs, note } = librarySearch(this.#shelf);
    const start = () => inputs && this.#work("Starting the engine", (signal) => this.#search(inputs, false, signal));
    const failure = this.#phase.state === "failed" ? this.#phase.error : undefined;
    const chosen = this.#shelf.items.length > 0;
    return html`
      <slot></slot>
      <div class="start ${this.#dragging ? "dragging" : ""}">
        ${chooser(this.#shelf)}
        ${failure ? problem(messageOf(failure)) : nothing}
        <div class="actions">
          <button class="large primary" ?disabled=${!inputs} @click=${start}>Search</button>
          <button class="large" @click=${this.runExample}>Try the example</button>
          <span class="hint" role="status">${chosen ? note : "No data at hand? The example is a short simulated run."}</span>
        </div>
        ${settingsForm(this.settings ?? {}, failure instanceof UnmixError && failure.kind === "setting", (settings) => (this.settings = settings))}
      </div>`;
  }

  #body(): unknown {
    const phase = this.#phase;
    const reset = () => this.reset();
    if (phase.state === "searching") return progress(phase.status, availableThreads(this.#threads), reset);
    if (phase.state !== "done") return this.#start();
    return keyed(
      phase,
      html`<unmix-results .analysis=${phase.analysis} .simulated=${phase.simulated} .onRestart=${reset}></unmix-results>`,
    );
  }

  override render(): TemplateResult {
    return html`<div class="analyser" @dragover=${this.#onDrag} @dragleave=${this.#onDrag} @drop=${this.#onDrag}>${this.#body()}</div>`;
  }
}

export function defineAnalyser(): void {
  define("unmix-analyser", Analyser);
}
