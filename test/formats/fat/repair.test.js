import { describe, expect, test, vi } from 'vitest';
import { ROOT } from '../../../src/core/model/entries.ts';
import { LIMITS } from '../../../src/core/model/limits.ts';
import { finish } from '../../../src/core/work.ts';
import { Disk } from '../../../src/disk/disk.ts';
import { fat } from '../../../src/formats/fat/index.ts';
import {
  apply,
  bytesOf,
  codesOf,
  contentOf,
  file,
  findingsOf,
  folder,
  make,
  mountOf,
  noise,
  open,
  sha256,
} from '../../support/images.js';
import { dots, HandVolume, SECTOR, short } from './by-hand.js';
import { expectFsckPasses, HAVE_TOOLS } from './tools.js';

const [A, B] = [noise(3 * SECTOR), noise(2 * SECTOR, 2)];

/** /A in clusters 3 to 5, the folder /D in 6, and /D/B in 7 and 8. */
const sound = (bits = 16, ...more) =>
  new HandVolume(bits)
    .chain([3, 4, 5], A)
    .chain([6], [...dots(6, 0), short('B', 7, B.length)])
    .chain([7, 8], B)
    .slots(short('A', 3, A.length), short('D', 6, 0, 0x10), ...more);

const repairsOf = (editor) => findingsOf(editor).flatMap(({ repair }) => repair ?? []);
const actionsOf = (editor) => repairsOf(editor).map(({ action }) => action);
const ADD = { kind: 'add', parent: ROOT, nodes: [file('N', noise(600))] };

describe('copies of the FAT that differ', () => {
  const cases = ['fat12', 'fat16', 'fat32'].flatMap((type) => [1, 2].map((copy) => [type, copy]));
  test.each(cases)('on %s, zeroed sectors of FAT %i are restored from the other', (type, copy) => {
    const content = noise(400_000);
    const nodes = [folder('docs', file('large.bin', content)), file('small.txt', 'small')];
    const bytes = bytesOf(make(fat, { type, size: (type === 'fat12' ? 1440 : 4096) * 1024 }, nodes));
    const regions = [...mountOf(open(bytes)).index.regions().within()];
    const { offset } = regions.find(({ label }) => label === `FAT ${copy}`);
    const editor = open(bytes.slice().fill(0, offset, offset + 2 * SECTOR));
    expect(sha256(contentOf(editor, '/docs/large.bin'))).toBe(sha256(content));
    expect(repairsOf(editor).map(({ label }) => label)).toEqual([`Copy FAT ${3 - copy} over the others`]);
    apply(editor, { kind: 'repair', repair: repairsOf(editor)[0] });
    expect(sha256(bytesOf(editor.image))).toBe(sha256(bytes));
    if (HAVE_TOOLS) expectFsckPasses(bytesOf(editor.image));
  });

  test('a difference that is met late starts the listing over, and tells whoever holds IDs', () => {
    const volume = new HandVolume(16, 40_000)
      .chain([3, 4, 5], A)
      .chain([30_000, 30_001], B)
      .slots(short('A', 3, A.length), short('B', 30_000, B.length));
    const editor = open(volume.cell(30_000, 0, [0]).bytes);
    const [mount] = new Disk(editor.image).mounts;
    finish(mount.runIndex());
    expect([contentOf(editor, '/A'), contentOf(editor, '/B'), codesOf(editor)]).toEqual([A, B, ['fat.copies-differ']]);
    expect([mount.index.entries.children(ROOT).length, mount.generation]).toEqual([2, 1]);
  });

  test('a large volume is listed without its FATs being read whole', () => {
    const source = make(fat, { size: 2 ** 40 }, [folder('docs', file('a', A))]);
    const reads = vi.spyOn(source, 'readInto');
    const [mount] = new Disk(source).mounts;
    finish(mount.runIndex());
    const bytes = reads.mock.calls.reduce((sum, [, target]) => sum + target.length, 0);
    expect([mount.index.entries.count, bytes > 0 && bytes < 2 ** 21]).toEqual([3, true]);
  });

  test('a link into another file loses to the copy without it', () => {
    expect(contentOf(open(sound().cell(4, 8, [0]).bytes), '/A')).toEqual(A);
  });

  test('if each is right about another file, nothing is repaired or allocated', () => {
    const editor = open(sound().cell(4, 0, [0]).cell(7, 0, [1]).bytes);
    expect([codesOf(editor).includes('fat.copies-conflict'), actionsOf(editor)]).toEqual([true, []]);
    expect(() => apply(editor, ADD)).toThrow(/gives some files differently/);
  });

  test('a copy that alone has a deleted file’s chain is kept', () => {
    const volume = sound(16, short('\xe5ONE', 30, B.length))
      .chain([30, 20], B)
      .cell(30, 0, [0])
      .cell(20, 0, [0]);
    const editor = open(volume.bytes);
    expect([contentOf(editor, '/?ONE', { deleted: true }), actionsOf(editor)]).toEqual([B, []]);
  });

  test('a boot sector that counts a FAT too many gets nothing copied over the root', () => {
    expect(actionsOf(open(sound().poke(16, [3]).bytes))).toEqual(['write-boot']);
  });
});

