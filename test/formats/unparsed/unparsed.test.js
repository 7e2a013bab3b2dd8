import { expect, test } from 'vitest';
import { ROOT } from '../../../src/core/model/entries.ts';
import { bootRecord, diskAround } from '../partitions/tables.js';
import { apply, file, findingsOf, mountOf, noise, open } from '../../support/images.js';

const SIZE = 131_072;

/** Zeros with the given Latin-1 texts at their offsets. */
function image(texts) {
  const bytes = Buffer.alloc(SIZE);
  for (const [offset, text] of Object.entries(texts)) bytes.write(text, Number(offset), 'latin1');
  return bytes;
}

const dmg = (listOffset) => ({ 4096: '<?xml', [SIZE - 512]: 'koly\0\0\0\x04', [SIZE - 512 + 222]: listOffset });

test.each([
  ['hfs+', { 1024: 'H+\0\x04' }],
  ['hfs+', { 1024: 'BD', 1148: 'H+' }],
  ['apfs', { 32: 'NXSB' }],
  ['btrfs', { 65600: '_BHRfS_M' }],
  ['bitlocker', { 0: '\xeb\x58\x90-FVE-FS-\0\x02\x08', 21: '\xf8', 510: '\x55\xaa' }],
  ['squashfs', { 0: 'hsqs' }],
  ['xfs', { 0: 'XFSB' }],
  ['f2fs', { 1024: '\x10\x20\xf5\xf2' }],
  ['udf', { 32769: 'BEA01', 34817: 'NSR03' }],
  ['ubi', { 0: 'UBI#\x01' }],
  ['jffs2', { 0: '\x85\x19\x03\x20\x0c\0\0\0\xb1\xb0\x1e\xe4' }],
  ['jffs2', { 0: '\x19\x85\x20\x03\0\0\0\x0c\xf0\x60\xdc\x98' }],
  ['lvm', { 512: 'LABELONE', 536: 'LVM2 001' }],
  ['luks', { 0: 'LUKS\xba\xbe' }],
])('%s is named, alone and in a partition', (format, texts) => {
  for (const bytes of [image(texts), diskAround(image(texts), SIZE)]) {
    const { volume } = mountOf(open(bytes));
    expect([volume.format, typeof volume.notParsed]).toEqual([format, 'string']);
  }
});

test.each([
  ['7z', /7z x/, image({ 0: '7z\xbc\xaf\x27\x1c' })],
  ['ex01', /ewfexport/, image({ 0: 'EVF2\r\n\x81\0' })],
  ['l01', /ewfexport -f files/, image({ 0: 'LVF\t\r\n\xff\0' })],
  ['vdi', /qemu-img convert -f vdi -O raw/, image({ 0: '<<< Oracle VM', 64: '\x7f\x10\xda\xbe' })],
  ['dmg', /encrypted/, image({ 0: 'encrcdsa' })],
  ['dmg', /dmg2img/, bootRecord(image(dmg('\x10\0')), 0, [[0xaf, 8, 100]])],
])('the container %s comes with the command that unpacks it', (format, command, bytes) => {
  const { volume } = mountOf(open(bytes));
  expect(volume.format).toBe(format);
  expect(volume.notParsed).toMatch(command);
});

test.each([
  ['two bytes of ext’s magic with an impossible block size', { 1048: '\x63', 1080: '\x53\xef' }],
  ['two bytes of JFFS2’s magic with no CRC', { 0: '\x85\x19\x03\x20' }],
  ['the trailer of a DMG that does not start at offset 0', dmg('\x08\0')],
])('%s is not enough', (_, texts) => {
  expect(mountOf(open(image(texts))).volume.format).toBe('unknown');
});

test.each([1, 5000])('%i unknown bytes are one unparsed region with a note', (size) => {
  const editor = open(noise(size));
  expect([...mountOf(editor).index.regions().within()]).toMatchObject([{ offset: 0, length: size, kind: 'unparsed' }]);
  expect(findingsOf(editor)).toMatchObject([{ severity: 'note', code: 'unknown.format' }]);
  expect(() => apply(editor, { kind: 'add', parent: ROOT, nodes: [file('a', 'a')] })).toThrow(/no files to edit/);
});
