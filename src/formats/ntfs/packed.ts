// The two ways in which NTFS compresses a file.
import { decodeLznt1 } from '../../codecs/lznt1.ts';
import { decodeLzx } from '../../codecs/lzx.ts';
import { decodeXpress } from '../../codecs/xpress.ts';
import { ChunkedSource } from '../../core/bytes/chunked.ts';
import { readUint, u16 } from '../../core/bytes/integers.ts';
import { HOLE, roundDown, totalLength, ZEROS, type ByteSource } from '../../core/bytes/source.ts';
import { JoinedSource } from '../../core/bytes/views.ts';
import type { Decoder } from '../../core/model/entries.ts';
import type { Attribute } from './file.ts';

/** A unit that fills its clusters is stored as it is. Any other is compressed, and a hole makes up the rest. */
class UnitSource extends ChunkedSource {
  /** The runs, to be asked where their holes are. */
  private readonly runs: JoinedSource;
  private readonly valid: number;

  constructor(
    private readonly stored: ByteSource,
    size: number,
    { extents, unit, valid, size: stated }: Attribute,
  ) {
    const mapped = totalLength(extents);
    super(stored.size === mapped && mapped >= stated ? size : Math.min(size, roundDown(stored.size, unit)), unit);
    this.valid = valid;
    this.runs = new JoinedSource(
      extents.map(({ offset, length }) => ({ source: offset === HOLE ? ZEROS : stored, offset: 0, length })),
    );
  }

  protected decode(chunk: number): Uint8Array | undefined {
    const { chunkSize } = this;
    const start = chunk * chunkSize;
    const wanted = Math.max(0, Math.min(chunkSize, this.valid - start));
    const length = totalLength(this.runs.partsOf(start, chunkSize).filter(({ source }) => source !== ZEROS));
    if (length === chunkSize) return this.stored.read(start, wanted);
    const data = this.stored.read(start, length);
    // A unit of zeros gets no clusters, so clusters without a first chunk have been wiped.
    return length > 0 && wanted > 0 && u16(data, 0) === 0 ? undefined : decodeLznt1(data, wanted);
  }
}

export const lznt1Decoder = (attribute: Attribute): Decoder => ({
  title: 'compressed with LZNT1',
  open: (stored, size) => new UnitSource(stored, size, attribute),
});

type Expand = (data: Uint8Array, size: number) => Uint8Array | undefined;

/** A table of where each chunk but the first starts, then the chunks. One that did not shrink is stored as it is. */
class WofSource extends ChunkedSource {
  constructor(
    private readonly stored: ByteSource,
    size: number,
    chunkSize: number,
    private readonly expand: Expand,
  ) {
    // Each chunk takes four bytes of the table, which bounds what a false size can ask for.
    super(Math.min(size, Math.ceil(stored.size / 4) * chunkSize), chunkSize);
  }

  protected decode(chunk: number): Uint8Array | undefined {
    const { stored, size, chunkSize } = this;
    const [count, width] = [Math.ceil(size / chunkSize), size >= 2 ** 32 ? 8 : 4];
    const [start, end] = [chunk, chunk + 1].map((number) => {
      if (number === count) return stored.size;
      const offset = number === 0 ? 0 : readUint(stored.readPadded((number - 1) * width, width), 0, width);
      return (count - 1) * width + offset;
    });
    const wanted = Math.min(chunkSize, size - chunk * chunkSize);
    if (end <= start || end - start > wanted || end > stored.size) return undefined;
    const data = stored.read(start, end - start);
    return data.length === wanted ? data : this.expand(data, wanted);
  }
}

const wof = (name: string, chunkSize: number, expand: Expand): Decoder => ({
  title: `compacted with ${name}`,
  open: (stored, size) => new WofSource(stored, size, chunkSize, expand),
});

/** By the method in the reparse point. */
export const WOF_DECODERS: readonly Decoder[] = [
  wof('XPRESS4K', 4096, decodeXpress),
  wof('LZX', 32_768, decodeLzx),
  wof('XPRESS8K', 8192, decodeXpress),
  wof('XPRESS16K', 16_384, decodeXpress),
];
