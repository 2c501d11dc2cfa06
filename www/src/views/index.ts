/** The tabs of the results. A new view is one element and one entry here. */

import { html, type TemplateResult } from "lit";
import type { Context } from "./context.ts";
import "./methods.ts";
import "./precursors.ts";
import "./proteins.ts";
import "./quality.ts";

export interface Tab {
  label: string;
  render(context: Context): TemplateResult;
}

export const TABS: Tab[] = [
  { label: "Precursors", render: (context) => html`<unmix-precursors .context=${context}></unmix-precursors>` },
  { label: "Proteins", render: (context) => html`<unmix-proteins .context=${context}></unmix-proteins>` },
  { label: "Quality", render: (context) => html`<unmix-quality .context=${context}></unmix-quality>` },
  { label: "Methods", render: (context) => html`<unmix-methods .context=${context}></unmix-methods>` },
];
