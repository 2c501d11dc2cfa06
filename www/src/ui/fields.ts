/** Labelled form controls, each with a line of help. */

import { html, type TemplateResult } from "lit";

export function field(name: string, label: string, control: TemplateResult, help: string): TemplateResult {
  return html`<div class="field"><label for=${name}>${label}</label><div>${control}</div>
    <p class="hint" id="${name}-help">${help}</p></div>`;
}

export function numberInput(
  name: string,
  value: number | null | undefined,
  placeholder: string,
  limits = {},
): TemplateResult {
  const { min = 0, max = 1e15, step = "any" }: { min?: number; max?: number; step?: string } = limits;
  return html`<input id=${name} name=${name} type="number" min=${min} max=${max} step=${step} placeholder=${placeholder}
    aria-describedby="${name}-help" .value=${String(value ?? "")} />`;
}

export function textInput(name: string, value: string): TemplateResult {
  return html`<input id=${name} name=${name} type="text" spellcheck="false" aria-describedby="${name}-help" .value=${value} />`;
}

export function checkbox(name: string, checked: boolean): TemplateResult {
  return html`<input id=${name} name=${name} type="checkbox" aria-describedby="${name}-help" .checked=${checked} />`;
}

export function select(name: string, options: Record<string, string>, chosen: string | undefined): TemplateResult {
  const option = ([value, label]: [string, string]) =>
    html`<option value=${value} .selected=${value === chosen}>${label}</option>`;
  return html`<select id=${name} name=${name} aria-describedby="${name}-help">${Object.entries(options).map(option)}</select>`;
}

/** The named fields that hold a number. */
export function numbers<Name extends string>(data: FormData, ...names: Name[]): Partial<Record<Name, number>> {
  return Object.fromEntries(
    names.filter((name) => data.get(name)).map((name) => [name, Number(data.get(name))]),
  ) as never;
}

/** Settings that take effect when the work is done again. */
export function redoForm(fields: TemplateResult[], label: string, onSubmit: (data: FormData) => void): TemplateResult {
  const submit = (event: Event) => {
    event.preventDefault();
    onSubmit(new FormData(event.currentTarget as HTMLFormElement));
  };
  return html`<details class="settings"><summary>Settings</summary>
    <form @submit=${submit}>${fields}<div class="field"><button>${label}</button></div></form></details>`;
}
