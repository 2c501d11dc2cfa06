/** A design, as far as the runs' names give it away. */

import type { DesignRow } from "../engine/types.ts";

const BLANK = /(?<![a-z])(blank|wash)(?![a-z])/i;
const FRACTION = /[-_. ](?:fraction|frac|fr|f)[-_ ]?(\d+)(?![^-_. ])/i;
const REPLICATE = /(?:[-_. ]*rep(?:licate)?[-_ ]?|[-_. ]+r|[-_. ]*)(\d+)$/i;

export function guessDesign(runs: string[]): DesignRow[] {
  const stems = runs.map((run) => run.replace(FRACTION, ""));
  const rows = runs.map((run, place) => {
    const stem = stems[place] ?? run;
    const isFraction = stems.indexOf(stem) !== stems.lastIndexOf(stem);
    const [sample, blank] = [isFraction ? stem : run, BLANK.test(run)];
    return {
      run,
      sample,
      condition: blank ? "" : sample.replace(REPLICATE, ""),
      replicate: blank ? "" : (REPLICATE.exec(sample)?.[1] ?? ""),
      fraction: isFraction ? (FRACTION.exec(run)?.[1] ?? "") : "",
      blank,
    };
  });
  // A number is a replicate's only if dropping it makes groups.
  const distinct = (key: "sample" | "condition") =>
    new Set(rows.filter((row) => !row.blank).map((row) => row[key])).size;
  return distinct("condition") < distinct("sample")
    ? rows
    : rows.map((row) => ({ ...row, condition: "", replicate: "" }));
}
