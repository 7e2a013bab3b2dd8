import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { EMPTY, FillSource, MemorySource } from '../../src/core/bytes/source.ts';
import { ROOT } from '../../src/core/model/entries.ts';
import { finish } from '../../src/core/work.ts';
import { Disk } from '../../src/disk/disk.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { FILE_SYSTEMS, formatById } from '../../src/formats/registry.ts';
import { bootRecord } from '../formats/partitions/tables.js';
import {
  apply,
  bytesOf,
  codesOf,
  contentOf,
  entriesOf,
  file,
  findingsOf,
  make,
  noise,
  NOW,
  open,
  sourceOf,
} from '../support/images.js';
import { livedIn, SUBJECTS } from '../support/subjects.js';
import { lacks, printed, withFile } from '../support/tools.js';

const MIB = 2 ** 20;
/** No tool would start a partition here. */
const ODD = 5 * MIB + 7 * 512;
const CONTENT = noise(9000);

/** A sparse disk with each `[offset, bytes]` written in turn. */
function diskOf(size, ...parts) {
  const disk = new Overlay(EMPTY, true);
  disk.resize(size);
  for (const [offset, content] of parts) disk.copy(offset, sourceOf(content));
  return disk;
}

const fatOf = (size, settings, nodes = [file('A.BIN', CONTENT)]) => make(fat, { size, ...settings }, nodes);
const mbrOf = (...entries) => bootRecord(Buffer.alloc(512), 0, entries);
const sample = (id) => livedIn(SUBJECTS.find(({ format }) => format.id === id));
const volumesOf = ({ disk }) => disk.volumes.map(({ offset, format }) => `${format.id} ${offset}`);
const listing = (editor) =>
  entriesOf(editor)
    .filter(({ state, path }) => state === 'live' && path !== '/$Boot')
    .map(({ path, sha256 }) => `${path} ${sha256}`);

function scanned(disk) {
  const editor = open(disk);
  editor.reinterpret({ found: finish(editor.disk.scanForVolumes()) });
  finish(editor.disk.runSurvey());
  return editor;
}

function repairTable(editor) {
  const [table] = editor.disk.mounts;
  const { repair } = table.index.findings.all().find((finding) => finding.repair);
  editor.commit(finish(editor.plan(table, { kind: 'repair', repair }, NOW)));
  finish(editor.disk.runSurvey());
  return editor;
}

class CountingSource extends FillSource {
  bytes = 0;

  copyTo(target, offset) {
    this.bytes += target.length;
    super.copyTo(target, offset);
  }
}

// Wear levelling is known by the end of its partition, which is what is lost here.
describe.each(FILE_SYSTEMS.filter(({ id }) => id !== 'esp32-fat').map(({ id }) => id))('%s', (id) => {
  test('is found on opening at a usual place, and by a scan at any', () => {
    const bytes = sample(id);
    const [usual, odd] = [
      open(diskOf(MIB + bytes.length, [MIB, bytes])),
      diskOf(ODD + bytes.length + 3 * MIB, [ODD, bytes]),
    ];
    expect(volumesOf(usual)).toEqual([`${id} ${MIB}`]);
    expect(listing(usual)).toEqual(listing(open(bytes)));
    expect(codesOf(usual, 'error')).toEqual([]);
    expect(volumesOf(open(odd))).toEqual(['unknown 0']);
    expect(volumesOf(scanned(odd))).toEqual([`${id} ${ODD}`]);
  });
});

describe('on opening', () => {
  test.each([16, 84, 4096])('a floppy behind a header of %i bytes is found, and gets no table', (length) => {
    const editor = open(diskOf(length + 1440 * 1024, [0, noise(length)], [length, fatOf(1440 * 1024)]));
    expect(volumesOf(editor)).toEqual([`fat ${length}`]);
    expect(findingsOf(editor).map(({ code, repair }) => [code, repair])).toEqual([
      ['no-table.unlisted-volume', undefined],
    ]);
  });

  test('each volume leads to the next', () => {
    const editor = open(
      diskOf(20 * MIB, [0, mbrOf()], [MIB, fatOf(4 * MIB + 512)], [6 * MIB, fatOf(3 * MIB)], [10 * MIB, fatOf(MIB)]),
    );
    expect(volumesOf(editor)).toEqual([1, 6, 10].map((n) => `fat ${n * MIB}`));
  });

  test('a partition wins over what is left of the volume that it was made in', () => {
    const editor = open(diskOf(9 * MIB, [63 * 512, fatOf(8 * MIB, {}, [])], [MIB, fatOf(8 * MIB)]));
    expect(volumesOf(editor)).toEqual([`fat ${MIB}`]);
  });

  test('a volume is read when both the table and its boot sector are zeroed', () => {
    const editor = open(diskOf(9 * MIB, [MIB, fatOf(8 * MIB)], [MIB, new Uint8Array(512)]));
    expect([volumesOf(editor), contentOf(editor, '/A.BIN')]).toEqual([[`fat ${MIB}`], CONTENT]);
  });

  test('a sound table starts no search, and a lost one reads the same few MiB of any disk', () => {
    const cost = (size, ...parts) => {
      const source = new CountingSource(Uint8Array.of(0), size);
      const disk = new Overlay(source, false);
      for (const [offset, content] of parts) disk.copy(offset, sourceOf(content));
      new Disk(disk);
      return source.bytes;
    };
    expect(cost(2 ** 40, [0, mbrOf([6, 2048, 16_384])], [MIB, fatOf(8 * MIB)])).toBeLessThan(MIB / 2);
    expect(cost(2 ** 40)).toBeLessThan(5 * MIB);
  });

  test('bytes that the user wants raw stay so', () => {
    expect(volumesOf(open(diskOf(2 * MIB, [MIB, fatOf(MIB)]), { formats: { 0: 'unknown' } }))).toEqual(['unknown 0']);
  });
});