describe('lost clusters are not freed', () => {
  function tooDeep() {
    const volume = new HandVolume(16).slots(short('D', 2, 0, 0x10));
    const last = LIMITS.depth + 3;
    for (let cluster = 2; cluster <= last; cluster++) {
      const below = cluster < last ? [short('D', cluster + 1, 0, 0x10)] : [];
      volume.chain([cluster], [...dots(cluster, cluster === 2 ? 0 : cluster - 1), ...below]);
    }
    return volume;
  }
  const zeroed = (volume, offset) => volume.poke(offset, Buffer.alloc(SECTOR));

  test.each([
    ['past the depth limit', tooDeep()],
    ['below a folder that was zeroed', zeroed(sound(), sound().at(6))],
    ['below a folder that starts nowhere', sound().slots(short('A', 3, A.length), short('D', 9999, 0, 0x10))],
  ])('%s, and nothing is allocated', (_, { bytes }) => {
    const editor = open(bytes);
    expect([codesOf(editor).includes('fat.lost-clusters'), actionsOf(editor)]).toEqual([true, []]);
    const free = { kind: 'repair', repair: { label: '', action: 'free-clusters', values: [7, 2] } };
    for (const operation of [free, ADD, { kind: 'wipeFree' }, { kind: 'compact' }]) {
      expect(() => apply(editor, operation)).toThrow(/files that were not found/);
    }
  });

  test.each([
    ['below a root that was zeroed', zeroed(sound(), sound().root)],
    ['while a file lacks the end of its chain', sound().cell(3, 0xffff)],
    ['if a deleted file is read through them', sound(16, short('\xe5ONE', 30, B.length)).chain([30, 20], B)],
  ])('%s', (_, { bytes }) => {
    const lost = findingsOf(open(bytes)).filter(({ code }) => code === 'fat.lost-clusters');
    expect(new Set(lost.map(({ repair }) => repair))).toEqual(new Set([undefined]));
  });
});

test('mending a folder’s chain lets edits go on', () => {
  const editor = open(sound().cell(6, 0).bytes);
  expect(() => apply(editor, ADD)).toThrow(/marks as free/);
  apply(editor, { kind: 'repair', repair: repairsOf(editor)[0] });
  apply(editor, ADD);
  expect(findingsOf(editor)).toEqual([]);
});

test('a file does not grow into another’s clusters', () => {
  const editor = open(sound().cell(5, 7).bytes);
  expect([codesOf(editor), actionsOf(editor)]).toEqual([['fat.chain-long', 'fat.cross-link'], []]);
});
