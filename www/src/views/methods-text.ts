/** How a search was done, for a paper and for a shell. */

import type { Summary } from "../engine/types.ts";
import { count, percent } from "../ui/format.ts";

const SPECTER = "Peckner et al., Nature Methods 15, 371–378, 2018";

export function methodsParagraph({ version, settings, library, fasta, runs }: Summary, simulated: boolean): string {
  const { method, tolerance, time_window, q } = settings;
  const given = tolerance && ("ppm" in tolerance ? `${tolerance.ppm} ppm` : `${tolerance.mz} m/z`);
  const learned = [...new Set(runs.flatMap((run) => run.calibration?.ms2_tolerance_ppm.toFixed(1) ?? []))];
  const estimates = runs.flatMap((run) => (run.entrapment ? percent(run.entrapment.estimated_fdp) : []));
  const sentences = [
    `${simulated ? "Simulated DIA" : "DIA"} data (${count(runs.length, "run")}) were searched with unmix ${version} against the spectral library ${library.file} (${count(library.precursors, "precursor")}).`,
    fasta && `Proteins that the library lacked were taken from ${fasta}.`,
    method === "specter"
      ? `Each MS2 scan was deconvolved into library spectra by non-negative least squares with the Specter method (${SPECTER}), at a fragment tolerance of ${given ?? "10 ppm"}.`
      : `Each MS2 scan was deconvolved into library spectra by non-negative regression, building on Specter (${SPECTER}), and peaks were scored against sequence-based decoys.`,
    time_window && `Candidates lay within ${time_window} min of their library retention time.`,
    method !== "specter" &&
      (given
        ? `The fragment tolerance was ${given}.`
        : learned.length && `The fragment tolerance was set automatically, to ${learned.join(", ")} ppm.`),
    `Precursors were quantified by the area of their deconvolved chromatogram, and reported at a q-value of at most ${q} within each run.`,
    estimates.length &&
      `Entrapment with shuffled precursors put the false discovery proportion at ${estimates.join(", ")}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

/** Quoted for a POSIX shell, and never taken for an option. */
function path(name: string): string {
  const relative = name.startsWith("-") ? `./${name}` : name;
  return /^[\w./+-]+$/.test(relative) ? relative : `'${relative.replaceAll("'", "'\\''")}'`;
}

export function commandLine({ settings, library, fasta, runs }: Summary): string {
  const { method, q, tolerance, time_window, entrapment } = settings;
  const words = [
    "unmix search",
    ...runs.map(({ file }) => path(file)),
    `--library ${path(library.file)}`,
    fasta && `--fasta ${path(fasta)}`,
    method !== "unmix" && `--method ${method}`,
    `--q ${q}`,
    tolerance && ("ppm" in tolerance ? `--ppm ${tolerance.ppm}` : `--mz ${tolerance.mz}`),
    time_window && `--time-window ${time_window}`,
    entrapment && "--entrapment",
    "--out results",
  ];
  return words.filter(Boolean).join(" ");
}