describe('an image in a file is no lost volume', () => {
  const outer = () => fatOf(8 * MIB, {}, [file('FLOPPY.IMG', fatOf(1440 * 1024)), file('DISC.ISO', sample('iso9660'))]);

  test.each([
    ['in a sound volume', () => outer(), 0],
    ['in a lost one', () => diskOf(9 * MIB, [MIB, outer()]), MIB],
    ['in one without a boot sector', () => diskOf(8 * MIB, [0, outer()], [0, new Uint8Array(512)]), 0],
    ['in a partition', () => diskOf(12 * MIB, [0, mbrOf([6, 2048, 16_384])], [MIB, outer()]), MIB],
  ])('%s', (_, build, offset) => {
    for (const editor of [open(build()), scanned(build())]) expect(volumesOf(editor)).toEqual([`fat ${offset}`]);
  });
});

describe('a scan', () => {
  test.each([
    ['fat', () => fatOf(34 * MIB, { type: 'fat32' })],
    ['ntfs', () => sample('ntfs')],
    ['exfat', () => sample('exfat')],
  ])('finds %s by its backup', (id, build) => {
    const volume = sourceOf(build());
    const editor = scanned(diskOf(ODD + volume.size + 3 * MIB, [ODD, volume], [ODD, new Uint8Array(512)]));
    expect(volumesOf(editor)).toEqual([`${id} ${ODD}`]);
    expect(findingsOf(editor)[0].message).toContain('backup');
    expect(listing(editor)).toEqual(listing(open(volume)));
  });

  test('finds a FAT32 by its second FAT when the start of the card was wiped', () => {
    const editor = scanned(diskOf(41 * MIB, [MIB, fatOf(40 * MIB, { type: 'fat32' })], [MIB, new Uint8Array(100_000)]));
    expect([volumesOf(editor), contentOf(editor, '/A.BIN')]).toEqual([[`fat ${MIB}`], CONTENT]);
  });

  test('gives a partition its FAT back, however far in that starts', () => {
    const volume = fatOf(40 * MIB, { type: 'fat32' });
    const parts = [
      [0, mbrOf([0x0c, 2048, 43 * 2048])],
      [4 * MIB, volume],
      [4 * MIB, new Uint8Array(8192)],
    ];
    const editor = scanned(diskOf(44 * MIB, ...parts));
    expect([volumesOf(editor), contentOf(editor, '/A.BIN')]).toEqual([[`fat ${MIB}`], CONTENT]);
  });

  test('searches gaps, partitions of unknown format, and what follows a lone volume', () => {
    const table = mbrOf([6, 2048, 2048], [0x83, 8192, 8192]);
    const parted = diskOf(12 * MIB, [0, table], [MIB, fatOf(MIB)], [ODD, fatOf(MIB)], [9 * MIB, fatOf(MIB)]);
    const editor = scanned(parted);
    expect(volumesOf(editor)).toEqual([`fat ${MIB}`, `unknown ${4 * MIB}`, `fat ${ODD}`, `fat ${9 * MIB}`]);
    expect(editor.disk.segmentsIn(ODD, ODD + 1)[0].mount.offset).toBe(ODD);
    expect(volumesOf(scanned(diskOf(8 * MIB, [0, fatOf(MIB)], [ODD, fatOf(MIB)])))).toEqual(['fat 0', `fat ${ODD}`]);
  });

  test('finds nothing in noise', () => {
    expect(finish(new Disk(new MemorySource(noise(8 * MIB))).scanForVolumes())).toEqual([]);
  });

  test('keeps what it found through edits, a repair and undo', () => {
    const editor = scanned(diskOf(9 * MIB, [ODD, fatOf(MIB)]));
    apply(editor, { kind: 'add', parent: ROOT, nodes: [file('B.TXT', 'b')] });
    expect(codesOf(repairTable(editor))).toEqual([]);
    editor.undo();
    finish(editor.disk.runSurvey());
    expect([volumesOf(editor), codesOf(editor)]).toEqual([[`fat ${ODD}`], ['no-table.unlisted-volume']]);
    expect(contentOf(editor, '/B.TXT')).toHaveLength(1);
  });

  test('a volume that states no size is not written to', () => {
    const editor = scanned(diskOf(9 * MIB, [ODD, make(formatById('elifs'), {}, [file('a', 'a')])]));
    expect(() => apply(editor, { kind: 'wipeFree' })).toThrow(/guess/);
  });
});

