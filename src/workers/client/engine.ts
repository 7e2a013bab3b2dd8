import { proxy, transfer, wrap, type Remote } from 'comlink';
import type { OpenOptions } from '../../disk/disk.ts';
import type { EngineRoot, ImageApis, Unwrapping } from '../engine.worker.ts';
import type { Ready } from '../lifeline.ts';
import type { Recipe } from '../opening/recipe.ts';
import type { Asker } from '../opening/unwrap.ts';
import type { PagerStart } from '../pager.worker.ts';
import { PageCache } from '../pages/page-cache.ts';
import type { Rescue } from '../rescue.ts';
import type { ImageState } from '../state.ts';

/** It never advises a reload, which would cost the edits. */
const NOT_LOADED = 'Its script could not be loaded. Check that the server can be reached, and try again.';

export type Apis = { readonly [Name in keyof ImageApis]: Remote<ImageApis[Name]> };

/** The two workers behind one image, as the page sees them. */
export class Engine {
  /** Called once, with the cause, if a worker ends by itself. Calls in progress then never return. */
  onDeath?: (cause: string) => void;
  readonly api: Apis;
  private readonly parser = new Worker(new URL('../engine.worker.ts', import.meta.url), {
    type: 'module',
    name: 'engine',
  });
  private readonly pager = new Worker(new URL('../pager.worker.ts', import.meta.url), {
    type: 'module',
    name: 'pager',
  });
  private readonly remote = wrap<EngineRoot>(this.parser);
  private readonly ready = Promise.all([this.watch(this.parser), this.watch(this.pager)]);
  private cache?: PageCache;
  private cachedAt?: number;
  closed = false;
  askedToEdit = false;

  constructor() {
    this.api = this.remote as unknown as Apis;
    this.ready.catch(() => undefined);
  }

  private watch(worker: Worker): Promise<void> {
    return new Promise((resolve, reject) => {
      worker.addEventListener('error', ({ message }) => {
        reject(new Error(`The worker that reads images could not start. ${message ?? NOT_LOADED}`));
        this.die(message ?? NOT_LOADED);
      });
      const onReady = ({ data: { lock } }: MessageEvent<Ready>): void => {
        if (lock)
          void navigator.locks.request(lock, () =>
            this.die('It ended without a reason; it may have run out of memory.'),
          );
        resolve();
      };
      worker.addEventListener('message', onReady, { once: true });
    });
  }

  private die(cause: string): void {
    if (this.closed) return;
    this.close();
    // The same cause may have ended the spare while it was starting, before it had a lock to tell by.
    spare?.close();
    this.onDeath?.(cause);
  }

  /** For what needs no image. */
  async root(): Promise<Pick<Remote<EngineRoot>, 'catalog' | 'newImage'>> {
    await this.ready;
    return this.remote;
  }

  async unwrap(recipe: Recipe, asker: Asker): Promise<Unwrapping> {
    await this.ready;
    // It may have died while the user was asked for a missing file.
    if (this.closed) throw new Error('The image could not be opened, because its worker has stopped. Open it again.');
    if (!this.cache) {
      const pages = PageCache.allocate();
      const { port1, port2 } = new MessageChannel();
      this.cache = new PageCache(pages);
      this.pager.postMessage({ pages, port: port1 } satisfies PagerStart, [port1]);
      void this.remote.connect(transfer({ pages, port: port2 }, [port2]));
    }
    const result = await this.remote.unwrap(recipe, proxy(asker));
    if (result.outcome === 'opened') this.cachedAt = result.cachedAt;
    return result;
  }

  start(options: OpenOptions, rescue: Rescue | undefined, onState: (state: ImageState) => void): Promise<void> {
    return this.remote.start(options, rescue, proxy(onState));
  }

  /** Bytes of the disk, without edits, read in place: as many from `offset` on as the cache has as they are. */
  peek(offset: number, length: number): Uint8Array {
    const { cache, cachedAt } = this;
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, cache && cachedAt !== undefined ? cache.copy(cachedAt + offset, bytes) : 0);
  }

  get bytesRead(): number {
    return this.cache?.bytesRead ?? 0;
  }

  close(): void {
    this.closed = true;
    this.cache = undefined;
    this.parser.terminate();
    this.pager.terminate();
  }
}

let spare: Engine | undefined;

/** An engine with no image. One is started ahead of need, so that opening an image does not wait for it. */
export function idleEngine(): Engine {
  if (!spare || spare.closed) spare = new Engine();
  return spare;
}

export function takeEngine(): Engine {
  const engine = idleEngine();
  spare = undefined;
  return engine;
}
