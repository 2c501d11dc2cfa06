/** Settings for the usual jobs. The engine holds their values. */

import { withEngine } from "../engine/engine.ts";
import type { SettingsInput } from "../engine/protocol.ts";
import type { Preset, Settings } from "../engine/types.ts";
import type { Abortable } from "./work.ts";

export function presetSettings(preset: Preset, { signal }: Abortable = {}): Promise<Settings> {
  return withEngine(signal, (engine) => engine.call("preset", [preset], signal));
}

/** What `settings` says wins. */
export function overPreset(preset: SettingsInput | undefined, settings: SettingsInput): SettingsInput {
  if (!preset) return settings;
  return { ...preset, ...settings, ...(preset.sequence && { sequence: { ...preset.sequence, ...settings.sequence } }) };
}
