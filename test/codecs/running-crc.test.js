import { expect, test } from 'vitest';
import { crc16, crc32BigEndian, crc32c } from '../../src/codecs/running-crc.ts';

const DIGITS = Buffer.from('123456789');

test('gives the published check values of CRC-32C, CRC-16/MODBUS and CRC-32/MPEG-2', () => {
  expect(~crc32c(~0, DIGITS) >>> 0).toBe(0xe3069283);
  expect(crc16(0xffff, DIGITS)).toBe(0x4b37);
  expect(crc32BigEndian(~0, DIGITS)).toBe(0x0376e6e7);
});

test('goes on from an earlier value', () => {
  expect(crc32c(crc32c(~0, DIGITS, 0, 3), DIGITS, 3)).toBe(crc32c(~0, DIGITS));
});
