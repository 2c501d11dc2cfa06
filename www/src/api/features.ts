/** MS1 features. */

import type { Engine } from "../engine/engine.ts";
import { type Source, toFile } from "../engine/sources.ts";
import type * as types from "../engine/types.ts";
import { onOwnEngine, type WorkOptions } from "./work.ts";

export interface FeatureMap extends types.FeatureView {
  /** The feature at one of `places`, and its apex scan split among overlapping envelopes. */
  envelope(place: number): Promise<{ feature: types.Feature; envelope: types.UnmixedEnvelope }>;
  /** `features.tsv`. */
  table(): Promise<Blob>;
}

export interface FeatureOptions extends WorkOptions {
  settings?: Partial<types.FeatureSettings> | undefined;
}

/** It keeps its workers until it is closed. */
export interface FoundFeatures extends FeatureMap {
  close(): void;
}

export function featureMap(engine: Engine, view: types.FeatureView, run: number | undefined): FeatureMap {
  return {
    ...view,
    async envelope(place) {
      const [feature, envelope] = await engine.call("envelope", [run, place]);
      return { feature, envelope };
    },
    table: () => engine.call("featureTable", [run]),
  };
}

/** Finds every peptide-like signal in a run's MS1 scans. */
export async function findFeatures(run: Source, options: FeatureOptions = {}): Promise<FoundFeatures> {
  const file = await toFile(run, "run", options.signal);
  return onOwnEngine(options, async (engine) => {
    const view = await engine.call("findFeatures", [file, options.settings ?? {}], options.signal);
    return { ...featureMap(engine, view, undefined), close: () => engine.close() };
  });
}
