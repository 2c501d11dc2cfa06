/** The optional settings, explained. The engine checks their values. */

import { html, nothing, type TemplateResult } from "lit";
import type { Method, Settings } from "../engine/types.ts";

function read(form: HTMLFormElement): Partial<Settings> {
  const data = new FormData(form);
  const number = (name: string) => (data.get(name) ? Number(data.get(name)) : null);
  const [method, width] = [data.get("method") as Method, number("tolerance")];
  return {
    method,
    q: number("q") ?? 0.01,
    tolerance: width === null ? null : data.get("unit") === "mz" ? { mz: width } : { ppm: width },
    time_window: method === "specter" ? number("time_window") : null,
    entrapment: data.has("entrapment"),
  };
}

function field(name: string, label: string, control: TemplateResult, help: string): TemplateResult {
  return html`<div class="field"><label for=${name}>${label}</label><div>${control}</div>
    <p class="hint" id="${name}-help">${help}</p></div>`;
}

function numberInput(name: string, value: number | null | undefined, placeholder: string): TemplateResult {
  return html`<input id=${name} name=${name} type="number" min="0" step="any" placeholder=${placeholder}
    aria-describedby="${name}-help" .value=${String(value ?? "")} />`;
}

export function settingsForm(
  settings: Partial<Settings>,
  open: boolean,
  onChange: (settings: Partial<Settings>) => void,
): TemplateResult {
  const { method, q, tolerance, time_window, entrapment } = settings;
  const specter = method === "specter";
  const methods = html`
    <select id="method" name="method" aria-describedby="method-help">
      <option value="unmix" .selected=${!specter}>unmix (recommended)</option>
      <option value="specter" .selected=${specter}>Specter, as published</option>
    </select>`;
  const width = html`
    ${numberInput("tolerance", Object.values(tolerance ?? {})[0], specter ? "10" : "Automatic")}
    <select name="unit" aria-label="Unit of the tolerance">
      <option value="ppm">ppm</option>
      <option value="mz" ?selected=${Boolean(tolerance && "mz" in tolerance)}>m/z</option>
    </select>`;
  const trap = html`<input id="entrapment" name="entrapment" type="checkbox" aria-describedby="entrapment-help"
    .checked=${entrapment ?? false} />`;
  return html`
    <details class="settings" ?open=${open}>
      <summary>Settings <span class="hint">optional</span></summary>
      <form @change=${(event: Event) => onChange(read(event.currentTarget as HTMLFormElement))}
        @submit=${(event: Event) => event.preventDefault()}>
        ${field("method", "Method", methods, "unmix calibrates itself to each run and finds more. Specter follows the 2018 paper, for comparison.")}
        ${field("q", "q-value threshold", numberInput("q", q, "0.01"), "The share of false identifications that you accept; 0.01 is 1%. You can move it after the search.")}
        ${field("tolerance", "Fragment tolerance", width, "How far a peak may lie from the library's m/z. Leave it empty unless your instrument has low resolution.")}
        ${specter ? field("time_window", "Time window (min)", numberInput("time_window", time_window, "Whole run"), "Looks only this close to each library time. Use it when those times are minutes on the same gradient.") : nothing}
        ${field("entrapment", "Check the error rate", trap, "Adds shuffled precursors that cannot be in your sample, and counts how many get through. The search takes longer.")}
      </form>
    </details>`;
}
