/** What a worker posts once it listens. The page can tell that it has died when the named lock comes free. */
export interface Ready {
  readonly lock: string;
}

/** Workers give no event when they end, so each holds a lock for as long as it lives. */
export function announceReady(): void {
  const lock = `blocklens:worker:${crypto.randomUUID()}`;
  navigator.locks
    .request(lock, () => {
      self.postMessage({ lock } satisfies Ready);
      return new Promise<never>(() => undefined);
    })
    // Locks are denied where site data is blocked. The app still works; only a silent death goes unnoticed.
    .catch(() => self.postMessage({ lock: '' } satisfies Ready));
}
