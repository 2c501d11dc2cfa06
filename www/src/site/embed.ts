/** The iframe mode. It talks only to its parent, at the origin in its address; docs/embedding.md has the protocol. */

import { messageOf } from "../engine/error.ts";
import { folder } from "../engine/folders.ts";
import type { Analysis, Inputs, Preset } from "../index.ts";
import { analyser, element, parameters } from "./page.ts";

const PROTOCOL = "unmix/1";
const sharesReport = parameters.get("share") === "report";

function namedOrigin(): string | undefined {
  const named = parameters.get("origin");
  if (named === null) return undefined;
  if (/^https?:\/\/[^*]+$/.test(named) && URL.canParse(named) && new URL(named).origin === named) return named;
  const fault = element("#fault");
  fault.textContent = "This frame cannot talk to its page: `origin` must be like https://example.org, with no path.";
  fault.hidden = false;
  return undefined;
}

/** A parent has no `folder()`, so it sends a run's folder as `{ name, files }`. */
function runOf(run: unknown): unknown {
  const { name, files } = Object(run);
  return Array.isArray(files) ? folder(name, files) : run;
}

/** Blobs only: the frame fetches nothing for its parent. */
function inputsOf({
  runs: given = [],
  library,
  fasta,
  contaminants,
  entrapmentFasta,
}: Record<string, unknown>): Inputs {
  const runs = Array.isArray(given) ? given.map(runOf) : given;
  const optional = (value: unknown): value is Blob | undefined => value === undefined || value instanceof Blob;
  const list = (value: unknown): value is Blob[] => Array.isArray(value) && value.every((one) => one instanceof Blob);
  const either = (value: unknown) => optional(value) || list(value);
  if (list(runs) && optional(library) && either(fasta) && either(contaminants) && either(entrapmentFasta)) {
    return { runs, library, fasta, contaminants, entrapmentFasta };
  }
  throw new Error(
    "`runs` must be a list of files, `library` a file, and `fasta` either, as must `entrapmentFasta` and `contaminants`.",
  );
}

function obey(message: Record<string, unknown>): void {
  if (message.type === "reset") analyser.reset();
  else if (message.type === "load" || message.type === "example") {
    const inputs = inputsOf(message);
    if (message.preset) analyser.preset = message.preset as Preset;
    if (message.settings) analyser.settings = message.settings;
    void (message.type === "load" ? analyser.load(inputs, { start: message.start === true }) : analyser.runExample());
  } else throw new Error(`There is no message of the type ${String(message.type)}.`);
}

function connect(origin: string): void {
  const send = (message: object) => parent.postMessage({ protocol: PROTOCOL, ...message }, origin);
  const [share, question, buttons] = [element("#share"), element("#question"), element("#share .actions")];
  const settle = (outcome: string) => {
    question.textContent = outcome;
    buttons.hidden = true;
  };
  const hand = async (analysis: Analysis) => {
    const { summary } = analysis;
    send({ type: "result", summary, ...(sharesReport && { report: await analysis.report() }) });
    settle(`Shared with ${origin}.`);
  };

  addEventListener("message", ({ source, origin: sender, data }) => {
    if (source !== parent || sender !== origin || data?.protocol !== PROTOCOL) return;
    try {
      obey(data);
    } catch (error) {
      send({ type: "rejected", reason: messageOf(error) });
    }
  });
  analyser.addEventListener("unmix-state", ({ detail }) => send({ type: "state", state: detail }));
  analyser.addEventListener("unmix-result", ({ detail }) => {
    const extra = sharesReport ? ", and report.tsv with every precursor" : "";
    const what = `file and sample names, settings, counts, calibration and warnings${extra}, at q ≤ ${detail.summary.settings.q}`;
    question.textContent = `Share with ${origin}? It would get ${what}. It never gets your files from this frame.`;
    share.hidden = buttons.hidden = false;
  });
  element("#agree").addEventListener("click", () => {
    if (analyser.analysis) hand(analyser.analysis).catch((error: unknown) => settle(messageOf(error)));
  });
  element("#decline").addEventListener("click", () => {
    send({ type: "declined" });
    settle("Nothing was shared.");
  });
  send({ type: "ready" });
}

document.documentElement.dataset.theme = parameters.get("theme") ?? "";
analyser.preset = (parameters.get("preset") || undefined) as Preset | undefined;
const origin = namedOrigin();
if (origin && parent !== window) connect(origin);
