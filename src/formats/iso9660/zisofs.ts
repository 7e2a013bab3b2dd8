import { inflateZlib } from '../../codecs/zlib.ts';
import { ChunkedSource } from '../../core/bytes/chunked.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { EMPTY, type ByteSource } from '../../core/bytes/source.ts';
import type { Decoder } from '../../core/model/entries.ts';
import { bytes, Layout, reserved, uint } from '../../core/model/layout.ts';
import { startsWith } from '../../core/bytes/search.ts';

const magic = bytes('Magic', 0, 8);
const headerWords = (offset: number): ReturnType<typeof uint> => uint('Header length ÷ 4', offset, 1);
const blockPower = (offset: number): ReturnType<typeof uint> => uint('Block size as a power of 2', offset, 1);

const VERSIONS = [
  {
    magic: [0x37, 0xe4, 0x53, 0x96, 0xc9, 0xdb, 0xd6, 0x07],
    pointerBytes: 4,
    layout: new Layout('zisofs header', {
      magic,
      size: uint('Real size', 8, 4),
      headerWords: headerWords(12),
      blockPower: blockPower(13),
      rest: reserved(14, 2),
    }),
  },
  {
    magic: [0xef, 0x22, 0x55, 0xa1, 0xbc, 0x1b, 0x95, 0xa0],
    pointerBytes: 8,
    layout: new Layout('zisofs2 header', {
      magic,
      version: uint('Version', 8, 1),
      headerWords: headerWords(9),
      algorithm: uint('Algorithm', 10, 1, { meaning: (id) => ['', 'zlib', 'xz', 'LZ4', 'zstd', 'bzip2'][id] }),
      blockPower: blockPower(11),
      size: uint('Real size', 12, 8),
      rest: reserved(20, 4),
    }),
  },
];

const POWERS = { least: 15, most: 20 };

/** The start of a compressed file: a header, then where each block starts, and where the last ends. */
interface ZisofsHeader extends Pick<(typeof VERSIONS)[number], 'layout' | 'pointerBytes'> {
  readonly size: number;
  readonly blockSize: number;
  readonly pointers: number;
  /** With the pointers. */
  readonly length: number;
}

export function readZisofsHeader(source: ByteSource, offset = 0): ZisofsHeader | undefined {
  const data = source.readPadded(offset, 24);
  const version = VERSIONS.find((one) => startsWith(data, one.magic));
  if (!version) return undefined;
  const { size, headerWords: words, blockPower: power } = version.layout.decode(data);
  if (power < POWERS.least || power > POWERS.most) return undefined;
  const [blockSize, pointers] = [2 ** power, words * 4];
  const length = pointers + (Math.ceil(size / blockSize) + 1) * version.pointerBytes;
  return { ...version, size, blockSize, pointers, length };
}

class ZisofsSource extends ChunkedSource {
  constructor(
    private readonly stored: ByteSource,
    size: number,
    private readonly header: ZisofsHeader,
  ) {
    super(size, header.blockSize);
  }

  protected decode(block: number): Uint8Array | undefined {
    const { pointers, pointerBytes, length } = this.header;
    const pair = this.stored.readPadded(pointers + block * pointerBytes, 2 * pointerBytes);
    const [start, end] = [readUint(pair, 0, pointerBytes), readUint(pair, pointerBytes, pointerBytes)];
    if (start < length || end < start || end > this.stored.size || end - start > 2 * this.chunkSize) return undefined;
    // A block of zeros is not stored.
    if (start === end) return new Uint8Array(0);
    const data = inflateZlib(this.stored.read(start, end - start), this.chunkSize);
    return data && data.length >= this.available(block * this.chunkSize, this.chunkSize) ? data : undefined;
  }
}

/** Without a sound header and its pointers, nothing can be read. */
export const ZISOFS: Decoder = {
  title: 'compressed with zisofs',
  open(stored, size) {
    const header = readZisofsHeader(stored);
    return header && header.length <= stored.size
      ? new ZisofsSource(stored, Math.min(size, header.size), header)
      : EMPTY;
  },
};
