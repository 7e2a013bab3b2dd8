import { crc32c } from '../../codecs/running-crc.ts';
import { grouped, spanText } from '../../core/bytes/display.ts';
import { u16, u32 } from '../../core/bytes/integers.ts';
import { appendRange, HOLE, type Range } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import type { Ext } from './ext.ts';
import { areBlocks } from './geometry.ts';
import { MAP_AT, type Inode } from './inode.ts';
import {
  DIRECT_BLOCKS,
  EXTENT,
  EXTENT_HEADER,
  EXTENT_INDEX,
  EXTENT_MAGIC,
  LONGEST_EXTENT,
  MAP_BYTES,
} from './layout.ts';

/** Blocks of a file that follow each other on the disk. */
export interface Run {
  readonly logical: number;
  readonly block: number;
  count: number;
  /** Allocated, but to be read as zeros. */
  readonly unwritten: boolean;
}

/** Gives the blocks of extent trees and indirect blocks. */
export interface NodeReader {
  read(block: number): Uint8Array | undefined;
  prefetch(blocks: readonly number[]): void;
}

/** In a sound volume no node is read twice, so this one gives up after twice the volume's size. */
export function nodeReader({ source, geometry: { blockSize } }: Ext): NodeReader {
  let budget = 2 * source.size;
  return {
    read: (block) =>
      (block + 1) * blockSize > source.size || (budget -= blockSize) < 0
        ? undefined
        : source.read(block * blockSize, blockSize),
    prefetch: (blocks) => source.prefetch(blocks.map((block) => ({ offset: block * blockSize, length: blockSize }))),
  };
}

const [HEADER, LEAF, BRANCH] = [EXTENT_HEADER.fields, EXTENT.fields, EXTENT_INDEX.fields];
const DEEPEST = 5;

interface Pending {
  readonly block: number;
  readonly logical: number;
  /** 0 if it lists data blocks. */
  readonly depth: number;
}

export const extentAt = (bytes: Uint8Array, at: number): Run => {
  const length = u16(bytes, at + LEAF.count.offset);
  return {
    logical: u32(bytes, at + LEAF.logical.offset),
    block: u32(bytes, at + LEAF.block.offset) + u16(bytes, at + LEAF.blockHigh.offset) * 2 ** 32,
    count: length > LONGEST_EXTENT ? length - LONGEST_EXTENT : length,
    unwritten: length > LONGEST_EXTENT,
  };
};

export const branchAt = (bytes: Uint8Array, at: number): number =>
  u32(bytes, at + BRANCH.block.offset) + u16(bytes, at + BRANCH.blockHigh.offset) * 2 ** 32;

/** Where an inode's blocks are. Making one reads only the inode; `complete` reads the nodes that are `pending`. */
export class BlockMap {
  /** In logical order. */
  runs: Run[] = [];
  /** The blocks that hold the map itself. */
  readonly nodes: number[] = [];
  readonly pending: Pending[] = [];
  /** The first thing wrong, to follow “The map of the file”. The map is right up to file block `logical`. */
  fault?: { readonly logical: number; readonly message: string; readonly offset: number };
  /** The first node that fails its checksum. */
  badNode?: number;
  readonly isTree: boolean;
  private end = 0;

  constructor(private readonly inode: Inode) {
    const { bytes, storage, geometry } = inode;
    const at = inode.at + MAP_AT;
    const offset = inode.offset + MAP_AT;
    this.isTree = storage === 'extents';
    if (this.isTree) {
      // An empty file may lack even the header.
      if (inode.size > 0 || u32(bytes, at) !== 0) this.readTree(bytes, at, MAP_BYTES, offset);
    } else if (storage === 'pointers') {
      this.readPointers(bytes, at, DIRECT_BLOCKS, offset, 0, 0);
      const fan = geometry.blockSize / 4;
      for (let depth = 3; depth > 0; depth--) {
        const skip = 4 * (DIRECT_BLOCKS + depth - 1);
        const logical = DIRECT_BLOCKS + (depth > 1 ? fan : 0) + (depth > 2 ? fan * fan : 0);
        this.readPointers(bytes, at + skip, 1, offset + skip, logical, depth);
      }
    }
  }

  *complete(reader: NodeReader): Work<this> {
    const { blockSize } = this.inode.geometry;
    const seen = new Set<number>();
    for (let node; (node = this.pending.pop());) {
      const { block, logical, depth } = node;
      const [offset, waiting] = [block * blockSize, this.pending.length];
      const bytes = seen.has(block) ? undefined : reader.read(block);
      if (!bytes) {
        const why = seen.has(block) ? 'it has used before' : 'cannot be read';
        this.fail(logical, offset, `goes on in block ${grouped(block)}, which ${why}`);
        continue;
      }
      seen.add(block);
      this.nodes.push(block);
      if (this.isTree) this.readTree(bytes, 0, blockSize, offset, node);
      else this.readPointers(bytes, 0, blockSize / 4, offset, logical, depth);
      const children = this.pending.slice(waiting).reverse();
      if (children.length > 1) reader.prefetch(children.map((child) => child.block));
      if (seen.size % 16 === 0) yield;
    }
    return this;
  }

