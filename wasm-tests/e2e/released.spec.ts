/** What release 0.1.0 promised of the package, the element, the frame and the browser's storage. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { button, expect, precursorCount, resultsShow, test } from "../support/fixtures.ts";
import { type Host, ROOT } from "../support/host.ts";

const SAVED = join(ROOT, "tests/cli/fixtures/version1.unmix");
/** The record that the release stores for that result, less its `file`. */
const RECORD = {
  key: "0.1.0 a6878c7c88f0939a example-A1.mzML 10931548 784059886",
  search: "0.1.0 a6878c7c88f0939a",
  against: "library.tsv",
  run: "example-A1.mzML",
  saved: 1_790_000_000_000,
};

async function showElement(page: Page, site: Host, attributes: string): Promise<void> {
  const listen = `heard = [];
    for (const type of ["unmix-state", "unmix-result", "unmix-error"]) addEventListener(type, (e) => heard.push(e))`;
  const scripts = '<script src="listen.js"></script><script type="module" src="unmix.js"></script>';
  const children = '<p>Above the files</p><p slot="results">Above the tabs</p>';
  site.extra.set("listen.js", listen);
  site.extra.set("element.html", `${scripts}<unmix-analyser ${attributes}>${children}</unmix-analyser>`);
  await page.goto(`${site.url}element.html`);
}

/** By IndexedDB's own calls, so that no change to our storage code can move both sides. */
async function storeAsReleased(page: Page, site: Host): Promise<void> {
  site.extra.set("blank.html", "<title>Blank</title>").set("saved.unmix", readFileSync(SAVED));
  await page.goto(`${site.url}blank.html`);
  await page.evaluate(async (record) => {
    const file = new File([await (await fetch("saved.unmix")).blob()], "example-A1.unmix");
    const opening = indexedDB.open("unmix");
    opening.onupgradeneeded = () => opening.result.createObjectStore("results");
    await new Promise((resolve) => opening.addEventListener("success", resolve));
    const writing = opening.result.transaction("results", "readwrite");
    writing.objectStore("results").put({ ...record, file }, record.key);
    await new Promise((resolve) => writing.addEventListener("complete", resolve));
    opening.result.close();
  }, RECORD);
}

test("a result that the release stored opens on the site, and in an element with `keep`", async ({ page, site }) => {
  const open = button(page, "Open 1 run against library.tsv");
  await storeAsReleased(page, site);
  await showElement(page, site, "keep");
  await expect(open).toBeVisible();
  await page.goto(site.url);
  await open.click();
  await resultsShow(page);
  expect(await precursorCount(page)).toBe(368);
});

test("the package has the released exports, and changes.tsv its columns", async ({ page, site }) => {
  site.extra.set("saved.unmix", readFileSync(SAVED));
  await showElement(page, site, "");
  const { functions, header } = await page.evaluate(async (url) => {
    const unmix: typeof import("../../www/src/index.ts") = await import(url);
    const analysis = await unmix.combine({ results: ["saved.unmix"] });
    const functions = Object.entries(unmix).flatMap(([name, value]) => (typeof value === "function" ? [name] : []));
    return { functions, header: (await (await analysis.changes({})).text()).trim().split("\t") };
  }, `${site.url}unmix.js`);
  const exports = "UnmixError availableThreads buildLibrary combine example findFeatures inspect search";
  expect(functions).toEqual(expect.arrayContaining(exports.split(" ")));
  const columns = "Protein.Group Genes Log2.Ratio Log10.Abundance P.Value Adjusted.P.Value";
  expect(header).toEqual(expect.arrayContaining(columns.split(" ")));
});

test("the element obeys the released attributes, and sends its events", async ({ page, site, example }) => {
  const analyser = page.locator("unmix-analyser");
  const heard = () => page.evaluate("heard.map((e) => e.type === 'unmix-state' ? e.detail : e.type)");
  site.extra.set("a.mzML", readFileSync(example.run)).set("b.mzML", readFileSync(example.run));
  site.extra.set("lib.tsv", readFileSync(example.library));
  site.extra.set("a.fasta", readFileSync(example.fasta)).set("b.fasta", ">B\nPEPTIDEK\n");

  await showElement(page, site, 'runs="a.mzML b.mzML" library="lib.tsv" fasta="a.fasta b.fasta" theme="dark"');
  await expect(page.getByRole("button", { name: /^Remove / })).toHaveCount(5);
  await expect(page.getByText("Above the files")).toBeVisible();
  await expect(analyser).toHaveCSS("color-scheme", "dark");
  await expect(analyser).toHaveJSProperty("state", "choosing");

  await showElement(page, site, `example threads="1" settings='{"q": 0.05}' theme="light"`);
  await resultsShow(page);
  await expect(page.getByText("Above the tabs")).toBeVisible();
  await expect(analyser).toHaveCSS("color-scheme", "light");
  await expect(analyser).toHaveJSProperty("analysis.threads.reason", "This page asks for one thread.");
  await expect(analyser).toHaveJSProperty("analysis.summary.settings.q", 0.05);
  expect(await heard()).toEqual(["searching", "done", "unmix-result"]);

  await showElement(page, site, 'runs="a.mzML" autostart');
  await expect.poll(heard).toEqual(["searching", "failed", "unmix-error"]);
});

test("the frame obeys and sends the released messages", async ({ page, host, site }) => {
  const portal = await host({ headers: {}, name: "127.0.0.1" });
  const address = `${site.url}embed.html?origin=${new URL(portal.url).origin}&share=report&theme=dark&threads=1`;
  const listen = "<script>heard = []; onmessage = ({ data }) => heard.push(data)</script>";
  portal.extra.set("index.html", `${listen}<iframe width="900" height="800" src="${address}"></iframe>`);
  await page.goto(portal.url);
  const frame = page.frameLocator("iframe");
  const send = (fields: string) =>
    page.evaluate(`heard = []; frames[0].postMessage({ protocol: "unmix/1", ${fields} }, "${site.url}")`);
  const hear = (message: object) =>
    expect
      .poll(() => page.evaluate("heard"), { timeout: 120_000 })
      .toContainEqual(expect.objectContaining({ protocol: "unmix/1", ...message }));

  await hear({ type: "ready" });
  await expect(frame.locator("html")).toHaveCSS("color-scheme", "dark");
  await expect(frame.locator("#threads")).toContainText("asks for one thread");
  await send('type: "load", runs: "a.mzML"');
  await hear({ type: "rejected", reason: expect.any(String) });
  await send('type: "load", runs: [new File([], "a")], library: new File([], "b"), fasta: [new File([], "c")]');
  await expect(frame.getByRole("button", { name: /^Remove / })).toHaveCount(3);
  await send('type: "load", runs: [], start: true');
  await hear({ type: "state", state: "failed" });

  await send('type: "example", settings: { q: 0.02 }');
  await hear({ type: "state", state: "searching" });
  await hear({ type: "state", state: "done" });
  await button(frame, "Share").click();
  await hear({ type: "result" });
  expect(await page.evaluate("[heard.at(-1).summary.settings.q, heard.at(-1).report instanceof Blob]")).toEqual([
    0.02,
    true,
  ]);
  await send('type: "reset"');
  await hear({ type: "state", state: "choosing" });
  await send('type: "example"');
  await button(frame, "Keep private").click();
  await hear({ type: "declined" });
});
