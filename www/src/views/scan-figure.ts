/** One scan, with each peak split in colour among the precursors that explain it. */

import { extent, least, max, sum } from "d3-array";
import type { PeakView, ScanView } from "../engine/types.ts";
import { COLOURS, colour, type Figure, GREY, INK, type Label, type Series } from "../plot/figure.ts";
import { count, ionName, percent, precursorName } from "../ui/format.ts";

/** How far the intensity axis reaches above the selected precursor's highest fragment. */
const HEADROOM = 1.5;

/** Keeps a precursor's colour from one scan to the next. */
export class Palette {
  readonly #owners: (number | undefined)[] = Array.from({ length: COLOURS });

  /** The `pinned` take the first colours, as in the other plots. Those left without one get -1. */
  assign(pinned: number[], strongestFirst: number[]): (precursor: number) => number {
    const owners = this.#owners;
    const free = Math.max(0, COLOURS - pinned.length);
    const others = strongestFirst.filter((precursor) => !pinned.includes(precursor)).slice(0, free);
    owners.forEach((owner, index) => {
      owners[index] = pinned[index] ?? others.find((precursor) => precursor === owner);
    });
    for (const precursor of others) {
      if (!owners.includes(precursor)) owners[owners.indexOf(undefined)] = precursor;
    }
    return (precursor) => owners.indexOf(precursor);
  }
}

/** Axes that stay still from scan to scan, so that peaks are seen to rise and fall. */
function axes({ scan }: ScanView, peak: PeakView, fitted: boolean): Pick<Figure, "x" | "y"> {
  const [low = 0, high = 1] = extent(scan.mz);
  const highest = max(peak.evidence.fragments, ({ trace }) => max(trace));
  return {
    x: { label: "m/z", range: [Math.floor(low / 50) * 50, Math.floor(high / 50 + 1) * 50] },
    y: { label: "Intensity (a.u.)", ...(fitted && highest && { range: [0, HEADROOM * highest] }) },
  };
}

/** Names the selected precursor's peaks after its nearest fragments. */
function fragmentLabels({ scan }: ScanView, peak: PeakView): Label[] {
  const peaks = scan.components.find(({ precursor }) => precursor === peak.row.precursor)?.peaks ?? [];
  return peak.evidence.fragments.flatMap(({ label, mz }) => {
    const index = least(peaks, (candidate) => Math.abs((scan.mz[candidate] ?? 0) - mz)) ?? -1;
    const x = scan.mz[index] ?? 0;
    return Math.abs(x - mz) < 0.3 ? { x, y: scan.intensity[index] ?? 0, text: ionName(label) } : [];
  });
}

export function scanFigure(
  view: ScanView,
  peak: PeakView,
  palette: Palette,
  fitted: boolean,
  onSelect: (precursor: number) => void,
): Figure {
  const { mz, intensity, components } = view.scan;
  const selected = peak.row.precursor;
  const parts = components
    .map((component, index) => ({ ...component, label: view.precursors[index], total: sum(component.intensities) }))
    .sort((a, b) => Number(b.precursor === selected) - Number(a.precursor === selected) || b.total - a.total);
  const colourOf = palette.assign(
    [selected, ...peak.evidence.isomers.map(({ precursor }) => precursor)],
    parts.map(({ precursor }) => precursor),
  );

  const top = mz.map(() => 0);
  const stack = (group: typeof parts) => {
    const sticks = { kind: "sticks" as const, x: [] as number[], base: [] as number[], y: [] as number[] };
    for (const { peaks, intensities } of group) {
      peaks.forEach((index, at) => {
        const base = top[index] ?? 0;
        top[index] = base + (intensities[at] ?? 0);
        sticks.x.push(mz[index] ?? 0);
        sticks.base.push(base);
        sticks.y.push(top[index]);
      });
    }
    return sticks;
  };

  const series = parts
    .filter(({ precursor }) => colourOf(precursor) >= 0)
    .map(
      (part): Series => ({
        ...stack([part]),
        colour: colour(colourOf(part.precursor)),
        ...(part.label && { name: precursorName(part.label) }),
        ...(part.label?.has_peak && part.precursor !== selected && { onSelect: () => onSelect(part.precursor) }),
      }),
    );
  const rest = parts.filter(({ precursor }) => colourOf(precursor) < 0);
  if (rest.length) series.push({ ...stack(rest), colour: INK, name: count(rest.length, "other precursor") });
  const { explained, other_fragments, isotopes, in_window, unknown } = view.shares;
  return {
    title: "One scan, unmixed",
    caption: `The library explains ${percent(explained)} of this scan's intensity. The grey rest is further b and y ions of the same peptides (${percent(other_fragments)}), isotope peaks (${percent(isotopes)}), ions left in the isolation window (${percent(in_window)}), and unidentified peptides, other ion types and noise (${percent(unknown)}).`,
    ...axes(view, peak, fitted),
    series: [{ kind: "sticks", colour: GREY, name: "Residual", x: mz, y: intensity, base: top }, ...series],
    labels: fragmentLabels(view, peak),
    height: 270,
    subject: peak,
  };
}
