/** Finished runs, held in the browser's own storage so that a reload or a crash loses none. */

import { createStore, del, set, type UseStore, values } from "idb-keyval";
import { html, nothing, type ReactiveControllerHost } from "lit";
import { messageOf } from "../engine/error.ts";
import type { ResultLabel } from "../engine/types.ts";
import { download, problem } from "./dom.ts";
import { bytes, count } from "./format.ts";

/** Later releases must read these, under the same database and store names. */
interface Entry extends ResultLabel {
  file: File;
  /** Milliseconds since 1970. */
  saved: number;
}

export class StoredResults {
  entries: Entry[] = [];
  error: string | undefined;
  readonly #host: ReactiveControllerHost;
  #store: UseStore | undefined;
  #queue = Promise.resolve();

  constructor(host: ReactiveControllerHost) {
    this.#host = host;
  }

  /** Until this is called, nothing is stored. */
  open(): void {
    this.#store = createStore("unmix", "results");
    this.#change(async () => undefined);
  }

  readonly add = (file: File, label: ResultLabel): void => {
    this.#change((store) => set(label.key, { ...label, file, saved: Date.now() } satisfies Entry, store));
  };

  remove(entries: Entry[]): void {
    this.#change((store) => Promise.all(entries.map(({ key }) => del(key, store))));
  }

  async files(): Promise<File[]> {
    await this.#queue;
    return this.entries.map(({ file }) => file);
  }

  #change(change: (store: UseStore) => Promise<unknown>): void {
    const store = this.#store;
    if (!store) return;
    this.#queue = this.#queue.then(async () => {
      try {
        await change(store);
        this.entries = await values<Entry>(store);
      } catch (error) {
        this.error = `This browser cannot keep results (${messageOf(error)}). Download the ones that you need.`;
      }
      this.#host.requestUpdate();
    });
  }
}

export function storedList(stored: StoredResults, onOpen: (files: File[]) => void): unknown {
  const newestFirst = stored.entries.toSorted((a, b) => b.saved - a.saved);
  const searches = [...Map.groupBy(newestFirst, ({ search }) => search).values()];
  const row = (entry: Entry) => html`<li>
    <span>${entry.run} <span class="hint">${bytes(entry.file.size)}</span></span>
    <button class="tool" aria-label="Save the result of ${entry.run}" @click=${() => download(entry.file, entry.file.name)}>Save</button>
    <button class="tool" aria-label="Delete the result of ${entry.run}" @click=${() => stored.remove([entry])}>Delete</button>
  </li>`;
  const card = (entries: Entry[]) => {
    const title = `${count(entries.length, "run")} against ${entries[0]?.against}`;
    const sorted = entries.toSorted((a, b) => a.run.localeCompare(b.run));
    return html`<li class="card stored">
      <details>
        <summary><strong>${title}</strong> <span class="hint">${new Date(entries[0]?.saved ?? 0).toLocaleString()}</span></summary>
        <ul>${sorted.map(row)}</ul>
      </details>
      <button aria-label="Open ${title}" @click=${() => onOpen(sorted.map(({ file }) => file))}>Open</button>
      <button aria-label="Delete ${title}" @click=${() => stored.remove(entries)}>Delete</button>
    </li>`;
  };
  if (searches.length === 0) return stored.error ? problem(stored.error) : nothing;
  return html`<section class="files">
    <h2>Kept in this browser</h2>
    <p class="hint">Searching the same files again skips these runs. They stay until you delete them.</p>
    ${problem(stored.error)}
    <ul class="files">${searches.map(card)}</ul>
  </section>`;
}
