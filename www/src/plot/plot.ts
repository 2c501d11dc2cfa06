/** `<unmix-plot>`: a figure that zooms by pointer and keyboard, and saves as SVG or PNG. */

import { least } from "d3-array";
import { html, nothing, type PropertyValues, svg, type TemplateResult } from "lit";
import { define, download, Part } from "../ui/dom.ts";
import { compact } from "../ui/format.ts";
import { draw } from "./draw.ts";
import { toPng, toSvg } from "./export.ts";
import type { Figure, Range, Series } from "./figure.ts";
import { type Frame, frameOf, wholeRange } from "./frame.ts";

/** A shorter drag is a click. */
const DRAG_PIXELS = 6;
const HOVER_PIXELS = 24;
const DEEPEST_ZOOM = 10_000;
/** Each key's change of width, and its shift as a share of the width. */
const KEYS: Record<string, Range> = {
  "+": [0.5, 0],
  "=": [0.5, 0],
  "-": [2, 0],
  "0": [DEEPEST_ZOOM, 0],
  ArrowLeft: [1, -0.2],
  ArrowRight: [1, 0.2],
};

class Plot extends Part {
  static override properties = {
    figure: { attribute: false },
    width: { state: true },
    zoom: { state: true },
    drag: { state: true },
    hover: { state: true },
  };
  declare figure: Figure;
  declare width: number | undefined;
  declare zoom: Range | undefined;
  declare drag: Range | undefined;
  declare hover: { x: number; y: number; name: string | undefined } | undefined;
  #frame: Frame | undefined;
  #drawing: unknown = nothing;
  readonly #resizes = new ResizeObserver(() => {
    this.width = this.querySelector(".canvas")?.clientWidth;
  });

  override connectedCallback(): void {
    super.connectedCallback();
    this.#resizes.observe(this);
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    this.#resizes.disconnect();
  }

  override willUpdate(changed: PropertyValues<this>): void {
    if (changed.has("figure") && changed.get("figure")?.subject !== this.figure.subject) this.zoom = undefined;
    if (this.width && (changed.has("figure") || changed.has("width") || changed.has("zoom"))) {
      this.#frame = frameOf(this.figure, this.width, this.zoom);
      this.#drawing = draw(this.figure, this.#frame);
      this.hover = undefined;
    }
  }

  #zoomTo(centre: number, width: number): void {
    const [first, last] = wholeRange(this.figure);
    const kept = Math.max(width, (last - first) / DEEPEST_ZOOM);
    const low = Math.max(first, Math.min(centre - kept / 2, last - kept));
    this.zoom = kept >= last - first ? undefined : [low, low + kept];
  }

  #press(key: string): boolean {
    if (!KEYS[key] || !this.#frame) return false;
    const [[scale, shift], [low, high]] = [KEYS[key], this.#frame.x.range];
    if (key === "0") this.zoom = undefined;
    else this.#zoomTo((low + high) / 2 + shift * (high - low), scale * (high - low));
    return true;
  }

  #onKey(event: KeyboardEvent): void {
    if (!event.ctrlKey && !event.metaKey && !event.altKey && this.#press(event.key)) event.preventDefault();
  }

  #onDown(event: PointerEvent): void {
    if (event.button !== 0) return;
    (event.currentTarget as Element).setPointerCapture(event.pointerId);
    this.drag = [event.offsetX, event.offsetX];
  }

  #onMove({ offsetX, offsetY }: PointerEvent): void {
    if (this.drag) this.drag = [this.drag[0], offsetX];
    const frame = this.#frame;
    if (!frame) return;
    const points = this.figure.series.flatMap(({ name, x, y }) =>
      x.flatMap((value, index) =>
        Math.abs(frame.x.at(value) - offsetX) < HOVER_PIXELS && frame.x.holds(value)
          ? { name, x: value, y: y[index] ?? 0 }
          : [],
      ),
    );
    this.hover = least(points, ({ x, y }) => Math.hypot(3 * (frame.x.at(x) - offsetX), frame.y.at(y) - offsetY));
  }

  #onUp(): void {
    if (!this.drag || !this.#frame) return;
    const [from, to] = [this.#frame.x.valueAt(this.drag[0]), this.#frame.x.valueAt(this.drag[1])];
    if (Math.abs(this.drag[1] - this.drag[0]) < DRAG_PIXELS) this.figure.onPick?.(to);
    else this.#zoomTo((from + to) / 2, Math.abs(to - from));
    this.drag = undefined;
  }

  #onLeave(): void {
    this.drag = undefined;
    this.hover = undefined;
  }

  async #save(format: "svg" | "png"): Promise<void> {
    this.#onLeave();
    await this.updateComplete;
    const [card, plot] = [this.querySelector("figure"), this.querySelector("svg")];
    if (!card || !plot) return;
    const drawing = toSvg(card, plot, this.figure.title);
    const name = this.figure.title.toLowerCase().replace(/[^a-z0-9]+/g, "-");
    download(format === "svg" ? drawing : await toPng(drawing), `${name}.${format}`);
  }

  #overlay({ x, y }: Frame): unknown {
    const { drag, hover } = this;
    if (drag) return svg`<path class="brush" d="M${drag[0]} ${y.pixels[0]}H${drag[1]}V${y.pixels[1]}H${drag[0]}Z"/>`;
    return hover
      ? svg`<circle class="hover" r="4" cx=${x.at(hover.x)} cy=${Math.max(y.at(hover.y), y.pixels[1])}/>`
      : nothing;
  }

  #readout(): unknown {
    if (!this.hover) return nothing;
    const { name, x, y } = this.hover;
    const value = compact(this.figure.y.unsigned ? Math.abs(y) : y);
    return html`<span class="readout">${name ? `${name} · ` : ""}${Number(x.toFixed(3))}, ${value}</span>`;
  }

  override render(): TemplateResult {
    const { title, caption, series, x, y, height = 200 } = this.figure;
    const tool = (label: string, text: string, act: () => unknown) =>
      html`<button class="tool" aria-label="${label}: ${title}" title=${label} @click=${act}>${text}</button>`;
    return html`
      <figure class="card plot" aria-label=${title}>
        <div class="plot-head">
          <h3>${title}</h3>
          ${this.zoom ? tool("Reset the zoom", "Reset", () => this.#press("0")) : nothing}
          ${tool("Zoom in, or drag across the plot", "+", () => this.#press("+"))}
          ${tool("Save as SVG", "SVG", () => this.#save("svg"))}
          ${tool("Save as PNG", "PNG", () => this.#save("png"))}
        </div>
        <div class="canvas">
          <svg width=${this.width ?? 0} height=${height} role="img" tabindex="0"
            aria-label="${y.label} against ${x.label}. Plus and minus zoom, arrows move, and 0 resets."
            @keydown=${this.#onKey} @pointerdown=${this.#onDown} @pointermove=${this.#onMove}
            @pointerup=${this.#onUp} @pointerleave=${this.#onLeave} @dblclick=${() => this.#press("0")}>
            ${this.#drawing}${this.#frame ? this.#overlay(this.#frame) : nothing}
          </svg>
          ${this.#readout()}
        </div>
        ${legend(series)}
        ${caption ? html`<figcaption>${caption}</figcaption>` : nothing}
      </figure>`;
  }
}

function legend(series: Series[]): unknown {
  const entry = ({ name, colour, dashed, onSelect }: Series) => {
    const content = html`<span class="swatch ${dashed ? "dashed" : ""}" .style=${`color: ${colour}`}></span>${name}`;
    return html`<li>${onSelect ? html`<button class="link" @click=${onSelect}>${content}</button>` : content}</li>`;
  };
  const named = series.filter(({ name }) => name);
  return named.length ? html`<ul class="legend">${named.map(entry)}</ul>` : nothing;
}

define("unmix-plot", Plot);

export function plot(figure: Figure | undefined): unknown {
  return figure ? html`<unmix-plot .figure=${figure}></unmix-plot>` : nothing;
}
