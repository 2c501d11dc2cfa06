/**
 * `input`: a file cannot be used. `setting`: a setting or argument is wrong.
 * `engine`: the engine could not start, has crashed or was closed.
 */
export type UnmixErrorKind = "input" | "setting" | "engine";

/** Its message is worded for the person who supplied the input. */
export class UnmixError extends Error {
  override readonly name = "UnmixError";
  readonly kind: UnmixErrorKind;

  constructor(kind: UnmixErrorKind, message: string) {
    super(message);
    this.kind = kind;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
