/** Libraries with several patterns for each precursor. */

import { type Source, toFileList } from "../engine/sources.ts";
import type * as types from "../engine/types.ts";
import { onOwnEngine, type WorkOptions } from "./work.ts";

export interface BuildOptions extends WorkOptions {
  settings?: Partial<types.BuildSettings> | undefined;
}

/** It keeps its workers until it is closed. */
export interface BuiltLibrary {
  readonly summary: types.BuildSummary;
  precursors(query?: Partial<types.Query>): Promise<types.Rows<types.PatternRow>>;
  patterns(precursor: number): Promise<types.PatternView[]>;
  /** With `onePattern`, each precursor has only its commonest, as other tools expect. */
  write(format?: types.LibraryFormat, options?: { onePattern?: boolean }): Promise<Blob>;
  close(): void;
}

/** Takes `msms.txt`, redundant `.blib`, `.unmix` results, pepXML with its runs, and FASTA files, in any order. */
export async function buildLibrary(sources: readonly Source[], options: BuildOptions = {}): Promise<BuiltLibrary> {
  const files = await toFileList(sources, "source", options.signal);
  return onOwnEngine(options, async (engine) => ({
    summary: await engine.call("buildLibrary", [files, options.settings ?? {}], options.signal),
    precursors: (query = {}) => engine.call("builtPrecursors", [query]),
    patterns: (precursor) => engine.call("patterns", [precursor]),
    write: (format = "diann_tsv", { onePattern = false } = {}) => engine.call("writeLibrary", [format, onePattern]),
    close: () => engine.close(),
  }));
}
