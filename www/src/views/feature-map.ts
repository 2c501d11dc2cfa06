/** `<unmix-feature-map>`: MS1 features by m/z and time, and the envelope of the selected one. */

import { extent } from "d3-array";
import { html, type PropertyValues } from "lit";
import { guard } from "lit/directives/guard.js";
import type { FeatureMap } from "../api/features.ts";
import type { Feature, PrecursorRow, UnmixedEnvelope } from "../engine/types.ts";
import { COLOURS, colour, type Figure, GREY, INK, type Range, type Series } from "../plot/figure.ts";
import { plot } from "../plot/plot.ts";
import { define, facts, Part, problem } from "../ui/dom.ts";
import { compact, precursorName, whole } from "../ui/format.ts";
import { Latest } from "../ui/latest.ts";

interface Selection {
  rank: number;
  feature: Feature;
  envelope: UnmixedEnvelope;
  row: PrecursorRow | undefined;
}

function padded(values: number[]): Range {
  const [low = 0, high = 1] = extent(values);
  const room = 0.02 * (high - low) || 1;
  return [low - room, high + room];
}

function envelopeFigure({ feature, envelope }: Selection): Figure {
  const tops = new Map<number, number>();
  const series = envelope.species.map(({ monoisotopic_mz, charge, mz, intensity }, index): Series => {
    const base = mz.map((at) => tops.get(at) ?? 0);
    const y = intensity.map((part, peak) => (base[peak] ?? 0) + part);
    for (const [peak, at] of mz.entries()) tops.set(at, y[peak] ?? 0);
    const look =
      index < COLOURS ? { colour: colour(index), name: `${monoisotopic_mz.toFixed(3)} ${charge}+` } : { colour: INK };
    return { kind: "sticks", size: "large", x: mz, base: base.map((top) => -top), y: y.map((top) => -top), ...look };
  });
  return {
    title: "Observed and modelled envelope",
    caption: "Above, the apex scan. Below, the model, with each peak split among the species that overlap there.",
    x: { label: "m/z" },
    y: { label: "Intensity (a.u.)", unsigned: true },
    series: [
      { kind: "sticks", size: "large", colour: GREY, name: "Observed", x: envelope.mz, y: envelope.intensity },
      ...series,
    ],
    height: 300,
    subject: feature,
  };
}

class FeatureMapView extends Part {
  static override properties = { map: { attribute: false }, rank: { state: true } };
  declare map: FeatureMap;
  /** Looks up the precursor that a feature was identified as. */
  declare precursor: ((precursor: number) => Promise<PrecursorRow>) | undefined;
  declare rank: number;
  readonly #selection = new Latest<Selection>(this);
  #dots: Pick<Figure, "x" | "y" | "series"> | undefined;
  #maps = 0;

  override willUpdate(changed: PropertyValues<this>): void {
    if (changed.has("map")) {
      [this.#dots, this.rank] = [this.#layOut(), 0];
      this.#maps++;
    }
    const { map, rank } = this;
    const [place, precursor] = [map.places[rank], map.precursors[rank]];
    if (place === undefined) return;
    this.#selection.request([this.#maps, place], async () => ({
      rank,
      ...(await map.envelope(place)),
      row: precursor == null ? undefined : await this.precursor?.(precursor),
    }));
  }

  #layOut(): Pick<Figure, "x" | "y" | "series"> {
    const { mz, minutes, precursors, unexplained_share } = this.map;
    const dots = (isIdentified: boolean, look: Pick<Series, "colour" | "name">): Series => {
      const ranks = mz.map((_, rank) => rank).filter((rank) => (precursors[rank] != null) === isIdentified);
      const [x, y] = [ranks.map((rank) => minutes[rank] ?? 0), ranks.map((rank) => mz[rank] ?? 0)];
      return { kind: "dots", size: "fine", x, y, ...look, onPoint: (index) => (this.rank = ranks[index] ?? 0) };
    };
    return {
      x: { label: "Retention time (min)", range: padded(minutes) },
      y: { label: "m/z", range: padded(mz), zooms: true },
      series:
        unexplained_share === null
          ? [dots(false, { colour: colour(0), name: "Features" })]
          : [
              dots(false, { colour: colour(1), name: "Not identified" }),
              dots(true, { colour: colour(0), name: "Identified" }),
            ],
    };
  }

  #mapFigure(): Figure | undefined {
    const { minutes, mz, summary } = this.map;
    const chosen: Series = {
      kind: "dots",
      size: "large",
      colour: INK,
      name: "Selected",
      x: minutes.slice(this.rank, this.rank + 1),
      y: mz.slice(this.rank, this.rank + 1),
    };
    const caption =
      "Drag a box to zoom, and click a feature to see it. Where they are many, the most intense are drawn.";
    return (
      this.#dots && {
        ...this.#dots,
        title: "Feature map",
        caption,
        series: [...this.#dots.series, chosen],
        height: 440,
        subject: summary.file,
      }
    );
  }

  #selected(selection: Selection): unknown {
    const { feature, row, rank } = selection;
    const step = (by: number) => (this.rank = Math.max(0, Math.min(this.rank + by, this.map.places.length - 1)));
    const about = facts({
      "Retention time": `${feature.apex.toFixed(2)} min (${feature.start.toFixed(2)}–${feature.stop.toFixed(2)})`,
      Intensity: compact(feature.intensity),
      "Identified as": row && precursorName(row),
      Protein: row?.accessions,
    });
    return html`<div class="peak-head"><h2>m/z ${feature.mz.toFixed(4)} ${feature.charge}+</h2>${about}</div>
      <div class="card signature">${guard([selection], () => plot(envelopeFigure(selection)))}
        <div class="stepper">
          <button aria-label="More intense feature" @click=${() => step(-1)}>‹</button>
          <button aria-label="Less intense feature" @click=${() => step(1)}>›</button>
          <span class="hint">Number ${whole(rank + 1)} by intensity</span>
        </div>
      </div>`;
  }

  override render(): unknown {
    const selection = this.#selection.value;
    return html`<div class="halves">${guard([this.map, this.rank], () => plot(this.#mapFigure()))}
      <div class="stack">${selection ? this.#selected(selection) : problem(this.#selection.error)}</div></div>`;
  }
}

define("unmix-feature-map", FeatureMapView);
