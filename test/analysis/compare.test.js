import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compareBytes, DifferingRuns } from '../../src/analysis/compare/bytes.ts';
import { Comparison } from '../../src/analysis/compare/comparison.ts';
import { explainEdit } from '../../src/analysis/compare/edits.ts';
import { differingLayer } from '../../src/analysis/compare/layer.ts';
import { explainRanges } from '../../src/analysis/compare/ranges.ts';
import { Damage } from '../../src/containers/damage.ts';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { ByteSource, EMPTY, FillSource } from '../../src/core/bytes/source.ts';
import { ROOT } from '../../src/core/model/entries.ts';
import { finish } from '../../src/core/work.ts';
import { Disk } from '../../src/disk/disk.ts';
import { Stack } from '../../src/disk/open-stack.ts';
import { formatById } from '../../src/formats/registry.ts';
import { apply, bytesOf, file, folder, idOf, make, mountOf, noise, NOW, open, sourceOf } from '../support/images.js';
import { livedIn, SUBJECTS, WRITTEN } from '../support/subjects.js';

const FAT = formatById('fat');
const fat = (nodes, size = 2 ** 20) => bytesOf(make(FAT, { size }, nodes));

function compare(old, now) {
  const version = (content) => {
    const stack = content instanceof Stack ? content : new Stack('image', sourceOf(content));
    return { stack, disk: new Disk(stack.source) };
  };
  const comparison = new Comparison([version(old), version(now)]);
  finish(comparison.readFiles());
  finish(comparison.explain());
  const { runs, ranges, notes } = comparison;
  const rows = comparison.files.map((one) => comparison.rowOf(one));
  const files = rows.map(({ change, from, path }) => [change, from, path].filter(Boolean).join(' '));
  return { bytes: runs.bytes, rows, files, ranges, notes, gaps: finish(comparison.gaps()) };
}

const lineOf = ({ where, field, before, after }) => `${where}, ${field}: ${before} → ${after}`;

function edited(bytes, edit) {
  const editor = open(bytes);
  edit(editor);
  return bytesOf(editor.image);
}

const startOf = (editor, path) => mountOf(editor).index.entries.extents(idOf(editor, path))[0].offset;

/** The offsets of differing bytes that no range holds, and of ranges that hold no differing byte. */
function misfits(old, now, ranges) {
  const covered = new Uint8Array(Math.max(old.length, now.length));
  const wrong = [];
  for (const { offset, length } of ranges) {
    covered.fill(1, offset, offset + length);
    if (Buffer.compare(old.subarray(offset, offset + length), now.subarray(offset, offset + length)) === 0)
      wrong.push(offset);
  }
  for (let at = 0; at < covered.length; at++) if (old[at] !== now[at] && !covered[at]) wrong.push(at);
  return wrong;
}

class Counting extends ByteSource {
  bytesRead = 0;

  constructor(bytes) {
    super();
    Object.assign(this, { bytes, size: bytes.length });
  }

  copyTo(target, offset) {
    this.bytesRead += target.length;
    target.set(this.bytes.subarray(offset, offset + target.length));
  }
}

describe('bytes', () => {
  test('few runs hold every differing byte, and the count and the marks stay exact', () => {
    const places = fc.array(fc.nat(2999), { maxLength: 60 });
    fc.assert(
      fc.property(places, fc.integer({ min: 2990, max: 3010 }), (changed, size) => {
        const [old, now] = [noise(3000), noise(size)];
        for (const at of changed) now[at] = 0;
        const sources = [old, now].map(sourceOf);
        const runs = finish(compareBytes(sources, new DifferingRuns(4)));
        const differing = [...Array(3010).keys()].filter((at) => old[at] !== now[at]);
        const layer = differingLayer(runs, sources);
        expect(runs.count).toBeLessThanOrEqual(4);
        expect(runs.bytes).toBe(differing.length);
        expect([...Array(3010).keys()].filter((at) => layer.touches(at, 1))).toEqual(differing);
      }),
      { numRuns: 40 },
    );
  });

  test('wholly different sources are one run', () => {
    const runs = finish(compareBytes([1, 2].map((byte) => new FillSource(Uint8Array.of(byte), 3 * 2 ** 20 + 1))));
    expect([...runs]).toEqual([{ offset: 0, length: 3 * 2 ** 20 + 1 }]);
  });

  test('what neither of two vast disks stores is not read', () => {
    const [old, now] = [0, 1].map(() => new Overlay(EMPTY, true));
    for (const disk of [old, now]) disk.resize(2 ** 42);
    now.write(2 ** 41 + 5, Uint8Array.of(1));
    expect([...finish(compareBytes([old, now]))]).toEqual([{ offset: 2 ** 41 + 5, length: 1 }]);
  });

  test('files that lie in identical stretches are not read again', () => {
    const old = fat([file('big', noise(3_000_000)), file('small', 'one')], 2 ** 22);
    const now = edited(old, (editor) => apply(editor, { kind: 'move', entry: 1, parent: ROOT, name: 'BIG.BIN' }));
    const sources = [old, now].map((bytes) => new Counting(bytes));
    expect(compare(...sources).files).toEqual(['renamed /big /BIG.BIN']);
    for (const { bytesRead, size } of sources) expect(bytesRead).toBeLessThan(1.2 * size);
  });
});

