/** Modified sites, the ions that decide them, and a protein's coverage. */

import { readFileSync } from "node:fs";
import {
  button,
  choose,
  downloaded,
  expect,
  expectAccessible,
  expectFitsPhoneAndLaptop,
  figure,
  openTab,
  resultsShow,
  rowsOf,
  test,
  unmix,
} from "../support/fixtures.ts";

test("sites are listed as on the command line, with the ions that decide them", async ({
  page,
  site,
  example,
}, info) => {
  const [run, library, fasta] = [example.run, example.library, example.fasta];
  unmix("search", run, "--library", library, "--fasta", fasta, "--decoy-sites", "A", "--out", info.outputPath("cli"));
  await page.goto(site.url);
  await choose(page, [run, library, fasta]);
  await page.getByText("Settings").click();
  await page.getByLabel("Decoy sites").fill("A");
  await button(page, "Search").click();
  await resultsShow(page);
  await expect(page.getByRole("columnheader", { name: "Site" })).toBeVisible();
  await expect(figure(page, "One scan, unmixed")).toContainText(/explains [\d.]+% .* isotope peaks \([\d.]+%\)/);
  for (const name of ["sites.tsv", "site_matrix.tsv", "unlocalised.tsv", "stats.tsv"]) {
    expect(String(await downloaded(page, name))).toBe(readFileSync(info.outputPath("cli", name), "utf8"));
  }
  await page.keyboard.press("Escape");
  const [sites, unlocalised] = ["sites.tsv", "unlocalised.tsv"].map((name) =>
    rowsOf(readFileSync(info.outputPath("cli", name))),
  );
  const phosphate = sites?.find((row) => row.Modification === "Phospho" && Number(row.Probability) > 0.99);
  const name = `${phosphate?.Residue}${phosphate?.Position}`;

  await openTab(page, "Sites");
  const grid = page.getByRole("grid", { name: "sites" });
  await expect(grid).toHaveAttribute("aria-rowcount", String((sites?.length ?? 0) + 1));
  await expect(page.getByText(/modified precursors have a decoy site, so an estimated [\d.]+%/)).toBeVisible();
  await page.getByLabel("Find sites").fill(`${phosphate?.Gene} ${name}`);
  await expect(grid.getByRole("row", { selected: true })).toContainText(name);
  await expect(page.locator("unmix-placements h2")).toContainText(
    phosphate?.["Modified.Sequence"]?.replace("UniMod:21", "ph") ?? "?",
  );
  // The example holds two isomers of each phosphopeptide, which elute together.
  const isomer = sites?.find((row) => row.Protein === phosphate?.Protein && row !== phosphate);
  const ions = figure(page, "Ions that decide the site");
  await expect(ions).toContainText(isomer?.["Modified.Sequence"]?.replace("UniMod:21", "ph") ?? "?");
  await expect(ions).toContainText(/has [1-9]\d* of \d+ for the reported one, above, and [1-9]\d* of/);
  await expect(figure(page, "Their traces")).toBeVisible();
  await page.getByLabel("Find sites").fill("");
  await expectFitsPhoneAndLaptop(page, "sites");
  await page.getByLabel("Kind of site").selectOption("unlocalised");
  await expect(page.getByRole("grid", { name: "unlocalised precursors" })).toHaveAttribute(
    "aria-rowcount",
    String((unlocalised?.length ?? 0) + 1),
  );

  await openTab(page, "Proteins");
  await page.getByLabel("Find proteins").fill(phosphate?.Protein ?? "");
  await expect(page.getByRole("group", { name: "Its sites" })).toContainText(name);
  await expect(page.locator("unmix-protein h2")).toHaveText(phosphate?.Gene ?? "");
  expect(await page.locator("unmix-protein mark.site").allTextContents()).toContain(phosphate?.Residue);
  await expectAccessible(page);
  await page.screenshot({ path: info.outputPath("protein.png"), fullPage: true });
  await openTab(page, "Methods");
  await expect(page.locator(".code")).toContainText("--decoy-sites A");
});

test("a preset finds phosphosites in DDA, decided by the matched spectrum", async ({ page, site, example }, info) => {
  await page.goto(site.url);
  await choose(page, [example.other("dda"), example.fasta]);
  await page.getByLabel("Preset").selectOption("Phosphoproteome");
  await page.getByText("Settings").click();
  await expect(page.getByLabel("Variable modifications")).toHaveValue("Phospho@STY");
  await page.screenshot({ path: info.outputPath("preset.png"), fullPage: true });
  await button(page, "Search").click();
  await resultsShow(page);
  await openTab(page, "Sites");
  await expect(figure(page, "Probability of each site")).toBeVisible();
  await expect(figure(page, "Ions that decide the site")).toContainText(/The matched spectrum has [1-9]\d* of/);
  await page.screenshot({ path: info.outputPath("dda.png"), fullPage: true });
});
