import { readUint } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { latin1 } from '../../core/bytes/text.ts';
import type { Values } from '../../core/model/layout.ts';
import { MAGIC, SUPERBLOCK, TYPE, WORD } from './layout.ts';
import { firstType, isNewer, readLog, type Flash, type Log } from './log.ts';
import { blocksOf, isEntry, nameOf, State, type Blocks } from './state.ts';

export interface Pair {
  readonly blocks: Blocks;
  /** The newer block, unless it has no sound commit. */
  readonly log: Log;
  readonly other: Log;
  readonly state: State;
}

export interface Superblock extends Values<typeof SUPERBLOCK.fields> {
  /** Of its tag. */
  readonly offset: number;
}

export const FIRST_PAIR: Blocks = [0, 1];

export const inRange = ({ blockCount }: Flash, blocks: Blocks): boolean => blocks.every((block) => block < blockCount);

/** Nothing if neither block has a sound commit. */
export function readPair(flash: Flash, blocks: Blocks): Pair | undefined {
  if (!inRange(flash, blocks)) return undefined;
  let [log, other] = blocks.map((block) => readLog(flash, block));
  if (other.commits.length > 0 && (log.commits.length === 0 || isNewer(other, log))) [log, other] = [other, log];
  return log.commits.length > 0 ? { blocks, log, other, state: new State(log.commits) } : undefined;
}

/**
 * Whether the other block holds this pair's own past. A new pair writes only one of its blocks, so the other may still
 * have the log of a folder that was deleted. A compaction keeps all names but one, and the tail or the global state.
 */
export function hasOlderLog({ log, other }: Pair): boolean {
  if (other.commits.length === 0) return false;
  const [before, after] = [new State(other.commits), new State(log.commits.slice(0, 1))];
  const names = new Set(before.slots.map(nameOf));
  if (after.slots.some((slot) => names.has(nameOf(slot)))) return true;
  const sameTail = String(blocksOf(before.tail)) === String(blocksOf(after.tail));
  return before.slots.filter(isEntry).length <= 1 && log.revision === (other.revision + 1) >>> 0 && sameTail;
}

export function superblockOf({ superblock: slot }: State): Superblock | undefined {
  const struct = slot?.struct;
  if (!struct || nameOf(slot) !== MAGIC || struct.data.length < SUPERBLOCK.size) return undefined;
  return { ...SUPERBLOCK.decode(struct.data), offset: struct.offset };
}

const SIZES = { least: 64, most: 2 ** 22 };
const POWERS_OF_TWO = Array.from({ length: 17 }, (_, i) => SIZES.least << i);
/** A block size that is no power of two, as DataFlash has, is looked for by the magic string this far. */
const ODD_SIZE_REACH = 16_384;
const MOST_HOPS = 32;
const FIRST_TYPES: readonly number[] = [TYPE.superblock, TYPE.create, TYPE.softTail, TYPE.hardTail, TYPE.moveState];

/** Older libraries leave only a tail in the first pair once the root has moved on. */
function followToSuperblock(source: ByteSource, blockSize: number): Superblock | undefined {
  const flash = { source, blockSize, blockCount: Infinity };
  let blocks: Blocks | undefined = FIRST_PAIR;
  for (let hops = 0; blocks && hops < MOST_HOPS; hops++) {
    const state: State | undefined = readPair(flash, blocks)?.state;
    const superblock = state && superblockOf(state);
    if (superblock) return superblock;
    blocks = blocksOf(state?.tail);
  }
  return undefined;
}

/** Tries block sizes until a superblock with a right CRC states the one by which it was found. */
export function findSuperblock(source: ByteSource): Superblock | undefined {
  const start = source.read(0, ODD_SIZE_REACH);
  const text = latin1(start);
  const sizes = new Set<number>();
  for (const { index } of text.matchAll(new RegExp(MAGIC, 'g'))) {
    // In block 0, the struct usually follows the name. Further in, the place itself would be the start of block 1.
    const stated = index + MAGIC.length + WORD + SUPERBLOCK.fields.blockSize.offset;
    if (sizes.size < 4) sizes.add(index === 2 * WORD ? readUint(start, stated, WORD) : index - 2 * WORD);
  }
  const couldStart = (offset: number): boolean => FIRST_TYPES.includes(firstType(source.readPadded(offset, 2 * WORD)));
  const isFirstThere = couldStart(0);
  source.prefetch(POWERS_OF_TWO.map((offset) => ({ offset, length: 2 * WORD })));
  for (const size of new Set([...sizes, ...POWERS_OF_TWO])) {
    if (!(size >= SIZES.least && size <= SIZES.most && size <= source.size) || !(isFirstThere || couldStart(size)))
      continue;
    const superblock = followToSuperblock(source, size);
    if (superblock?.blockSize === size && superblock.version >>> 16 === 2) return superblock;
  }
  return undefined;
}
