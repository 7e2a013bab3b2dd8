import { isZero, lastAtOrBefore } from '../../core/bytes/search.ts';
import { endOf, type Range } from '../../core/bytes/source.ts';
import type { RegionMap } from '../../core/model/regions.ts';
import type { Work } from '../../core/work.ts';
import { blockEnd, blockName, type Block, type BlockReader } from './blocks.ts';
import { blockType, FREE, HEADER, SUPERBLOCK, UNIT } from './layout.ts';

/** After a broken header, the next block is looked for this far. */
const SEARCH_BYTES = 2 ** 20;

export interface FreeBlock extends Block {
  /** The offset that its link points to. */
  readonly next: number;
}

export interface ChainProblem {
  readonly kind: 'loop' | 'in-use' | 'broken';
  /** Where the bad link lies, and where it leads. */
  readonly link: number;
  readonly target: number;
  readonly message: string;
}

/** All of a volume that the tree does not reach. */
export interface Space {
  /** The free chain from its head, so the block freed last comes first. */
  readonly chain: readonly FreeBlock[];
  readonly problem?: ChainProblem;
  /** Free blocks that the chain does not reach, in the order of their own links. */
  readonly strays: readonly FreeBlock[];
  /** Allocated blocks, by offset. */
  readonly orphans: readonly Block[];
  /** Bytes before `end` that belong to no block. */
  readonly rubble: readonly Range[];
  /** Where the last block ends. */
  readonly end: number;
}

/** The offset of the next whole block in a gap, or nothing if none is near. */
function resynchronise(reader: BlockReader, from: number, end: number): number | undefined {
  const { magic, size } = HEADER.fields;
  for (let start = from; start < Math.min(end, from + SEARCH_BYTES); start += 256 * UNIT) {
    const bytes = reader.source.read(start, Math.min(256 * UNIT, end - start));
    for (let at = 0; at + UNIT <= bytes.length; at += UNIT) {
      const header = bytes.subarray(at, at + HEADER.size);
      const block = { offset: start + at, size: reader.uint(header, size) };
      if (blockType(reader.uint(header, magic)) && blockEnd(block) <= end) return block.offset;
    }
  }
  return undefined;
}

/** Takes the blocks that the links lead to out of `free`. */
function follow(free: Map<number, FreeBlock>, offset: number, found: FreeBlock[]): void {
  for (let block; (block = free.get(offset)); offset = block.next) {
    free.delete(offset);
    found.push(block);
  }
}

function chainProblem(reader: BlockReader, chain: readonly FreeBlock[], head: number): ChainProblem | undefined {
  const last = chain.at(-1);
  const target = last ? last.next : head;
  if (target === 0) return undefined;
  const link = last ? FREE.range('next', last.offset).offset : SUPERBLOCK.fields.firstFree.offset;
  const problem = (kind: ChainProblem['kind'], where: string): ChainProblem => {
    return { kind, link, target, message: `The free chain leads to ${blockName(target)}, ${where}.` };
  };
  if (chain.some(({ offset }) => offset === target)) return problem('loop', 'which it has passed already');
  if (target >= reader.source.size) return problem('broken', 'past the end of the image');
  const { type } = reader.header(target);
  if (type === 'free') return problem('in-use', 'which overlaps another block or the end of the image');
  return type ? problem('in-use', `which is in use as a ${type} block`) : problem('broken', 'where no block starts');
}

/** Where the chain's blocks lie, in ascending order. Only those that are not `known` are read. */
function* chainOffsets(reader: BlockReader, head: number, known: ReadonlyMap<number, FreeBlock>): Work<number[]> {
  const offsets = new Set<number>();
  for (let offset = head; !offsets.has(offset);) {
    const block = known.has(offset) ? undefined : reader.header(offset);
    if (block && block.type !== 'free') break;
    if (offsets.add(offset).size % 512 === 0) yield;
    offset = block ? reader.target(block.bytes, FREE.fields.next.offset) : (known.get(offset) as FreeBlock).next;
  }
  return [...offsets].sort((a, b) => a - b);
}

/** Reads the gaps between the live blocks front to back, so that following the chain needs no scattered reads. */
export function* readSpace(reader: BlockReader, live: RegionMap): Work<Space> {
  const { source } = reader;
  const free = new Map<number, FreeBlock>();
  const orphans: Block[] = [];
  const rubble: Range[] = [];
  const head = reader.target(reader.header(0).bytes, SUPERBLOCK.fields.firstFree.offset);
  let [end, steps] = [source.size, 0];
  let chained: number[] | undefined;
  for (const gap of live.within(0, source.size, ['unparsed'])) {
    const isTail = endOf(gap) === source.size;
    for (let offset = gap.offset; offset < endOf(gap);) {
      if (++steps % 512 === 0) yield offset / source.size;
      const { type, size, bytes } = reader.header(offset);
      if (type && blockEnd({ offset, size }) <= endOf(gap)) {
        if (type === 'free') free.set(offset, { offset, size, next: reader.target(bytes, FREE.fields.next.offset) });
        else orphans.push({ offset, type, size });
        offset = blockEnd({ offset, size });
        continue;
      }
      let next = isTail && isZero(bytes) ? undefined : resynchronise(reader, offset + UNIT, endOf(gap));
      if (next === undefined) {
        // The author's code appends after any length of zeros. They are not read: the chain says where blocks go on.
        chained ??= yield* chainOffsets(reader, head, free);
        const anchor = chained.at(lastAtOrBefore(chained, offset) + 1) ?? Infinity;
        if (anchor < endOf(gap)) next = anchor;
      }
      if (next === undefined && isTail && !type) end = offset;
      else rubble.push({ offset, length: (next ?? endOf(gap)) - offset });
      offset = next ?? endOf(gap);
    }
  }

  const [chain, strays]: FreeBlock[][] = [[], []];
  follow(free, head, chain);
  const linkedTo = new Set(Array.from(free.values(), ({ next }) => next));
  for (const offset of free.keys()) if (!linkedTo.has(offset)) follow(free, offset, strays);
  for (const offset of free.keys()) follow(free, offset, strays);
  return { chain, problem: chainProblem(reader, chain, head), strays, orphans, rubble, end };
}