describe.skipIf(lacks('sfdisk', 'sgdisk', 'wipefs', 'mke2fs'))('with the system’s tools', () => {
  const volumesAt = (starts) => starts.map((n) => [n * MIB, fatOf(MIB)]);
  const entriesBySfdisk = (bytes) =>
    withFile(bytes, (image) => {
      const { label, partitions } = JSON.parse(printed('sfdisk', ['--json', image])).partitiontable;
      expect(printed(...(label === 'gpt' ? ['sgdisk', ['-v', image]] : ['sfdisk', ['-V', image]]))).toMatch(
        /No (problems found|errors detected)/,
      );
      return [label, ...partitions.map(({ start, size }) => `${start / 2048}+${size / 2048}`)];
    });
  const partitioned = (script, starts, then) =>
    withFile(bytesOf(diskOf(14 * MIB, ...volumesAt(starts))), (image) => {
      printed('sfdisk', ['--wipe-partitions=never', image], script);
      then?.(image);
      return readFileSync(image);
    });
  const lines = (...starts) => starts.map((n) => `${n * 2048},2048\n`).join('');

  test.each([
    ['an MBR for a zeroed one', () => diskOf(14 * MIB, ...volumesAt([1, 7])), ['dos', '1+1', '7+1']],
    [
      'a GPT for more than four',
      () => diskOf(14 * MIB, ...volumesAt([1, 3, 5, 7, 9])),
      ['gpt', '1+1', '3+1', '5+1', '7+1', '9+1'],
    ],
    ['an entry in an MBR', () => partitioned(lines(1), [1, 7]), ['dos', '1+1', '7+1']],
    ['an entry in a GPT', () => partitioned(`label: gpt\n${lines(1)}`, [1, 7]), ['gpt', '1+1', '7+1']],
    [
      'the extended partition of logical ones',
      () => partitioned(`${lines(1)}6144,8192,5\n${lines(4, 6)}`, [1, 4, 6]).fill(0, 0, 512),
      ['dos', '1+1', '3+4', '4+1', '6+1'],
    ],
  ])('writes %s', (_, build, wanted) => {
    const editor = scanned(build());
    const before = volumesOf(editor);
    expect([codesOf(repairTable(editor)), volumesOf(editor)]).toEqual([[], before]);
    expect(entriesBySfdisk(bytesOf(editor.image))).toEqual(wanted);
    expect(
      editor.changes[0].ranges.some(({ offset }) => editor.disk.segmentsIn(offset, offset + 1)[0].mount.offset > 0),
    ).toBe(false);
  });

  test('a GPT after wipefs is read, and comes back as it was', () => {
    let sound;
    const wiped = partitioned(`label: gpt\n${lines(3, 7)}`, [3, 7], (image) => {
      sound = readFileSync(image);
      printed('wipefs', ['--all', '--force', image]);
    });
    const editor = open(wiped);
    expect([volumesOf(editor), codesOf(editor, 'error')]).toEqual([
      [`fat ${3 * MIB}`, `fat ${7 * MIB}`],
      ['gpt.header-missing'],
    ]);
    expect(sound.equals(bytesOf(repairTable(editor).image))).toBe(true);
  });

  test('a GPT with a zeroed sector 0 gets its protective MBR back', () => {
    const editor = repairTable(open(partitioned(`label: gpt\n${lines(3)}`, [3]).fill(0, 0, 512)));
    expect([codesOf(editor), entriesBySfdisk(bytesOf(editor.image))]).toEqual([[], ['gpt', '3+1']]);
  });

  test.each(['1024', '4096'])('ext with blocks of %s is found by a backup superblock', (size) => {
    const volume = withFile(Buffer.alloc(12 * MIB), (image) => {
      printed('mke2fs', ['-q', '-t', 'ext4', '-b', size, '-g', '1024', image]);
      return readFileSync(image).fill(0, 0, 2048);
    });
    const editor = scanned(diskOf(20 * MIB, [ODD, volume]));
    expect([volumesOf(editor), entriesOf(editor).map(({ path }) => path)]).toEqual([
      [`ext ${ODD}`],
      expect.arrayContaining(['/lost+found']),
    ]);
  });
});
