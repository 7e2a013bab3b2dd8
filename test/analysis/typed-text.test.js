import { expect, test } from 'vitest';
import { parseHex } from '../../src/analysis/byte-text.ts';
import { encodeField, fieldText } from '../../src/analysis/field-values.ts';
import { parseOffset } from '../../src/analysis/offsets.ts';
import { compareNames } from '../../src/analysis/tree-order.ts';
import { decodeTextFile } from '../../src/core/bytes/text-file.ts';

test.each([
  '0x1C00',
  '1c00h',
  '7168',
  '7,168',
  '7 KiB',
  ' 7k ',
  '0X1c00',
  '7 168',
  '7\u202F168',
  '７１６８',
  '7.168 kB',
  '7168 bytes',
  '0x1c_00',
])('“%s” is 7168', (text) => {
  expect(parseOffset(text)).toBe(7168);
});

test.each([
  ['1C00', /write 0x1C00/],
  ['7.168', /not a whole number/],
  ['7.000', /not a whole number/],
  ['71,68', /not a number/],
  ['1,5 KiB', /not a number/],
  ['-5', /not a number/],
  ['', /Type a number/],
  ['0x20000000000000', /too large/],
])('“%s” is refused, not guessed', (text, message) => {
  expect(() => parseOffset(text)).toThrow(message);
});

test.each([
  '55 0A',
  '550a',
  '0x55, 0xA',
  '\\x55\\x0A',
  '55:0a',
  'unsigned char data[2] = {\r\n  0x55, 0x0A,\r\n};',
  '\uFEFF55\u00A00A\n',
])('%j is two bytes', (text) => {
  expect(parseHex(text)).toEqual([0x55, 0x0a]);
});

test.each(['5', '55 A', 'zz', '55 ??', ''])('%j is not hex', (text) => {
  expect(() => parseHex(text)).toThrow(SyntaxError);
});

test('editing a field keeps the bits around it and checks its range', () => {
  const oddCell = { type: 'uint', littleEndian: true, bits: { shift: 4, count: 12 } };
  expect(fieldText(oddCell, Uint8Array.of(0x3a, 0x12))).toBe(String(0x123));
  expect([...encodeField(oddCell, Uint8Array.of(0x3a, 0x12), '0xFF7')]).toEqual([0x7a, 0xff]);
  expect(() => encodeField(oddCell, new Uint8Array(2), '4096')).toThrow(/0 to 4,095/);
  expect([...encodeField({ type: 'int', littleEndian: false }, new Uint8Array(2), '-2')]).toEqual([0xff, 0xfe]);
  expect([...encodeField({ type: 'text', encoding: 'latin1', padding: 32 }, new Uint8Array(3), 'A')]).toEqual([
    65, 32, 32,
  ]);
});

test.each([
  ['utf-8', Buffer.from('Größe\nzwei'), false],
  ['utf-8', Buffer.from('\uFEFFGröße\r\nzwei'), false],
  ['utf-16le', Buffer.from('\uFEFFGröße\r\nzwei', 'utf16le'), false],
  ['utf-16be', Buffer.from('\uFEFFGröße\rzwei', 'utf16le').swap16(), false],
  ['utf-16le', Buffer.from('Größe\nzwei', 'utf16le'), true],
  ['windows-1252', Buffer.from('Größe\r\nzwei', 'latin1'), true],
])('text saved as %s reads the same', (encoding, bytes, guessed) => {
  expect(decodeTextFile(bytes)).toEqual({ text: 'Größe\nzwei', encoding, guessed });
});

test('one stray byte does not garble UTF-8 text, but makes its encoding a guess', () => {
  expect(decodeTextFile(Buffer.concat([Buffer.from('Größe'), Buffer.of(0xe9)]))).toEqual({
    text: 'Größe\uFFFD',
    encoding: 'utf-8',
    guessed: true,
  });
});

test('names sort as people expect', () => {
  const sorted = ['#002', '#00A', 'a', 'A 2', 'a 10', 'a 10b', 'a 100', 'B', 'Éa', 'eb', 'z'];
  expect(sorted.toReversed().sort(compareNames)).toEqual(sorted);
});
