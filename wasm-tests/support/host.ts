/** A plain static host on this machine, which records what it is asked. */

import { existsSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { HEADERS } from "../../www/tools/headers.ts";

export const ROOT = join(import.meta.dirname, "../..");
export const SITE = join(ROOT, "www/dist");

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

export interface Host {
  /** With a final slash. */
  url: string;
  requests: { method: string; url: string; hasBody: boolean }[];
  /** Files that are served in place of those in the folder. */
  extra: Map<string, string | Buffer>;
  close(): Promise<void>;
}

export async function serve({ folder = SITE, path = "/", headers = HEADERS, name = "localhost" } = {}): Promise<Host> {
  const [requests, extra]: [Host["requests"], Host["extra"]] = [[], new Map()];
  const server = createServer(({ method = "", url = "", headers: sent }, response) => {
    requests.push({ method, url, hasBody: "content-length" in sent || "transfer-encoding" in sent });
    const { pathname } = new URL(url, "http://localhost");
    const file = pathname.replace(/\/$/, "/index.html").slice(path.length);
    const onDisk = join(folder, file);
    const body = extra.get(file) ?? (existsSync(onDisk) && statSync(onDisk).isFile() && readFileSync(onDisk));
    if (!url.startsWith(path) || !body) response.writeHead(404).end();
    else response.writeHead(200, { ...headers, "Content-Type": TYPES[extname(file)] ?? "text/plain" }).end(body);
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const close = () =>
    new Promise<void>((resolve) => {
      server.close(() => resolve());
      server.closeAllConnections();
    });
  return { url: `http://${name}:${(server.address() as AddressInfo).port}${path}`, requests, extra, close };
}