describe('files', () => {
  const times = { modified: NOW };
  const tree = [
    file('notes.txt', noise(5000, 1), { times }),
    folder('docs', file('a', noise(900, 2)), file('b', noise(900, 3)), folder('in', file('c', 'c'), folder('void'))),
  ];

  test('content that differs under the same size and times is modified', () => {
    const old = fat(tree);
    const now = old.slice();
    now[startOf(open(old), '/notes.txt') + 700] = 0;
    const { rows, ranges } = compare(old, now);
    expect(rows).toMatchObject([{ change: 'modified', path: '/notes.txt', differsAt: 700, oldSize: undefined }]);
    expect(ranges).toMatchObject([{ where: 'File data of /notes.txt', length: 1, after: '00', inFile: true }]);
  });

  test('the same files in another layout or format are not modified', () => {
    expect(compare(fat(tree), fat(tree.toReversed(), 2 ** 21)).files).toEqual([]);
    const { files, notes } = compare(fat(tree), make(formatById('exfat'), { size: 2 ** 21 }, tree));
    expect(files).toEqual([]);
    expect(notes).toEqual([expect.stringContaining('(FAT12) are matched with those of the new volume (exFAT)')]);
  });

  test('a renamed folder takes its entries along, also one that was edited', () => {
    const inside = [file('a', noise(900, 2)), file('b', noise(901, 3)), tree[1].children[2], file('new', 'new')];
    const { files, rows } = compare(fat(tree), fat([folder('texts', ...inside)]));
    expect(files).toEqual([
      'removed /notes.txt',
      'renamed /docs /texts',
      ...['a', 'b', 'in', 'in/c', 'in/void'].map((name) => `renamed /docs/${name} /texts/${name}`),
      'added /texts/new',
    ]);
    expect(rows[3].details).toBe('1 byte appended; size 900 → 901');
  });

  test('files that differ only in the middle are no rename, and a copy is added', () => {
    const [content, other] = [noise(50_000), noise(50_000)];
    other[25_000] = 0;
    const now = fat([file('b', other), file('keep', 'same'), file('copy', 'same')]);
    expect(compare(fat([file('a', content), file('keep', 'same')]), now).files).toEqual([
      'removed /a',
      'added /b',
      'added /copy',
    ]);
  });

  test('a file that became a folder is removed and added', () => {
    expect(compare(fat([file('x', 'x')]), fat([folder('x')])).files).toEqual(['removed /x', 'added /x']);
  });

  test('volumes pair by their files when a partition is put in front', () => {
    const partitioned = (...volumes) => {
      const disk = Buffer.concat([Buffer.alloc(2 ** 16), ...volumes]);
      volumes.forEach((volume, i) => {
        disk[450 + 16 * i] = 1;
        disk.writeUInt32LE(128 + i * 2048, 454 + 16 * i);
        disk.writeUInt32LE(2048, 458 + 16 * i);
      });
      return disk.fill(Buffer.of(0x55, 0xaa), 510, 512);
    };
    const [first, second, extra] = ['one', 'two', 'extra'].map((name) => fat([file(name, name)]));
    const { rows, notes } = compare(partitioned(first, second), partitioned(extra, first, second));
    expect(rows).toMatchObject([{ change: 'added', path: '/extra', volume: 2 ** 16 }]);
    expect(notes).toContain('The new volume at offset 65,536 (FAT12) has no counterpart.');
  });
});

