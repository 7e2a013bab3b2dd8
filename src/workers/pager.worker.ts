import type { Held } from './blob-source.ts';
import { announceReady } from './lifeline.ts';
import { PageCache } from './pages/page-cache.ts';
import { Pager, type PageRequest } from './pages/pager.ts';

export interface PagerStart {
  readonly file: Held;
  readonly pages: SharedArrayBuffer;
  /** Requests from the engine come through this. */
  readonly port: MessagePort;
}

self.onmessage = ({ data: { file, pages, port } }: MessageEvent<PagerStart>) => {
  const pager = new Pager(file.blob, new PageCache(pages));
  port.onmessage = ({ data }: MessageEvent<PageRequest>) => pager.handle(data);
};
announceReady();
