/** The messages between the page and its workers. They are private, and change freely. */

import type { UnmixErrorKind } from "./error.ts";
import type * as types from "./types.ts";

export interface Files {
  runs: File[];
  library: File;
  fasta?: File;
}

/** A file's contents in words, as pairs of a term and its value. */
export interface Description {
  facts: [string, string][];
  warnings: string[];
}

export type TableName = "report" | "proteins";

export interface Commands {
  identify(file: File): types.Kind;
  inspect(file: File): types.Inspection;
  describe(file: File): Description;
  example(): Files;
  search(files: Files, settings: Partial<types.Settings>): { timing: types.Timing; memoryBytes: number };
  summary(q: number | undefined): types.Summary;
  table(name: TableName, q: number): Blob;
  precursors(query: Partial<types.Query>): types.Rows<types.PrecursorRow>;
  proteins(query: Partial<types.Query>): types.Rows<types.ProteinRow>;
  peak(run: number, precursor: number): types.PeakView;
  scan(run: number, position: number): types.ScanView;
  quality(run: number, q: number): types.Quality;
}

/** What a pool thread needs to join the engine. */
export interface Pool {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  receiver: number;
}

export type Request =
  | { type: "start"; wasmUrl: string; threads: number }
  | { type: "join"; pool: Pool }
  | { type: "spawned" }
  | { type: "call"; id: number; command: keyof Commands; parameters: unknown[] };

export type Reply =
  | { type: "ready" }
  | { type: "spawn"; pool: Pool }
  | { type: "progress"; status: types.Status }
  | { type: "done"; id: number; value: unknown }
  | { type: "refused"; id: number; kind: UnmixErrorKind; message: string }
  | { type: "crashed"; message: string };
