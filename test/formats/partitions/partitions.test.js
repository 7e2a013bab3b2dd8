import { describe, expect, test } from 'vitest';
import { fat } from '../../../src/formats/fat/index.ts';
import { ROOT } from '../../../src/core/model/entries.ts';
import { finish } from '../../../src/core/work.ts';
import { bytesOf, file, findingsOf, make, noise, NOW, open, sha256 } from '../../support/images.js';
import { built, lacks } from '../../support/tools.js';
import { bootRecord, gptDisk, logicalDisk, sealHeader } from './tables.js';

const tableOf = (editor) => editor.disk.mounts[0];
const codes = (editor) =>
  tableOf(editor)
    .index.findings.all()
    .map(({ code }) => code);

function sectorsOf(editor) {
  const { partitions, sectorSize } = tableOf(editor).volume;
  return partitions.map(({ offset, length }) => [offset / sectorSize, length / sectorSize]);
}

/** The image after the repair that its finding with this code offers. */
function repaired(image, code) {
  const editor = open(image);
  const { repair } = findingsOf(editor).find((finding) => finding.code === code);
  editor.commit(finish(editor.plan(tableOf(editor), { kind: 'repair', repair }, NOW)));
  return bytesOf(editor.image);
}

const LOGICAL = [
  [16, 64],
  [108, 50],
  [208, 60],
  [308, 70],
];
const GPT_PARTS = [
  [40, 60],
  [120, 80],
];
const BACKUP = 255 * 512;

describe('MBR', () => {
  test('lists primary and logical partitions, and the gaps are outside', () => {
    const editor = open(logicalDisk());
    const { volume, index } = tableOf(editor);
    expect(sectorsOf(editor)).toEqual(LOGICAL);
    expect(volume.partitions.map(({ name, description }) => `${name}: ${description}`).slice(0, 2)).toEqual([
      'Partition 1: Linux, active',
      'Partition 5: Linux, logical',
    ]);
    expect([0, 1, 100, 101, 419].map((sector) => index.regions().at(sector * 512).kind)).toEqual([
      'metadata',
      'outside',
      'metadata',
      'outside',
      'outside',
    ]);
  });

  test('counts a link from the extended partition, and a partition from its own table', () => {
    const { volume, index } = tableOf(open(logicalDisk()));
    const target = (at) =>
      volume.describe(at, index.regions().at(at), index).fields.find((field) => field.target).target;
    expect([target(200 * 512 + 446), target(200 * 512 + 462)]).toEqual([208 * 512, 300 * 512]);
  });

  test('reads an extended table with three entries, and ignores junk after them', () => {
    const image = bootRecord(logicalDisk(), 100 * 512, [
      [0x83, 8, 20],
      [0x83, 30, 20],
      [0x05, 100, 100],
      [0x33, 9999, 5],
    ]);
    const editor = open(image);
    expect(sectorsOf(editor)).toEqual([
      [16, 64],
      [108, 20],
      [130, 20],
      [208, 60],
      [308, 70],
    ]);
    expect(codes(editor)).toEqual(['mbr.stray-entry']);
  });

  test('finds 4096-byte sectors, and takes an override', () => {
    expect(tableOf(open(logicalDisk(4096))).volume.partitions[1].offset).toBe(108 * 4096);
    expect(tableOf(open(logicalDisk(), { sectorSize: 1024 })).volume.partitions[0].offset).toBe(16 * 1024);
  });

  test('lists a looping chain once, and cuts the loop', () => {
    const image = bootRecord(logicalDisk(), 300 * 512, [
      [0x0c, 8, 70],
      [0x05, 100, 100],
    ]);
    expect([sectorsOf(open(image)), codes(open(image))]).toEqual([LOGICAL, ['mbr.loop']]);
    expect(sha256(repaired(image, 'mbr.loop'))).toBe(sha256(logicalDisk()));
  });

  test('reads a table that lost its signature, and restores it', () => {
    const image = logicalDisk().fill(0, 200 * 512 + 510, 201 * 512);
    expect(sectorsOf(open(image))).toEqual(LOGICAL);
    expect(sha256(repaired(image, 'mbr.no-signature'))).toBe(sha256(logicalDisk()));
  });

  test.each([
    [
      'mbr.overlap',
      (image) =>
        bootRecord(image, 0, [
          [0x83, 16, 64],
          [0x05, 100, 300],
          [0x83, 70, 20],
        ]),
    ],
    ['mbr.covers-table', (image) => bootRecord(image, 100 * 512, [[0x83, 8, 95]])],
    ['mbr.out-of-range', (image) => bootRecord(image, 0, [[0x83, 5000, 64]])],
    ['mbr.out-of-range', (image) => image.subarray(0, 290 * 512)],
    ['mbr.cut-short', (image) => image.subarray(0, 350 * 512)],
    ['mbr.broken-chain', (image) => image.fill(0, 300 * 512, 301 * 512)],
    ['mbr.bad-status', (image) => image.fill(7, 446, 447)],
    ['mbr.outside-extended', (image) => bootRecord(image, 300 * 512, [[0x0c, 8, 100]])],
    ['mbr.inside-extended', (image) => bootRecord(image, 0, [[0x83, 160, 10]])],
    ['mbr.unused-entry', (image) => image.fill(0, 450, 451)],
    ['mbr.self-reference', (image) => bootRecord(image, 0, [[0x17, 0, 420]])],
  ])('reports %s', (code, harm) => {
    expect(codes(open(harm(logicalDisk())))).toEqual([code]);
  });

  test('stops at the partition limit', () => {
    const image = bootRecord(Buffer.alloc(700 * 512), 0, [[0x05, 1, 699]]);
    for (let i = 0; i < 300; i++) {
      bootRecord(image, (1 + 2 * i) * 512, [[0x83, 1, 1], ...(i < 299 ? [[0x05, 2 * i + 2, 2]] : [])]);
    }
    const editor = open(image);
    expect([sectorsOf(editor).length, codes(editor)]).toEqual([256, ['mbr.partition-limit']]);
  });

  test('refuses every operation on files', () => {
    const editor = open(bootRecord(Buffer.alloc(4096), 0, []));
    for (const operation of [{ kind: 'add', parent: ROOT, nodes: [file('a', 'a')] }, { kind: 'wipeFree' }]) {
      expect(() => finish(editor.plan(tableOf(editor), operation, NOW))).toThrow(/holds no files/);
    }
  });
});

