/** The files that the user has chosen, sorted by what they hold. */

import type { ReactiveControllerHost } from "lit";
import { Engine, withEngine } from "../engine/engine.ts";
import { messageOf } from "../engine/error.ts";
import type { Description } from "../engine/protocol.ts";
import type { Kind } from "../engine/types.ts";

export interface ChosenFile {
  file: File;
  /** Unknown until the file's first bytes have been read. */
  kind?: Kind;
  /** For a FASTA file: that it is of a species that is not in the sample. */
  isEntrapment?: boolean;
  description?: Description;
  error?: string;
}

export class ChosenFiles {
  items: ChosenFile[] = [];
  readonly #host: ReactiveControllerHost;
  #reading = new AbortController();

  constructor(host: ReactiveControllerHost) {
    this.#host = host;
  }

  /** The usable files of one kind, either the sample's or the entrapments. */
  of(kind: Kind, entrapments = false): File[] {
    const isWanted = (item: ChosenFile) => item.kind === kind && Boolean(item.isEntrapment) === entrapments;
    return this.items.filter((item) => isWanted(item) && !item.error).map(({ file }) => file);
  }

  markAsEntrapment(files: readonly File[], isEntrapment: boolean): void {
    for (const item of this.items.filter(({ file }) => files.includes(file))) item.isEntrapment = isEntrapment;
    this.#host.requestUpdate();
  }

  get sorting(): boolean {
    return this.items.some(({ kind, error }) => !kind && !error);
  }

  /** A file replaces itself, and a namesake that could not be used. */
  add(files: Iterable<File>): void {
    for (const file of files) {
      const same = (old: File) => old.size === file.size && old.lastModified === file.lastModified;
      const replaced = (item: ChosenFile) => item.file.name === file.name && (item.error || same(item.file));
      this.items = [...this.items.filter((item) => !replaced(item)), { file }];
    }
    this.read();
  }

  remove(item: ChosenFile): void {
    this.items = this.items.filter((other) => other !== item);
    this.read();
  }

  /** Leaves the processor to a search. */
  pause(): void {
    this.#reading.abort();
  }

  /** Sorts every file at once, then describes each, which takes as long as reading it. */
  read(): void {
    this.pause();
    this.#reading = new AbortController();
    this.#host.requestUpdate();
    if (this.#unread.length) void this.#readAll(this.#reading.signal);
  }

  get #unread(): ChosenFile[] {
    return this.items.filter(({ description, error }) => !description && !error);
  }

  async #readAll(signal: AbortSignal): Promise<void> {
    const forEach = async (work: (item: ChosenFile) => Promise<void>) => {
      for (const item of this.#unread) {
        try {
          await work(item);
        } catch (error) {
          if (signal.aborted) return;
          item.error = messageOf(error);
        }
        this.#host.requestUpdate();
      }
    };
    let sorter: Engine | undefined;
    await forEach(async (item) => {
      if (item.kind) return;
      sorter ??= await Engine.startWithoutPool(signal);
      item.kind = await sorter.call("identify", [item.file], signal);
    });
    sorter?.close();
    // Here each file has its own engine, so that one that exhausts memory does not fail the others.
    await forEach(async (item) => {
      item.description = await withEngine(signal, (engine) => engine.call("describe", [item.file], signal));
    });
  }
}
