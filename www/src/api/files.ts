/** Files, looked into and made up. */

import { withEngine } from "../engine/engine.ts";
import { type Source, toFile } from "../engine/sources.ts";
import type { Inspection } from "../engine/types.ts";
import type { Abortable } from "./work.ts";

/** What a file holds. */
export async function inspect(source: Source, { signal }: Abortable = {}): Promise<Inspection> {
  const file = await toFile(source, "file", signal);
  return withEngine(signal, (engine) => engine.call("inspect", [file], signal));
}

/** Simulates the example: a short run, a library and a FASTA file. */
export function example({ signal }: Abortable = {}): Promise<{ runs: File[]; library: File; fasta: File }> {
  return withEngine(signal, (engine) => engine.call("example", [], signal));
}
