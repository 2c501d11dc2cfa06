import { messageOf, UnmixError } from "./error.ts";

/** A file, a blob, or the URL of one. A URL is downloaded whole before the search starts. */
export type Source = File | Blob | URL | string;

export interface Inputs {
  runs: readonly Source[];
  library?: Source | undefined;
  /** Supplies proteins where the library names none. */
  fasta?: Source | undefined;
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

export async function toFiles(
  inputs: Inputs,
  signal?: AbortSignal,
): Promise<{ runs: File[]; library: File | undefined; fasta: File | undefined }> {
  if (!Array.isArray(inputs.runs)) throw new UnmixError("setting", "`runs` must be a list of runs.");
  const [runs, library, fasta] = await Promise.all([
    Promise.all(inputs.runs.map((run: Source, index) => toFile(run, `run${index + 1}`, signal))),
    inputs.library ? toFile(inputs.library, "library", signal) : undefined,
    inputs.fasta ? toFile(inputs.fasta, "fasta", signal) : undefined,
  ]);
  return { runs, library, fasta };
}
