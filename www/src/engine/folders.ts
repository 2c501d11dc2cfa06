/** Runs that are folders, and databases with their logs. Each travels as one `File`, which `src/wasm/bundle.rs` unpacks. */

import { UnmixError } from "./error.ts";

const FOLDER = "application/x-unmix-folder";
const WITH_COMPANIONS = "application/x-unmix-companions";
export const BRUKER_PARTS = ["analysis.tdf", "analysis.tdf_bin"];
const LOG_ENDING = /-(wal|journal|shm)$/;
/** What marks a vendor's folder, whatever its name. */
const VENDOR_PART = /^(analysis\.(tdf|tdf_bin|baf|tsf|yep)|AcqData|_FUNC\d+\.DAT|_HEADER\.TXT)$/i;

export interface Folder {
  name: string;
  files: File[];
  folders: Folder[];
}

export interface Found {
  file: File;
  /** Whether it came with the folder around it, and so may be of no use. */
  isIncidental: boolean;
}

/** The parts are referred to, and not copied. */
function pack(name: string, parts: readonly File[], type: string): File {
  const header = `${JSON.stringify(parts.map((part) => [part.name.toWellFormed(), part.size]))}\n`;
  const lastModified = parts.reduce((latest, part) => Math.max(latest, part.lastModified), 0);
  return new File([header, ...parts], name, { type, lastModified });
}

/** A run that is a folder, such as Bruker's `A1.d`, from the files directly in it. It serves wherever a file does. */
export function folder(name: string, files: Iterable<File>): File {
  const parts = Symbol.iterator in Object(files) ? [...files] : undefined;
  if (typeof name !== "string" || !name || !parts?.every((part) => part instanceof File)) {
    throw new UnmixError("setting", "A folder needs a name and a list of files.");
  }
  return pack(name, parts, FOLDER);
}

/** Either its name or its content will do, unless there are runs in it. Then it takes both. */
function isRun(name: string, members: readonly string[]): boolean {
  const [isNamed, hasPart] = [/\.d$/i.test(name), members.some((member) => VENDOR_PART.test(member))];
  const holdsRuns = members.some((member) => /\.(d|raw|mzx?ml(\.gz)?)$/i.test(member));
  return holdsRuns ? isNamed && hasPart : isNamed || hasPart;
}

/** Its folders are only named, which is enough to tell the vendor. */
export function packRun({ name, files, folders }: Folder): File {
  return folder(name, [...files, ...folders.map((inner) => new File([], inner.name, { lastModified: 0 }))]);
}

function withLogs(files: readonly File[]): File[] {
  const isLogOf = (log: File, file: File) => log !== file && log.name.replace(LOG_ENDING, "") === file.name;
  const logs = files.filter((log) => LOG_ENDING.test(log.name) && files.some((file) => isLogOf(log, file)));
  return files
    .filter((file) => !logs.includes(file))
    .map((file) => {
      const own = logs.filter((log) => isLogOf(log, file));
      return own.length ? pack(file.name, [file, ...own], WITH_COMPANIONS) : file;
    });
}

/** Bruker's two files make a run even without their folder, whose name a browser then does not tell. */
function withLooseRun(files: readonly File[]): readonly File[] {
  const named = (part: string) => files.filter(({ name }) => name.toLowerCase() === part);
  if (!BRUKER_PARTS.every((part) => named(part).length === 1)) return files;
  const parts = files.filter(({ name }) => /^analysis\.tdf/i.test(name));
  return [folder("analysis.d", parts), ...files.filter((file) => !parts.includes(file))];
}

function within(outer: Folder): Found[] {
  const members = [...outer.files, ...outer.folders].map(({ name }) => name);
  if (isRun(outer.name, members)) return [{ file: packRun(outer), isIncidental: false }];
  const shown = <Member extends { name: string }>(all: Member[]) =>
    all
      .filter(({ name }) => !name.startsWith("."))
      .sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  // Without its path, a file is not sifted again when it is passed on as a run.
  const loose = (file: File) => new File([file], file.name, { type: file.type, lastModified: file.lastModified });
  return [
    ...withLogs(shown(outer.files)).map((file) => ({ file: loose(file), isIncidental: true })),
    ...shown(outer.folders).flatMap(within),
  ];
}

/** Everything in a selection, with each run's folder as one file. */
export function gather({ files, folders }: Omit<Folder, "name">): Found[] {
  return [...withLogs(withLooseRun(files)).map((file) => ({ file, isIncidental: false })), ...folders.flatMap(within)];
}

/** The folders that a `webkitdirectory` input has flattened. */
export function byPath(files: Iterable<File>): Folder {
  const top: Folder = { name: "", files: [], folders: [] };
  for (const file of files) {
    let here = top;
    for (const name of file.webkitRelativePath.split("/").slice(0, -1)) {
      const inner = here.folders.findLast((known) => known.name === name) ?? { name, files: [], folders: [] };
      if (!here.folders.includes(inner)) here.folders.push(inner);
      here = inner;
    }
    here.files.push(file);
  }
  return top;
}
