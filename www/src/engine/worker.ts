/** The one worker script. Its first message makes it the engine or a thread of the engine's pool. */

import * as single from "../../wasm/single/unmix.js";
import * as threaded from "../../wasm/threads/unmix.js";
import { messageOf } from "./error.ts";
import type { Commands, Reply, Request } from "./protocol.ts";
import type { Status } from "./types.ts";

let wasm: typeof single | typeof threaded = single;
let memory: WebAssembly.Memory;
let analysis: single.Analysis | threaded.Analysis;

function reply(message: Reply): void {
  postMessage(message);
}

const commands: Commands = {
  identify: (file) => wasm.identify(file),
  inspect: (file) => wasm.inspect(file),
  describe(file) {
    const [facts, warnings] = wasm.describe(file);
    return { facts, warnings };
  },
  example() {
    const [run, library, fasta] = wasm.example() as [File, File, File];
    return { runs: [run], library, fasta };
  },
  search({ runs, library, fasta }, settings) {
    const onStatus = (status: Status) => reply({ type: "progress", status });
    analysis = new wasm.Analysis(runs, library, fasta, JSON.stringify(settings), onStatus);
    // Wasm memory never shrinks, so its size is its peak.
    return { timing: analysis.timing(), memoryBytes: memory.buffer.byteLength };
  },
  summary: (q) => JSON.parse(analysis.summary(q)),
  table: (name, q) =>
    new Blob([analysis[`${name}_table`](q) as Uint8Array<ArrayBuffer>], { type: "text/tab-separated-values" }),
  precursors: (query) => analysis.precursors(JSON.stringify(query)),
  proteins: (query) => analysis.proteins(JSON.stringify(query)),
  peak: (run, precursor) => analysis.peak(run, precursor),
  scan: (run, position) => analysis.scan(run, position),
  quality: (run, q) => analysis.quality(run, q),
};

async function handle(request: Request): Promise<void> {
  if (request.type === "start") {
    wasm = request.threads > 1 ? threaded : single;
    ({ memory } = await wasm.default({ module_or_path: request.wasmUrl }));
    wasm.throwOnPanic();
    if (request.threads > 1) await threaded.initThreadPool(request.threads);
    reply({ type: "ready" });
  } else if (request.type === "join") {
    await threaded.default({ module_or_path: request.pool.module, memory: request.pool.memory });
    reply({ type: "ready" });
    threaded.wbg_rayon_start_worker(request.pool.receiver);
  } else if (request.type === "call") {
    const { id, command, parameters } = request;
    try {
      reply({ type: "done", id, value: Reflect.apply(commands[command], undefined, parameters) });
    } catch (error) {
      // The engine throws a refusal as a pair. Anything else has left it in an unknown state.
      if (!Array.isArray(error)) throw error;
      reply({ type: "refused", id, kind: error[0], message: error[1] });
    }
  }
}

addEventListener("message", ({ data }: MessageEvent<Request>) => {
  handle(data).catch((error: unknown) => {
    // A panic arrives with its own message, so a bare trap is a failed allocation.
    const message =
      error instanceof WebAssembly.RuntimeError
        ? `it has probably run out of memory (${error.message})`
        : messageOf(error);
    reply({ type: "crashed", message });
  });
});
