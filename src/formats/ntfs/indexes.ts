// A folder's index: a B-tree whose root lies in the record, and whose keys are copies of `$FILE_NAME`.
import { bitAt } from '../../core/bytes/bitmap.ts';
import { u16, u32 } from '../../core/bytes/integers.ts';
import type { JoinedSource } from '../../core/bytes/views.ts';
import type { NtfsFile } from './file.ts';
import { isSizeWithin } from './geometry.ts';
import { ENTRY_FLAG, INDEX_ENTRY, INDEX_NODE, INDEX_ROOT } from './layout.ts';
import type { Mft } from './mft.ts';
import { FOLDER_INDEX, TYPE } from './names.ts';
import { applyFixUps, MAGIC, STRIDE, type Soundness } from './record.ts';

interface Node {
  /** Where each entry starts. */
  readonly starts: readonly number[];
  readonly end: number;
  /** It ends with an entry that is marked as the last. */
  readonly whole: boolean;
}

export const entryFlags = (bytes: Uint8Array, at: number): number => u16(bytes, at + INDEX_ENTRY.fields.flags.offset);

export const entryEnd = (bytes: Uint8Array, at: number): number =>
  at + u16(bytes, at + INDEX_ENTRY.fields.length.offset);

export const keyLength = (bytes: Uint8Array, at: number): number =>
  u16(bytes, at + INDEX_ENTRY.fields.keyLength.offset);

/** The entries of the node whose header is at `node`. */
export function readNode(bytes: Uint8Array, node: number, limit: number = bytes.length): Node {
  const { firstEntry, used } = INDEX_NODE.fields;
  const last = Math.min(limit, node + u32(bytes, node + used.offset));
  const starts: number[] = [];
  let at = Math.min(limit, node + Math.max(INDEX_NODE.size, u32(bytes, node + firstEntry.offset)));
  for (;;) {
    const [end, isLast] = [entryEnd(bytes, at), entryFlags(bytes, at) & ENTRY_FLAG.last];
    if (end > last || end < at + INDEX_ENTRY.size + (isLast ? 0 : keyLength(bytes, at))) {
      return { starts, end: at, whole: false };
    }
    starts.push(at);
    if (isLast) return { starts, end, whole: true };
    at = end;
  }
}

interface Block {
  readonly bytes: Uint8Array;
  readonly soundness: Soundness;
}

export class Index {
  readonly root: JoinedSource;
  readonly blocks: JoinedSource;
  readonly blockSize: number;
  readonly blockCount: number;
  /** Child pointers count these bytes. */
  readonly pointerUnit: number;
  private readonly bitmap: Uint8Array;

  constructor(mft: Mft, file: NtfsFile, name = FOLDER_INDEX) {
    this.root = mft.valueOf(file.find(TYPE.indexRoot, name));
    this.blocks = mft.valueOf(file.find(TYPE.indexBlocks, name));
    const { blockSize } = INDEX_ROOT.read(this.root, 0);
    this.blockSize = isSizeWithin(blockSize, 2 ** 16) ? blockSize : 4096;
    this.blockCount = Math.floor(this.blocks.size / this.blockSize);
    this.pointerUnit = mft.geometry.clusterSize > this.blockSize ? STRIDE : mft.geometry.clusterSize;
    this.bitmap = mft.valueOf(file.find(TYPE.bitmap, name)).read(0, Math.ceil(this.blockCount / 8));
  }

  /** Any other block holds only stale entries. */
  uses(block: number): boolean {
    return Number.isInteger(block) && block < this.blockCount && bitAt(this.bitmap, block);
  }

  block(number: number): Block {
    const bytes = this.blocks.readPadded(number * this.blockSize, this.blockSize);
    return { bytes, soundness: applyFixUps(bytes, MAGIC.indexBlock) };
  }
}

/** The place in the volume of a position in a value. */
export const offsetIn = (value: JoinedSource, position: number): number | undefined =>
  value.partsOf(position, 1).at(0)?.offset;
