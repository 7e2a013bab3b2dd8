import { counted, grouped, spacedHex } from '../core/bytes/display.ts';
import { readBigUint } from '../core/bytes/integers.ts';
import { ascii, decodeText, encodeUtf16, encodeUtf8, latin1 } from '../core/bytes/text.ts';
import type { Coding } from '../core/model/structure.ts';
import { parseHex } from './byte-text.ts';
import { parseNumber } from './offsets.ts';

type IntegerCoding = Extract<Coding, { littleEndian: boolean }>;

const bitsOf = (coding: IntegerCoding, bytes: Uint8Array): { shift: number; count: number } =>
  coding.bits ?? { shift: 0, count: bytes.length * 8 };

/** A field's present value, in the form that `encodeField` takes. */
export function fieldText(coding: Coding, bytes: Uint8Array): string {
  if (coding.type === 'bytes') return spacedHex(bytes);
  if (coding.type === 'text') {
    return (coding.encoding === 'latin1' ? latin1(bytes) : decodeText(bytes, coding.encoding)).split('\0')[0];
  }
  const { shift, count } = bitsOf(coding, bytes);
  const value = readBigUint(bytes, 0, bytes.length, coding.littleEndian) >> BigInt(shift);
  return String(coding.type === 'int' ? BigInt.asIntN(count, value) : BigInt.asUintN(count, value));
}

function encodeInteger(coding: IntegerCoding, old: Uint8Array, typed: string): Uint8Array {
  const { shift, count } = bitsOf(coding, old);
  const digits = typed.trim().replace(/^[-−]/, '');
  const value = parseNumber(digits) * (digits === typed.trim() ? 1n : -1n);
  const span = 1n << BigInt(count);
  const least = coding.type === 'int' ? -span / 2n : 0n;
  if (value < least || value >= least + span) {
    throw new RangeError(`This field holds ${grouped(least)} to ${grouped(least + span - 1n)}.`);
  }
  const others = readBigUint(old, 0, old.length, coding.littleEndian) & ~((span - 1n) << BigInt(shift));
  const whole = others | (BigInt.asUintN(count, value) << BigInt(shift));
  const bytes = old.map((_, i) => Number((whole >> BigInt(8 * i)) & 0xffn));
  return coding.littleEndian ? bytes : bytes.reverse();
}

/** The bytes of a field after the user typed a value for it. Bits outside the field are kept. */
export function encodeField(coding: Coding, old: Uint8Array, typed: string): Uint8Array {
  if (coding.type === 'bytes') {
    const bytes = Uint8Array.from(parseHex(typed));
    if (bytes.length === old.length) return bytes;
    throw new RangeError(`This field has ${counted(old.length, 'byte')}, and you gave ${bytes.length}.`);
  }
  if (coding.type !== 'text') return encodeInteger(coding, old, typed);
  if (coding.encoding === 'latin1' && /[\u0100-\uffff]/.test(typed)) {
    throw new RangeError('This field takes one byte for each character. Type other bytes in the hex view.');
  }
  const own = { latin1: ascii, 'utf-8': encodeUtf8, 'utf-16le': encodeUtf16 }[coding.encoding](typed);
  if (own.length > old.length) {
    throw new RangeError(`This field has ${counted(old.length, 'byte')}, and the text needs ${own.length}.`);
  }
  const bytes = new Uint8Array(old.length).fill(coding.padding);
  bytes.set(own);
  return bytes;
}
