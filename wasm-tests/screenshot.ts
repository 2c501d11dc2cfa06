import { join } from "node:path";
import { expect, runExample, test } from "./support/fixtures.ts";
import { ROOT } from "./support/host.ts";

test("the README's screenshot", async ({ page, site }) => {
  await page.setViewportSize({ width: 1440, height: 1080 });
  await page.goto(site.url);
  await runExample(page);
  await page.getByLabel("Filter precursors").selectOption("With isomers");
  await page.getByLabel("Find precursors").fill("(ph)");
  await expect(page.getByRole("figure", { name: "Isomers, unmixed" })).toBeVisible();
  await expect(page.getByRole("figure", { name: "One scan, unmixed" })).toContainText("(ph)");
  await page.mouse.move(0, 0);
  await page.screenshot({ path: join(ROOT, "docs/screenshot.png") });
});
