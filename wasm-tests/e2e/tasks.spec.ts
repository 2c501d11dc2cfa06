/** The tasks beside library search: features, searches of a FASTA file, and library building. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Page, TestInfo } from "@playwright/test";
import {
  button,
  choose,
  downloaded,
  expect,
  expectAccessible,
  figure,
  openTab,
  precursorCount,
  rowsOf,
  searchFiles,
  shared,
  test,
  unmix,
} from "../support/fixtures.ts";

test.beforeEach(({ page, site }) => page.goto(site.url));

async function expectAsOnCommandLine(page: Page, name: string, path: string): Promise<void> {
  expect(rowsOf(await downloaded(page, name))).toEqual(rowsOf(readFileSync(path)));
}

async function review(page: Page, info: TestInfo, name: string): Promise<void> {
  await expectAccessible(page);
  await page.screenshot({ path: info.outputPath(`${name}.png`), fullPage: true });
}

test("a run's MS1 features are mapped, and can be found again more strictly", async ({ page, example }, info) => {
  await choose(page, example.run);
  await button(page, "Find MS1 features").click();
  await expect(figure(page, "Observed and modelled envelope")).toBeVisible();
  await review(page, info, "features");
  unmix("features", example.run, "--out", info.outputPath("cli"));
  await expectAsOnCommandLine(page, "features.tsv", info.outputPath("cli", "features.tsv"));

  const [map, heading] = [figure(page, "Feature map").getByRole("img"), page.locator(".peak-head h2")];
  const [count, first] = [await precursorCount(page), await heading.innerText()];
  await button(page, "Less intense feature").click();
  await expect(heading).not.toHaveText(first);
  await map.dragTo(map, { sourcePosition: { x: 200, y: 100 }, targetPosition: { x: 400, y: 250 } });
  await expect(button(page, "Reset the zoom: Feature map")).toBeVisible();
  await page.getByText("Settings").click();
  await page.getByLabel("Penalty (λ)").fill("100000");
  await button(page, "Find again").click();
  await expect.poll(() => precursorCount(page)).toBeLessThan(count);
});

test("a DDA run is searched in rounds", async ({ page, example }, info) => {
  const out = info.outputPath("cli");
  unmix("search", example.other("dda"), "--fasta", example.fasta, "--out", out);
  await searchFiles(page, [example.other("dda"), example.fasta]);
  const matches = rowsOf(readFileSync(join(out, "runs/example-dda.matches.tsv")));
  const first = new Set(matches.filter((row) => row.Round === "1").map((row) => row["Modified.Sequence"]));
  const later = matches.map((row) => row["Modified.Sequence"] ?? "").find((peptide) => !first.has(peptide));
  await page.getByLabel("Find precursors").fill(later ?? "");
  await expect(figure(page, "One spectrum, by peptide")).toContainText(/round 1.*round 2|round 2.*round 1/s);
  await review(page, info, "spectrum");
  await openTab(page, "Rounds");
  await expect(figure(page, "New peptides from each round")).toBeVisible();
  await review(page, info, "rounds");
  for (const tab of await page.getByRole("tab").all()) await tab.click();
  await expect(page.getByRole("alert")).toHaveCount(0);
  await expectAsOnCommandLine(page, "report.tsv", join(out, "report.tsv"));
  await expectAsOnCommandLine(page, "example-dda.pin", join(out, "runs/example-dda.pin"));
});

test("a DIA run and a FASTA file give identifications and a library", async ({ page, example }, info) => {
  const [out, library] = [info.outputPath("cli"), info.outputPath("library.tsv")];
  unmix("search", example.run, "--fasta", example.fasta, "--save-library", library, "--out", out);
  await searchFiles(page, [example.run, example.fasta]);
  await expect(figure(page, "One scan, unmixed")).toBeVisible();
  await expectAsOnCommandLine(page, "report.tsv", join(out, "report.tsv"));
  expect((await downloaded(page, "library.tsv")).equals(readFileSync(library))).toBe(true);
});

test("DIA-MS2pep names mass shifts and shows their sites", async ({ page, example }, info) => {
  await choose(page, example.fasta);
  await page.getByText("Settings").click();
  await page.getByLabel("Method").selectOption("DIA-MS2pep");
  await page.getByLabel("q-value threshold").fill("0.1");
  await review(page, info, "settings");
  await searchFiles(page, [example.run]);
  await openTab(page, "Modifications");
  await expect(figure(page, "Mass shifts")).toContainText("Phospho (+79.96");
  await expect(figure(page, "Site probabilities")).toBeVisible();
  await review(page, info, "modifications");
  expect(String(await downloaded(page, "example.mgf"))).toContain("BEGIN IONS");
});

test("a library is built from msms.txt, and handed on to a search", async ({ page }, info) => {
  const [msms, library] = [shared("formats/maxquant/skyline-irt.msms.txt"), info.outputPath("library.tsv")];
  await choose(page, msms);
  await button(page, "Build a library").click();
  await expect(figure(page, "Coverage")).toContainText("1,113 spectra of the 11 precursors");
  await button(page, "Patterns").click();
  await button(page, "Patterns").click();
  await expect(figure(page, /^Pattern 2/)).toBeVisible();
  await review(page, info, "library");
  unmix("library", "build", msms, "--out", library);
  await expectAsOnCommandLine(page, "library.tsv", library);
  await button(page, "Search with this library").click();
  await expect(page.locator(".file strong")).toHaveText(["library.tsv"]);
});

test("a real DDA run is searched against the human proteome", async ({ page }) => {
  const run = shared("dda/hek293-velos/20100609_Velos1_TaGe_SA_293_3_snip_14279-14594.mzML");
  await searchFiles(page, [run, shared("reference/fasta/human_swissprot_targets.fasta")]);
  expect(JSON.parse(String(await downloaded(page, "summary.json"))).runs[0].peptides).toBeGreaterThanOrEqual(228);
});
