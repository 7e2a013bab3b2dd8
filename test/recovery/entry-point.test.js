import { expect, test } from 'vitest';
import { MemorySource } from '../../src/core/bytes/source.ts';
import { ROOT } from '../../src/core/model/entries.ts';
import { VolumeIndex } from '../../src/core/model/volume-index.ts';
import { finish } from '../../src/core/work.ts';
import { deletedFile, openCase, recoverFiles, scanUnused, settle, Space } from '../../src/recovery/index.ts';
import { random } from '../content/samples.js';
import { bytesOf, sha256 } from '../support/images.js';

test.each([4096, 2 ** 21])('files come back from clusters of %i bytes, with no file system', (size) => {
  const clusters = { offset: 1024, size, firstNumber: 1, count: 8 };
  const offsetOf = (cluster) => 1024 + (cluster - 1) * size;
  const bytes = Buffer.alloc(offsetOf(9));
  const index = new VolumeIndex(new MemorySource(bytes), 'bare');
  const written = Object.entries({ around: [1, 4], recorded: [2, 3], wrapped: [8, 5] }).map(([name, chain], i) => {
    const content = random(size + 700 + 100 * i, i + 1);
    chain.forEach((cluster, n) => bytes.set(content.subarray(n * size, (n + 1) * size), offsetOf(cluster)));
    return { content, start: chain[0], id: index.add({ parent: ROOT, name, size: content.length, state: 'lost' }) };
  });
  bytes.write('FOLDER', offsetOf(6));
  index.close({ kind: 'free', label: 'Free' });

  const folders = [];
  const isFolder = (cluster, content) => Buffer.from(content).indexOf('FOLDER') === 0 && folders.push(cluster) > 0;
  const ends = finish(scanUnused(index, clusters, isFolder));
  const shared = openCase(new Space(index.source, clusters, index.regions()), index.entries, ends);
  const files = written.map(({ id, start }) => deletedFile(shared, id, start));
  settle(shared, files[1], { state: 'intact', runs: [{ first: 2, count: 2 }], why: 'It is recorded.' });
  finish(recoverFiles(shared, index, files));

  expect(folders).toEqual([6]);
  expect(written.map(({ id }) => index.entries.state(id))).toEqual(['inferred', 'intact', 'inferred']);
  for (const { id, content } of written) expect(sha256(bytesOf(index.content(id)))).toBe(sha256(content));
});
