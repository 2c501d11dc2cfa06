import { html, LitElement, nothing, type TemplateResult } from "lit";

/** A piece of the analyser. It renders into the analyser's shadow root, and so shares its styles. */
export class Part extends LitElement {
  override createRenderRoot(): HTMLElement {
    return this;
  }
}

/** A page may load the package twice. */
export function define(name: string, element: CustomElementConstructor): void {
  if (!customElements.get(name)) customElements.define(name, element);
}

export function download(content: Blob, name: string): void {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
  link.click();
  // Long enough for the browser to have begun saving.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** The value of the form control that sent an event. */
export function entered(event: Event): string {
  return (event.target as HTMLInputElement).value;
}

export function problem(message: string | undefined): TemplateResult | typeof nothing {
  return message ? html`<p class="notice error" role="alert">${message}</p>` : nothing;
}

export function warnings(all: string[]): TemplateResult[] {
  return all.map((warning) => html`<p class="notice warn">${warning}</p>`);
}

/** Terms with their values, leaving out those that are empty. */
export function facts(all: Record<string, string | undefined>, style = "facts"): TemplateResult {
  const fact = ([term, value]: [string, string | undefined]) =>
    value ? html`<div><dt>${term}</dt><dd>${value}</dd></div>` : nothing;
  return html`<dl class=${style}>${Object.entries(all).map(fact)}</dl>`;
}
