/** From files to a report. */

import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  button,
  choose,
  downloaded,
  expect,
  expectAccessible,
  precursorCount,
  resultsShow,
  rowsOf,
  runExample,
  searchFiles,
  shared,
  test,
  unmix,
} from "../support/fixtures.ts";
import { SITE } from "../support/host.ts";

test("a real SWATH run gives the peptides that Comet found", async ({ page, site }) => {
  const file = (name: string) => shared(`dia/collins-swath64/${name}`);
  await page.goto(`${site.url}?threads=2`);
  await page.getByText("Settings").click();
  await page.getByLabel("q-value threshold").fill("0.05");
  await searchFiles(page, [file("library.tsv"), file("collinsb_I180316_001_SW-A.mzXML")]);
  await expect(page.locator(".title")).toContainText("on 2 threads");

  const report = rowsOf(await downloaded(page, "report.tsv"));
  const comet = new Set(rowsOf(readFileSync(file("comet_psms.tsv"))).map((row) => row.peptide));
  const found = new Set(report.map((row) => row["Stripped.Sequence"]).filter((peptide) => comet.has(peptide)));
  const entrapments = report.filter((row) => row["Protein.Group"]?.includes("ENTRAP"));
  console.log(`${found.size} of ${comet.size} peptides, ${entrapments.length} entrapments, ${report.length} rows`);
  expect(found.size).toBeGreaterThanOrEqual(50);
  expect(entrapments.length).toBeLessThanOrEqual(3);
});

for (const threads of [1, 3]) {
  test(`the page on ${threads} thread(s) writes what the command line writes`, async ({
    page,
    site,
    example,
  }, info) => {
    const out = info.outputPath("cli");
    unmix("search", example.run, "--library", example.library, "--threads", "2", "--out", out);
    await page.goto(`${site.url}?threads=${threads}`);
    await searchFiles(page, [example.run, example.library]);
    await expect(page.locator(".title")).toContainText(`on ${threads} thread`);
    expect(await precursorCount(page)).toBeGreaterThan(1000);
    for (const name of ["report.tsv", "proteins.tsv"]) {
      expect(rowsOf(await downloaded(page, name))).toEqual(rowsOf(readFileSync(join(out, name))));
    }
    const summary = JSON.parse(String(await downloaded(page, "summary.json")));
    expect(summary).toEqual(JSON.parse(readFileSync(join(out, "summary.json"), "utf8")));
  });
}

test("files are sorted and described, and several runs are all searched", async ({ page, site, example }, info) => {
  const second = info.outputPath("second.dat");
  copyFileSync(example.run, second);
  await page.goto(site.url);
  const dataTransfer = await page.evaluateHandle(
    (fasta) => {
      const dragged = new DataTransfer();
      dragged.items.add(new File([fasta], "dropped.txt"));
      return dragged;
    },
    readFileSync(example.fasta, "utf8"),
  );
  await page.locator(".drop").dispatchEvent("drop", { dataTransfer });
  await expect(page.getByText("To search, add a run.")).toBeVisible();
  await expect(button(page, "Search")).toBeDisabled();
  await choose(page, example.run);
  await choose(page, [example.library, second]);
  await expect(page.locator(".file .badge")).toHaveText(["Run", "Run", "Library", "FASTA"]);
  await expect(page.locator(".file .facts")).toHaveCount(4);
  await page.getByText("Settings").click();
  await page.getByLabel("Check the error rate").check();
  await expectAccessible(page);
  await button(page, "Search").click();
  await resultsShow(page);
  await page.getByLabel("Run", { exact: true }).selectOption("second.dat");
  await expect(page.getByText("Entrapment check.")).toBeVisible();
  const runs = new Set(rowsOf(await downloaded(page, "report.tsv")).map((row) => row.Run));
  expect([...runs]).toEqual(["example", "second"]);
});

test("cancelling ends the workers, and the search can start again", async ({ page, site, example }) => {
  await page.goto(site.url);
  await choose(page, [example.run, example.library]);
  await expect(page.locator(".file .facts")).toHaveCount(2);
  // Clicked from within the page, so that a quick search cannot finish first.
  await page.locator("unmix-analyser").evaluate(({ shadowRoot }) => {
    const watcher = new MutationObserver(() => {
      if (!shadowRoot?.querySelector("progress[value]")) return;
      watcher.disconnect();
      shadowRoot.querySelector<HTMLElement>(".progress button")?.click();
      document.title = "cancelled";
    });
    if (shadowRoot) watcher.observe(shadowRoot, { subtree: true, childList: true, attributes: true });
  });
  await button(page, "Search").click();
  await expect(page).toHaveTitle("cancelled");
  await expect.poll(() => page.workers().length).toBe(0);
  await expect(page.getByRole("alert")).toHaveCount(0);
  await button(page, "Search").click();
  await resultsShow(page);
  await button(page, "New search").click();
  await expect(page.locator(".file")).toHaveCount(2);
  await expect.poll(() => page.workers().length).toBe(0);
});

