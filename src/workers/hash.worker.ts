import { MAKERS, type HashName } from '../analysis/hashes.ts';
import { HashRing } from './hash-ring.ts';

export interface HashOrder {
  readonly name: HashName;
  readonly size: number;
  readonly buffer: SharedArrayBuffer;
}

async function hash({ name, size, buffer }: HashOrder): Promise<void> {
  const [ring, state] = [new HashRing(buffer), await MAKERS[name]()];
  for (const bytes of ring.read(size)) state.update(bytes);
  ring.finish(state.digest('binary'));
}

// A rejection would go unheard, and the engine would wait on.
self.onmessage = ({ data }: MessageEvent<HashOrder>) => hash(data).catch(reportError);
