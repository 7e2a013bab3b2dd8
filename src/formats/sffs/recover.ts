import { counted } from '../../core/bytes/display.ts';
import { appendRange, HOLE, totalLength, type Range } from '../../core/bytes/source.ts';
import { NONE, ROOT, type NewEntry } from '../../core/model/entries.ts';
import type { RegionMap } from '../../core/model/regions.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { blockEnd, type BlockReader } from './blocks.ts';
import { contentLength, guessAt, type Guess } from './freed.ts';
import { CHUNK, chunkBlockSize, FILE, FREE, HEADER, LABELS, REF_BYTES, UNIT } from './layout.ts';
import type { FreeBlock, Space } from './space.ts';

/** The free blocks that a deleted entry was rebuilt from. */
export interface Remains {
  readonly name?: FreeBlock;
  /** Its file or directory block. */
  readonly object?: FreeBlock;
  readonly chunks: readonly FreeBlock[];
}

export interface Recovery {
  readonly remains: ReadonlyMap<number, Remains>;
  /** What each free block was, by offset. */
  readonly guesses: ReadonlyMap<number, Guess>;
}

interface Found extends Omit<NewEntry, 'parent' | 'name' | 'notes'> {
  /** The places, in the order of freeing, of the first and last block that it was rebuilt from, name apart. */
  readonly first: number;
  readonly last: number;
  readonly object?: FreeBlock;
  readonly chunks: readonly FreeBlock[];
  readonly why: string;
  readonly overwrittenBy?: number;
}

const TRIMMED = 'The size is a guess: trailing zeros were trimmed.';

class Rebuilder {
  /** Oldest first. */
  private readonly freed: FreeBlock[];
  private readonly places = new Map<number, number>();
  private readonly byEnd = new Map<number, FreeBlock>();
  private readonly used = new Set<FreeBlock>();
  readonly guesses = new Map<number, Guess>();
  readonly remains = new Map<number, Remains>();

  constructor(
    private readonly index: VolumeIndex,
    private readonly reader: BlockReader,
    private readonly space: Space,
    private readonly live: RegionMap,
  ) {
    this.freed = [...space.chain, ...space.strays].reverse();
    this.freed.forEach((block, place) => {
      this.places.set(block.offset, place);
      this.byEnd.set(blockEnd(block), block);
    });
  }

  *run(): Work {
    const { freed, guesses, reader } = this;
    const sizes = new Map(freed.map(({ offset, size }) => [offset, size]));
    const byOffset = freed.toSorted((a, b) => a.offset - b.offset);
    const found: Found[] = [];
    for (const [i, block] of byOffset.entries()) {
      const afterName = this.was(this.byEnd.get(block.offset)) === 'name';
      guesses.set(block.offset, yield* guessAt(reader, block, sizes, afterName));
      if (i % 256 === 255) yield i / freed.length;
    }
    // Chunk lists go first: a block that one of them names was a chunk, whatever it looks like.
    for (const [place, block] of freed.entries()) {
      const guess = guesses.get(block.offset);
      if (guess?.was === 'large file') found.push(yield* this.largeFile(place, guess.chunkSize, guess.chunks));
      if (place % 256 === 255) yield;
    }
    for (let place = 0; place < freed.length; place++) {
      const other = yield* this.otherAt(place);
      if (other) found.push(other);
      place = other?.last ?? place;
    }
    found.sort((a, b) => a.last - b.last);
    const names = found.map((one) => (one.object ? this.takeName(freed[one.first - 1]) : undefined));
    for (const [i, one] of found.entries()) {
      this.add(one, i + 1, names[i] ?? (one.object && this.takeName(this.byEnd.get(one.object.offset))));
      if (i % 1024 === 1023) yield;
    }
    this.addCutOff();
  }

  private was(block: FreeBlock | undefined): Guess['was'] | undefined {
    return block && !this.used.has(block) ? this.guesses.get(block.offset)?.was : undefined;
  }

  private takeName(block: FreeBlock | undefined): FreeBlock | undefined {
    if (!block || this.was(block) !== 'name') return undefined;
    this.used.add(block);
    return block;
  }

  private *largeFile(last: number, chunkSize: number, list: readonly number[]): Work<Found> {
    const extents: Range[] = [];
    const chunks: FreeBlock[] = [];
    let [first, missing, done] = [last, 0, 0];
    let overwrittenBy: number | undefined;
    for (const [i, offset] of list.entries()) {
      if (offset === 0) continue;
      const place = this.places.get(offset) ?? Infinity;
      const chunk = this.freed[place];
      // Chunks are freed before their file block. One freed later has served another file in between.
      if (place >= last || chunk.size !== chunkBlockSize(chunkSize) || this.used.has(chunk)) {
        missing++;
        const owner = offset < this.live.size ? this.live.at(offset).owner : NONE;
        if (owner !== NONE) overwrittenBy ??= owner;
        continue;
      }
      this.used.add(chunk);
      this.guesses.set(offset, { was: 'chunk' });
      chunks.push(chunk);
      first = Math.min(first, place);
      const start = offset + CHUNK.size;
      const length = i === list.length - 1 ? yield* contentLength(this.reader.source, start, chunkSize) : chunkSize;
      appendRange(extents, HOLE, i * chunkSize - done);
      appendRange(extents, start, length);
      done = i * chunkSize + length;
    }
    // Chunks may be allocated beyond the size, so the zeros to trim can reach back over several.
    for (let end; missing === 0 && (end = extents.at(-1)); extents.pop()) {
      const length = end.offset === HOLE ? 0 : yield* contentLength(this.reader.source, end.offset, end.length);
      done -= end.length - length;
      if (length === 0) continue;
      extents[extents.length - 1] = { offset: end.offset, length };
      break;
    }
    const state = missing === 0 ? 'inferred' : chunks.length > 0 ? 'partial' : 'lost';
    const why =
      missing === 0
        ? `Its freed file block still lists ${counted(chunks.length, 'chunk')}, none of them used since. ${TRIMMED}`
        : `Its freed file block lists ${counted(chunks.length + missing, 'chunk')}, with ${missing} used again or cut off the end of the image since. Its size is unknown.`;
    return { first, last, object: this.freed[last], chunks, state, size: done, extents, why, overwrittenBy };
  }

