import type { ReactiveControllerHost } from "lit";
import { messageOf } from "../engine/error.ts";

/**
 * The answer to the newest of a series of requests. One request runs at a time and superseded ones are
 * skipped, so that holding a key or dragging a slider never queues up work in the engine.
 */
export class Latest<Value> {
  /** The last answer, which stays on show while the next is fetched. */
  value: Value | undefined;
  error: string | undefined;
  busy = false;
  readonly #host: ReactiveControllerHost;
  #key: string | undefined;
  #next: (() => Promise<Value>) | undefined;

  constructor(host: ReactiveControllerHost) {
    this.#host = host;
  }

  /** Does nothing if `key` is that of the last request. */
  request(key: unknown, fetch: () => Promise<Value>): void {
    const text = JSON.stringify(key);
    if (text === this.#key) return;
    [this.#key, this.#next] = [text, fetch];
    if (!this.busy) void this.#drain();
  }

  async #drain(): Promise<void> {
    this.busy = true;
    for (let fetch = this.#next; fetch; fetch = this.#next) {
      this.#next = undefined;
      try {
        [this.value, this.error] = [await fetch(), undefined];
      } catch (error) {
        [this.value, this.error] = [undefined, messageOf(error)];
      }
      this.#host.requestUpdate();
    }
    this.busy = false;
  }
}