describe('a FAT boot sector with partition entries', () => {
  const floppy = () => Buffer.from(bytesOf(make(fat, { size: 1_474_560 }, [])));

  test('is one volume if its entry points at itself', () => {
    expect(open(bootRecord(floppy(), 0, [[0x01, 0, 2880, 0x80]])).disk.mounts.map(({ format }) => format.id)).toEqual([
      'fat',
    ]);
  });

  test('is one volume if its entries lead to nothing', () => {
    expect(tableOf(open(bootRecord(floppy(), 0, [[0x01, 2048, 800]]))).format.id).toBe('fat');
  });

  test('is a table if its entries lead to something', () => {
    const image = bootRecord(floppy(), 0, [[0x83, 2048, 800]]);
    image.set(noise(2048), 2048 * 512);
    expect(sectorsOf(open(image))).toEqual([[2048, 800]]);
  });
});

describe('GPT', () => {
  test.each([512, 1024, 2048, 4096])('is read on sectors of %i bytes, from either copy', (sectorSize) => {
    const image = gptDisk({ sectorSize });
    const editor = open(image);
    expect([tableOf(editor).volume.sectorSize, sectorsOf(editor), codes(editor)]).toEqual([sectorSize, GPT_PARTS, []]);
    expect(tableOf(editor).volume.partitions.map(({ name, description }) => `${name}: ${description}`)).toEqual([
      'Partition 1: Linux file system “größe”',
      'Partition 3: Linux file system',
    ]);
    expect(sectorsOf(open(image.fill(0, 0, 34 * sectorSize)))).toEqual(GPT_PARTS);
  });

  test.each([
    ['gpt.header-missing', 512, 34 * 512],
    ['gpt.header-missing', BACKUP, BACKUP + 512],
    ['gpt.bad-header', 512 + 84, 512 + 88],
    ['gpt.header-crc', 512 + 56, 512 + 57],
    ['gpt.entries-crc', 1024 + 32, 1024 + 33],
    ['gpt.entries-crc', BACKUP - 32 * 512, BACKUP],
  ])('reports %s for zeros at %i, and restores the copy exactly', (code, from, to) => {
    const image = gptDisk().fill(0, from, to);
    expect([sectorsOf(open(image)), codes(open(image))]).toEqual([GPT_PARTS, [code]]);
    expect(sha256(repaired(image, code))).toBe(sha256(gptDisk()));
  });

  test('finds the backup in an image that is longer than its disk', () => {
    const image = Buffer.concat([gptDisk(), Buffer.alloc(8192)]);
    expect(codes(open(image))).toEqual(['gpt.backup-not-last']);
    expect(sectorsOf(open(image.fill(0, 512, 1024)))).toEqual(GPT_PARTS);
  });

  test('recomputes checksums only when neither copy is sound', () => {
    const image = gptDisk()
      .fill(0, BACKUP)
      .fill(0x41, 1024 + 56, 1024 + 57);
    const fixed = repaired(image, 'gpt.entries-crc');
    sealHeader(image, 512);
    expect(sha256(fixed)).toBe(sha256(image));
    expect(codes(open(repaired(fixed, 'gpt.header-missing')))).toEqual([]);
  });

  test('does not restore a copy over a partition', () => {
    const editor = open(gptDisk({ parts: [[40, 240]] }).fill(0, BACKUP));
    expect(findingsOf(editor, 'error').map(({ code, repair }) => [code, repair])).toEqual([
      ['gpt.header-missing', undefined],
    ]);
  });

  test('brings a backup that differs into line', () => {
    const image = gptDisk().fill(50, BACKUP - 32 * 512 + 32, BACKUP - 32 * 512 + 33);
    sealHeader(image, BACKUP);
    expect(sha256(repaired(image, 'gpt.copies-differ'))).toBe(sha256(gptDisk()));
  });

  test('is preferred to a hybrid MBR, which can still be chosen', () => {
    const image = gptDisk({
      hybrid: [
        [0x83, 40, 60],
        [0x83, 200, 10],
      ],
    });
    const editor = open(image);
    expect([sectorsOf(editor), codes(editor)]).toEqual([GPT_PARTS, ['gpt.hybrid', 'gpt.hybrid-mismatch']]);
    expect(tableOf(editor).volume.alsoReadsAs).toEqual(['mbr']);
    expect(sectorsOf(open(image, { formats: { 0: 'mbr' } }))).toEqual([
      [40, 60],
      [200, 10],
    ]);
  });

  test('gives way to an MBR that replaced it', () => {
    const image = bootRecord(gptDisk(), 0, [[0x83, 50, 100]]).fill(1, 50 * 512, 51 * 512);
    expect([sectorsOf(open(image)), codes(open(image))]).toEqual([[[50, 100]], ['mbr.other-table']]);
  });

  test.each([
    [
      ['gpt.overlap'],
      () =>
        gptDisk({
          parts: [
            [40, 99],
            [90, 120],
          ],
        }),
    ],
    [['gpt.bad-entry'], () => gptDisk({ parts: [[99, 40]] })],
    [
      ['gpt.duplicate-guid'],
      () =>
        gptDisk()
          .fill(1, 1024 + 272, 1024 + 288)
          .fill(0, BACKUP),
      true,
    ],
    [['gpt.outside-usable', 'gpt.covers-table'], () => gptDisk({ parts: [[30, 99]] })],
    [['gpt.cut-short', 'gpt.cut-short'], () => gptDisk().subarray(0, 150 * 512)],
    [['gpt.no-protective-mbr'], () => gptDisk().fill(0, 0, 512)],
    [['mbr.gpt-missing'], () => gptDisk().fill(0, 512, 1024).fill(0, BACKUP)],
  ])('reports %s', (expected, build, amongOthers) => {
    expect(codes(open(build()))).toEqual(amongOthers ? expect.arrayContaining(expected) : expected);
  });

  test('counts unused entries among the blanks, and used ones not', () => {
    const { volume, index } = tableOf(open(gptDisk()));
    const blanks = [...volume.blanks(index)].filter(({ label }) => label === 'Primary GPT: unused entries');
    expect(blanks.map(({ offset, length }) => [offset, length])).toEqual([
      [1152, 128],
      [1408, 125 * 128],
    ]);
  });
});

