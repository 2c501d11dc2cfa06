/** A searched run's MS1 features, and how much of their signal the search explains. */

import { html } from "lit";
import type { FeatureMap } from "../api/features.ts";
import { define, facts, problem, warnings } from "../ui/dom.ts";
import { downloads } from "../ui/downloads.ts";
import { percent, whole } from "../ui/format.ts";
import { Latest } from "../ui/latest.ts";
import { View, withoutScans } from "./context.ts";
import "./feature-map.ts";

class IdentifiedFeatures extends View {
  readonly #map = new Latest<{ run: number; map: FeatureMap }>(this);

  override willUpdate(): void {
    const { analysis, run, q } = this.context;
    if (analysis.hasScans[run])
      this.#map.request([run, q], async () => ({ run, map: await analysis.features(run, q) }));
  }

  override render(): unknown {
    const { analysis, run } = this.context;
    if (!analysis.hasScans[run]) return withoutScans(this.context, "its features");
    if (this.#map.error) return problem(this.#map.error);
    if (this.#map.value?.run !== run)
      return html`<p class="card empty" role="status">Finding the features in the MS1 scans…</p>`;
    const { map } = this.#map.value;
    const counts = {
      Features: whole(map.summary.features),
      Identified: whole(map.precursors.filter((precursor) => precursor !== null).length),
      "Of their signal is not explained": map.unexplained_share === null ? "" : percent(map.unexplained_share),
    };
    return html`
      <div class="card overview">${facts(counts, "stats")}${downloads([{ name: "features.tsv", content: map.table }])}</div>
      ${warnings(map.summary.warnings.filter((warning) => !this.context.summary.runs[run]?.warnings.includes(warning)))}
      <unmix-feature-map .map=${map} .precursor=${(precursor: number) => analysis.precursor(precursor, run)}></unmix-feature-map>`;
  }
}

define("unmix-identified-features", IdentifiedFeatures);
