/** A minute of simulated diaPASEF. */

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { shared } from "./fixtures.ts";

/** The library has no mobilities, and only the proteins that are in the sample. */
export function simulateTims(out: string): { run: string; library: string } {
  const settings = ["minutes=1", "present=0.02", "chemical_peaks=100", "time_error=0.03"];
  const words = ["-B", shared("../bench/proteome"), "tims", out, ...settings.flatMap((one) => ["--set", one])];
  execFileSync("python3", words, { env: { ...process.env, PYTHONPATH: join(import.meta.dirname, "python") } });

  const present = new Set(readFileSync(join(out, "truth.tsv"), "latin1").split(/[\t\n;_]/));
  const library = join(out, "library.tsv");
  const [header = "", ...lines] = readFileSync(library, "latin1").split("\n");
  const [protein, mobility] = ["UniprotID", "IonMobility"].map((name) => header.split("\t").indexOf(name)) as [
    number,
    number,
  ];
  const kept = lines.filter((line) => present.has(line.split("\t", protein + 1)[protein] || "none"));
  writeFileSync(
    library,
    [header, ...kept].map((line) => `${line.split("\t").toSpliced(mobility, 1).join("\t")}\n`).join(""),
  );
  return { run: join(out, "A1.d"), library };
}