describe('what cannot be compared is said', () => {
  const whole = fat([file('first', noise(2000)), file('cut', noise(90_000))]);

  test('the files of an image are not removed because the other is not parsed', () => {
    const { files, gaps } = compare(whole, noise(4096));
    expect(files).toEqual([]);
    expect(gaps).toEqual([expect.stringMatching(/^The new volume .* is not parsed, so its files were not compared/)]);
  });

  test('a file that the end of the image cuts short is not taken as the same', () => {
    const { files, gaps } = compare(whole, whole.subarray(0, startOf(open(whole), '/cut') + 5000));
    expect(files).toEqual([]);
    expect(gaps).toContain('/cut cannot be read whole in both images, and may differ.');
  });

  test('unreadable bytes are named, whether or not they look the same', () => {
    const fault = { offset: startOf(open(whole), '/first'), length: 512 };
    const damaged = () => {
      const source = Object.assign(sourceOf(whole.slice().fill(0, fault.offset, fault.offset + 512)), {
        faults: () => [fault],
      });
      return new Stack('image', source, [], Object.assign(new Damage(), { count: 1 }));
    };
    const { rows, ranges, gaps } = compare(whole, damaged());
    expect(rows).toMatchObject([{ change: 'modified', doubt: 'Part of its content cannot be read.' }]);
    expect(ranges).toMatchObject([{ ...fault, after: 'cannot be read' }]);
    expect(gaps).toEqual(['512 B of the new image cannot be read, and counts as zeros.']);
    expect(compare(damaged(), damaged())).toMatchObject({ bytes: 0, gaps: { length: 2 } });
  });
});

describe('ranges', () => {
  test('the records of a deleted file go by the name that it had', () => {
    const old = fat([file('GONE.TXT', 'gone')]);
    const now = edited(old, (editor) => apply(editor, { kind: 'remove', entry: idOf(editor, '/GONE.TXT') }));
    expect(compare(old, now).ranges.map(lineOf)).toEqual([
      'FAT 1 cell of /GONE.TXT, Cluster 2: 0xFFF (End of the chain) → 0x000 (Free)',
      'FAT 2 cell of /GONE.TXT, Cluster 2: 0xFFF (End of the chain) → 0x000 (Free)',
      expect.stringMatching(/^Directory entry of \/GONE.TXT, Short name: “GONE {4}TXT” .* → “åONE {4}TXT”/),
    ]);
  });

  test('of two FAT12 cells that share a byte, only the one that differs is listed', () => {
    const old = fat([]);
    for (const [bits, cell] of [
      [0x01, 'Cluster 4'],
      [0x10, 'Cluster 5'],
    ]) {
      const now = old.slice();
      now[512 + 7] = bits;
      expect(compare(old, now).ranges.map(({ field }) => field)).toEqual([cell]);
    }
  });

  test('past the limits, rows stand for more and still cover everything', () => {
    const [old, now] = [fat([]), fat(Array.from({ length: 30 }, (_, i) => file(`F${i}`, noise(3000, i))))];
    const disks = [old, now].map((bytes) => open(bytes).disk);
    const limits = { rows: 25, fields: 100, fieldsOfRegion: 3 };
    const { rows, summarised } = finish(explainRanges(disks, [{ offset: 0, length: old.length }], undefined, limits));
    expect([summarised, rows.length, rows.at(-1).where]).toEqual([true, 26, 'Further differences, not listed']);
    expect(misfits(old, now, rows)).toEqual([]);
  });

  const small = (subject) => (subject.settings?.size ?? 0) <= 2 ** 23;
  const oneOfEach = (subjects) => [...new Map(subjects.filter(small).map((one) => [one.format.id, one])).values()];

  test.each(oneOfEach(WRITTEN))('$name: edits are found, and explained like a comparison', (subject) => {
    const editor = open(livedIn(subject));
    const old = bytesOf(editor.image);
    apply(editor, { kind: 'add', parent: ROOT, nodes: [file('fresh.bin', noise(2500, 9))] });
    const { ranges } = compare(old, bytesOf(editor.image));
    apply(editor, { kind: 'move', entry: idOf(editor, '/last.txt'), parent: ROOT, name: 'other.txt' });
    apply(editor, { kind: 'remove', entry: idOf(editor, '/FIRST.TXT') });
    const now = bytesOf(editor.image);
    const all = compare(old, now);
    expect(all.files).toEqual(['removed /FIRST.TXT', 'added /fresh.bin', 'renamed /last.txt /other.txt']);
    expect(misfits(old, now, all.ranges)).toEqual([]);
    const fields = (rows) => rows.filter(({ field }) => field).map(lineOf);
    expect(fields(ranges)).not.toEqual([]);
    expect(fields(finish(explainEdit(editor, 0)).rows)).toEqual(fields(ranges));
  });

  test.each(oneOfEach(SUBJECTS))('$name: the ranges hold every byte that damage changed', (subject) => {
    const old = new Uint8Array(livedIn(subject));
    const now = old.slice();
    const used = [];
    for (let at = 0; at < old.length; at++) if (old[at] !== 0) used.push(at);
    for (let i = 1; i <= 60; i++) now[used[Math.floor(used.length * (i / 61) ** 3)]] ^= 1 + i;
    expect(misfits(old, now, compare(old, now).ranges)).toEqual([]);
  });
});
