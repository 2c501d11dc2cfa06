/** `<unmix-design>`: which runs are of which sample, as a table that takes effect as it is edited. */

import { html, nothing, type TemplateResult } from "lit";
import { live } from "lit/directives/live.js";
import type { DesignInput } from "../api/design.ts";
import { messageOf } from "../engine/error.ts";
import type { DesignRow } from "../engine/types.ts";
import { define, entered, problem } from "../ui/dom.ts";
import { View } from "./context.ts";
import { guessDesign } from "./design-guess.ts";
import { designOf } from "./samples.ts";

const FIELDS = { sample: "Sample", condition: "Condition", replicate: "Replicate", fraction: "Fraction" } as const;

class Design extends View {
  static override properties = { draft: { state: true }, error: { state: true } };
  /** What the user has typed. It stays even if the engine refuses it, since a change may take several edits. */
  declare draft: DesignRow[] | undefined;
  declare error: string | undefined;
  readonly #picker = Object.assign(document.createElement("input"), { type: "file" });

  get #rows(): DesignRow[] {
    const { summary } = this.context.analysis;
    return (
      this.draft ?? (summary.has_design ? designOf(summary) : guessDesign(designOf(summary).map(({ run }) => run)))
    );
  }

  async #apply(design: DesignInput): Promise<void> {
    try {
      await this.context.setDesign(design);
      this.error = undefined;
      if (design instanceof File) this.draft = undefined;
    } catch (error) {
      this.error = `${messageOf(error)} The results stay as they were.`;
    }
  }

  #load(): void {
    this.#picker.onchange = () => {
      const [file] = this.#picker.files ?? [];
      if (file) void this.#apply(file);
      this.#picker.value = "";
    };
    this.#picker.click();
  }

  #onDrag(event: DragEvent): void {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    const [file] = event.dataTransfer.files;
    if (event.type === "drop" && file) void this.#apply(file);
  }

  #line(row: DesignRow, run: number): TemplateResult {
    const edit = (change: Partial<DesignRow>) => {
      this.draft = this.#rows.map((own, place) => (place === run ? { ...own, ...change } : own));
      void this.#apply(this.draft);
    };
    const cell = ([key, label]: [string, string]) => html`<td><input type="text" class=${key} spellcheck="false"
      aria-label="${label} of ${row.run}" .value=${row[key as keyof typeof FIELDS]}
      @change=${(event: Event) => edit({ [key]: entered(event).trim() })} /></td>`;
    return html`<tr><th scope="row">${row.run}</th>${Object.entries(FIELDS).map(cell)}
      <td><input type="checkbox" aria-label="${row.run} is a blank" .checked=${live(row.blank)}
        @change=${() => edit({ blank: !row.blank })} /></td></tr>`;
  }

  override render(): TemplateResult {
    const isGuess = !this.context.analysis.summary.has_design;
    const accept = html`<button @click=${() => this.#apply(this.#rows)}>Use this design</button>`;
    return html`<section class="card sheet" @dragover=${this.#onDrag} @drop=${this.#onDrag}>
      <div class="actions"><h3>Design</h3>${isGuess ? accept : nothing}
        <button @click=${this.#load}>Load a table or SDRF</button></div>
      <p class="hint">${isGuess ? "This is a guess from the file names. Quantities and downloads follow it once you use or edit it." : ""}
        Runs of one sample are its fractions, or repeated injections. Samples of one condition are its replicates.</p>
      ${problem(this.error)}
      <div class="cells"><table aria-label="Design">
        <tr>${["Run", ...Object.values(FIELDS), "Blank"].map((label) => html`<th scope="col">${label}</th>`)}</tr>
        ${this.#rows.map((row, run) => this.#line(row, run))}
      </table></div></section>`;
  }
}

define("unmix-design", Design);
