/** Playwright drives only its own build of Firefox, so Puppeteer drives the system's. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import puppeteer, { type ElementHandle } from "puppeteer-core";
import { installed } from "../support/browser.ts";
import { expect, test, unmix } from "../support/fixtures.ts";

test("Firefox gets threads from the service worker, and the command line's report", async ({ host, example }, info) => {
  const [site, deadEnd] = [await host({ headers: {} }), await host()];
  const port = Number(new URL(deadEnd.url).port);
  const browser = await puppeteer.launch({
    browser: "firefox",
    executablePath: installed(process.env.FIREFOX ?? "firefox-esr"),
    timeout: 120_000,
    // Whatever Firefox itself would fetch ends at a local server that forwards nothing.
    extraPrefsFirefox: {
      "network.proxy.type": 1,
      "network.proxy.http": "127.0.0.1",
      "network.proxy.http_port": port,
      "network.proxy.ssl": "127.0.0.1",
      "network.proxy.ssl_port": port,
      "network.proxy.failover_direct": false,
      "network.proxy.allow_bypass": false,
      "network.trr.mode": 5,
    },
  });
  try {
    const page = await browser.newPage();
    await page.setViewport({ width: 1440, height: 900 });
    await page.evaluate((url) => location.assign(url), `${site.url}?threads=2`);
    // An element's handle would not survive the reload that brings the threads.
    const threads = () => page.evaluate(() => document.querySelector("#threads")?.textContent).catch(() => "");
    await expect.poll(threads).toBe("2 threads");
    // Puppeteer's own waiting does not see changes inside a shadow root.
    const find = async (selector: string) => {
      await expect.poll(async () => Boolean(await page.$(`>>> ${selector}`)), { timeout: 120_000 }).toBe(true);
      return (await page.$(`>>> ${selector}`)) as ElementHandle<HTMLInputElement>;
    };
    await (await find("input[type=file]")).uploadFile(example.run, example.library);
    await (await find("button.primary:enabled")).click();
    await find(".signature path.sticks");
    await page.screenshot({ path: info.outputPath("firefox.png") });
    const seen = await page.$eval("unmix-analyser", async ({ analysis }) => ({
      threads: analysis?.threads.count,
      report: await (await analysis?.report())?.text(),
    }));
    unmix("search", example.run, "--library", example.library, "--out", info.outputPath("cli"));
    expect(seen).toEqual({ threads: 2, report: readFileSync(join(info.outputPath("cli"), "report.tsv"), "utf8") });
  } finally {
    await browser.close();
  }
});
