/** Looks after a search while the user is elsewhere. Only the site does this: a host page's tab is its own. */

import type { UnmixAnalyser } from "../element.ts";

/** Firefox asks the user about persistent storage, which a short search does not merit. */
const LONG_MILLISECONDS = 20_000;

export function attendSearches(analyser: UnmixAnalyser): void {
  const title = document.title;
  const isSearching = () => analyser.state === "searching";
  let lock: Promise<WakeLockSentinel | undefined> | undefined;
  let timer: number | undefined;

  // A browser may refuse the lock, and takes it back whenever the tab is hidden.
  const keepAwake = () => {
    void lock?.then((held) => held?.release());
    const isWanted = isSearching() && !document.hidden;
    lock = isWanted ? navigator.wakeLock?.request("screen").catch(() => undefined) : undefined;
  };
  document.addEventListener("visibilitychange", keepAwake);

  analyser.addEventListener("unmix-state", ({ detail: state }) => {
    keepAwake();
    clearTimeout(timer);
    if (isSearching())
      timer = window.setTimeout(() => navigator.storage?.persist?.().catch(() => {}), LONG_MILLISECONDS);
    document.title = { choosing: "", searching: "0% · ", done: "Done · ", failed: "Failed · " }[state] + title;
  });
  analyser.addEventListener("unmix-progress", ({ detail }) => {
    document.title = `${Math.floor(100 * detail.fraction)}% · ${title}`;
  });
  addEventListener("beforeunload", (event) => {
    if (isSearching()) event.preventDefault();
  });
}
