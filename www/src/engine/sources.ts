import { messageOf, UnmixError } from "./error.ts";

/** A file, a blob, or the URL of one. A URL is downloaded whole before the search starts. */
export type Source = File | Blob | URL | string;

export interface Inputs {
  runs: readonly Source[];
  library?: Source | undefined;
  /** Proteins to search or, with a library, to name its peptides after. */
  fasta?: Source | readonly Source[] | undefined;
  /** Proteins of a species that is not in the sample, from which the true error rate is estimated. */
  entrapmentFasta?: Source | readonly Source[] | undefined;
  /** For the method `ms2pep`: `unimod.xml` or `unimod.obo`. */
  modifications?: Source | undefined;
  /** Saved `.unmix` results. One stands in for a run's search where that would give the same. */
  results?: readonly Source[] | undefined;
}

export interface Files {
  runs: File[];
  library: File | undefined;
  fasta: File[];
  entrapmentFasta: File[];
  modifications: File | undefined;
  results: File[];
}

function fileNameOf(url: URL): string {
  const name = url.protocol.startsWith("http") ? (url.pathname.split("/").at(-1) ?? "") : "";
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

/** `fallbackName` names a source that has no name of its own. */
export async function toFile(source: Source, fallbackName: string, signal?: AbortSignal): Promise<File> {
  if (source instanceof File) return source;
  if (source instanceof Blob) return new File([source], fallbackName);
  if (typeof source !== "string" && !(source instanceof URL)) {
    throw new UnmixError("setting", `The ${fallbackName} must be a File, a Blob or a URL.`);
  }
  try {
    const url = new URL(source, document.baseURI);
    const response = await fetch(url, { signal: signal ?? null });
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    return new File([await response.blob()], fileNameOf(url) || fallbackName);
  } catch (error) {
    signal?.throwIfAborted();
    const remedy = "Check the address, and that its server lets this page read it";
    throw new UnmixError("input", `${source} could not be downloaded: ${messageOf(error)}. ${remedy}.`);
  }
}

export function toFileList(sources: readonly Source[], name: string, signal?: AbortSignal): Promise<File[]> {
  if (!Array.isArray(sources)) throw new UnmixError("setting", `\`${name}s\` must be a list of files.`);
  return Promise.all(sources.map((source: Source, index) => toFile(source, `${name}${index + 1}`, signal)));
}

export async function toFiles(inputs: Inputs, signal?: AbortSignal): Promise<Files> {
  const [runs, library, fasta, entrapmentFasta, modifications, results] = await Promise.all([
    toFileList(inputs.runs, "run", signal),
    inputs.library ? toFile(inputs.library, "library", signal) : undefined,
    toFileList([inputs.fasta ?? []].flat(), "fasta", signal),
    toFileList([inputs.entrapmentFasta ?? []].flat(), "entrapment", signal),
    inputs.modifications ? toFile(inputs.modifications, "modifications", signal) : undefined,
    toFileList(inputs.results ?? [], "result", signal),
  ]);
  return { runs, library, fasta, entrapmentFasta, modifications, results };
}
