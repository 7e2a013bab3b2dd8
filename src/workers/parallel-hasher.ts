import type { Hasher, Hashes, HashName } from '../analysis/hashes.ts';
import { chunksOf } from '../core/bytes/chunks.ts';
import { hexText } from '../core/bytes/display.ts';
import { HashRing } from './hash-ring.ts';
import type { HashOrder } from './hash.worker.ts';

/** The engine waits this long at a time, so that it still answers the page and can be cancelled. */
const WAIT_MS = 5;

/** As `createHasher`, with a worker for each algorithm, so that reading and decoding have this thread to themselves. */
export async function createParallelHasher(names: readonly HashName[]): Promise<Hasher> {
  return function* (source) {
    const workers: Worker[] = [];
    let failure: Error | undefined;
    const start = (name: HashName): HashRing => {
      const ring = new HashRing();
      const worker = new Worker(new URL('./hash.worker.ts', import.meta.url), { type: 'module', name: 'hash' });
      workers.push(worker);
      worker.onerror = (event) => {
        event.preventDefault();
        failure = new Error(`The hash could not be computed. ${event.message ?? 'Its script could not be loaded.'}`);
      };
      worker.postMessage({ name, size: source.size, buffer: ring.buffer } satisfies HashOrder);
      return ring;
    };
    function* until<Result>(attempt: () => Result | undefined | false): Generator<undefined, Result> {
      for (; !failure; yield) {
        const result = attempt();
        if (result) return result;
      }
      throw failure;
    }
    try {
      const rings = names.map(start);
      for (const { offset, bytes } of chunksOf(source)) {
        for (const ring of rings) yield* until(() => ring.write(bytes, WAIT_MS));
        yield offset / source.size;
      }
      const hashes: Hashes = {};
      for (const [i, name] of names.entries()) hashes[name] = hexText(yield* until(() => rings[i].digest(WAIT_MS)));
      return hashes;
    } finally {
      for (const worker of workers) worker.terminate();
    }
  };
}
