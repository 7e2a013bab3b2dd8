import { createHash } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { unlessDamaged } from '../../src/analysis/verify.ts';
import { CHUNK_BYTES, chunksOf } from '../../src/core/bytes/chunks.ts';
import { FillSource } from '../../src/core/bytes/source.ts';
import { finish } from '../../src/core/work.ts';
import { HashRing } from '../../src/workers/hash-ring.ts';
import { createParallelHasher } from '../../src/workers/parallel-hasher.ts';
import { noise, sha256, sourceOf } from '../support/images.js';

test('a full ring takes nothing more until its reader has moved on, and no chunk is lost', () => {
  const bytes = Buffer.alloc(11 * CHUNK_BYTES + 5, noise(1001));
  const ring = new HashRing();
  const [chunks, hash] = [new HashRing(ring.buffer).read(bytes.length), createHash('sha256')];
  let refusals = 0;
  for (const chunk of chunksOf(sourceOf(bytes))) {
    for (; !ring.write(chunk.bytes, 0); refusals++) hash.update(chunks.next().value);
  }
  for (const chunk of chunks) hash.update(chunk);
  expect([refusals > 0, ring.digest(0)]).toEqual([true, undefined]);
  ring.finish(hash.digest());
  expect(Buffer.from(ring.digest(0)).toString('hex')).toBe(sha256(bytes));
});

/** Hashing with two workers that never answer. */
async function stuckHashing() {
  const workers = [];
  vi.stubGlobal(
    'Worker',
    class {
      postMessage = () => workers.push(this);
      terminate = () => (this.ended = true);
    },
  );
  onTestFinished(() => vi.unstubAllGlobals());
  const damage = { count: 0 };
  const hasher = await createParallelHasher(['md5', 'sha1']);
  const work = unlessDamaged({ damage }, hasher(new FillSource(Uint8Array.of(1), 20 * CHUNK_BYTES)));
  for (let step = 0; step < 12; step++) expect(work.next().done).toBe(false);
  return { work, workers, damage, ended: () => workers.map(({ ended }) => ended) };
}

test('the workers end when hashing is cancelled, meets damage or fails', async () => {
  const cancelled = await stuckHashing();
  cancelled.work.return();
  expect(cancelled.ended()).toEqual([true, true]);

  const damaged = await stuckHashing();
  damaged.damage.count++;
  expect([finish(damaged.work), damaged.ended()]).toEqual([undefined, [true, true]]);

  const failed = await stuckHashing();
  failed.workers[1].onerror(new Event('error'));
  expect(() => finish(failed.work)).toThrow('Its script could not be loaded.');
  expect(failed.ended()).toEqual([true, true]);
});
