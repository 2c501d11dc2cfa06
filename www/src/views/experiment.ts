/** Runs in conditions: how they agree, and which proteins differ. */

import { html, nothing, type TemplateResult } from "lit";
import { guard } from "lit/directives/guard.js";
import { keyed } from "lit/directives/keyed.js";
import type { Change, Comparison, Design, ProteinProfile, ProteinRow, Query, Rows } from "../engine/types.ts";
import { plot } from "../plot/plot.ts";
import { define, entered, problem } from "../ui/dom.ts";
import { downloads } from "../ui/downloads.ts";
import { probability, runName, signed, whole } from "../ui/format.ts";
import { Latest } from "../ui/latest.ts";
import { type Column, table } from "../ui/table.ts";
import { View } from "./context.ts";
import { correlations } from "./correlations.ts";
import { changeFigures, identificationsFigure, profileFigure, variationFigure } from "./experiment-figures.ts";

type Group = Pick<Change, "group" | "accessions" | "genes">;

const NAMES: Column<Group>[] = [
  { label: "Protein", sort: "protein", width: "minmax(6em, 1fr)", text: (row) => row.accessions },
  { label: "Gene", sort: "gene", width: "minmax(4em, 1fr)", text: (row) => row.genes },
];
const number = { width: "7.5em", numeric: true };
const PEPTIDES: Column<ProteinRow> = {
  ...number,
  label: "Peptides",
  sort: "peptides",
  text: (row) => whole(row.peptides),
};
const CHANGES: Column<Change>[] = [
  { ...number, label: "log₂ ratio", sort: "quantity", text: (row) => signed(row.log2_ratio, 2) },
  {
    ...number,
    label: "Adjusted p",
    sort: "q_value",
    text: ({ adjusted_p_value: p }) => (p === null ? "" : probability(p)),
  },
];

/** Takes a run's name without its replicate number, where that makes groups. */
function guessConditions(names: string[]): string[] {
  const stems = names.map((name) => name.replace(/[-_. ]*(rep|r)?\d+$/i, ""));
  return new Set(stems).size < names.length ? stems : names.map(() => "");
}

function changeRows(
  changes: Change[],
  { text = "", sort, descending, offset = 0, limit }: Partial<Query>,
): Rows<Change> {
  const wanted = text.trim().toLowerCase();
  const rows = changes.filter(({ accessions, genes }) => `${accessions} ${genes}`.toLowerCase().includes(wanted));
  const name = (row: Change) => (sort === "gene" ? row.genes : row.accessions);
  if (sort === "quantity") rows.sort((a, b) => a.log2_ratio - b.log2_ratio);
  else if (sort && sort !== "q_value") rows.sort((a, b) => name(a).localeCompare(name(b)));
  if (descending) rows.reverse();
  return { total: rows.length, rows: rows.slice(offset, offset + (limit ?? rows.length)) };
}

class Experiment extends View {
  static override properties = {
    conditions: { state: true },
    chosen: { state: true },
    selected: { state: true },
    text: { state: true },
  };
  declare conditions: string[];
  declare chosen: string[] | undefined;
  declare selected: number | undefined;
  declare text: string | undefined;
  readonly #comparison = new Latest<Comparison & { design: Design }>(this);
  readonly #profile = new Latest<ProteinProfile>(this);

  get #names(): string[] {
    return this.context.summary.runs.map(({ file }) => runName(file));
  }

  get #named(): string[] {
    return [...new Set(this.conditions)].filter(Boolean);
  }

  get #design(): Design {
    const named = this.#named;
    const [above, below] = this.chosen?.every((name) => named.includes(name)) ? this.chosen : [named[1], named[0]];
    return { q: this.context.q, conditions: this.conditions, contrast: above && below ? [above, below] : null };
  }

  override willUpdate(): void {
    this.conditions ??= guessConditions(this.#names);
    const [{ analysis, q }, design, group] = [this.context, this.#design, this.selected];
    this.#comparison.request(design, async () => ({ ...(await analysis.comparison(design)), design }));
    if (group !== undefined) this.#profile.request([group, q], () => analysis.profile(group, q));
  }

  #assignment(): TemplateResult {
    const input = (name: string, run: number) => html`<label><span>${name}</span><input type="text" placeholder="None"
      aria-label="Condition of ${name}" .value=${this.conditions[run] ?? ""}
      @change=${(event: Event) => (this.conditions = this.conditions.with(run, entered(event).trim()))} /></label>`;
    return html`<section class="card passage">
      <div class="plot-head"><h3>Conditions</h3><span class="hint">Give replicates the same name. These were guessed from the file names.</span></div>
      <div class="conditions">${this.#names.map(input)}</div></section>`;
  }

  #contrast({ changes, design }: Comparison & { design: Design }): unknown {
    const { contrast } = design;
    if (!contrast) return html`<p class="notice">Name two conditions to compare them.</p>`;
    const side = (label: string, place: number) => html`<select aria-label=${label}
      @change=${(event: Event) => (this.chosen = contrast.with(place, entered(event)))}>
      ${this.#named.map((name) => html`<option .selected=${name === contrast[place]}>${name}</option>`)}</select>`;
    const figures = () =>
      changeFigures(changes, contrast, this.selected, (group) => (this.selected = group)).map((figure) =>
        plot({ ...figure, height: 280 }),
      );
    return html`<div class="actions"><strong>Compare</strong>${side("Condition", 0)} with ${side("Reference condition", 1)}
        ${downloads([{ name: "changes.tsv", content: () => this.context.analysis.changes(design) }])}</div>
      <div class="plots roomy">${guard([changes, this.selected], figures)}</div>`;
  }

  #proteins({ changes, design }: Comparison & { design: Design }): TemplateResult {
    const { analysis, run, q } = this.context;
    const shared = {
      noun: "protein group",
      isSelected: (row: Group) => row.group === this.selected,
      onSelect: (row: Group) => (this.selected = row.group),
      onFirstRow: (row: Group | undefined) => (this.selected = row?.group ?? this.selected),
    };
    const text = this.text ?? "";
    return design.contrast
      ? table<Change>({
          ...shared,
          columns: [...NAMES, ...CHANGES],
          query: { text, ...design },
          fetch: async (query) => changeRows(changes, query),
        })
      : table<ProteinRow>({
          ...shared,
          columns: [...NAMES, PEPTIDES],
          query: { text, run, q },
          fetch: analysis.proteins,
        });
  }

  override render(): unknown {
    const [{ summary }, comparison, profile] = [this.context, this.#comparison.value, this.#profile.value];
    if (!comparison) return problem(this.#comparison.error);
    const overview = () =>
      [identificationsFigure(summary), variationFigure(comparison.variation)].map((figure) =>
        plot(figure && { ...figure, height: 240 }),
      );
    return html`
      ${this.#assignment()}
      <div class="plots roomy">${guard([summary, comparison], () => [...overview(), correlations(comparison.correlations, this.#names)])}</div>
      ${this.#contrast(comparison)}
      <div class="split short">
        <div class="card list"><div class="toolbar"><input type="search" aria-label="Find protein groups"
          placeholder="Find a protein or gene" @input=${(event: Event) => (this.text = entered(event))} /></div>${keyed(Boolean(comparison.design.contrast), this.#proteins(comparison))}</div>
        ${profile ? guard([profile], () => plot(profileFigure(profile, summary))) : nothing}
      </div>
      ${problem(this.#profile.error)}`;
  }
}

define("unmix-experiment", Experiment);
