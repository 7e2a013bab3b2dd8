import { describe, expect, test } from 'vitest';
import { ROOT } from '../../../src/core/model/entries.ts';
import { exfat } from '../../../src/formats/exfat/index.ts';
import { apply, bytesOf, codesOf, contentOf, file, findingsOf, make, noise, open } from '../../support/images.js';
import { HandVolume, range } from './by-hand.js';
import { expectToolsAgree, NO_TOOLS } from './tools.js';

const CONTENT = noise(10_000);

function damaged(harm) {
  const volume = new HandVolume();
  const folder = volume.folder(volume.root, 'dir', [10]);
  const { offsets } = volume.file(folder, 'a.bin', CONTENT, [20, 30, 25]);
  volume.file(folder, 'z.txt', 'last', [40]);
  harm(volume, { folder, offsets });
  return open(volume.bytes);
}

describe.skipIf(NO_TOOLS)('exFAT findings', () => {
  test.each([
    ['boot-region', (v) => v.bytes.fill(0, 0, 12 * 512)],
    ['boot-region', (v) => v.bytes[88]++],
    ['backup-region', (v) => v.bytes[13 * 512]++],
    ['upcase', (v) => v.bytes[v.at(3) + 200]++],
    ['set-checksum', (v, { offsets }) => v.bytes[offsets[0] + 8]++],
    ['name-hash', (v, { folder }) => v.file(folder, 'b', '', [], { change: (set) => set[36]++ })],
    ['free-in-use', (v) => v.mark([30], false)],
    ['lost-clusters', (v) => v.mark(range(60, 3), true)],
    ['loop', (v) => v.cell(25, 25)],
    ['chain-long', (v) => v.cell(25, 70)],
    ['chain-broken', (v) => v.cell(25, 0)],
    ['cluster-range', (v) => v.cell(25, 1)],
  ])('%s is found and repaired', (code, harm) => {
    const editor = damaged(harm);
    expect([codesOf(editor), contentOf(editor, '/dir/a.bin')]).toEqual([[`exfat.${code}`], CONTENT]);
    apply(editor, { kind: 'repair', repair: findingsOf(editor)[0].repair });
    expect([codesOf(editor), contentOf(editor, '/dir/a.bin')]).toEqual([[], CONTENT]);
    expectToolsAgree(bytesOf(editor.image));
  });

  test.each([
    ['chain-short lost-clusters', (v) => v.cell(30, 0xffffffff)],
    ['loop lost-clusters', (v) => v.cell(30, 20)],
    ['bad-in-use lost-clusters', (v) => v.cell(30, 0xfffffff7)],
    ['cross-link', (v, { folder }) => v.file(folder, 'b', 'b', [30])],
    ['duplicate-name', (v, { folder }) => v.file(folder, 'A.BIN', '', [])],
    ['name', (v, { folder }) => v.file(folder, 'a:b', '', [])],
    ['valid-length', (v, { folder }) => v.file(folder, 'b', 'b', [50], { change: (set) => (set[40] = 9) })],
    ['stray-entry', (v, { folder }) => v.slots(folder, [[0xc1]])],
    ['bad-clusters', (v) => (v.mark([60], true), v.cell(60, 0xfffffff7))],
    ['system-chain', (v) => v.cell(3, 0)],
    ['dirty', (v) => (v.bytes[106] = 2)],
    ['cut-short', (v) => (v.bytes = v.bytes.subarray(0, v.at(100)))],
  ])('%s has no clear repair, and hides no sibling', (codes, harm) => {
    const editor = damaged(harm);
    expect(codesOf(editor)).toEqual(codes.split(' ').map((code) => `exfat.${code}`));
    expect(findingsOf(editor).filter(({ repair }) => repair)).toEqual([]);
    expect(contentOf(editor, '/dir/z.txt')).toHaveLength(4);
  });

  test.each([
    ['broken-set', (v, { offsets }) => (v.bytes[offsets[1]] = 0xee)],
    ['early-end', (v, { offsets }) => (v.bytes[offsets[0]] = 0)],
    ['bitmap', (v) => (v.bytes[v.at(5) + 32] = 1)],
    [
      'shared-chain',
      (v, { folder }) =>
        v.file(folder, 'up', '', [], { change: (set) => Object.assign(set, { 4: 16, 33: 3, 52: 10, 57: 16 }) }),
    ],
  ])('%s may hide files, so nothing is allocated', (code, harm) => {
    const editor = damaged(harm);
    expect(findingsOf(editor).find(({ hides }) => hides).code).toBe(`exfat.${code}`);
    expect(() => apply(editor, { kind: 'add', parent: ROOT, nodes: [file('new', 'new')] })).toThrow(/Damage/);
  });

  test('lost clusters stay taken if they hold a folder', () => {
    const editor = damaged((v, { folder }) => folder.offsets.forEach((offset) => v.bytes.fill(0, offset, offset + 32)));
    expect(findingsOf(editor).map(({ repair }) => repair)).toEqual(Array(5).fill(undefined));
    expect(contentOf(editor, '/(orphans)/(folder at cluster 10)/a.bin', { deleted: true })).toEqual(CONTENT);
  });
});

test('the exFAT backup region is found with sectors of 4 KiB', () => {
  const editor = open(
    bytesOf(make(exfat, { size: 2 ** 21, sectorSize: '4096' }, [file('a', CONTENT)])).fill(0, 0, 4096),
  );
  expect([codesOf(editor), contentOf(editor, '/a')]).toEqual([['exfat.boot-region'], CONTENT]);
});
