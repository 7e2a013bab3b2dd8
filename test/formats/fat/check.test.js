import { expect, test } from 'vitest';
import { ROOT } from '../../../src/core/model/entries.ts';
import { apply, codesOf, contentOf, entriesOf, file, findingsOf, idOf, noise, open } from '../../support/images.js';
import { dots, HandVolume, long, SECTOR, short } from './by-hand.js';

const CONTENT = noise(3 * SECTOR);
const SIBLING = noise(20, 2);

/** /A in clusters 3 to 5, the folder /D in 6, /Z in 7, and then the slots given. */
const sound = (bits = 12, ...more) =>
  new HandVolume(bits)
    .chain([3, 4, 5], CONTENT)
    .chain([6], dots(6, 0))
    .chain([7], SIBLING)
    .slots(short('A', 3, CONTENT.length), short('D', 6, 0, 0x10), short('Z', 7, 20), ...more);

test.each([
  ['loop', 'error', sound().cell(5, 3)],
  ['cluster-range', 'error', sound().cell(5, 900)],
  ['free-in-use', 'error', sound().cell(5, 0)],
  ['lost-clusters', 'error', sound().chain([20, 21])],
  ['copies-differ', 'error', sound(16).cell(4, 9, [1])],
  ['chain-short', 'error', sound().slots(short('A', 3, 9999))],
  ['chain-long', 'error', sound().slots(short('A', 3, 10))],
  ['parent-link', 'error', sound().chain([6], dots(6, 7))],
  ['parent-link', 'warning', sound(32).chain([6], dots(6, 2))],
  ['free-count', 'warning', sound(32).poke(SECTOR + 488, [9, 0, 0, 0])],
  ['fsinfo', 'warning', sound(32).poke(SECTOR, [0])],
  ['boot-sector', 'error', sound(32).poke(0, Buffer.alloc(SECTOR))],
])('%s is reported as %s, and repaired', (code, severity, { bytes }) => {
  const editor = open(bytes);
  const finding = findingsOf(editor, severity).find((found) => found.code === `fat.${code}`);
  apply(editor, { kind: 'repair', repair: finding.repair });
  expect([findingsOf(editor), contentOf(editor, '/A'), contentOf(editor, '/Z')]).toEqual([[], CONTENT, SIBLING]);
});

test.each([
  ['cross-link', 'error', sound(12, short('B', 7, 20))],
  ['folder-loop', 'error', sound().chain([6], [...dots(6, 0), short('AGAIN', 6, 0, 0x10)])],
  ['dot-missing', 'error', sound().chain([6], [short('X'), short('Y')])],
  ['bad-in-use', 'error', sound().cell(5, 0xff7)],
  ['duplicate-name', 'error', sound(12, ...long('a', 'OTHER      '), short('OTHER'))],
  ['duplicate-name', 'error', sound(12, ...long('Another', 'A          '), short('A'))],
  ['label-data', 'error', sound(12, short('SECRET', 9, 5, 8)).chain([9], noise(5))],
  ['illegal-name', 'warning', sound(12, short('A*B'))],
  ['no-signature', 'warning', sound().poke(510, [0, 0])],
  ['media', 'warning', sound().cell(0, 0xff0)],
  ['backup-differs', 'warning', sound(32).poke(6 * SECTOR + 13, [2])],
  [
    'active-table',
    'warning',
    sound(32)
      .poke(40, [0x85])
      .poke(6 * SECTOR + 40, [0x85]),
  ],
  ['bad-clusters', 'note', sound().cell(30, 0xff7)],
  ['dirty', 'note', sound(16).cell(1, 0x7fff)],
])('%s is reported as %s, and the other files are still read', (code, severity, { bytes }) => {
  const editor = open(bytes);
  expect([codesOf(editor), codesOf(editor, severity)]).toEqual([[`fat.${code}`], [`fat.${code}`]]);
  expect([contentOf(editor, '/A'), contentOf(editor, '/Z')]).toEqual([CONTENT, SIBLING]);
});

test('a FAT that is too small leaves the last clusters unused', () => {
  const bytes = Buffer.concat([sound().bytes], 500 * SECTOR);
  bytes.writeUInt32LE(500, 32);
  expect(codesOf(open(bytes))).toEqual(['fat.table-size']);
});

test('what a label hides can be read, even with a size of 0', () => {
  const { bytes } = sound(12, short('SECRET', 9, 0, 8)).chain([9], noise(SECTOR));
  expect(contentOf(open(bytes), '/SECRET')).toEqual(noise(SECTOR));
});

test('an image cut short gives what is left, and refuses edits to it', () => {
  const volume = sound();
  const editor = open(volume.bytes.subarray(0, volume.at(4) + 10));
  expect(codesOf(editor, 'error')).toEqual(['fat.cut-short', 'fat.entry-cut-short']);
  expect(contentOf(editor, '/A')).toEqual(CONTENT.subarray(0, SECTOR + 10));
  expect(() => apply(editor, { kind: 'remove', entry: idOf(editor, '/A') })).toThrow(/cut short/);
});

test('many files on one long chain cost no more than the volume has clusters', () => {
  const slots = Array.from({ length: 300 }, (_, i) => short(`F${i}`, 100, 3000 * SECTOR));
  const volume = new HandVolume(16).slots(short('D', 2, 0, 0x10));
  volume.chain(
    Array.from({ length: 20 }, (_, i) => 2 + i),
    [...dots(2, 0), ...slots],
  );
  volume.chain(Array.from({ length: 3000 }, (_, i) => 100 + ((i * 7) % 3000)));
  const editor = open(volume.bytes);
  expect([entriesOf(editor).length, codesOf(editor).includes('fat.shared-chain')]).toEqual([301, true]);
  expect(editor.disk.mounts[0].index.claims.count).toBeLessThan(3 * 4085);
});

test('a cluster that is in use but marked free is never handed out', () => {
  const editor = open(sound().cell(5, 0).bytes);
  expect(() => apply(editor, { kind: 'add', parent: ROOT, nodes: [file('N', noise(36 * SECTOR))] })).toThrow(
    /no space/,
  );
  apply(editor, { kind: 'add', parent: ROOT, nodes: [file('N', noise(35 * SECTOR))] });
  expect(contentOf(editor, '/A')).toEqual(CONTENT);
});
