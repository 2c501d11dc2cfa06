/** What can be done with the chosen files. */

import type { Inputs } from "../engine/sources.ts";
import type { Shelf } from "./shelf.ts";

/** Either the inputs of a search or what stands in its way, with a line for the user. */
export interface Plan {
  inputs?: Inputs;
  note: string;
}

export function librarySearch(shelf: Shelf): Plan {
  const [runs, libraries, fastas] = [shelf.of("run"), shelf.of("library"), shelf.of("fasta")];
  if (shelf.sorting) return { note: "Looking at your files…" };
  if (runs.length === 0)
    return { note: libraries.length ? "Now add a DIA run." : "Add a DIA run and a spectral library." };
  if (libraries.length === 0) {
    return { note: `Now add a spectral library.${fastas.length ? " A FASTA file only supplies protein names." : ""}` };
  }
  if (libraries.length > 1) return { note: "A search uses one library. Remove the others." };
  if (fastas.length > 1) return { note: "A search uses one FASTA file. Remove the others." };
  const notes = [
    runs.length > 1 && `The ${runs.length} runs are searched one after another, each on its own.`,
    shelf.items.some(({ error }) => error) && "Files with an error are left out.",
  ];
  return { inputs: { runs, library: libraries[0], fasta: fastas[0] }, note: notes.filter(Boolean).join(" ") };
}
