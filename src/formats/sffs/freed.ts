import { isPowerOfTwo, readUint } from '../../core/bytes/integers.ts';
import { isZero, trimmedLength } from '../../core/bytes/search.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { decodeText } from '../../core/bytes/text.ts';
import type { Work } from '../../core/work.ts';
import { MAX_TABLE_BYTES, type BlockReader } from './blocks.ts';
import {
  CHUNK,
  chunkBlockSize,
  directorySize,
  FILE,
  FILE_BLOCK_SIZE,
  fileRoom,
  FIRST_SLOTS,
  FREE,
  HEADER,
  nameProblem,
  REF_BYTES,
  SLOT,
  slotCount,
  UNIT,
} from './layout.ts';
import type { FreeBlock } from './space.ts';

/** A longer run of text is more likely a piece of a file. */
const MAX_NAME_BYTES = 2048;
const SAMPLE_BYTES = 2 ** 13;
/** No real block number comes near this, and most other eight bytes pass it. */
const MAX_TARGET = 2 ** 44;

/** What a freed block seems to have been. Its magic is gone, so this is judged by its size and what is left in it. */
export type Guess =
  | { readonly was: 'name'; readonly name: string }
  | { readonly was: 'small file'; readonly size: number }
  | {
      readonly was: 'large file';
      readonly chunkSize: number;
      readonly chunks: readonly number[];
      readonly swapped: boolean;
    }
  | { readonly was: 'empty directory' | 'outgrown directory' | 'chunk' | 'unknown' };

/** The length of a range without its trailing zeros. */
export function* contentLength(source: ByteSource, offset: number, length: number): Work<number> {
  for (let end = length, steps = 1; end > 0; steps++) {
    const start = Math.max(0, end - 2 ** 16);
    const bytes = source.read(offset + start, end - start);
    if (!isZero(bytes)) return start + trimmedLength(bytes);
    end = start;
    if (steps % 64 === 0) yield;
  }
  return 0;
}

function nameIn(bytes: Uint8Array, size: number): string | undefined {
  if (size === 0 || size > MAX_NAME_BYTES) return undefined;
  const rest = decodeText(bytes.subarray(FREE.size, HEADER.size + size));
  const name = '?'.repeat(FREE.size - HEADER.size) + rest;
  // The link may have cut a character in two.
  return nameProblem(name) || /[\ufffd\p{Cc}]/u.test(rest.replace(/^\ufffd{1,3}/, '')) ? undefined : name;
}

function looksLikeDirectory(reader: BlockReader, bytes: Uint8Array, size: number): boolean {
  if (size !== directorySize(slotCount(size))) return false;
  for (let at = FREE.size; at + SLOT.size <= bytes.length; at += SLOT.size) {
    const [name, object] = [reader.target(bytes, at), reader.target(bytes, at + REF_BYTES)];
    if ((name === 0) !== (object === 0) || Math.max(name, object) > MAX_TARGET) return false;
  }
  return true;
}

function largeFileIn(
  reader: BlockReader,
  { offset, size }: FreeBlock,
  sizes: ReadonlyMap<number, number>,
): Guess | undefined {
  const bytes = reader.source.read(offset, Math.min(HEADER.size + size, MAX_TABLE_BYTES));
  const length = Math.max(0, Math.ceil((trimmedLength(bytes) - FILE.size) / REF_BYTES));
  // Converting a volume to the other byte order cannot reach into free blocks, whose types are lost.
  const [own, other] = [false, true].map((swapped) => {
    const littleEndian = reader.littleEndian !== swapped;
    const chunks = Array.from(
      { length },
      (_, i) => readUint(bytes, FILE.size + i * REF_BYTES, REF_BYTES, littleEndian) * UNIT,
    );
    return { was: 'large file', chunkSize: FILE.decode(bytes, 0, littleEndian).chunkSize, chunks, swapped } as const;
  });
  const confirmed = [own, other].find(({ chunks, chunkSize }) =>
    chunks.some((at) => sizes.get(at) === chunkBlockSize(chunkSize)),
  );
  return confirmed ?? (size === FILE_BLOCK_SIZE && own.chunks.every((at) => at <= MAX_TARGET) ? own : undefined);
}

/** `afterName` says that a freed name lies just before the block, as it does before most file blocks and no chunk. */
export function* guessAt(
  reader: BlockReader,
  block: FreeBlock,
  sizes: ReadonlyMap<number, number>,
  afterName: boolean,
): Work<Guess> {
  const { offset, size } = block;
  const bytes = reader.source.read(offset, Math.min(SAMPLE_BYTES, Math.max(UNIT, HEADER.size + size)));
  const name = nameIn(bytes, size);
  if (name) return { was: 'name', name };

  const { reserved, chunkSize: chunkField } = FILE.fields;
  const fitsFile = fileRoom(size) >= 0 && isZero(bytes.subarray(reserved.offset, FILE.size));
  const chunked = fitsFile && reader.uint(bytes, chunkField) > 0;
  const large = chunked ? largeFileIn(reader, block, sizes) : undefined;
  if (large) return large;
  const blank = isZero(bytes.subarray(FREE.size));
  if (looksLikeDirectory(reader, bytes, size)) {
    if (!blank) return { was: 'outgrown directory' };
    const slots = slotCount(size);
    return { was: slots >= FIRST_SLOTS && isPowerOfTwo(slots) ? 'empty directory' : 'unknown' };
  }
  const dataSize = HEADER.size + size - CHUNK.size;
  const namedFile = afterName && fitsFile && !chunked && !blank;
  if (dataSize >= 512 && isPowerOfTwo(dataSize) && !namedFile) return { was: 'chunk' };
  if (!fitsFile || chunked || (blank && size !== FILE_BLOCK_SIZE)) return { was: 'unknown' };
  return { was: 'small file', size: yield* contentLength(reader.source, offset + FILE.size, fileRoom(size)) };
}
