/** Libraries that are predicted from sequences. */

import type { PredictionSummary, PredictSettingsInput } from "../engine/protocol.ts";
import { type Inputs, type Source, toFile, toFiles } from "../engine/sources.ts";
import type { LibraryFormat } from "../engine/types.ts";
import { onOwnEngine, type WorkOptions } from "./work.ts";

export interface PredictInputs extends Pick<Inputs, "fasta"> {
  /** A table with the columns `Modified.Sequence` and `Precursor.Charge`. With it, `fasta` only supplies proteins. */
  peptides?: Source | undefined;
}

export interface PredictOptions extends WorkOptions {
  settings?: PredictSettingsInput | undefined;
}

/** It keeps its workers until it is closed. */
export interface PredictedLibrary extends Readonly<PredictionSummary> {
  write(format?: LibraryFormat): Promise<Blob>;
  close(): void;
}

/** Predicts spectra, retention times and mobilities, for a list of peptides or for those of FASTA files. */
export async function predictLibrary(inputs: PredictInputs, options: PredictOptions = {}): Promise<PredictedLibrary> {
  const { signal, settings = {} } = options;
  const { fasta } = await toFiles({ runs: [], fasta: inputs.fasta }, signal);
  const peptides = inputs.peptides === undefined ? undefined : await toFile(inputs.peptides, "peptides", signal);
  return onOwnEngine(options, async (engine) => ({
    ...(await engine.call("predictLibrary", [peptides, fasta, settings], signal)),
    write: (format = "diann_tsv") => engine.call("writePrediction", [format]),
    close: () => engine.close(),
  }));
}