  /** Whether the inode's own count of its blocks agrees. True where that count takes in more than the map shows. */
  get addsUp(): boolean {
    const { geometry, blockCount, attributeBlock, translator } = this.inode;
    if (geometry.has.bigalloc || geometry.has.ea_inode) return true;
    let count = this.nodes.length + Math.sign(attributeBlock) + Math.sign(translator);
    for (const run of this.runs) count += run.count;
    return count === blockCount;
  }

  /** Lays a run over the map. One at block 0 leaves a hole. */
  amend(run: Run): void {
    const part = (old: Run, from: number, to: number): Run => {
      const logical = Math.max(from, old.logical);
      const count = Math.min(to, old.logical + old.count) - logical;
      return { logical, block: old.block + logical - old.logical, count, unwritten: old.unwritten };
    };
    this.runs = [
      ...this.runs.map((old) => part(old, 0, run.logical)),
      ...(areBlocks(this.inode.geometry, run.block, run.count) ? [run] : []),
      ...this.runs.map((old) => part(old, run.logical + run.count, Infinity)),
    ].filter(({ count }) => count > 0);
  }

  private fail(logical: number, offset: number, message: string): void {
    if (logical < (this.fault?.logical ?? Infinity)) this.fault = { logical, offset, message };
  }

  private exists(block: number, count: number, logical: number, offset: number): boolean {
    if (areBlocks(this.inode.geometry, block, count)) return true;
    this.fail(logical, offset, `names ${spanText('block', block, count)}, where no file can lie`);
    return false;
  }

  private readPointers(
    bytes: Uint8Array,
    at: number,
    count: number,
    offset: number,
    first: number,
    depth: number,
  ): void {
    const step = (this.inode.geometry.blockSize / 4) ** depth;
    for (let n = 0; n < count; n++) {
      // Nodes wait on a stack, so the last goes first.
      const i = depth > 0 ? count - 1 - n : n;
      const [block, logical] = [u32(bytes, at + 4 * i), first + i * step];
      if (block === 0 || !this.exists(block, 1, logical, offset + 4 * i)) continue;
      const last = this.runs.at(-1);
      if (depth > 0) this.pending.push({ block, logical, depth: depth - 1 });
      else if (last && last.block + last.count === block && last.logical + last.count === logical) last.count++;
      else this.runs.push({ logical, block, count: 1, unwritten: false });
    }
  }

  private readTree(bytes: Uint8Array, at: number, length: number, offset: number, node?: Pending): void {
    const count = u16(bytes, at + HEADER.count.offset);
    const depth = u16(bytes, at + HEADER.depth.offset);
    const tail = (u16(bytes, at + HEADER.room.offset) + 1) * EXTENT.size;
    const fits = count * EXTENT.size < tail && tail <= length && (node ? depth === node.depth : depth <= DEEPEST);
    if (u16(bytes, at + HEADER.magic.offset) !== EXTENT_MAGIC || !fits) {
      return this.fail(this.end, offset, 'has an extent node with a broken header');
    }
    const seed = node && this.inode.seed;
    if (seed !== undefined && crc32c(seed, bytes, 0, tail) !== u32(bytes, tail)) this.badNode ??= node?.block;
    for (let n = 1; n <= count; n++) {
      const skip = (depth > 0 ? count + 1 - n : n) * EXTENT.size;
      if (depth > 0) {
        const [block, logical] = [branchAt(bytes, at + skip), u32(bytes, at + skip + BRANCH.logical.offset)];
        if (this.exists(block, 1, logical, offset + skip)) this.pending.push({ block, logical, depth: depth - 1 });
        continue;
      }
      const run = extentAt(bytes, at + skip);
      if (run.count === 0) this.fail(this.end, offset + skip, 'has an empty extent');
      else if (run.logical < this.end)
        this.fail(this.end, offset + skip, 'has extents that overlap or are out of order');
      else if (this.exists(run.block, run.count, this.end, offset + skip)) {
        this.runs.push(run);
        this.end = run.logical + run.count;
      }
    }
  }
}

/** The first `size` bytes of a file. Whatever no run holds is a hole. */
export function extentsOf(runs: readonly Run[], blockSize: number, size: number): Range[] {
  // Most files are in one piece, and an array that is made whole is a fraction of the size of one that is pushed to.
  const only = runs.length === 1 ? runs[0] : undefined;
  if (only?.logical === 0 && !only.unwritten && size > 0 && size <= only.count * blockSize)
    return [{ offset: only.block * blockSize, length: size }];
  const extents: Range[] = [];
  let done = 0;
  for (const { logical, block, count, unwritten } of runs) {
    const start = logical * blockSize;
    if (unwritten || start >= size) continue;
    appendRange(extents, HOLE, start - done);
    done = Math.min(size, start + count * blockSize);
    appendRange(extents, block * blockSize, done - start);
  }
  appendRange(extents, HOLE, size - done);
  return extents;
}
