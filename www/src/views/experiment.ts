/** Runs in conditions: how they agree, and which proteins differ. */

import { html, nothing, type TemplateResult } from "lit";
import { guard } from "lit/directives/guard.js";
import { keyed } from "lit/directives/keyed.js";
import type {
  Change,
  Comparison,
  Design,
  DesignRow,
  ProteinProfile,
  ProteinRow,
  Query,
  Rows,
} from "../engine/types.ts";
import { plot } from "../plot/plot.ts";
import { define, entered, problem } from "../ui/dom.ts";
import { downloads } from "../ui/downloads.ts";
import { probability, signed, whole } from "../ui/format.ts";
import { Latest } from "../ui/latest.ts";
import { type Column, table } from "../ui/table.ts";
import { View } from "./context.ts";
import { correlations } from "./correlations.ts";
import "./design.ts";
import { guessDesign } from "./design-guess.ts";
import {
  changeFigures,
  identificationsFigures,
  profileFigure,
  projectionFigure,
  variationFigure,
} from "./experiment-figures.ts";
import { NAMES } from "./proteins.ts";
import { runStats } from "./run-stats.ts";
import { conditionsOf, designOf, samplesOf } from "./samples.ts";

type Group = Pick<Change, "group">;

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

/** With the design and the samples that it was made for. */
type Compared = Comparison & { design: Design; rows: DesignRow[]; revision: number };

function changeRows(
  changes: Change[],
  { text = "", sort, descending, offset = 0, limit }: Partial<Query>,
): Rows<Change> {
  const wanted = text.trim().toLowerCase();
  const rows = changes.filter(({ accessions, genes, description }) =>
    `${accessions} ${genes} ${description}`.toLowerCase().includes(wanted),
  );
  const name = (row: Change) =>
    sort === "gene" ? row.genes : sort === "description" ? row.description : row.accessions;
  if (sort === "quantity") rows.sort((a, b) => a.log2_ratio - b.log2_ratio);
  else if (sort && sort !== "q_value") rows.sort((a, b) => name(a).localeCompare(name(b)));
  if (descending) rows.reverse();
  return { total: rows.length, rows: rows.slice(offset, offset + (limit ?? rows.length)) };
}

class Experiment extends View {
  static override properties = {
    chosen: { state: true },
    selected: { state: true },
    text: { state: true },
  };
  declare chosen: string[] | undefined;
  declare selected: number | undefined;
  declare text: string | undefined;
  readonly #comparison = new Latest<Compared>(this);
  readonly #profile = new Latest<ProteinProfile & { samples: DesignRow[] }>(this);

  /** Until there is a design, guessed conditions stand in, unless they would take fractions for replicates. */
  get #rows(): DesignRow[] {
    const { summary } = this.context.analysis;
    const rows = designOf(summary);
    if (summary.has_design) return rows;
    const guess = guessDesign(rows.map(({ run }) => run));
    return guess.some(({ fraction }) => fraction) ? rows : guess.map((row) => ({ ...row, blank: false }));
  }

  get #named(): string[] {
    return conditionsOf(this.#rows);
  }

  override willUpdate(): void {
    const [{ analysis, q, revision }, rows, named, group] = [this.context, this.#rows, this.#named, this.selected];
    const [above, below] = this.chosen?.every((name) => named.includes(name)) ? this.chosen : [named[1], named[0]];
    const conditions = rows.map(({ condition }) => condition);
    const design: Design = { q, conditions, contrast: above && below ? [above, below] : null };
    this.#comparison.request([design, revision], async () => ({
      ...(await analysis.comparison(design)),
      design,
      rows,
      revision,
    }));
    if (group === undefined) return;
    this.#profile.request([group, q, revision], async () => ({
      ...(await analysis.profile(group, q)),
      samples: samplesOf(rows),
    }));
  }

  #contrast({ changes, design }: Compared): unknown {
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

  #proteins({ changes, design, revision }: Compared): TemplateResult {
    const { analysis, run, q } = this.context;
    const shared = {
      noun: "protein group",
      revision,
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
    const samples = samplesOf(comparison.rows);
    const overview = () =>
      [
        ...identificationsFigures(summary, comparison.rows),
        variationFigure(comparison.variation),
        projectionFigure(comparison.projection, samples),
      ].map((figure) => plot(figure && { ...figure, height: 240 }));
    return html`
      <div class="plots roomy">${guard([summary, comparison], () => [
        ...overview(),
        correlations(
          comparison.correlations,
          samples.map(({ sample }) => sample),
        ),
      ])}</div>
      ${runStats(summary)}
      <unmix-design .context=${this.context}></unmix-design>
      ${this.#contrast(comparison)}
      <div class="split short">
        <div class="card list"><div class="toolbar"><input type="search" aria-label="Find protein groups"
          placeholder="Find a protein or gene" @input=${(event: Event) => (this.text = entered(event))} /></div>${keyed(Boolean(comparison.design.contrast), this.#proteins(comparison))}</div>
        ${profile ? guard([profile], () => plot(profileFigure(profile, profile.samples))) : nothing}
      </div>
      ${problem(this.#profile.error)}`;
  }
}

define("unmix-experiment", Experiment);