describe('other tools', () => {
  test.skipIf(lacks('sfdisk')).each([
    ['dos', ',1M,c,*\n,,5\n,1M\n,2M\n,,7\n'],
    ['gpt', ',1M,U\n,2M\n,,S\n'],
  ])('a %s table from sfdisk reads as sfdisk reads it', (label, script) => {
    const { disk, listed } = built(
      { script: `label: ${label}\n${script}` },
      'truncate -s 12M disk; sfdisk disk < script; sfdisk --json disk > listed',
    );
    const { partitions } = JSON.parse(listed).partitiontable;
    const editor = open(disk);
    expect(partitions.length).toBeGreaterThan(2);
    expect(sectorsOf(editor)).toEqual(
      partitions.filter(({ type }) => type !== '5').map(({ start, size }) => [start, size]),
    );
    expect(codes(editor)).toEqual([]);
  });

  test.skipIf(lacks('sgdisk'))('sgdisk finds no problem in a restored GPT', () => {
    const disk = repaired(gptDisk().fill(0, 512, 34 * 512), 'gpt.header-missing');
    const { out, errors } = built({ disk }, 'sgdisk --verify disk > out 2> errors');
    expect(String(out)).toMatch(/No problems found/);
    expect(String(errors)).not.toMatch(/invalid|corrupt/i);
  });
});
