/** How well each pair of samples agrees. */

import { median } from "d3-array";
import { html } from "lit";
import { colour, named, unzip } from "../plot/figure.ts";
import { plot } from "../plot/plot.ts";

/** With more samples, a table would be unreadable. */
const MOST_IN_TABLE = 24;
const TITLE = "Correlation between samples";
const CAPTION = "Pearson's r of the logarithms of the protein quantities.";

export function correlations(rows: (number | null)[][], names: string[]): unknown {
  if (rows.length > MOST_IN_TABLE) {
    const typical = rows.map((row, run) => [run, median(row.filter((_, other) => other !== run)) ?? 0] as const);
    return plot({
      title: TITLE,
      caption: `${CAPTION} Each dot is a sample's median over the others.`,
      x: named("Sample", names),
      y: { label: "Median r", floating: true },
      series: [{ kind: "dots", size: "large", colour: colour(0), ...unzip(typical) }],
      subject: "correlations",
    });
  }
  const lowest = Math.min(0.99, ...rows.flat().filter((r) => r !== null));
  const cell = (r: number | null) =>
    html`<td .style=${`--share: ${r === null ? 0 : (r - lowest) / (1 - lowest)}`}>${r?.toFixed(3) ?? "–"}</td>`;
  return html`<figure class="card plot" aria-label=${TITLE}>
    <div class="plot-head"><h3>${TITLE}</h3></div>
    <div class="matrix" tabindex="0" role="group" aria-label="Correlations"><table>
      <tr><td></td>${rows.map((_, run) => html`<th scope="col">${run + 1}</th>`)}</tr>
      ${rows.map((row, run) => html`<tr><th scope="row">${run + 1}. ${names[run]}</th>${row.map(cell)}</tr>`)}
    </table></div>
    <figcaption>${CAPTION}</figcaption>
  </figure>`;
}
