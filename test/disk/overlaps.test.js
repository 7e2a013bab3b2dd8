import { describe, expect, test } from 'vitest';
import { placeAt } from '../../src/analysis/owners.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { volumeStates } from '../../src/workers/state.ts';
import { efiImage, hybrid } from '../formats/iso9660/subjects.js';
import { HAVE_XORRISO, mkisofs } from '../formats/iso9660/xorriso.js';
import { bootRecord } from '../formats/partitions/tables.js';
import { bytesOf, codesOf, contentOf, file, make, open } from '../support/images.js';

const formatsOf = ({ disk }) => disk.mounts.map(({ volume }) => volume.format);
const text = (editor, path, volume) => Buffer.from(contentOf(editor, path, { volume })).toString();

describe.skipIf(!HAVE_XORRISO)('a hybrid', () => {
  test.each([
    ['mbr', '-append_partition 2 0xef in/efi.img'],
    ['mbr', '-partition_offset 16 -append_partition 2 0xef in/efi.img'],
    ['gpt', '-append_partition 2 0xef in/efi.img -appended_part_as_gpt'],
    ['gpt', '-efi-boot-part --efi-boot-image --protective-msdos-label'],
    ['gpt', '-efi-boot-part --efi-boot-image -hfsplus -apm-block-size 2048'],
  ])('lists its %s, the ISO and the EFI partition: %s', (table, options) => {
    const editor = open(hybrid(options));
    const { disk } = editor;
    expect(formatsOf(editor).filter((format) => format !== 'hfs+')).toEqual([table, 'iso9660', 'fat12']);
    expect([text(editor, '/a.txt', 0), text(editor, '/BOOTX64.EFI', 1)]).toEqual(['in the ISO', 'efi']);
    expect([...codesOf(editor, 'error'), ...codesOf(editor, 'warning')]).toEqual([]);
    const places = [0, 32_768, Buffer.from(bytesOf(editor.image)).indexOf('in the ISO'), disk.mounts[2].offset];
    expect(places.map((offset) => disk.mounts.indexOf(placeAt(disk, offset).inside.mount))).toEqual([0, 1, 1, 2]);
  });

  test('may nest its EFI partition in one that spans the ISO', () => {
    const bytes = hybrid('-J');
    const efi = bytes.indexOf(efiImage().subarray(0, 512)) / 512;
    for (const first of [0, 64]) {
      const editor = open(
        bootRecord(bytes, 0, [
          [0x17, first, bytes.length / 512 - first],
          [0xef, efi, 128],
        ]),
      );
      expect([formatsOf(editor), codesOf(editor)]).toEqual([['mbr', 'iso9660', 'fat12'], []]);
    }
    expect(formatsOf(open(bytes, { formats: { 0: 'iso9660' } }))).toEqual(['iso9660']);
  });
});

describe.skipIf(!HAVE_XORRISO)('after a reformat', () => {
  const old = () => mkisofs({ 'in/old.txt': 'old', 'in/z': Buffer.alloc(100_000) });
  const fresh = (size) => bytesOf(make(fat, { size }, [file('new.txt', 'new')]));

  test('the boot sector wins, and the other format is named and offered', () => {
    const bytes = Buffer.concat([old()], 360 * 1024);
    bytes.set(fresh(bytes.length).subarray(0, 32_768));
    const editor = open(bytes);
    expect([text(editor, '/new.txt'), codesOf(editor)]).toEqual(['new', ['fat.other-format']]);
    expect(volumeStates(editor.disk)[0].alsoReadsAs).toEqual([{ id: 'iso9660', title: 'ISO 9660' }]);
    expect(text(open(bytes, { formats: { 0: 'iso9660' } }), '/old.txt')).toBe('old');
  });

  test('a boot stick that was partitioned anew is no hybrid', () => {
    const bytes = Buffer.concat([old().subarray(0, 65_536), fresh(360 * 1024)]);
    const editor = open(bootRecord(bytes, 0, [[0x01, 128, 720]]));
    expect([formatsOf(editor), codesOf(editor)]).toEqual([['mbr', 'fat12'], ['mbr.other-format']]);
  });
});
