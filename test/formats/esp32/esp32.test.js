import { expect, test } from 'vitest';
import { inspect } from '../../../src/analysis/inspect.ts';
import { fragmentsOf } from '../../../src/analysis/owners.ts';
import { finish } from '../../../src/core/work.ts';
import { wearLevelled } from '../../containers/by-hand.js';
import { bytesOf, codesOf, contentOf, entriesOf, idOf, mountOf, noise, open, sha256 } from '../../support/images.js';
import { livedIn } from '../littlefs/subjects.js';
import { flashDump } from './dump.js';
import { smallFat } from './subjects.js';

const FAT = smallFat();

const dump = (moves, tableOffset) =>
  flashDump(
    [
      [1, 2, 'nvs', Buffer.alloc(8192, 0xff)],
      [1, 0x83, 'store', livedIn()],
      [1, 0x81, 'ffat', wearLevelled(FAT, moves)],
    ],
    tableOffset,
  );

const formatsOf = ({ disk }) => disk.mounts.map(({ volume }) => volume.format);

test.each([0x8000, 0x10000])('a table at %i leads to each partition', (tableOffset) => {
  const editor = open(dump(0, tableOffset));
  expect(formatsOf(editor)).toEqual(['esp32', 'unknown', 'littlefs', 'fat12']);
  expect(editor.disk.partitionOf(mountOf(editor, 1))).toMatchObject({
    description: 'littlefs “store”',
    offset: tableOffset + 0x3000,
  });
  expect(codesOf(editor, 'error')).toEqual([]);
});

// After 41 moves the spare page is the first, and holds an old copy of the boot sector.
test.each([0, 7, 40, 41, 41 * 25 + 30])('a wear-levelled FAT is read in place after %i moves', (moves) => {
  const bytes = dump(moves);
  const editor = open(bytes);
  const mount = mountOf(editor, 2);
  const listed = (one, volume) => entriesOf(one, volume).map(({ path, state, sha256 }) => [path, state, sha256]);
  expect(listed(editor, 2)).toEqual(listed(open(FAT), 0));
  expect([sha256(bytesOf(editor.image)), codesOf(editor)]).toEqual([sha256(bytes), ['unknown.format']]);

  const id = idOf(editor, '/logs/big.bin', { volume: 2 });
  const stored = fragmentsOf({ mount, id }).map(({ offset, length }) => bytes.subarray(offset, offset + length));
  expect(sha256(Buffer.concat(stored))).toBe(sha256(noise(90_000)));
  const { structure, entry } = inspect(editor.disk, {
    span: { offset: mount.offset + mount.index.entries.record(id), length: 1 },
  });
  expect([bytes.toString('latin1', structure.offset, structure.offset + 11), entry.name]).toEqual([
    'BIG     BIN',
    'big.bin',
  ]);
  expect(structure.fields.map(({ target }) => target)).toContain(fragmentsOf({ mount, id })[0].offset);
});

test('a wear-levelled FAT refuses file operations, and says why', () => {
  const editor = open(dump(7));
  const operation = { kind: 'remove', entry: idOf(editor, '/logs', { volume: 2 }) };
  expect(() => finish(editor.plan(mountOf(editor, 2), operation, 0))).toThrow(/wear levelling but does not write/);
});

test.each([
  [['esp32.checksum'], (bytes) => bytes.fill('x', 0x800c, 0x800d)],
  [['esp32.bad-entry', 'esp32.checksum'], (bytes) => bytes.fill(0, 0x8040, 0x8041)],
  [['esp32.cut-short'], (bytes) => bytes.subarray(0, 0x14000)],
])('%s leaves the other partitions readable', (codes, harm) => {
  const editor = open(harm(dump(0)));
  expect(codesOf(editor, 'error')).toEqual(codes);
  expect(contentOf(editor, '/etc/moved', { volume: 1 })).toEqual(noise(300, 8));
});
