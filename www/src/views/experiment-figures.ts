/** The plots that compare runs and conditions. */

import { median } from "d3-array";
import type { Change, ProteinProfile, Summary, Variation } from "../engine/types.ts";
import { COLOURS, colour, columns, type Figure, GREY, INK, named, type Series, unzip } from "../plot/figure.ts";
import { count, percent, precursorName, runName } from "../ui/format.ts";

const SIGNIFICANT = 0.05;
const MOST_CV = 60;

/** Names runs without the words that they all start with, since there is little room. */
function runAxis({ runs }: Summary): Figure["x"] {
  const names = runs.map(({ file }) => runName(file));
  const words = (names[0] ?? "").match(/[^-_. ]*[-_. ]/g) ?? [];
  const starts = words.map((_, at) => words.slice(0, at + 1).join(""));
  const shared = starts.findLast((start) => names.every((name) => name.startsWith(start) && name !== start)) ?? "";
  return named(
    "Run",
    names.map((name) => name.slice(shared.length)),
  );
}

export function identificationsFigure(summary: Summary): Figure {
  const { runs, has_second_pass } = summary;
  const counts: [string, number[]][] = [
    ["Precursors", runs.map((run) => run.precursors)],
    ["Protein groups", runs.map((run) => run.proteins)],
  ];
  if (has_second_pass) counts.splice(1, 0, ["After the first pass", runs.map((run) => run.first_pass_precursors ?? 0)]);
  const edge = (index: number) => -0.4 + (0.8 * index) / counts.length;
  return {
    title: "Identifications in each run",
    caption: `Over all runs: ${count(summary.precursors, "precursor")} and ${count(summary.proteins, "protein group")}.`,
    x: runAxis(summary),
    y: { label: "Count" },
    series: counts.map(([name, values], index) => ({
      ...columns(values, [edge(index), edge(index + 1)]),
      colour: colour(index),
      name,
    })),
    subject: "runs",
  };
}

export function variationFigure(all: Variation[]): Figure | undefined {
  const replicated = all.filter(({ protein_cvs }) => protein_cvs.length);
  if (replicated.length === 0) return undefined;
  const series = replicated.map(({ condition, protein_cvs }, index): Series => {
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

export function profileFigure({ accessions, genes, quantities, precursors }: ProteinProfile, summary: Summary): Figure {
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
    title: `${accessions}${genes ? ` (${genes})` : ""} across runs`,
    caption: `Its ${count(precursors.length, "precursor")} should rise and fall together.`,
    x: runAxis(summary),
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
