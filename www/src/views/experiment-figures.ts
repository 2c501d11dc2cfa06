/** The plots that compare runs and conditions. */

import { median } from "d3-array";
import type { Change, DesignRow, Projection, ProteinProfile, Summary, Variation } from "../engine/types.ts";
import { COLOURS, colour, type Figure, GREY, INK, named, type Series, unzip } from "../plot/figure.ts";
import { count, percent, precursorName } from "../ui/format.ts";
import { cohortBars, cohorts, sampleAxis, shortNames } from "./samples.ts";

const SIGNIFICANT = 0.05;
const MOST_CV = 60;

export function identificationsFigures(summary: Summary, rows: DesignRow[]): Figure[] {
  const { runs, has_second_pass } = summary;
  const shared = { x: named("Run", shortNames(rows.map(({ run }) => run))), subject: "runs" };
  const first: Series = {
    kind: "dots",
    size: "large",
    colour: INK,
    name: "After the first pass",
    ...unzip(runs.map((run, place) => [place, run.first_pass_precursors ?? 0] as const)),
  };
  return [
    {
      ...shared,
      title: "Identifications in each run",
      caption: `Over all runs: ${count(summary.precursors, "precursor")}.`,
      y: { label: "Precursors (count)" },
      series: [
        ...cohortBars(
          rows,
          runs.map((run) => run.precursors),
        ),
        ...(has_second_pass ? [first] : []),
      ],
    },
    {
      ...shared,
      title: "Protein groups in each run",
      caption: `Over all runs: ${count(summary.proteins, "protein group")}.`,
      y: { label: "Protein groups (count)" },
      series: cohortBars(
        rows,
        runs.map((run) => run.proteins),
      ),
    },
  ];
}

export function projectionFigure(projection: Projection | null, samples: DesignRow[]): Figure | undefined {
  if (!projection) return undefined;
  const { points, shares, proteins } = projection;
  const names = shortNames(samples.map(({ sample }) => sample));
  // One scale for both, so that a small component looks small.
  const reach = 1.3 * Math.max(...points.flatMap(([, x, y]) => [Math.abs(x), Math.abs(y)]));
  const series = cohorts(samples).map(({ name, colour, members }): Series => {
    const own = points.filter(([sample]) => members.includes(sample));
    return { kind: "dots", size: "large", name, colour, ...unzip(own.map(([, x, y]) => [x, y] as const)) };
  });
  return {
    title: "Principal components",
    caption: `Of the log₂ quantities of the ${count(proteins, "protein group")} that every sample has. Replicates should lie together.`,
    x: { label: `Component 1 (${percent(shares[0])} of the variance)`, range: [-reach, reach] },
    y: { label: `Component 2 (${percent(shares[1])})`, range: [-reach, reach] },
    series: series.filter(({ x }) => x.length),
    labels: points.map(([sample, x, y]) => ({ x, y, text: names[sample] ?? "" })),
    subject: projection,
  };
}

export function variationFigure(all: Variation[]): Figure | undefined {
  const replicated = all.filter(({ protein_cvs }) => protein_cvs.length);
  if (replicated.length === 0) return undefined;
  const series = replicated.map(({ condition, protein_cvs }): Series => {
    const index = all.findIndex((one) => one.condition === condition);
    const stride = Math.ceil(protein_cvs.length / 300);
    const points = protein_cvs.map((cv, rank) => [100 * cv, (100 * (rank + 1)) / protein_cvs.length] as const);
    const name = `${condition}: median ${percent(median(protein_cvs) ?? 0)}`;
    return { kind: "line", colour: colour(index), name, ...unzip(points.filter((_, rank) => rank % stride === 0)) };
  });
  const precursors = replicated.map(
    ({ condition, median_precursor_cv }) => `${percent(median_precursor_cv ?? 0)} in ${condition}`,
  );
  return {
    title: "Variation between replicates",
    caption: `The median CV of precursors is ${precursors.join(", ")}.`,
    x: { label: "Coefficient of variation (%)", range: [0, MOST_CV] },
    y: { label: "Proteins at or below it (%)", range: [0, 102] },
    series,
    subject: "variation",
  };
}

