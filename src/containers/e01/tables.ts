import { inflateZlib } from '../../codecs/zlib.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { endOf, type ByteSource } from '../../core/bytes/source.ts';
import type { StoredChunk } from '../damage.ts';
import { numberAt } from '../reading.ts';
import { isSealed, SECTION, TABLE, unsealed } from './layout.ts';
import type { Section } from './segments.ts';

const ENTRY_BYTES = 4;
const COMPRESSED = 2 ** 31;

/** Where a run of chunks lies. Its entries are read only when one of the chunks is. */
export class Table {
  /** Where the entries of each copy start. */
  private readonly copies: number[];
  private chosen?: { readonly entries: number; readonly overflowAt: number };

  private constructor(
    private readonly section: Section,
    readonly count: number,
    private readonly base: number,
    /** The end of the last chunk, unless the chunks follow the entries, as in EnCase 1. */
    private readonly dataEnd: number,
  ) {
    this.copies = [section.offset + TABLE.size];
  }

  /** Nothing if the header is damaged. `before` is the section that holds the chunks, if there is one. */
  static read(section: Section, before?: Section): Table | undefined {
    const { source } = section.file;
    const { count, base } = TABLE.read(source, section.offset);
    const fits = TABLE.size + count * ENTRY_BYTES <= source.available(section.offset, section.length);
    if (!fits || !isSealed(source, section.offset, TABLE.size)) return undefined;
    return new Table(section, count, base, before ? endOf(before) : section.offset - SECTION.size);
  }

  private get source(): ByteSource {
    return this.section.file.source;
  }

  addCopy(copy: Table): void {
    if (copy.count === this.count) this.copies.push(...copy.copies);
  }

  private isSound = (entries: number): boolean => isSealed(this.source, entries, (this.count + 1) * ENTRY_BYTES);

  /** The name of the segment, if a copy fails its checksum. SMART, which has one copy, has no such checksum. */
  damagedIn(): string | undefined {
    return this.copies.length > 1 && !this.copies.every(this.isSound) ? this.section.file.name : undefined;
  }

  /** With no sound copy the first is used: each chunk has a checksum of its own. */
  private choose(): NonNullable<Table['chosen']> {
    const sound = this.copies.find(this.isSound);
    const entries = sound ?? this.copies[0];
    // EnCase 6.7.1 lets offsets past 2 GiB run into the top bit. Those chunks are not compressed.
    let overflowAt = this.count;
    if (sound !== undefined && this.dataEnd - this.base > COMPRESSED) {
      const bytes = this.source.read(entries, this.count * ENTRY_BYTES);
      const low = (i: number): number => readUint(bytes, i * ENTRY_BYTES, ENTRY_BYTES) % COMPRESSED;
      for (overflowAt = 1; overflowAt < this.count && low(overflowAt) >= low(overflowAt - 1);) overflowAt++;
    }
    return { entries, overflowAt };
  }

  /** No length is stored: a chunk runs to the next one. */
  chunk(index: number, chunkSize: number, plainBytes: number): StoredChunk {
    const { entries, overflowAt } = (this.chosen ??= this.choose());
    const entry = (i: number): { offset: number; compressed: boolean } => {
      const value = numberAt(this.source, entries + i * ENTRY_BYTES, ENTRY_BYTES);
      const compressed = i < overflowAt && value >= COMPRESSED;
      return { offset: this.base + value - (compressed ? COMPRESSED : 0), compressed };
    };
    const { offset, compressed } = entry(index);
    const lastEnd = offset >= this.section.offset ? endOf(this.section) : this.dataEnd;
    return {
      source: this.source,
      offset,
      length: (index + 1 < this.count ? entry(index + 1).offset : lastEnd) - offset,
      decode: (stored) =>
        compressed
          ? inflateZlib(stored, chunkSize)
          : (unsealed(stored.subarray(0, chunkSize + 4)) ?? unsealed(stored.subarray(0, plainBytes + 4))),
    };
  }
}
