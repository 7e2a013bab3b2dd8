import { beforeAll, describe, expect, test } from 'vitest';
import { MemorySource } from '../../../src/core/bytes/source.ts';
import { finish } from '../../../src/core/work.ts';
import { Disk } from '../../../src/disk/disk.ts';
import { codesOf, findingsOf, idOf, mountOf, open } from '../../support/images.js';
import { NO_TOOLS, put, volume } from './tools.js';

describe.skipIf(NO_TOOLS)('an NTFS folder with an attribute list', () => {
  const paths = Array.from({ length: 40 }, (_, i) => `/folder/${'a long name '.repeat(8)}${i}`);
  let bytes, list;
  beforeAll(() => {
    const streams = Array.from({ length: 30 }, (_, i) => ['write', `/folder:stream ${i}`, Buffer.from('x')]);
    bytes = volume([['mkdir', '/folder'], ...paths.flatMap((path) => put(path, 'x')), ...streams]);
    const editor = open(bytes);
    const claims = mountOf(editor).index.claims.ownedBy((owner) => owner === idOf(editor, '/folder'));
    list = claims.find(({ label }) => label === 'Attribute list');
  });
  const listed = ({ entries }) => entries.subtree(0).map((id) => entries.path(id));

  test('is indexed without reading the list', () => {
    const reads = [];
    class Watched extends MemorySource {
      copyTo(target, offset) {
        reads.push(offset);
        super.copyTo(target, offset);
      }
    }
    const disk = new Disk(new Watched(bytes));
    finish(disk.runIndex());
    expect(listed(disk.mounts[0].index)).toEqual(expect.arrayContaining([...paths, '/folder:stream 29']));
    expect(reads).not.toContain(list.offset);
    expect(codesOf(open(bytes))).toEqual([]);
  });

  test('keeps its files when the list is wiped, and that is reported', () => {
    const editor = open(Buffer.from(bytes).fill(0, list.offset, list.offset + list.length));
    expect(listed(mountOf(editor).index)).toEqual(expect.arrayContaining(paths));
    expect(findingsOf(editor).find(({ code }) => code === 'ntfs.record').message).toMatch(/^\/folder .*attribute list/);
  });
});
