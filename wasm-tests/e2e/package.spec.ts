/** The `npm pack` tarball, outside the checkout. */

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build, createServer } from "vite";
import { expect, resultsShow, test } from "../support/fixtures.ts";
import { ROOT } from "../support/host.ts";

const MAIN = `
import { type Analysis, example, search } from "unmix-ms";
const analysis: Analysis = await search(await example(), { settings: { q: 0.01 } });
// @ts-expect-error: the package's types are real.
analysis.summary.nothing;
document.title = \`\${analysis.summary.runs[0]?.precursors} precursors\`;`;
const FOUND = /^\d{4} precursors$/;

let project: string;

test.beforeAll(() => {
  project = mkdtempSync(join(tmpdir(), "unmix-project-"));
  const run = (program: string, ...words: string[]) => execFileSync(program, words, { cwd: project, encoding: "utf8" });
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  writeFileSync(join(project, "index.html"), '<script type="module" src="./main.ts"></script>');
  writeFileSync(join(project, "main.ts"), MAIN);
  const tarball = run("npm", "pack", "--silent", join(ROOT, "www")).trim();
  run("npm", "install", "--offline", "--no-audit", `./${tarball}`);
  run(
    join(ROOT, "node_modules/.bin/tsc"),
    "--strict",
    "--noEmit",
    "--module",
    "preserve",
    "--target",
    "es2022",
    "main.ts",
  );
});

test.afterAll(() => rmSync(project, { recursive: true }));

test("it searches in a built Vite project", async ({ page, host }) => {
  await build({ root: project, configFile: false, logLevel: "error" });
  await page.goto((await host({ folder: join(project, "dist") })).url);
  await expect(page).toHaveTitle(FOUND, { timeout: 120_000 });
});

test("it searches under Vite's development server", async ({ page }) => {
  const server = await createServer({
    root: project,
    configFile: false,
    logLevel: "error",
    server: { host: "127.0.0.1", port: 0 },
  });
  try {
    await page.goto((await server.listen()).resolvedUrls?.local[0] ?? "");
    await expect(page).toHaveTitle(FOUND, { timeout: 120_000 });
  } finally {
    await server.close();
  }
});

test("it searches from a plain script tag", async ({ page, host }) => {
  const site = await host({ folder: project, headers: {} });
  const script = '<script type="module" src="node_modules/unmix-ms/lib/unmix.js"></script>';
  site.extra.set("index.html", `${script}<unmix-analyser example></unmix-analyser>`);
  await page.goto(site.url);
  await resultsShow(page);
});
