import { html, type TemplateResult } from "lit";
import { define } from "../ui/dom.ts";
import { bytes, count, duration } from "../ui/format.ts";
import { View } from "./context.ts";
import { commandLine, methodsParagraph } from "./methods-text.ts";

class Methods extends View {
  static override properties = { copied: { state: true } };
  declare copied: { text: string; outcome: string } | undefined;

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

  override render(): TemplateResult {
    const { analysis, summary, simulated } = this.context;
    const { timing, threads, memoryBytes } = analysis;
    return html`
      <div class="prose">
        ${this.#passage("Methods paragraph", methodsParagraph(summary, simulated), "")}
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
