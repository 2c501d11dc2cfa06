import { html, nothing, type TemplateResult } from "lit";
import type { PrecursorRow } from "../engine/types.ts";
import { facts } from "../ui/dom.ts";
import { compact, percent, precursorName, probability } from "../ui/format.ts";

export function precursorHeading(row: PrecursorRow, q: number, rivals = "Isomer confidence"): TemplateResult {
  const about = facts({
    Gene: row.genes,
    Protein: row.accessions,
    "m/z": row.mz.toFixed(4),
    "1/K0": row.mobility?.toFixed(3),
    Quantity: row.quantity ? compact(row.quantity) : "",
    "q-value": probability(row.q_value),
    "Site confidence": row.site_confidence === null ? "" : percent(row.site_confidence),
    [rivals]: row.isomer_confidence === null ? "" : percent(row.isomer_confidence),
  });
  const doubt = (row.sequence_q_value ?? 2) <= Math.fround(q) ? "Unlocalised" : "Above the q-value threshold";
  const badge = row.q_value > Math.fround(q) ? html`<span class="badge warn">${doubt}</span>` : nothing;
  return html`<div class="peak-head"><h2>${precursorName(row)} ${badge}</h2>${about}</div>`;
}
