/** The engine's two builds. Each is compiled once, so that later workers start on code that is already optimised. */

import singleUrl from "../../wasm/single/unmix_bg.wasm?url";
import threadsUrl from "../../wasm/threads/unmix_bg.wasm?url";

export type Build = "single" | "threads";

const compiled = new Map<Build, Promise<WebAssembly.Module>>();

async function compile(url: string): Promise<WebAssembly.Module> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`its code could not be loaded (the server answered ${response.status})`);
  // Not every host knows wasm's type, and streaming insists on it.
  const isTyped = response.headers.get("Content-Type") === "application/wasm";
  return isTyped ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer());
}

export function moduleOf(build: Build): Promise<WebAssembly.Module> {
  const module = compiled.get(build) ?? compile(build === "threads" ? threadsUrl : singleUrl);
  compiled.set(build, module);
  module.catch(() => compiled.delete(build));
  return module;
}
