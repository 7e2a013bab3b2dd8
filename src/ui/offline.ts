import { create } from 'zustand';

/** A new version that has been fetched and waits for its turn. */
export const useUpdate = create<{ waiting?: ServiceWorker; leaving?: boolean }>(() => ({}));

const RELOADED = 'blocklens.reloaded';

async function register(): Promise<ServiceWorkerRegistration> {
  const registration = await navigator.serviceWorker.register('service.worker.js');
  const check = (): void =>
    void (registration.active && useUpdate.setState({ waiting: registration.waiting ?? undefined }));
  const watch = (): void => registration.installing?.addEventListener('statechange', check);
  registration.addEventListener('updatefound', watch);
  registration.active?.postMessage('started');
  watch();
  check();
  return registration;
}

/** Only the tab that asked reloads. Others keep running, with their edits and their version's files. */
export function applyUpdate(): void {
  const { waiting } = useUpdate.getState();
  const reload = (): void => {
    useUpdate.setState({ leaving: true });
    location.reload();
  };
  if (waiting?.state !== 'installed') return reload();
  waiting.addEventListener('statechange', () => waiting.state === 'activated' && reload());
  waiting.postMessage('update');
}

function activated({ active, installing, waiting }: ServiceWorkerRegistration): Promise<void> {
  const worker = active ?? installing ?? waiting;
  return new Promise((resolve, reject) => {
    const check = (): void => {
      if (worker?.state === 'activated') resolve();
      else if (!worker || worker.state === 'redundant') reject(new Error('its files could not be stored'));
    };
    worker?.addEventListener('statechange', check);
    check();
  });
}

/**
 * Starts the service worker, and gets the cross-origin isolation that shared memory needs. On a host that sends no
 * headers that takes one reload, and this never returns. Otherwise it returns why there is no isolation, if there is none.
 */
export async function startOffline(): Promise<string | undefined> {
  if (crossOriginIsolated) {
    // Here the service worker only adds offline use, so the app runs without it.
    if (import.meta.env.PROD && navigator.serviceWorker) register().catch(() => undefined);
    return undefined;
  }
  if (!isSecureContext)
    return 'This page was not loaded over HTTPS or from localhost, and browsers allow shared memory only there. Use an https:// address.';
  if (window !== window.top)
    return 'Blocklens is inside another page’s frame, which does not allow shared memory. Open it in a tab of its own.';
  const advice =
    'Leave private browsing or allow this site to store data, or have the host send the headers Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp.';
  try {
    if (!navigator.serviceWorker) throw new Error('this browser window has none');
    await activated(await register());
    if (Date.now() - Number(sessionStorage.getItem(RELOADED)) < 5000) throw new Error('a reload did not help');
    sessionStorage.setItem(RELOADED, String(Date.now()));
  } catch (error) {
    return `This host sends no isolation headers, and a service worker could not add them (${(error as Error).message}). ${advice}`;
  }
  location.reload();
  return new Promise(() => undefined);
}
