import { html, nothing, type TemplateResult } from "lit";
import type { Threads } from "../engine/threads.ts";
import type { Status } from "../engine/types.ts";
import { count, duration } from "./format.ts";

/** `status` is text until the search proper has begun. */
export function progress(status: Status | string, threads: Threads, onCancel: () => void): TemplateResult {
  const known = typeof status === "string" ? undefined : status;
  const left = known?.seconds_left;
  return html`
    <section class="card progress">
      <h2 role="status">${known?.label ?? status}</h2>
      <p class="hint">${known?.file ?? ""}</p>
      <progress aria-label="Search" value=${known?.fraction ?? nothing}></progress>
      <div class="progress-foot">
        <span>${Math.floor(100 * (known?.fraction ?? 0))}% · ${left == null ? "estimating the time left" : `about ${duration(Math.ceil(left))} left`}</span>
        <button @click=${onCancel}>Cancel</button>
      </div>
      <p class="hint">Running on this computer, on ${count(threads.count, "thread")}. ${threads.reason ?? ""} Keep this tab open.</p>
    </section>`;
}
