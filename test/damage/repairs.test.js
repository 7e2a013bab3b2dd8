import { describe, expect, test } from 'vitest';
import { ROOT } from '../../src/core/model/entries.ts';
import { file, noise } from '../support/images.js';
import { livedIn } from '../support/subjects.js';
import { diceFor } from './harm.js';
import { repairAfter, repairs, repairsIn } from './repairs.js';
import { Witness } from './witness.js';

/** For each format. */
const CASES = 100;

/** The repairs of every format that can be written. The damage must lead to each of them. */
const REPAIRS = {
  fat: 'boot end-chain free-clusters fsinfo mirror set-cluster set-size write-boot',
  'fat-sl': 'bitmap orphan-ends slots spans',
  exfat: 'backup boot end-chain free-clusters mark-used seal upcase',
  mbr: 'cut-loop sign',
  gpt: 'recompute restore',
  sffs: 'clear-slot cut-chain free-orphans rebuild-chain set-parent',
  ember: 'content-crc drop-tags garbage-crc index-crc metadata-crc rebuild-stack rebuild-tag',
  elifs: 'bridge close magic shorten',
  sfs: 'bridge magic shorten',
};

/** Damage that chance seldom does, as `[offset, bytes]`. `at(label, n)` is where the nth region with a label starts. */
const AIMED = {
  fat: [
    ({ at }) => [at('Directory') + 58, [9]],
    ({ at }) => [at('FSInfo sector'), [0]],
    () => [0, new Uint8Array(512)],
    ({ record }) => [record(/FIRST/) + 29, [9]],
    ({ record }) => [record(/last/), new Uint8Array(32)],
    ({ record }) => [record(/FIRST/) + 26, [200]],
  ],
  'fat-sl': [({ record }) => [record(/#0000007/) + 6, [0x31]], ({ record }) => [record(/#0000007/), [0xe5]]],
  exfat: [
    ({ at, read }) => [at('FAT') + read(at('FAT'), 1024).lastIndexOf(0xff), [0]],
    ({ at }) => [at('Allocation bitmap') + 20, [1]],
    ({ at }) => [at('Allocation bitmap'), [0]],
    ({ record }) => [record(/FIRST/) + 8, [1]],
  ],
  mbr: [({ at }) => [at('Extended boot record', 1) + 470, [0]], ({ at }) => [at('Extended boot record') + 510, [0]]],
  sffs: [
    ({ at, read }) => [at('Free block header') + 8, read(16, 8)],
    ({ at, read }) => [at('Directory block') + 24, read(8, 8)],
    ({ at }) => [at('Directory block') + 16, new Uint8Array(16)],
    ({ at }) => [at('Directory block', 1) + 8, new Uint8Array(8)],
  ],
  ember: [({ record }) => [record(/./) + 128, [0xee, 0xee]]],
  elifs: [({ at }) => [at('File header', 1), new Uint8Array(16)]],
};

/** The aims that apply to this volume. */
function aimsAt({ mount: { index, source, format } }) {
  const { entries } = index;
  const regions = [...index.regions().within()];
  const ids = entries.subtree(ROOT).filter((id) => id !== ROOT && entries.isLive(id));
  const places = {
    at: (wanted, nth = 0) => regions.filter(({ label }) => label === wanted)[nth]?.offset,
    record: (name) => ids.filter((id) => name.test(entries.name(id))).map((id) => entries.record(id))[0],
    read: (offset, length) => source.read(offset, length),
  };
  return (AIMED[format.id] ?? []).map((aim) => aim(places)).filter(([offset]) => offset >= 0);
}

test.each([
  [
    'a subfolder is not taken for the root when FAT 2 and the root are damaged',
    'fat-sl with deleted objects',
    318,
    'write-boot',
  ],
  ['a stray magic number in front of a file’s data is not bridged', 'sfs in a .daq file', 265, 'bridge'],
  ['lost clusters are not freed while the end index is missing', 'fat-sl by hand', 265, 'free-clusters'],
])('%s', (_, name, number, action) => {
  const done = repairs.find((subject) => subject.name === name).prepare()(diceFor(number, 1));
  expect(done).not.toContain(action);
});

describe.each([...new Set(repairs.map(({ format }) => format.id))])('%s', (id) => {
  const subjects = repairs.filter(({ format }) => format.id === id);

  test('each repair is met, and none harms a file', () => {
    const met = subjects.flatMap((subject, n) => {
      const witness = new Witness(livedIn(subject), subject.format);
      const runCase = subject.prepare(witness);
      return [
        ...aimsAt(witness).map(([at, bytes]) =>
          repairAfter(witness, (image) => image.write(at, Uint8Array.from(bytes))),
        ),
        ...Array.from({ length: CASES / subjects.length }, (_, i) => runCase(diceFor(n * CASES + i))),
      ];
    });
    expect([...new Set(met.flat())]).toEqual(expect.arrayContaining(REPAIRS[id].split(' ')));
  });

  if (!subjects[0].format.maker) return;
  test('nothing is freed or allocated when the index stops at a limit', () => {
    const witness = new Witness(livedIn(subjects[0]), subjects[0].format);
    const add = { kind: 'add', parent: ROOT, nodes: [file('new.bin', noise(20_000))] };
    for (const limit of [1, 3, 5]) {
      const operationsFor = (index) => {
        expect(index.cutShort).toBeDefined();
        return [...repairsIn(index), add, { kind: 'wipeFree' }, { kind: 'compact' }];
      };
      expect([...witness.attempt(witness.source, operationsFor, limit)]).toEqual([]);
    }
  });
});
