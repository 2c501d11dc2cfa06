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
    help: "MaxLFQ",
    sort: "quantity",
    text: (row) => (row.quantity === null ? "" : compact(row.quantity)),
  },
  {
    ...number,
    label: "q-value",
    help: "Of the protein group, in this run",
    sort: "q_value",
    text: (row) => probability(row.q_value),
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
      query: {
        run,
        q,
        text: this.text ?? "",
        fewest_peptides: this.peptides ?? 1,
        doubtful_proteins: this.peptides === 0,
      },
      fetch: analysis.proteins,
      onSelect: (row) => showProtein(row.accessions),
    });
    return html`
      <p class="hint">
        The fewest protein groups that explain the peptides, each with a q-value of its own. It takes at least
        ${Math.ceil(1 / q)} groups for any to pass ${q}. Choose a group to see its precursors.
      </p>
      <div class="card list tall">
        <div class="toolbar">
          <input type="search" aria-label="Find proteins" placeholder="Find a protein or gene"
            @input=${(event: Event) => (this.text = entered(event))} />
          <select aria-label="Filter proteins" @change=${(event: Event) => (this.peptides = Number(entered(event)))}>
            <option value="1">Accepted proteins</option>
            <option value="2">2 peptides or more</option>
            <option value="3">3 peptides or more</option>
            <option value="0">All with an accepted precursor</option>
          </select>
        </div>
        ${rows}
      </div>`;
  }
}

define("unmix-proteins", Proteins);
