import { createXXHash64, type IHasher } from 'hash-wasm';
import { readUint } from '../../core/bytes/integers.ts';
import { startsWith } from '../../core/bytes/search.ts';
import { MemorySource } from '../../core/bytes/source.ts';
import { badData, BadData, cutShort, Input, wrongChecksum, type Decoder } from '../input.ts';
import { Window } from '../window.ts';
import { BlockDecoder } from './block.ts';
import { MAX_BLOCK_BYTES } from './entropy.ts';

// Of the libraries that run in a worker, fzstd misreads matches from over 32 MiB back, as --long and --ultra make, and
// allocates the window that a frame states.

const MAGIC = [0x28, 0xb5, 0x2f, 0xfd];
const FLAGS = { dictionary: 3, checksum: 4, reserved: 8, oneSegment: 0x20 };
const [RAW, REPEATED_BYTE, COMPRESSED] = [0, 1, 2];

export const isSkippableFrame = (bytes: Uint8Array): boolean =>
  bytes[0] >> 4 === 5 && startsWith(bytes, [0x2a, 0x4d, 0x18], 1);

function* frame(input: Input, window: Window, hasher: IHasher): Generator<Uint8Array> {
  if (!startsWith(input.bytes(MAGIC.length), MAGIC)) throw badData('a frame has no magic number');
  const flags = input.uint(1);
  if (flags & FLAGS.reserved) throw badData('a bad frame header');
  const scale = flags & FLAGS.oneSegment ? undefined : input.uint(1);
  if (input.uint([0, 1, 2, 4][flags & FLAGS.dictionary]) !== 0) throw new BadData('it needs a separate dictionary');
  const sizeBytes = [scale === undefined ? 1 : 0, 2, 4, 8][flags >> 6];
  const stated = input.uint(sizeBytes) + (sizeBytes === 2 ? 256 : 0);
  window.reset(scale === undefined ? stated : 2 ** (7 + (scale >> 3)) * (8 + (scale & 7)));

  const decoder = new BlockDecoder();
  let size = 0;
  hasher.init();
  for (let last = false; !last;) {
    const header = input.uint(3);
    const [type, length] = [(header >> 1) & 3, header >> 3];
    if (type > COMPRESSED || length > MAX_BLOCK_BYTES) throw badData('a bad block header');
    window.reserve(MAX_BLOCK_BYTES);
    const start = window.end;
    if (type === RAW) window.append(input.bytes(length));
    else if (type === REPEATED_BYTE) window.bytes.fill(input.uint(1), start, (window.end += length));
    else decoder.decode(input.bytes(length), window);
    const piece = window.bytes.subarray(start, window.end);
    if (flags & FLAGS.checksum) hasher.update(piece);
    size += piece.length;
    last = (header & 1) === 1;
    yield piece;
  }
  if (sizeBytes > 0 && size !== stated) throw badData('a frame has the wrong size');
  if (flags & FLAGS.checksum && input.uint(4) !== readUint(hasher.digest('binary'), 4, 4, false)) throw wrongChecksum();
}

export async function createZstd(): Promise<Decoder> {
  const hasher = await createXXHash64();
  return function* (input) {
    const window = new Window();
    for (;;) {
      if (input.nextIs(MAGIC)) yield* frame(input, window, hasher);
      else if (!isSkippableFrame(input.peek(4))) return;
      else {
        const length = readUint(input.bytes(8), 4, 4);
        if (length > input.left) throw cutShort();
        input.position += length;
        yield new Uint8Array(0);
      }
    }
  };
}

/** Makes a decoder of frames that hold exactly `length` bytes. It gives nothing if they are damaged, and ignores what follows. */
export async function createZstdChunks(): Promise<(stored: Uint8Array, length: number) => Uint8Array | undefined> {
  const [hasher, window] = [await createXXHash64(), new Window()];
  return (stored, length) => {
    const [input, output] = [new Input(new MemorySource(stored)), new Uint8Array(length)];
    try {
      for (let done = 0; done < length;) {
        for (const piece of frame(input, window, hasher)) {
          if (done + piece.length > length) return undefined;
          output.set(piece, done);
          done += piece.length;
        }
      }
      return output;
    } catch (error) {
      if (error instanceof BadData) return undefined;
      throw error;
    }
  };
}
