import { html, type TemplateResult } from "lit";
import { define, problem } from "../ui/dom.ts";
import { bytes, count, duration } from "../ui/format.ts";
import { Latest } from "../ui/latest.ts";
import { commandLine } from "./command-line.ts";
import { View } from "./context.ts";

class Methods extends View {
  static override properties = { copied: { state: true } };
  declare copied: { text: string; outcome: string } | undefined;
  readonly #paragraph = new Latest<string>(this);

  override willUpdate(): void {
    const { analysis, q, simulated, revision } = this.context;
    this.#paragraph.request([q, revision], () => analysis.methods(q, { simulated }));
  }

  async #copy(text: string): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      this.copied = { text, outcome: "Copied" };
    } catch {
      this.copied = { text, outcome: "The browser refused. Click the text to select it, then copy." };
    }
  }

  #passage(title: string, text: string, style: string): TemplateResult {
    return html`
      <section class="card passage">
        <div class="plot-head">
          <h3>${title}</h3>
          <span class="hint" role="status">${this.copied?.text === text ? this.copied.outcome : ""}</span>
          <button aria-label="Copy the ${title.toLowerCase()}" @click=${() => this.#copy(text)}>Copy</button>
        </div>
        <p class=${style}>${text}</p>
      </section>`;
  }

  override render(): unknown {
    const [{ analysis, summary }, paragraph] = [this.context, this.#paragraph.value];
    if (!paragraph) return problem(this.#paragraph.error);
    const { timing, threads, memoryBytes } = analysis;
    return html`
      <div class="prose">
        ${this.#passage("Methods paragraph", paragraph, "")}
        ${this.#passage("Equivalent command", commandLine(summary), "code")}
        <section class="card passage">
          <h3>This search</h3>
          <dl class="facts">
            ${timing.stages.map(({ label, seconds }) => html`<div><dt>${label}</dt><dd>${duration(seconds)}</dd></div>`)}
            <div><dt>Memory</dt><dd>${bytes(memoryBytes)}</dd></div>
          </dl>
          <div class="hint">It ran on ${count(threads.count, "thread")}. ${threads.reason ?? ""}</div>
        </section>
      </div>`;
  }
}

define("unmix-methods", Methods);
