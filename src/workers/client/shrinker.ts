import { wrap } from 'comlink';
import type { Shrink } from '../thumbnail.worker.ts';

/** The worker that decodes pictures for tiles, so that neither the page nor the engine waits for that. */
export class Shrinker {
  private readonly worker = new Worker(new URL('../thumbnail.worker.ts', import.meta.url), {
    type: 'module',
    name: 'thumbnails',
  });
  private readonly remote = wrap<Shrink>(this.worker);
  private readonly calls = new Set<(error: Error) => void>();
  private failure?: Error;

  constructor() {
    this.worker.onerror = () => {
      this.failure = new Error('The worker that draws thumbnails could not be loaded.');
      for (const reject of this.calls) reject(this.failure);
    };
  }

  shrink: Shrink = (...request) =>
    new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      this.calls.add(reject);
      void this.remote(...request)
        .then(resolve, reject)
        .finally(() => this.calls.delete(reject));
    });

  close(): void {
    this.worker.terminate();
  }
}
