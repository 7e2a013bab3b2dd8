import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { ROOT } from '../../src/core/model/entries.ts';
import { CASES, damage, harm, SEED, targetsOf } from '../support/damage.js';
import { file, noise } from '../support/images.js';
import { Witness } from '../support/repairs.js';
import { livedIn, SUBJECTS } from '../support/subjects.js';

const RUNS = Math.ceil(CASES / 24);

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

/** The first repair of each kind on offer. */
function repairsIn({ findings }) {
  const offered = findings.all().filter(({ repair }) => repair);
  return [...new Map(offered.reverse().map(({ repair }) => [repair.action, { kind: 'repair', repair }])).values()];
}

const harms = fc.noBias(fc.array(fc.tuple(fc.nat(), harm), { minLength: 1, maxLength: 3 }));
const written = SUBJECTS.filter(({ format }) => format.maker || REPAIRS[format.id]);

describe.each([...new Set(written.map(({ format }) => format.id))])('%s', (id) => {
  const subjects = written.filter(({ format }) => format.id === id);

  test('each repair is met, and none harms a file', () => {
    const counts = {};
    const harmful = [];
    for (const [n, subject] of subjects.entries()) {
      const bytes = livedIn(subject);
      const witness = new Witness(bytes, subject.format);
      const targets = [...targetsOf(bytes)];
      const attempt = (inflict) => {
        const image = new Overlay(witness.source, true);
        const what = inflict(image);
        for (const { operation, harm } of witness.attempt(image, repairsIn)) {
          const { action } = operation.repair;
          counts[action] = (counts[action] ?? 0) + 1;
          if (harm) harmful.push(`${subject.name}, ${what}, then ${action}: ${harm}`);
        }
      };
      // Each kind of structure is as likely as any other, however small it is.
      const strike = (image, [kind, one]) => {
        const [label, offsets] = targets[kind % targets.length];
        damage(image, offsets, one);
        return `${one.how} (${one.value}, ${one.length}) in ${label} at ${offsets[one.target % offsets.length]}`;
      };
      for (const [offset, written] of aimsAt(witness)) {
        attempt((image) => (image.write(offset, Uint8Array.from(written)), `aimed at ${offset}`));
      }
      for (const some of fc.sample(harms, { seed: SEED + 1000 * n, numRuns: Math.ceil(RUNS / subjects.length) })) {
        attempt((image) => some.map((one) => strike(image, one)).join(' and '));
      }
    }
    if (process.env.FUZZ_CASES) console.log(id, counts);
    expect(harmful).toEqual([]);
    expect(Object.keys(counts)).toEqual(expect.arrayContaining(REPAIRS[id].split(' ')));
  }, 3_600_000);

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
