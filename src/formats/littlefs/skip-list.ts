import { readUint } from '../../core/bytes/integers.ts';
import { appendRange, HOLE, type Range } from '../../core/bytes/source.ts';
import type { RegionKind } from '../../core/model/claims.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { LABEL, WORD } from './layout.ts';
import type { Flash } from './log.ts';

// A file's block n starts with a pointer to block n − 2^k for each 2^k that divides n. The struct leads to the last.

export const UNKNOWN = -1;

export interface SkipList {
  readonly size: number;
  /** By position in the file. `UNKNOWN` where no sound pointer leads, or the block was refused. */
  readonly blocks: readonly number[];
  /** The pointers of a block that lead out of the volume, in a circle, or elsewhere than others do. */
  readonly fault?: Range;
}

const pointerBytes = (position: number): number => position && WORD * (32 - Math.clz32(position & -position));

/** How many blocks the file takes, or nothing if the image has fewer. */
function blocksFor({ blockSize, blockCount }: Flash, size: number): number | undefined {
  let count = 0;
  for (let room = 0; room < size; count++) {
    if (count === blockCount) return undefined;
    room += blockSize - pointerBytes(count);
  }
  return count;
}

/** Follows a list back from its last block. The pointers of a block that `accepts` refuses are not believed. */
export function* readSkipList(
  flash: Flash,
  head: number,
  size: number,
  accepts: (block: number, position: number) => boolean = () => true,
): Work<SkipList> {
  const { source, blockSize, blockCount } = flash;
  const most = Math.min(blockCount, 4 * Math.ceil(source.size / blockSize));
  const count = blocksFor({ ...flash, blockCount: most }, size) ?? 0;
  const blocks = new Array<number>(count).fill(UNKNOWN);
  if (count > 0 && head < blockCount) blocks[count - 1] = head;
  const seen = new Set<number>();
  let fault: Range | undefined;
  for (let position = count - 1; position >= 0; position--) {
    const block = blocks[position];
    if (position % 1024 === 1023) yield;
    if (block === UNKNOWN) continue;
    const at = { offset: block * blockSize, length: pointerBytes(position) };
    const data = source.read(at.offset, at.length);
    const pointers = Array.from({ length: data.length >> 2 }, (_, k) => readUint(data, k * WORD, WORD));
    const agrees = (pointer: number, k: number): boolean =>
      pointer < blockCount &&
      pointer !== block &&
      !seen.has(pointer) &&
      [UNKNOWN, pointer].includes(blocks[position - 2 ** k]);
    const isRefused = seen.has(block) || !accepts(block, position);
    if (isRefused || !pointers.every(agrees)) {
      if (!isRefused || seen.has(block)) fault ??= at;
      blocks[position] = UNKNOWN;
    } else pointers.forEach((pointer, k) => (blocks[position - 2 ** k] = pointer));
    seen.add(block);
  }
  return { size, blocks, fault };
}

/** The data of each block, in order. That of an unknown block is a hole. */
export function dataRanges({ blockSize }: Flash, { blocks, size }: SkipList): Range[] {
  let left = size;
  return blocks.map((block, position) => {
    const skip = pointerBytes(position);
    const length = Math.min(left, blockSize - skip);
    left -= length;
    return { offset: block === UNKNOWN ? HOLE : block * blockSize + skip, length };
  });
}

export function joined(ranges: readonly Range[]): Range[] {
  const extents: Range[] = [];
  for (const { offset, length } of ranges) appendRange(extents, offset, length);
  return extents;
}

export function claimSkipList(flash: Flash, index: VolumeIndex, list: SkipList, entry: number): void {
  const kind = (live: RegionKind): RegionKind => (index.entries.isLive(entry) ? live : 'deleted');
  dataRanges(flash, list).forEach(({ offset, length }, position) => {
    if (offset === HOLE) return;
    const skip = pointerBytes(position);
    index.claim(offset - skip, skip, kind('metadata'), LABEL.pointers, entry);
    index.claim(offset, length, kind('data'), 'File data', entry);
    index.claim(offset + length, flash.blockSize - skip - length, kind('slack'), 'File slack', entry);
  });
}
