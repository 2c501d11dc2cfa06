/**
 * Stands in for wasm-bindgen-rayon's helper, so that the page starts the pool's workers. The engine's own
 * worker blocks while they compute, and would never hear that one had crashed.
 */

import type { Reply, Request } from "./protocol.ts";

interface PoolBuilder {
  receiver(): number;
  build(): void;
}

export async function startWorkers(
  module: WebAssembly.Module,
  memory: WebAssembly.Memory,
  builder: PoolBuilder,
): Promise<void> {
  await new Promise<void>((resolve) => {
    addEventListener("message", ({ data }: MessageEvent<Request>) => data.type === "spawned" && resolve());
    postMessage({ type: "spawn", pool: { module, memory, receiver: builder.receiver() } } satisfies Reply);
  });
  builder.build();
}
