import { html, type TemplateResult } from "lit";
import type { ProteinRow } from "../engine/types.ts";
import { define, entered } from "../ui/dom.ts";
import { compact, probability, whole } from "../ui/format.ts";
import { type Column, table } from "../ui/table.ts";
import { View } from "./context.ts";

const number = { width: "minmax(6em, 0.5fr)", numeric: true };
const COLUMNS: Column<ProteinRow>[] = [
  { label: "Protein", sort: "protein", width: "minmax(6em, 1fr)", text: (row) => row.accessions },
  { label: "Name", sort: "name", width: "minmax(5em, 1fr)", text: (row) => row.names },
  { label: "Gene", sort: "gene", width: "minmax(4em, 0.6fr)", text: (row) => row.genes },
  { ...number, label: "Peptides", sort: "peptides", text: (row) => whole(row.peptides) },
  { ...number, label: "Precursors", sort: "precursors", text: (row) => whole(row.precursors) },
  {
    ...number,
    label: "Quantity",
    help: "The sum over its precursors",
    sort: "quantity",
    text: (row) => compact(row.quantity),
  },
  {
    ...number,
    label: "Best q",
    help: "The q-value of its best precursor",
    sort: "q_value",
    text: (row) => probability(row.best_q_value),
  },
];

class Proteins extends View {
  static override properties = { text: { state: true }, peptides: { state: true } };
  declare text: string | undefined;
  declare peptides: number | undefined;

  override render(): TemplateResult {
    const { analysis, run, q, showProtein } = this.context;
    const rows = table<ProteinRow>({
      noun: "protein",
      columns: COLUMNS,
      query: { run, q, text: this.text ?? "", fewest_peptides: this.peptides ?? 1 },
      fetch: analysis.proteins,
      onSelect: (row) => showProtein(row.accessions),
    });
    return html`
      <p class="hint">
        Accepted precursors, gathered under the accessions that the library gives them. The q-value threshold
        holds for precursors, so more of the proteins may be false, above all those with one peptide.
        Choose a protein to see its precursors.
      </p>
      <div class="card list tall">
        <div class="toolbar">
          <input type="search" aria-label="Find proteins" placeholder="Find a protein or gene"
            @input=${(event: Event) => (this.text = entered(event))} />
          <select aria-label="Filter proteins" @change=${(event: Event) => (this.peptides = Number(entered(event)))}>
            <option value="1">All proteins</option>
            <option value="2">2 peptides or more</option>
            <option value="3">3 peptides or more</option>
          </select>
        </div>
        ${rows}
      </div>`;
  }
}

define("unmix-proteins", Proteins);