test("bad files and settings get a clear message, and the page works afterwards", async ({
  page,
  site,
  example,
}, info) => {
  await page.goto(site.url);
  const write = (name: string, content: string | Buffer) => {
    writeFileSync(info.outputPath(name), content);
    return info.outputPath(name);
  };
  const cases: [string, RegExp][] = [
    [write("empty.mzML", ""), /empty\.mzML.*empty/],
    [write("letter.mzML", "Dear colleague,\nthe run is attached.\n"), /letter\.mzML.*: .+\. .+\./],
  ];
  for (const [file, message] of cases) {
    await choose(page, file);
    await expect(page.getByRole("alert")).toHaveText(message);
    await expectAccessible(page);
    await page.getByRole("button", { name: "Remove" }).click();
  }

  await choose(page, [write("cut.mzML", readFileSync(example.run).subarray(0, 2_000_000)), example.library]);
  await expect(page.getByRole("alert")).toHaveText(/cut\.mzML.*(cut short|truncated|ends)/);
  await button(page, "Remove cut.mzML").click();

  await choose(page, example.run);
  await page.getByText("Settings").click();
  await page.getByLabel("q-value threshold").fill("5");
  await button(page, "Search").click();
  await expect(page.getByRole("alert")).toContainText("at most 1");
  await page.getByLabel("q-value threshold").fill("");
  await button(page, "Search").click();
  await resultsShow(page);
  expect(await precursorCount(page)).toBeGreaterThan(1000);
});

test("no request carries user data or leaves the origin", async ({ page, context, site, example }) => {
  const urls: string[] = [];
  context.on("request", (request) => urls.push(request.url()));
  await page.goto(site.url);
  await searchFiles(page, [example.run, example.library, example.fasta]);
  for (const tab of await page.getByRole("tab").all()) await tab.click();
  await downloaded(page, "report.tsv");

  const own = ["", ...readdirSync(SITE, { recursive: true, encoding: "utf8" })].map((file) => `/${file}`);
  expect(site.requests.some(({ url }) => url.endsWith(".wasm"))).toBe(true);
  expect(site.requests.filter(({ method, url, hasBody }) => method !== "GET" || hasBody || !own.includes(url))).toEqual(
    [],
  );
  expect(urls.filter((url) => !url.replace(/^blob:/, "").startsWith(site.url))).toEqual([]);
});

test("the page's own policy blocks other origins, even on a host without headers", async ({ page, host, faults }) => {
  const [site, other] = [await host({ headers: {} }), await host({ name: "127.0.0.1" })];
  await page.goto(`${site.url}embed.html`);
  const outcome = await page.evaluate((url) => fetch(url, { mode: "no-cors" }).then(String, String), other.url);
  expect(outcome).toContain("Failed to fetch");
  expect(other.requests).toEqual([]);
  expect(faults.splice(0)).not.toEqual([]);
  await runExample(page);
});

test("names from files stay text, in the page and in tables", async ({ page, site, example }, info) => {
  const markup = "<img src=x onerror=alert(1)>";
  const [run, library] = [info.outputPath(`=${markup}.mzML`), info.outputPath("library.tsv")];
  copyFileSync(example.run, run);
  writeFileSync(library, readFileSync(example.library, "utf8").replaceAll("\tSIM", `\t@${markup}`));
  await page.goto(site.url);
  await searchFiles(page, [run, library]);
  await expect(page.locator(".title h2")).toHaveText(`=${markup}.mzML`);
  await expect(page.locator(".peak-head")).toContainText(markup);
  for (const tab of await page.getByRole("tab").all()) await tab.click();
  await expect(page.locator(".code")).toContainText(`'=${markup}.mzML'`);
  await expect(page.locator("unmix-results img")).toHaveCount(0);
  for (const name of ["report.tsv", "proteins.tsv"]) {
    const rows = rowsOf(await downloaded(page, name));
    expect(rows[0]?.["Protein.Group"]).toContain(`'@${markup}`);
    expect(rows.flatMap(Object.values).filter((cell) => /^[=+@-]/.test(cell) && Number.isNaN(Number(cell)))).toEqual(
      [],
    );
  }
});

test("a library above the limit is refused, with a pointer to the command line", async ({
  page,
  site,
  example,
}, info) => {
  const peptide = (number: number) => number.toString(8).replace(/./g, (digit) => "ADEFGNSV"[Number(digit)] ?? "");
  const rows = Array.from({ length: 2_510_000 }, (_, number) => `${peptide(number)}PEK\t2\t373.2082\t1\n`);
  const library = info.outputPath("huge.tsv");
  writeFileSync(library, `ModifiedPeptide\tPrecursorCharge\tProductMz\tLibraryIntensity\n${rows.join("")}`);
  await page.goto(site.url);
  await choose(page, [example.run, library]);
  await button(page, "Search").click();
  await expect(page.getByRole("alert")).toHaveText(/huge\.tsv.*2,?500,?000 precursors.*command line/, {
    timeout: 120_000,
  });
});

test("every shared file is read in wasm as on the command line", async ({ page, site }) => {
  const files = rowsOf(readFileSync(shared("MANIFEST.tsv"))).map((row) => shared(Object.values(row)[0] ?? ""));
  site.extra.set("bare.html", '<input type="file" multiple>');
  await page.goto(`${site.url}bare.html`);
  await page.locator("input").setInputFiles(files);
  const inWasm = await page.evaluate(async (url) => {
    const { inspect }: typeof import("../../www/src/index.ts") = await import(url);
    const answers = [];
    for (const file of document.querySelector("input")?.files ?? []) {
      answers.push(await inspect(file).catch((error) => `refused as ${error.kind}`));
    }
    return answers;
  }, `${site.url}unmix.js`);
  const native = files.map((file) => {
    try {
      return JSON.parse(unmix("inspect", file, "--json"));
    } catch {
      return "refused as input";
    }
  });
  expect(native.filter((answer) => answer.format).length).toBeGreaterThan(50);
  expect(inWasm).toEqual(native);
});
