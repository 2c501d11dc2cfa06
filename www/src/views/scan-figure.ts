/** One scan, with each peak split in colour among the precursors that explain it. */

import { least, sum } from "d3-array";
import type { PeakView, ScanView } from "../engine/types.ts";
import { COLOURS, colour, type Figure, GREY, INK, type Label, type Series } from "../plot/figure.ts";
import { count, percent, precursorName } from "../ui/format.ts";

/** Keeps a precursor's colour from one scan to the next. Colour 0 belongs to the selected one. */
export class Palette {
  readonly #owners: (number | undefined)[] = Array.from({ length: COLOURS });

  assign(selected: number, strongestFirst: number[]): (precursor: number) => number {
    const owners = this.#owners;
    const others = strongestFirst.filter((precursor) => precursor !== selected).slice(0, COLOURS - 1);
    owners.forEach((owner, index) => {
      if (owner !== undefined && !others.includes(owner)) owners[index] = undefined;
    });
    owners[0] = selected;
    for (const precursor of others) {
      if (!owners.includes(precursor)) owners[owners.indexOf(undefined)] = precursor;
    }
    return (precursor) => owners.indexOf(precursor);
  }
}

/** Names the selected precursor's peaks after its nearest fragments. */
function fragmentLabels({ scan }: ScanView, peak: PeakView): Label[] {
  const peaks = scan.components.find(({ precursor }) => precursor === peak.row.precursor)?.peaks ?? [];
  return peak.evidence.fragments.flatMap(({ label, mz }) => {
    const index = least(peaks, (candidate) => Math.abs((scan.mz[candidate] ?? 0) - mz)) ?? -1;
    const x = scan.mz[index] ?? 0;
    return Math.abs(x - mz) < 0.3 ? { x, y: scan.intensity[index] ?? 0, text: label } : [];
  });
}

export function scanFigure(
  view: ScanView,
  peak: PeakView,
  palette: Palette,
  onSelect: (precursor: number) => void,
): Figure {
  const { mz, intensity, components } = view.scan;
  const selected = peak.row.precursor;
  const parts = components
    .map((component, index) => ({ ...component, label: view.precursors[index], total: sum(component.intensities) }))
    .sort((a, b) => Number(b.precursor === selected) - Number(a.precursor === selected) || b.total - a.total);
  const colourOf = palette.assign(
    selected,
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
  const explained = percent(sum(top) / (sum(intensity) || 1));
  return {
    title: "One scan, unmixed",
    caption: `The library explains ${explained} of this scan's intensity. Grey is the rest: isotope peaks, fragments and peptides that the library does not list, and noise.`,
    x: { label: "m/z" },
    y: { label: "Intensity (a.u.)" },
    series: [{ kind: "sticks", colour: GREY, name: "Residual", x: mz, y: intensity, base: top }, ...series],
    labels: fragmentLabels(view, peak),
    height: 270,
    subject: peak,
  };
}
