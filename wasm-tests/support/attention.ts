/** A script that records in `seen` what a page does for a search. The wait before storage is asked for is cut short. */
export const WATCH_ATTENTION = `seen = [];
  navigator.wakeLock.request = async () => (seen.push("locked"), { release: () => seen.push("released") });
  navigator.storage.persist = async () => seen.push("persist");
  { const later = setTimeout; setTimeout = (act, wait) => later(act, wait === 20000 ? 0 : wait) }
  warnsOfClosing = () => !dispatchEvent(new Event("beforeunload", { cancelable: true }));
  document.querySelector("unmix-analyser").addEventListener("unmix-progress",
    () => warnsOfClosing() && seen.push("warns"), { once: true });
  new MutationObserver(() => seen.push(document.title)).observe(document.querySelector("title"), { childList: true });
  undefined`;

/** What it records of one search, but for the titles. */
export const ATTENTION = ["locked", "persist", "warns", "released"];
