// Keeps what is on screen up to date.

const PERIOD_MS = 1000;

/** @type {Set<() => void>} */
const jobs = new Set();

/**
 * Runs `job` now and then each second, one run at a time, until `signal` aborts.
 * @param {AbortSignal | null} signal
 * @param {() => Promise<unknown>} job
 * @param {(error: Error) => void} onError The banners tell of a lost link, so a view may let it pass.
 */
export function keepFresh(signal, job, onError = () => {}) {
  let running = false;
  const run = async () => {
    if (running) return;
    running = true;
    await job().catch(onError);
    running = false;
  };
  jobs.add(run);
  signal?.addEventListener('abort', () => jobs.delete(run));
  run();
}

export function refreshNow() {
  for (const run of jobs) run();
}

setInterval(refreshNow, PERIOD_MS);
