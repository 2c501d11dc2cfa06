/** Installs the service worker, which gives offline use, and threads on hosts that set no headers. */

const RELOADED_KEY = "unmix-reloaded";
/** A second reload within this time would be a loop. */
const LOOP_MILLISECONDS = 5000;

function reloadOnce(): boolean {
  try {
    if (Date.now() - Number(sessionStorage.getItem(RELOADED_KEY)) < LOOP_MILLISECONDS) return false;
    sessionStorage.setItem(RELOADED_KEY, String(Date.now()));
  } catch {
    return false;
  }
  location.reload();
  return true;
}

/** Reloads only when a new service worker takes over, and only if `mayReload`; otherwise it calls `tell`. */
export function keepOffline(mayReload: () => boolean, tell: (note: string) => void): void {
  const workers: ServiceWorkerContainer | undefined = navigator.serviceWorker;
  if (!workers) return;
  let controlled = workers.controller !== null;
  workers.addEventListener("controllerchange", () => {
    const note = controlled ? "A new release is ready. Reload to use it." : "Reload to use all your processor's cores.";
    const gains = controlled || (!crossOriginIsolated && window.top === window);
    controlled = true;
    if (gains && !(mayReload() && reloadOnce())) tell(note);
  });
  workers
    .register("sw.js")
    .then(() => workers.ready)
    .then(({ active }) => active?.postMessage("fill"))
    .catch(() => tell("Offline use is not available in this browser."));
}
