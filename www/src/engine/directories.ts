/** Lists the folders that a browser hands over. No file's content is read. */

import { messageOf, UnmixError } from "./error.ts";
import type { Folder } from "./folders.ts";

/** Far more than a study has. It stops the listing of a whole disk. */
const MOST_ENTRIES = 50_000;

type Directory = FileSystemDirectoryEntry | FileSystemDirectoryHandle;

export function isHandle(value: unknown): value is FileSystemDirectoryHandle {
  return typeof FileSystemDirectoryHandle !== "undefined" && value instanceof FileSystemDirectoryHandle;
}

async function* members(directory: Directory): AsyncGenerator<File | Directory> {
  if (isHandle(directory)) {
    for await (const member of directory.values()) yield isHandle(member) ? member : member.getFile();
    return;
  }
  const reader = directory.createReader();
  // Entries come a hundred at a time.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return;
    for (const entry of batch) {
      if (entry.isDirectory) yield entry as FileSystemDirectoryEntry;
      else yield new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    }
  }
}

export async function list(top: Directory): Promise<Folder> {
  let entries = 0;
  const visit = async (directory: Directory): Promise<Folder> => {
    const folder: Folder = { name: directory.name, files: [], folders: [] };
    for await (const member of members(directory)) {
      if (++entries > MOST_ENTRIES) throw new Error(`it holds more than ${MOST_ENTRIES.toLocaleString("en")} files`);
      if (member instanceof File) folder.files.push(member);
      else folder.folders.push(await visit(member));
    }
    return folder;
  };
  return visit(top).catch((error: unknown) => {
    const cause = messageOf(error).replace(/\.$/, "");
    throw new UnmixError("input", `${top.name} could not be listed: ${cause}. Choose the runs themselves.`);
  });
}

/** Call it during the event, after which the browser empties the list. */
export async function dropped({ items }: DataTransfer): Promise<Omit<Folder, "name">> {
  const [files, directories]: [File[], FileSystemDirectoryEntry[]] = [[], []];
  for (const item of [...items]) {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (entry?.isDirectory) directories.push(entry as FileSystemDirectoryEntry);
    else if (file) files.push(file);
  }
  return { files, folders: await Promise.all(directories.map(list)) };
}