/** Ratio against abundance and, where both conditions have replicates, the volcano plot. */
export function changeFigures(
  changes: Change[],
  [above, below]: [string, string],
  selected: number | undefined,
  onSelect: (group: number) => void,
): Figure[] {
  const isSignificant = ({ adjusted_p_value }: Change) => adjusted_p_value !== null && adjusted_p_value <= SIGNIFICANT;
  const dots = (all: Change[], x: (one: Change) => number, y: (one: Change) => number): Series[] => {
    const series = (own: Change[], look: Pick<Series, "colour" | "name" | "size">): Series[] =>
      own.length
        ? [
            {
              kind: "dots",
              x: own.map(x),
              y: own.map(y),
              ...look,
              onPoint: (index) => onSelect(own[index]?.group ?? 0),
            },
          ]
        : [];
    return [
      ...series(
        all.filter((one) => !isSignificant(one)),
        { colour: colour(0), name: "Protein groups" },
      ),
      ...series(all.filter(isSignificant), { colour: colour(1), name: `Adjusted p ≤ ${SIGNIFICANT}` }),
      ...series(
        all.filter(({ group }) => group === selected),
        { colour: INK, name: "Selected", size: "large" },
      ),
    ];
  };
  const [ratio, subject] = [`log₂ (${above} / ${below})`, `${above}/${below}`];
  const tested = changes.filter(({ adjusted_p_value }) => adjusted_p_value !== null);
  const figures: Figure[] = [
    {
      title: "Ratio against abundance",
      caption: "Unchanged proteins should lie around zero at every abundance.",
      x: { label: "log₁₀ mean quantity (a.u.)" },
      y: { label: ratio },
      series: dots(
        changes,
        (one) => one.log10_abundance,
        (one) => one.log2_ratio,
      ),
      subject,
    },
    {
      title: "Volcano plot",
      caption: `Welch's t-test with Benjamini and Hochberg's adjustment: ${tested.filter(isSignificant).length} of ${count(tested.length, "protein group")} differ.`,
      x: { label: ratio },
      y: { label: "−log₁₀ adjusted p-value" },
      series: dots(
        tested,
        (one) => one.log2_ratio,
        (one) => -Math.log10(Math.max(one.adjusted_p_value ?? 1, 1e-300)),
      ),
      subject,
    },
  ];
  return figures.slice(0, tested.length ? 2 : 1);
}

export function profileFigure(
  { accessions, genes, quantities, precursors }: ProteinProfile,
  samples: DesignRow[],
): Figure {
  const trace = (values: (number | null)[], look: Pick<Series, "colour" | "name" | "dashed">): Series[] => {
    const points = unzip(values.flatMap((value, run) => (value ? [[run, Math.log10(value)] as const] : [])));
    return [
      { kind: "line", ...points, ...look },
      { kind: "dots", colour: look.colour, ...points },
    ];
  };
  const series = precursors.map(([sequence, charge, values], index) =>
    trace(
      values,
      index < COLOURS ? { colour: colour(index), name: precursorName({ sequence, charge }) } : { colour: GREY },
    ),
  );
  return {
    title: `${genes ? `${genes} (${accessions})` : accessions} across samples`,
    caption: `Its ${count(precursors.length, "precursor")} should rise and fall together.`,
    x: sampleAxis(samples),
    y: { label: "log₁₀ normalised quantity (a.u.)", floating: true },
    series: [
      ...series.slice(COLOURS),
      ...series.slice(0, COLOURS),
      trace(quantities, { colour: INK, name: "Protein (MaxLFQ)", dashed: true }),
    ].flat(),
    height: 300,
    subject: accessions,
  };
}
