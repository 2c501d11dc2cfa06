/** How a search was done, for a paper and for a shell. */

import type { Enzyme, Summary, Tolerance } from "../engine/types.ts";
import { count, percent } from "../ui/format.ts";
import { ENZYMES } from "../ui/settings-form.ts";

const SPECTER = "Peckner et al., Nature Methods 15, 371–378, 2018";
const RESPECT = "Shteynberg et al., Journal of the American Society for Mass Spectrometry 26, 1837–1847, 2015";
const MS2PEP = "DIA-MS2pep (Hou et al., 2022)";

function written(tolerance: Tolerance): string {
  return "ppm" in tolerance ? `${tolerance.ppm} ppm` : `${tolerance.mz} m/z`;
}

function searchSpace({ settings: { sequence }, library, fastas }: Summary): string {
  if (library.file) {
    const proteins = fastas.length ? `, with proteins from ${fastas.join(", ")}` : "";
    return `the spectral library ${library.file} (${count(library.precursors, "precursor")})${proteins}`;
  }
  const list = (rules: string[]) => rules.join(", ") || "none";
  const uncut: Partial<Record<Enzyme, string>> = { none: "no enzyme", whole: "each entry as one peptide" };
  const digestion =
    uncut[sequence.enzyme] ??
    `${ENZYMES[sequence.enzyme]}${sequence.semi_specific ? ", semi-specific" : ""}, up to ${count(sequence.missed_cleavages, "missed cleavage")}`;
  return `${fastas.join(", ")} (${digestion}; ${sequence.min_length}–${sequence.max_length} residues; fixed modifications: ${list(sequence.fixed_modifications)}; variable: ${list(sequence.variable_modifications)})`;
}

function approach({ settings: { method, sequence }, library, is_dda }: Summary): string {
  const byFeature = "Precursors were quantified by the area of their MS1 feature.";
  if (is_dda) {
    const again = ` Spectra were searched again after ${sequence.delete_explained ? "deleting" : "attenuating"} explained peaks, as in reSpect (${RESPECT}).`;
    return `Matches were rescored with predicted spectra and retention times, by cross-validation against shuffled decoys.${sequence.rounds === 1 ? "" : again} ${byFeature}`;
  }
  if (method === "ms2pep") {
    return `Pseudo-spectra were searched for peptides and mass shifts as in ${MS2PEP}, with separate error rates for modified and unmodified peptides. ${byFeature}`;
  }
  const predicted = library.file
    ? ""
    : "Spectra and retention times of targets and decoys were predicted from their sequences, with models adapted to each run by cross-fitting. ";
  const regression =
    method === "specter"
      ? `least squares with the Specter method (${SPECTER})`
      : `regression, building on Specter (${SPECTER}), and peaks were scored against sequence-based decoys`;
  return `${predicted}Each MS2 scan was deconvolved into library spectra by non-negative ${regression}. Precursors were quantified by the area of their deconvolved chromatogram.`;
}

