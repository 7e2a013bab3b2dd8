import { wrap, type Remote } from 'comlink';
import type { Unpacker } from '../unpack.worker.ts';

export { proxy as callback } from 'comlink';

/** It never advises a reload, which would cost the edits. */
export const NOT_LOADED =
  'Its script could not be loaded. Check that the server can be reached, and try again. Download image works without it.';

/** Runs a task in a worker of its own, which ends with the task or as soon as `signal` aborts. */
export function withUnpacker<Result>(
  signal: AbortSignal,
  task: (unpacker: Remote<Unpacker>) => Promise<Result>,
): Promise<Result> {
  const worker = new Worker(new URL('../unpack.worker.ts', import.meta.url), { type: 'module', name: 'unpacker' });
  return new Promise<Result>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason));
    worker.addEventListener('error', ({ message }) =>
      reject(new Error(`The unpacker failed. ${message ?? NOT_LOADED}`)),
    );
    worker.addEventListener('message', () => task(wrap<Unpacker>(worker)).then(resolve, reject), { once: true });
  }).finally(() => worker.terminate());
}