  private *otherAt(place: number): Work<Found | undefined> {
    const { freed } = this;
    const object = freed[place];
    const guess = this.used.has(object) ? undefined : this.guesses.get(object.offset);
    const whole = { first: place, last: place, object, chunks: [], state: 'inferred' } as const;
    if (guess?.was === 'small file') {
      const extents = guess.size > 0 ? [{ offset: object.offset + FILE.size, length: guess.size }] : [];
      return { ...whole, size: guess.size, extents, why: `Its freed file block still holds the content. ${TRIMMED}` };
    }
    if (guess?.was === 'empty directory' && this.was(freed[place - 1]) === 'name') {
      const why = 'A guess: an empty block of the size of a directory was freed right after a name.';
      return { ...whole, directory: true, why };
    }
    if (guess?.was !== 'chunk') return undefined;
    let last = place;
    while (this.was(freed[last + 1]) === 'chunk' && freed[last + 1].size === object.size) last++;
    const chunks = freed.slice(place, last + 1);
    const length = HEADER.size + object.size - CHUNK.size;
    const extents = chunks.map(({ offset }) => ({ offset: offset + CHUNK.size, length }));
    const end = extents[extents.length - 1];
    end.length = yield* contentLength(this.reader.source, end.offset, length);
    const why = `A guess: ${counted(chunks.length, 'chunk')} freed in a row, which no file block lists any more. Parts may be missing, or come from more than one file.`;
    return { first: place, last, chunks, state: 'partial', size: totalLength(extents), extents, why };
  }

  private nameOf(block: FreeBlock | undefined): string | undefined {
    const guess = block && this.guesses.get(block.offset);
    return guess?.was === 'name' ? guess.name : undefined;
  }

  private nameEvidence(name: FreeBlock, first: number, record: number): string {
    const [freedBefore, liesBefore] = [name === this.freed[first - 1], blockEnd(name) === record];
    if (freedBefore && liesBefore)
      return 'The name, less its first 8 bytes, lies just before it and was freed with it.';
    return `The name is a guess, from the block that ${freedBefore ? 'was freed' : 'lies'} just before it.`;
  }

  private add(found: Found, deletionOrder: number, nameBlock?: FreeBlock): void {
    const { index } = this;
    const { object, chunks, overwrittenBy, state, size, extents, directory } = found;
    const record = (object ?? chunks[0]).offset;
    const name = this.nameOf(nameBlock) ?? `${object ? 'deleted' : 'chunks'}-${record / UNIT}`;
    const why = nameBlock ? `${found.why} ${this.nameEvidence(nameBlock, found.first, record)}` : found.why;
    const id = object && !directory ? record / UNIT : undefined;
    const notes = { why, deletionOrder, overwrittenBy };
    const entry = index.add({ parent: ROOT, name, id, record, state, size, extents, directory, notes });
    if (entry === NONE) return;
    this.remains.set(entry, { name: nameBlock, object, chunks });
    for (const { offset, length } of extents ?? []) index.claim(offset, length, 'deleted', 'Deleted file data', entry);
    if (nameBlock) this.claimName(nameBlock, entry);
    if (!object || directory) return;
    const guess = this.guesses.get(record);
    const listLength = guess?.was === 'large file' ? guess.chunks.length * REF_BYTES : 0;
    index.claim(record + FREE.size, FILE.size - FREE.size + listLength, 'deleted', LABELS.freedFile, entry);
  }

  private claimName({ offset, size }: FreeBlock, entry: number): void {
    this.index.claim(offset + FREE.size, HEADER.size + size - FREE.size, 'deleted', LABELS.freedName, entry);
  }

  /** A block freed at the very end is cut off, so a freed name can only be last if what followed it went later. */
  private addCutOff(): void {
    const block = this.space.end === this.live.size ? this.takeName(this.byEnd.get(this.space.end)) : undefined;
    if (!block || HEADER.size + block.size <= FREE.size) return;
    const why =
      'A guess: this freed name is the last block, so the file that followed it was cut off the end of the image.';
    const name = this.nameOf(block) as string;
    const entry = this.index.add({ parent: ROOT, name, record: block.offset, state: 'lost', notes: { why } });
    if (entry === NONE) return;
    this.remains.set(entry, { name: block, chunks: [] });
    this.claimName(block, entry);
  }
}

/** Adds the deleted entries that the free blocks give evidence of. Their folders are unknown, so they go in the root. */
export function* recover(index: VolumeIndex, reader: BlockReader, space: Space, live: RegionMap): Work<Recovery> {
  const rebuilder = new Rebuilder(index, reader, space, live);
  yield* rebuilder.run();
  return { remains: rebuilder.remains, guesses: rebuilder.guesses };
}
