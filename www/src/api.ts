/** The promise-based API. The element is built on it. */

import { Engine, withEngine } from "./engine/engine.ts";
import { UnmixError } from "./engine/error.ts";
import { type Inputs, type Source, toFile, toFiles } from "./engine/sources.ts";
import { availableThreads, type Threads } from "./engine/threads.ts";
import type * as types from "./engine/types.ts";

export interface Abortable {
  signal?: AbortSignal | undefined;
}

export interface SearchOptions extends Abortable {
  settings?: Partial<types.Settings> | undefined;
  /** The default is one for each processor core, where the page may use threads. */
  threads?: number | undefined;
  onProgress?: ((status: types.Status) => void) | undefined;
}

/** A finished search. It keeps its workers, which hold the results, until it is closed. */
export interface Analysis {
  /** The content of `summary.json`. */
  readonly summary: types.Summary;
  readonly threads: Threads;
  readonly timing: types.Timing;
  /** The engine's peak memory during the search. */
  readonly memoryBytes: number;
  /** The summary at another q-value threshold. */
  summaryAt(q: number): Promise<types.Summary>;
  /** `report.tsv`. The threshold defaults to that of the settings, here and below. */
  report(q?: number): Promise<Blob>;
  /** `proteins.tsv`. */
  proteinReport(q?: number): Promise<Blob>;
  precursors(query?: Partial<types.Query>): Promise<types.Rows<types.PrecursorRow>>;
  proteins(query?: Partial<types.Query>): Promise<types.Rows<types.ProteinRow>>;
  /** The traces around a precursor's peak. Runs count from 0. */
  peak(precursor: number, run?: number): Promise<types.PeakView>;
  /** One MS2 scan, split among the precursors that explain it. */
  scan(position: number, run?: number): Promise<types.ScanView>;
  quality(run?: number, q?: number): Promise<types.Quality>;
  close(): void;
}

/** Searches DIA runs against a spectral library. Rejects with an `UnmixError`, or with the signal's reason. */
export async function search(inputs: Inputs, options: SearchOptions = {}): Promise<Analysis> {
  const { signal, threads, settings = {} } = options;
  if (threads !== undefined && !(Number.isInteger(threads) && threads > 0)) {
    throw new UnmixError("setting", `\`threads\` must be a whole number above 0, but is ${threads}.`);
  }
  const { runs, library, fasta } = await toFiles(inputs, signal);
  if (runs.length === 0 || !library) {
    throw new UnmixError("setting", "A search needs at least one run and a spectral library.");
  }
  const engine = await Engine.start(availableThreads(threads), signal);
  try {
    engine.onStatus = options.onProgress;
    const cost = await engine.call("search", [{ runs, library, ...(fasta && { fasta }) }, settings], signal);
    const summary = await engine.call("summary", [undefined], signal);
    const threshold = summary.settings.q;
    return {
      ...cost,
      summary,
      threads: engine.threads,
      summaryAt: (q) => engine.call("summary", [q]),
      report: (q = threshold) => engine.call("table", ["report", q]),
      proteinReport: (q = threshold) => engine.call("table", ["proteins", q]),
      precursors: (query) => engine.call("precursors", [{ q: threshold, ...query }]),
      proteins: (query) => engine.call("proteins", [{ q: threshold, ...query }]),
      peak: (precursor, run = 0) => engine.call("peak", [run, precursor]),
      scan: (position, run = 0) => engine.call("scan", [run, position]),
      quality: (run = 0, q = threshold) => engine.call("quality", [run, q]),
      close: () => engine.close(),
    };
  } catch (error) {
    engine.close();
    throw error;
  }
}

/** What a run, a library or a FASTA file holds. */
export async function inspect(source: Source, { signal }: Abortable = {}): Promise<types.Inspection> {
  const file = await toFile(source, "file", signal);
  return withEngine(signal, (engine) => engine.call("inspect", [file], signal));
}

/** Simulates the example: a short run, a library and a FASTA file. */
export function example({ signal }: Abortable = {}): Promise<{ runs: File[]; library: File; fasta?: File }> {
  return withEngine(signal, (engine) => engine.call("example", [], signal));
}