export function methodsParagraph(summary: Summary, simulated: boolean): string {
  const { version, settings, runs, is_dda, has_second_pass } = summary;
  const { method, tolerance, time_window, q } = settings;
  const given = tolerance ? written(tolerance) : method === "specter" && "10 ppm";
  const learned = runs.flatMap((run) => run.calibration?.ms2_tolerance_ppm ?? []);
  const span = [...new Set([Math.min(...learned).toFixed(1), Math.max(...learned).toFixed(1)])].join("–");
  const estimates = runs.flatMap((run) => (run.entrapment ? percent(run.entrapment.estimated_fdp) : []));
  const sentences = [
    `${simulated ? "Simulated " : ""}${is_dda ? "DDA" : "DIA"} data (${count(runs.length, "run")}) were searched with unmix ${version} against ${searchSpace(summary)}.`,
    approach(summary),
    time_window && `Candidates lay within ${time_window} min of their library retention time.`,
    given
      ? `The fragment tolerance was ${given}.`
      : learned.length && `The fragment tolerance was set automatically, to ${span} ppm.`,
    runs.some((run) => run.calibration?.mobility) &&
      `Ion mobilities (1/K0) were ${summary.library.file ? "taken from the library, or predicted where it had none," : "predicted"} and calibrated for each run. Signals were extracted, regressed and scored within each precursor's mobility range.`,
    has_second_pass && "Each run was searched again against a library refined from all runs.",
    `Proteins were grouped by parsimony and quantified by MaxLFQ${runs.length > 1 && settings.normalise ? ", after normalising the runs by the mode of their precursor ratios" : ""}.`,
    `Precursors and protein groups were accepted at a q-value of at most ${q}.`,
    `False protein groups were estimated by picked target-decoy competition${summary.protein_fdr === "decoy_tail" ? ", with an exponential fit to the best decoys' scores" : ""}.`,
    summary.decoy_sites &&
      `Decoy sites (${settings.decoy_sites}) put the false localisation rate at ${percent(summary.decoy_sites.estimated_flr)}.`,
    estimates.length &&
      `Entrapment with ${summary.entrapment_fastas.join(", ") || "shuffled precursors"} put the false discovery proportion at ${estimates.join(", ")}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

/** For a POSIX shell. */
function quoted(word: string): string {
  return /^[\w./+@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Never taken for an option. */
function path(name: string): string {
  return quoted(name.startsWith("-") ? `./${name}` : name);
}

function sequenceFlags({ settings: { sequence } }: Summary): (string | false | null)[] {
  const rules = (flag: string, all: string[]) => (all.length ? all : ["none"]).map((rule) => `${flag}=${quoted(rule)}`);
  const precursor = sequence.precursor_tolerance;
  return [
    `--enzyme ${sequence.enzyme.replace("_", "-")} --missed-cleavages ${sequence.missed_cleavages}`,
    `--min-length ${sequence.min_length} --max-length ${sequence.max_length}`,
    sequence.semi_specific && "--semi-specific",
    ...rules("--fixed-mod", sequence.fixed_modifications),
    ...rules("--variable-mod", sequence.variable_modifications),
    `--max-variable-mods ${sequence.max_variable_modifications} --isotope-errors ${sequence.isotope_errors}`,
    sequence.charges?.length ? `--charges ${sequence.charges.join(",")}` : null,
    precursor && "ppm" in precursor && `--precursor-ppm ${precursor.ppm}`,
    sequence.rounds !== null && `--rounds ${sequence.rounds}`,
    sequence.delete_explained && "--delete-explained",
    !sequence.open_search && "--window-search",
  ];
}

export function commandLine(summary: Summary): string {
  const { settings, library, fastas, modifications, runs } = summary;
  const { method, q, tolerance, time_window, entrapment } = settings;
  const words = [
    "unmix search",
    ...runs.map(({ file }) => path(file)),
    library.file && `--library ${path(library.file)}`,
    ...fastas.map((fasta) => `${settings.contaminants?.includes(fasta) ? "--contaminants" : "--fasta"} ${path(fasta)}`),
    ...summary.entrapment_fastas.map((fasta) => `--entrapment-fasta ${path(fasta)}`),
    modifications && `--modifications ${path(modifications)}`,
    method !== "unmix" && `--method ${method}`,
    `--q ${q}`,
    tolerance && ("ppm" in tolerance ? `--ppm ${tolerance.ppm}` : `--mz ${tolerance.mz}`),
    time_window && `--time-window ${time_window}`,
    entrapment && "--entrapment",
    settings.decoy_sites && `--decoy-sites ${quoted(settings.decoy_sites)}`,
    summary.has_design && "--design design.tsv",
    !settings.second_pass && "--no-second-pass",
    !settings.normalise && "--no-normalise",
    ...(library.file ? [] : sequenceFlags(summary)),
    "--out results",
  ];
  return words.filter(Boolean).join(" ");
}
