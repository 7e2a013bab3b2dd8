import { createCRC32, createCRC64, createSHA256, type IHasher } from 'hash-wasm';
import { readUint } from '../../core/bytes/integers.ts';
import { equalBytes, isZero, startsWith } from '../../core/bytes/search.ts';
import { MemorySource } from '../../core/bytes/source.ts';
import { crc32 } from '../crc.ts';
import { badData, BadData, Input, wrongChecksum, type Decoder } from '../input.ts';
import { Window } from '../window.ts';
import { unfiltered } from './filters.ts';
import { lzma2 } from './lzma2.ts';

const MAGIC = [0xfd, 0x37, 0x7a, 0x58, 0x5a, 0];
const FOOTER_MAGIC = [0x59, 0x5a];
const LZMA2 = 0x21;
const CHECKS = { none: 0, crc32: 1, crc64: 4, sha256: 10 };
const FLAGS = { filters: 3, reserved: 0x3c, packedSize: 0x40, size: 0x80 };

function number(input: Input): number {
  for (let i = 0, value = 0; i < 9; i++) {
    const byte = input.uint(1);
    value += (byte & 127) * 128 ** i;
    if (byte < 128) return value;
  }
  throw badData('a number is too long');
}

/** Reads bytes and the CRC-32 that follows them. */
function sealed(input: Input, length: number): Uint8Array {
  const bytes = input.bytes(length);
  if (crc32(bytes) !== input.uint(4)) throw badData('a header or index fails its CRC');
  return bytes;
}

function skipPadding(input: Input, start: number): void {
  if (!isZero(input.bytes((start - input.position) & 3))) throw badData('bad padding');
}

/** Gives the two sizes that the index must have for the block. */
function* block(
  input: Input,
  window: Window,
  hasher: IHasher | undefined,
  check: number,
): Generator<Uint8Array, number[]> {
  const start = input.position;
  const header = new Input(new MemorySource(sealed(input, input.peek()[0] * 4).subarray(1)));
  const flags = header.uint(1);
  const [statedPacked, stated] = [FLAGS.packedSize, FLAGS.size].map((flag) =>
    flags & flag ? number(header) : undefined,
  );
  const [last, ...filters] = Array.from({ length: (flags & FLAGS.filters) + 1 }, () => ({
    id: number(header),
    properties: header.bytes(number(header)),
  })).reverse();
  if (flags & FLAGS.reserved || last.id !== LZMA2 || last.properties.length !== 1) throw badData('a bad block header');

  const dataStart = input.position;
  let pieces = lzma2(input, window, last.properties[0]);
  for (const { id, properties } of filters) pieces = unfiltered(pieces, id, properties);
  let size = 0;
  hasher?.init();
  for (const piece of pieces) {
    hasher?.update(piece);
    size += piece.length;
    yield piece;
  }
  const end = input.position;
  if ((stated ?? size) !== size || (statedPacked ?? end - dataStart) !== end - dataStart)
    throw badData('a block has the wrong size');
  skipPadding(input, start);
  const sum = hasher?.digest('binary') ?? new Uint8Array(0);
  if (!equalBytes(check === CHECKS.sha256 ? sum : sum.reverse(), input.bytes(sum.length))) throw wrongChecksum();
  return [end - start + sum.length, size];
}

function checkIndex(input: Input, sizes: readonly number[], flags: Uint8Array): void {
  const start = input.position;
  if (![0, sizes.length / 2, ...sizes].every((size) => number(input) === size))
    throw badData('the index does not match the blocks');
  skipPadding(input, start);
  const length = input.position - start;
  input.position = start;
  sealed(input, length);
  const [crc, footer] = [input.uint(4), input.bytes(6)];
  const agrees = readUint(footer, 0, 4) === length / 4 && startsWith(footer, flags, 4);
  if (!startsWith(input.bytes(2), FOOTER_MAGIC) || crc !== crc32(footer) || !agrees) throw badData('a bad footer');
}

export async function createXz(): Promise<Decoder> {
  const hashers: Record<number, IHasher | undefined> = {
    [CHECKS.none]: undefined,
    [CHECKS.crc32]: await createCRC32(),
    [CHECKS.crc64]: await createCRC64(),
    [CHECKS.sha256]: await createSHA256(),
  };
  return function* (input) {
    const window = new Window();
    do {
      input.bytes(MAGIC.length);
      const flags = sealed(input, 2);
      const check = readUint(flags, 0, 2, false);
      if (!(check in hashers)) throw new BadData(`it has a kind of checksum (${check}) that is not defined`);
      const sizes: number[] = [];
      while (input.left > 0 && input.peek()[0] !== 0) {
        sizes.push(...(yield* block(input, window, hashers[check], check)));
        yield new Uint8Array(0);
      }
      checkIndex(input, sizes, flags);
      yield* input.skipZeros();
    } while (input.nextIs(MAGIC));
  };
}
