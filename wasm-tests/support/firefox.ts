/** Playwright drives only its own build of Firefox, so Puppeteer drives the system's. */

import puppeteer, { type ElementHandle, type Page } from "puppeteer-core";
import { installed } from "./browser.ts";
import { test as base, expect } from "./fixtures.ts";

export interface Firefox {
  page: Page;
  /** Waits for an element, which may be in a shadow root. */
  find(selector: string): Promise<ElementHandle<HTMLInputElement>>;
  /** Of the elements that are there now. */
  texts(selector: string): Promise<string[]>;
}

/** `firefox` shows the site, from a host without headers, once the service worker has brought it two threads. */
export const test = base.extend<{ firefox: Firefox }>({
  firefox: async ({ host }, use) => {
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
        const isThere = async () => Boolean(await page.$(`>>> ${selector}`));
        await expect.poll(isThere, { message: selector, timeout: 120_000 }).toBe(true);
        return (await page.$(`>>> ${selector}`)) as ElementHandle<HTMLInputElement>;
      };
      const texts = (selector: string) =>
        page.$$eval(`>>> ${selector}`, (all) => all.map(({ textContent }) => textContent?.trim() ?? ""));
      await use({ page, find, texts });
    } finally {
      await browser.close();
    }
  },
});
