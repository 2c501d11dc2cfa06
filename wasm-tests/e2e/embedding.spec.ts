/** The frame, the element and the two examples. */

import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import {
  button,
  expect,
  expectAccessible,
  precursorCount,
  resultsShow,
  searchFiles,
  test,
} from "../support/fixtures.ts";
import type { Host } from "../support/host.ts";

/** Opens a page at `portal` that frames the site, naming `origin`, and records every message. */
async function embed(page: Page, portal: Host, site: Host, origin: string) {
  const frame = `<iframe width="600" height="800" src="${site.url}embed.html?share=report&origin=${origin}"></iframe>`;
  portal.extra.set("index.html", `<script>heard = []; onmessage = ({ data }) => heard.push(data)</script>${frame}`);
  await page.goto(portal.url);
  return { frame: page.frameLocator("iframe"), types: () => page.evaluate("heard.map((m) => m.state ?? m.type)") };
}

test("a cross-origin frame searches on one thread, and shares only when the user agrees", async ({
  page,
  host,
  site,
  example,
}) => {
  const portal = await host({ headers: {}, name: "127.0.0.1", folder: example.folder });
  const { frame, types } = await embed(page, portal, site, new URL(portal.url).origin);
  await expect.poll(types).toEqual(["ready"]);
  await page.evaluate(async (origin) => {
    const file = async (name: string) => new File([await (await fetch(name)).blob()], name);
    const [runs, library] = [[await file("example.mzML")], await file("example-library.tsv")];
    const send = (message: object) => frames[0]?.postMessage({ protocol: "unmix/1", type: "load", ...message }, origin);
    send({ runs: ["example.mzML"] });
    send({ runs, library, preset: "pull_down", settings: { q: 0.02 }, start: true });
  }, new URL(site.url).origin);
  await resultsShow(frame);
  await expect(frame.locator("#threads")).toHaveText(/^1 thread\. .*frame/);
  await expect.poll(types).toEqual(["ready", "rejected", "searching", "done"]);

  await button(frame, "Share").click();
  await expect.poll(types).toContain("result");
  expect(await page.evaluate("heard.at(-1).summary.settings")).toMatchObject({ q: 0.02, normalise: false });
  expect(await page.evaluate("heard.at(-1).report.text()")).toMatch(/^File.Name\t/);

  await button(frame, "New search").click();
  await button(frame, "Search").click();
  await button(frame, "Keep private").click();
  await expect
    .poll(async () => ((await types()) as string[]).slice(5))
    .toEqual(["choosing", "searching", "done", "declined"]);
});

test("a frame neither obeys nor answers an origin that was not named", async ({ page, host, site }) => {
  const [portal, named] = [await host({ headers: {}, name: "127.0.0.1" }), await host()];
  const { frame, types } = await embed(page, portal, site, new URL(named.url).origin);
  await page.evaluate("frames[0].postMessage({ protocol: 'unmix/1', type: 'example', settings: { q: 0.5 } }, '*')");
  await button(frame, "Try the example").click();
  await button(frame, "Share").click();
  await expect(frame.getByText("q-value ≤ 0.01")).toBeVisible();
  await expect(frame.getByText("Shared with")).toBeVisible();
  expect(await types()).toEqual([]);

  await embed(page, portal, site, "*");
  await expect(frame.getByRole("alert")).toContainText("`origin` must be");
});

test("the element loads its attributes' files and settings, and reports a missing file", async ({
  page,
  site,
  example,
}) => {
  const analyser = (run: string) => `<script type="module" src="unmix.js"></script>
    <unmix-analyser runs="${run}" library="lib.tsv" settings='{"q": 0.05}' autostart></unmix-analyser>`;
  site.extra.set("run.mzML", readFileSync(example.run)).set("lib.tsv", readFileSync(example.library));
  site.extra.set("good.html", analyser("run.mzML")).set("bad.html", analyser("gone.mzML"));
  await page.goto(`${site.url}good.html`);
  await resultsShow(page);
  await expect(page.getByText("q-value ≤ 0.05")).toBeVisible();
  await page.goto(`${site.url}bad.html`);
  await expect(page.getByRole("alert")).toContainText("gone.mzML could not be downloaded: the server answered 404");
});

test("the API reports progress, aborts, and refuses what is wrong", async ({ page, site }) => {
  await page.goto(site.url);
  const seen = await page.evaluate(async (url) => {
    const unmix: typeof import("../../www/src/index.ts") = await import(url);
    const failure = (work: Promise<unknown>) => work.then(String, (error) => error.kind ?? error.name);
    const [inputs, stop, fractions] = [await unmix.example(), new AbortController(), [] as number[]];
    const analysis = await unmix.search(inputs, { onProgress: ({ fraction }) => fractions.push(fraction) });
    const failures = [
      await failure(unmix.search(inputs, { signal: stop.signal, onProgress: () => stop.abort() })),
      await failure(unmix.search(inputs, { settings: { typo: 1 } as object })),
      await failure(unmix.search({ runs: [inputs.library], library: inputs.library })),
      await failure(analysis.peak(1e9)),
    ];
    const { total } = await analysis.precursors({ limit: 1 });
    analysis.close();
    failures.push(await failure(analysis.report()));
    return { fractions, failures, total, summary: analysis.summary, library: await unmix.inspect(inputs.library) };
  }, `${site.url}unmix.js`);
  expect(seen.failures).toEqual(["AbortError", "setting", "input", "setting", "engine"]);
  expect(seen.fractions.length).toBeGreaterThan(3);
  expect(seen.fractions).toEqual(seen.fractions.toSorted((a, b) => a - b));
  expect(seen.total).toBe(seen.summary.runs[0]?.precursors);
  expect(seen.library).toMatchObject({ precursors: seen.summary.library.precursors });
});

test("the tutorial's figure runs by itself, and its text quotes the result", async ({ page, site }) => {
  await page.goto(`${site.url}examples/tutorial.html`);
  await resultsShow(page);
  await expect(page.locator("#outcome")).toContainText(`found ${(await precursorCount(page)).toLocaleString("en")} of`);
  await expectAccessible(page);
});

test("the portal's form attaches a quality summary", async ({ page, site, example }) => {
  await page.goto(`${site.url}examples/portal.html`);
  const frame = page.frameLocator("iframe");
  await page.getByLabel("Title").fill("A test");
  await searchFiles(frame, [example.run, example.library]);
  await expect(page.locator("output")).toContainText("No quality summary");
  await button(frame, "Share").click();
  await expect(page.locator("output")).toContainText("example.mzML");
  await button(page, "Preview the submission").click();
  expect(JSON.parse(await page.locator("pre").innerText()).quality.runs[0].precursors).toBe(
    await precursorCount(frame),
  );
  await expectAccessible(page);
});
