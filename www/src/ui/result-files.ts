/** The files that a search's results can be saved as. */

import type { TableName } from "../engine/types.ts";
import type { Context } from "../views/context.ts";
import { type Download, jsonBlob } from "./downloads.ts";
import { runName } from "./format.ts";

export function resultFiles({ analysis, summary, run, q }: Context): Download[] {
  const table = (name: TableName) => ({ name, content: () => analysis.table(name, q) });
  const stem = runName(summary.runs[run]?.file ?? "");
  const isMs2pep = summary.settings.method === "ms2pep";
  const files: (Download | false)[] = [
    table("report.tsv"),
    table("proteins.tsv"),
    { name: "summary.json", content: async () => jsonBlob(await analysis.summaryAt(q)) },
    { ...table("pg_matrix.tsv"), about: "Protein quantities, with a column for each run" },
    { ...table("pr_matrix.tsv"), about: "The same for precursors" },
    { ...table("report.parquet"), about: "The report as Parquet" },
    {
      name: `${stem}.unmix`,
      about: "This run's result, to open or combine later",
      content: () => analysis.result(run),
    },
    ...(summary.is_dda || isMs2pep
      ? [
          {
            name: `${stem}.matches.tsv`,
            about: "Its accepted spectrum matches",
            content: () => analysis.matches("matches.tsv", run, q),
          },
          {
            name: `${stem}.pep.xml`,
            about: "All its matches as pepXML",
            content: () => analysis.matches("pep.xml", run),
          },
          { name: `${stem}.pin`, about: "The same for Percolator", content: () => analysis.matches("pin", run) },
        ]
      : []),
    isMs2pep &&
      analysis.hasScans[run] === true && {
        name: `${stem}.mgf`,
        about: "Its pseudo-spectra",
        content: () => analysis.pseudoSpectra(run),
      },
    analysis.hasPredictedLibrary &&
      !summary.entrapment && {
        name: "library.tsv",
        about: "The predicted library, for other tools",
        content: () => analysis.predictedLibrary(),
      },
  ];
  return files.filter((file) => file !== false);
}
