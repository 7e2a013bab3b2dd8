import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { diskAreas, volumeAreas } from '../../src/analysis/areas.ts';
import { skipOver } from '../../src/analysis/skip.ts';
import { FillSource, ZEROS } from '../../src/core/bytes/source.ts';
import { JoinedSource } from '../../src/core/bytes/views.ts';
import { finish } from '../../src/core/work.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { EvidenceApi } from '../../src/workers/api/evidence.ts';
import { FreeListsApi } from '../../src/workers/api/free-lists.ts';
import { SkippingApi } from '../../src/workers/api/skipping.ts';
import { Session } from '../../src/workers/session.ts';
import { bytesOf, file, make, open, sourceOf } from '../support/images.js';
import { livedIn, WRITTEN } from '../support/subjects.js';

describe('areas', () => {
  const volume = Buffer.from(bytesOf(make(fat, { size: 2 ** 20 }, [file('a.txt', 'a')])));
  const image = Buffer.alloc(4 * 2 ** 20);
  image.writeUInt16LE(0xaa55, 510);
  [2048, 5120].forEach((sector, i) => {
    image[446 + 16 * i + 4] = 1;
    image.writeUInt32LE(sector, 446 + 16 * i + 8);
    image.writeUInt32LE(2048, 446 + 16 * i + 12);
    volume.copy(image, sector * 512);
  });
  const { disk } = open(image);
  const brief = (areas) => areas.map(({ title, offset, length }) => [title, offset / 512, length / 512]);

  test('a disk is its table, gaps and partitions', () => {
    expect(brief(diskAreas(disk))).toEqual([
      ['MBR', 0, 1],
      ['Unpartitioned space', 1, 2047],
      ['FAT12', 2048, 2048],
      ['Unpartitioned space', 4096, 1024],
      ['FAT12', 5120, 2048],
      ['Unpartitioned space', 7168, 1024],
    ]);
  });

  test('a volume’s areas lie where its boot sector says, and the smallest give way', () => {
    const [first, sectors] = [5120 + volume.readUInt16LE(14), volume.readUInt16LE(22)];
    const areas = brief(volumeAreas(disk, disk.mounts[2], 20));
    expect(areas[0]).toEqual(['Boot sector', 5120, 1]);
    expect(areas).toContainEqual(['FAT 1', first, sectors]);
    expect(areas).toContainEqual(['FAT 2', first + sectors, sectors]);
    expect(areas.at(-1)[0]).toBe('Data');
    const few = brief(volumeAreas(disk, disk.mounts[2], 3));
    expect([few.length <= 3, few[0][0], few.at(-1)[0]]).toEqual([true, 'Boot sector', 'Data']);
  });

  test('a table of a few bytes is an area too', () => {
    const small = open(make(fat, { size: 2 ** 17 }, [file('a.txt', 'a')])).disk;
    const titles = volumeAreas(small, small.mounts[0], 20).map(({ title }) => title);
    expect(titles).toEqual(['Boot sector', 'FAT 1', 'FAT 2', 'Root directory', 'Data']);
  });
});

describe('skipping', () => {
  test('finds what a plain search finds, in both directions', () => {
    const place = fc.nat(39_999);
    const cases = fc.record({
      value: fc.constantFrom(0, 0x80, 0xff),
      odd: fc.array(place, { maxLength: 3 }),
      from: place,
    });
    fc.assert(
      fc.property(cases, ({ value, odd, from }) => {
        const bytes = new Uint8Array(40_000).fill(value);
        for (const at of odd) bytes[at] ^= 1;
        const skip = (offset, length, backwards) =>
          finish(skipOver(sourceOf(bytes), { within: { offset, length }, value, backwards }));
        const sorted = odd.filter((at) => bytes[at] !== value).sort((a, b) => a - b);
        expect(skip(from, bytes.length - from, false)).toBe(sorted.find((at) => at >= from));
        expect(skip(0, from, true)).toBe(sorted.findLast((at) => at < from));
      }),
    );
  });

  test('crosses a terabyte that is not stored, and looks only so far for the first data', async () => {
    const one = { source: new FillSource(Uint8Array.of(1)), offset: 0, length: 1 };
    const source = new JoinedSource([{ source: ZEROS, offset: 0, length: 2 ** 40 }, one]);
    const skipping = new SkippingApi(new Session(source, {}, () => undefined));
    expect(await skipping.next(5, false)).toEqual({ value: 0, offset: 2 ** 40 });
    expect(await skipping.next(2 ** 40 - 1, true)).toEqual({ value: 0, offset: undefined });
    expect(await skipping.firstData()).toBeUndefined();
  });
});

test('each free list has a histogram of its own items, and finds the item that holds a byte', async () => {
  const subject = WRITTEN.find(({ format }) => format.id === 'fat-sl');
  const session = new Session(sourceOf(livedIn(subject)), {}, () => undefined);
  const api = new FreeListsApi(session, new EvidenceApi(session));
  const lists = await api.summaries();
  expect(lists.filter(({ count }) => count > 0).length).toBeGreaterThan(1);
  for (const [number, { count, space }] of lists.entries()) {
    const items = await api.items(number, 0, Infinity);
    expect(space.histogram.reduce((sum, bar) => sum + bar.count, 0)).toBe(count);
    expect(space.bytes).toBe(items.reduce((sum, { length }) => sum + length, 0));
    const last = items.at(-1);
    if (last)
      expect(await api.positionOf(number, { offset: last.offset + last.length - 1, length: 1 })).toBe(count - 1);
  }
});
