import { announceReady } from './lifeline.ts';
import { PageCache } from './pages/page-cache.ts';
import { Pager, type PageRequest } from './pages/pager.ts';

export interface PagerStart {
  readonly pages: SharedArrayBuffer;
  /** Requests from the engine come through this. */
  readonly port: MessagePort;
}

self.onmessage = ({ data: { pages, port } }: MessageEvent<PagerStart>) => {
  const pager = new Pager(new PageCache(pages));
  port.onmessage = ({ data }: MessageEvent<PageRequest>) => pager.handle(data);
};
announceReady();
