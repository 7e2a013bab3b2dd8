import type { Demand, Offer, Supply } from '../../workers/downloads.ts';
import { runTask } from '../store/dialogs.ts';

/** A service worker that does not answer in this time is of a version that takes no offers. */
const READY_MS = 5000;
/** A browser ends a service worker that gets no event for half a minute, even in the middle of a response. */
const KEEP_ALIVE_MS = 10_000;
const FRAME_LIFE_MS = 60_000;

/** Gives the bytes from an offset on, as many as it likes. */
type ReadPart = (offset: number) => Promise<Uint8Array>;

function supply(
  port: MessagePort,
  size: number,
  read: ReadPart,
  signal: AbortSignal,
  show: (fraction: number) => void,
): Promise<void> {
  return new Promise<void>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason));
    let done = 0;
    const next = async (): Promise<void> => {
      const part = await read(done);
      show((done += part.length) / size);
      port.postMessage(part satisfies Supply, [part.buffer]);
      if (done === size) resolve();
    };
    port.onmessage = ({ data }: MessageEvent<Demand>) =>
      data === 'more'
        ? next().catch(reject)
        : reject(new Error('The download was cancelled, or the browser could not save it.'));
  }).catch((error: unknown) => {
    port.onmessage = () => port.postMessage('abort' satisfies Supply);
    port.postMessage('abort' satisfies Supply);
    throw error;
  });
}

/** Downloads bytes as they are made. False if that cannot be done here, for want of a service worker. */
export async function streamDownload(name: string, size: number, read: ReadPart): Promise<boolean> {
  const registration = await navigator.serviceWorker?.getRegistration().catch(() => undefined);
  const worker = registration?.active;
  if (!worker) return false;
  const url = `${registration.scope}download/${crypto.randomUUID()}`;
  const { port1: port, port2 } = new MessageChannel();
  worker.postMessage({ url, name, size } satisfies Offer, [port2]);
  const ready = new Promise<boolean>((resolve) => {
    port.onmessage = () => resolve(true);
    setTimeout(resolve, READY_MS, false);
  });
  if (!(await ready)) return false;

  // A link's download goes past the service worker, and going there with the page itself would risk the edits.
  const frame = document.body.appendChild(Object.assign(document.createElement('iframe'), { hidden: true, src: url }));
  const keepAlive = setInterval(() => worker.postMessage('alive'), KEEP_ALIVE_MS);
  try {
    await runTask(`Downloading ${name}`, (signal, show) => supply(port, size, read, signal, show));
    return true;
  } finally {
    clearInterval(keepAlive);
    setTimeout(() => frame.remove(), FRAME_LIFE_MS);
  }
}
