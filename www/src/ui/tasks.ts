/** What can be done with the chosen files. */

import type { Inputs } from "../engine/sources.ts";
import type { Shelf } from "./shelf.ts";

/** Each task's inputs where it can start, with a line for the user. */
export interface Plan {
  /** To search. */
  inputs?: Inputs | undefined;
  /** To open. */
  results?: File[] | undefined;
  /** To find features in. */
  run?: File | undefined;
  /** To build a library from. */
  sources?: File[] | undefined;
  note: string;
}

function searchPlan(shelf: Shelf): Plan {
  const [runs, libraries, fasta] = [shelf.of("run"), shelf.of("library"), shelf.of("fasta")];
  const [results, unimod] = [shelf.of("result"), shelf.of("modifications")];
  if (libraries.length + fasta.length === 0) {
    if (results.length) return { note: runs.length ? "" : "Add the runs too, to see their chromatograms." };
    if (shelf.of("matches").length) return { note: runs.length ? "" : "Add the runs that the pepXML names." };
    return { note: `To search, add ${runs.length ? "" : "a run, and "}a spectral library or a FASTA file.` };
  }
  if (runs.length === 0) return { note: "To search, add a run." };
  if (libraries.length > 1)
    return { note: "A search uses one library. Remove the others, or build one from them all." };
  if (unimod.length > 1) return { note: "A search uses one Unimod file. Remove the others." };
  const notes = [
    libraries.length === 0 && "With no library, the search uses the FASTA alone.",
    runs.length > 1 && `The ${runs.length} runs are analysed as one experiment.`,
    shelf.items.some(({ error }) => error) && "Files with an error are left out.",
  ];
  const inputs = { runs, library: libraries[0], fasta, modifications: unimod[0], results };
  return { inputs, note: notes.filter(Boolean).join(" ") };
}

export function plan(shelf: Shelf): Plan {
  if (shelf.sorting) return { note: "Looking at your files…" };
  const [runs, results, matches] = [shelf.of("run"), shelf.of("result"), shelf.of("matches")];
  const spectra = [...shelf.of("library"), ...results, ...matches];
  return {
    ...searchPlan(shelf),
    results: results.length ? results : undefined,
    run: runs.length === 1 ? runs[0] : undefined,
    sources: spectra.length ? [...spectra, ...(matches.length ? runs : []), ...shelf.of("fasta")] : undefined,
  };
}
