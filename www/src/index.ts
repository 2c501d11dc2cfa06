/** The package `unmix-ms`. Importing it also defines `<unmix-analyser>`. */

import { defineAnalyser } from "./analyser.ts";

export { type Abortable, type Analysis, example, inspect, type SearchOptions, search } from "./api.ts";
export type { AnalyserState, UnmixAnalyser } from "./element.ts";
export { UnmixError, type UnmixErrorKind } from "./engine/error.ts";
export type { Inputs, Source } from "./engine/sources.ts";
export { availableThreads, type Threads } from "./engine/threads.ts";
export type * from "./engine/types.ts";

defineAnalyser();
