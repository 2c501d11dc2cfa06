/** More threads than this add memory but little speed. */
const MOST_THREADS = 16;

export interface Threads {
  count: number;
  /** Why there is only one, in words for the user. */
  reason?: string;
}

/** How many threads a search would get here. */
export function availableThreads(wanted?: number): Threads {
  const one = (reason: string) => ({ count: 1, reason });
  if (wanted === 1) return one("This page asks for one thread.");
  if (!globalThis.crossOriginIsolated) {
    if (!globalThis.isSecureContext) return one("Browsers allow threads only on HTTPS and on localhost.");
    if (window.top !== window) return one("The page around this frame does not allow threads.");
    return one("Browsers allow threads only on pages that are cross-origin isolated, and this one is not.");
  }
  const count = Math.min(wanted ?? navigator.hardwareConcurrency, MOST_THREADS);
  return count > 1 ? { count } : one("The browser reports one processor core.");
}
