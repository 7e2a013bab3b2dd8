import { writeInt } from '../../core/bytes/integers.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { EMPTY, ZEROS, type ByteSource } from '../../core/bytes/source.ts';
import { encodeUtf8 } from '../../core/bytes/text.ts';
import type { Work } from '../../core/work.ts';
import type { NewNode } from '../../core/model/writer.ts';
import type { Allocator } from './allocator.ts';
import { holdsOnlyZeros, type Block } from './blocks.ts';
import {
  CHUNK,
  CHUNK_SIZE,
  chunkBlockSize,
  DIRECTORY,
  directorySize,
  FILE,
  FILE_BLOCK_SIZE,
  fileRoom,
  FIRST_SLOTS,
  footprint,
  HEADER,
  MAGIC,
  MAX_CHUNK_SIZE,
  REF_BYTES,
  SLOT,
  UNIT,
  type Dialect,
} from './layout.ts';

/** One entry of a chunk list stays spare: the author's reader looks one past the last chunk of a file that fills it. */
const usableRefs = (blockSize: number): number => Math.floor(fileRoom(blockSize) / REF_BYTES) - 1;

export const MAX_FILE_SIZE = usableRefs(FILE_BLOCK_SIZE) * MAX_CHUNK_SIZE;

/** 0 for a small file, else the usual chunk size, doubled until the list fits. Nothing if the block cannot do. */
export function chunkSizeFor(fileSize: number, blockSize: number): number | undefined {
  if (fileSize <= fileRoom(blockSize)) return 0;
  for (let size = CHUNK_SIZE; size <= MAX_CHUNK_SIZE; size *= 2) {
    if (size * usableRefs(blockSize) >= fileSize) return size;
  }
  return undefined;
}

/** Directories double, as the author's do. */
export function slotsFor(count: number, slots = FIRST_SLOTS): number {
  while (slots < count) slots *= 2;
  return slots;
}

/** Writes new blocks. Methods return the offset of the block that they made. */
export class Store {
  private steps = 0;
  private readonly littleEndian: boolean;

  /** With `findsZeros` it reads content to find chunks of zeros. Else only those that are holes already become holes. */
  constructor(
    private readonly draft: Overlay,
    private readonly dialect: Dialect,
    private readonly allocator: Allocator,
    private readonly findsZeros = false,
  ) {
    this.littleEndian = dialect.littleEndian;
  }

  name(name: string): number {
    const text = encodeUtf8(name);
    const bytes = new Uint8Array(footprint(text.length));
    bytes.set(text, HEADER.size);
    const offset = this.allocator.allocate(text.length);
    this.draft.write(offset, HEADER.encode({ magic: MAGIC.name, size: text.length }, this.littleEndian, bytes));
    return offset;
  }

  /** A directory with no entries. The root has no `parent`. */
  emptyDirectory(slots: number, parent?: number): number {
    const size = directorySize(slots);
    const offset = this.allocator.allocate(size);
    const values = { magic: this.dialect.directoryMagic, size, parent: (parent ?? offset) / UNIT };
    this.draft.write(offset, DIRECTORY.encode(values, this.littleEndian));
    this.draft.zero(offset + DIRECTORY.size, slots * SLOT.size);
    return offset;
  }

  *directory(children: readonly NewNode[], parent?: number): Work<number> {
    const offset = this.emptyDirectory(slotsFor(children.length), parent);
    const slots = new Uint8Array(children.length * SLOT.size);
    for (const [i, child] of children.entries()) slots.set(yield* this.entry(child, offset), i * SLOT.size);
    this.draft.write(offset + DIRECTORY.size, slots);
    return offset;
  }

  /** Writes a node's name and then its object, and returns the bytes of its directory entry. */
  *entry({ name, children, content }: NewNode, parent: number): Work<Uint8Array> {
    const nameOffset = this.name(name);
    const object = children ? yield* this.directory(children, parent) : yield* this.file(content ?? EMPTY);
    if ((this.steps += 1 + Math.min(500, (content?.size ?? 0) / CHUNK_SIZE)) > 500) {
      this.steps = 0;
      yield;
    }
    return SLOT.encode({ name: nameOffset / UNIT, object: object / UNIT }, this.littleEndian);
  }

  *file(content: ByteSource): Work<number> {
    const block = { offset: this.allocator.allocate(FILE_BLOCK_SIZE), size: FILE_BLOCK_SIZE };
    yield* this.fill(block, content, chunkSizeFor(content.size, block.size) as number);
    return block.offset;
  }

  private *isHole(content: ByteSource, from: number, count: number): Work<boolean> {
    for (const { source, offset, length } of content.pieces(from, count)) {
      if (source !== ZEROS && !(this.findsZeros && (yield* holdsOnlyZeros(source, offset, length)))) return false;
    }
    return true;
  }

  /** Makes `block` a file. It takes chunks from the front of `spare`, which have the right size, before allocating any. */
  *fill({ offset, size }: Block, content: ByteSource, chunkSize: number, spare: Block[] = []): Work {
    const { littleEndian } = this;
    const count = chunkSize === 0 ? 0 : Math.ceil(content.size / chunkSize);
    const head = new Uint8Array(FILE.size + count * REF_BYTES);
    FILE.encode({ magic: MAGIC.file, size, fileSize: content.size, chunkSize }, littleEndian, head);
    for (let i = 0; i < count; i++) {
      const length = Math.min(chunkSize, content.size - i * chunkSize);
      if (yield* this.isHole(content, i * chunkSize, length)) continue;
      const chunk = {
        offset: spare.shift()?.offset ?? this.allocator.allocate(chunkBlockSize(chunkSize)),
        size: chunkBlockSize(chunkSize),
      };
      this.lay(
        chunk,
        CHUNK.encode({ magic: MAGIC.chunk, size: chunk.size }, littleEndian),
        content,
        i * chunkSize,
        length,
      );
      writeInt(head, FILE.size + i * REF_BYTES, REF_BYTES, chunk.offset / UNIT, littleEndian);
    }
    this.lay({ offset, size }, head, content, 0, count === 0 ? content.size : 0);
  }

  /** Writes a whole block: `head`, a range of `content`, and zeros. */
  private lay({ offset, size }: Block, head: Uint8Array, content: ByteSource, from: number, length: number): void {
    const used = head.length + length;
    this.draft.write(offset, head);
    this.draft.copy(offset + head.length, content, from, length);
    this.draft.zero(offset + used, footprint(size) - used);
  }
}
