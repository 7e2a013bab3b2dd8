import { counted, grouped } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { endOf, roundUp } from '../../core/bytes/source.ts';
import { addTo } from '../../core/collections.ts';
import type { NewEntry } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import { isErased, WORD } from './layout.ts';
import type { FolderLog } from './past.ts';
import type { Live } from './read.ts';
import { dataRanges, joined, readSkipList, UNKNOWN, type SkipList } from './skip-list.ts';

// File data has no checksum, so whether an old version's blocks still hold it must be told from other signs.

/** The blocks of one version of a file. */
export interface Chain extends SkipList {
  /** The pair whose log tells of it. Absent for a live file. */
  readonly pair?: number;
  /** The next version of the file. It was written while this one was in use, so a block that both have is unchanged. */
  readonly successor?: Chain;
  /** Nothing in its blocks speaks against it. */
  readonly fits: boolean;
  /** A live entry that has one of its blocks. */
  readonly overwrittenBy?: number;
}

/** A written block that ends in this many erased bytes was probably not written that far. */
const END_BYTES = 8;

export class Evidence {
  /** The old versions that have a block without taking it over from their successor. */
  private readonly holders = new Map<number, Chain[]>();
  private readonly staleLogs: ReadonlySet<number>;

  constructor(
    private readonly live: Live,
    staleLogs: readonly number[],
  ) {
    this.staleLogs = new Set(staleLogs);
  }

  *ofLive(entry: number, { head, size }: { head: number; size: number }): Work<Chain> {
    const { flash, dataBlocks } = this.live;
    return { ...(yield* readSkipList(flash, head, size, (block) => dataBlocks.get(block) === entry)), fits: true };
  }

  /** Call it for the versions of a pair from the newest to the oldest. */
  *weigh({ head, size }: { head: number; size: number }, log: FolderLog, successor?: Chain): Work<Chain> {
    const { flash, pairBlocks, dataBlocks } = this.live;
    let overwrittenBy: number | undefined;
    const list = yield* readSkipList(flash, head, size, (block, position) => {
      // Unless it was truncated, a file never keeps its last block. After a freed log, that is likelier to be reuse.
      if (successor?.blocks[position] === block && (block !== head || log.role !== 'stale')) return true;
      const inPair = pairBlocks.get(block);
      const owner = dataBlocks.get(block) ?? (inPair?.role === 'spare' ? undefined : inPair?.folder);
      overwrittenBy ??= owner;
      const isNewer = ({ pair, fits }: Chain): boolean => fits && pair === log.pair;
      const isGone = flash.source.available(block * flash.blockSize, flash.blockSize) < flash.blockSize;
      return owner === undefined && !isGone && !this.staleLogs.has(block) && !this.holders.get(block)?.some(isNewer);
    });
    // Between a freed log and the live ones, versions of the same length may have come and gone without trace.
    const isUnproven = log.role === 'stale' && successor !== undefined && list.blocks.length === 1;
    const fits = !isUnproven && this.fits(list, successor);
    const chain = { ...list, pair: log.pair, successor, overwrittenBy, fits };
    for (const block of this.unshared(chain).blocks) {
      if (block !== UNKNOWN) addTo(this.holders, block, chain);
    }
    return chain;
  }

  /** Pointers vouch for the blocks between. The last must be written just to the file's end, and the first look like one. */
  private fits(list: SkipList, successor?: Chain): boolean {
    const { flash } = this.live;
    const { source, blockSize, blockCount } = flash;
    const { blocks } = list;
    if (blocks.length === 0 || blocks.includes(UNKNOWN)) return false;
    const isShared = (position: number): boolean => successor?.blocks[position] === blocks[position];
    const isWrittenTo = (end: number): boolean => !isErased(source.read(end - END_BYTES, END_BYTES));
    const end = endOf(dataRanges(flash, list)[blocks.length - 1]);
    const endsRight = isWrittenTo(end) && isErased(source.read(end, roundUp(end, blockSize) - end));
    const start = blocks[0] * blockSize;
    const startsRight =
      isWrittenTo(start + blockSize) && readUint(source.readPadded(start, WORD), 0, WORD) >= blockCount;
    return (isShared(blocks.length - 1) || endsRight) && (blocks.length === 1 || isShared(0) || startsRight);
  }

  /** The list without the blocks that the next version has too. */
  unshared({ size, blocks, successor }: Chain): SkipList {
    return { size, blocks: blocks.map((block, position) => (successor?.blocks[position] === block ? UNKNOWN : block)) };
  }

  /** Call it once all versions are weighed. */
  verdict(chain: Chain): Partial<NewEntry> {
    const { size, blocks, overwrittenBy } = chain;
    const left = blocks.filter((block) => block !== UNKNOWN).length;
    if (left === 0 && size > 0) {
      return {
        state: 'lost',
        size,
        notes: { overwrittenBy, why: 'Its last block, which led to the others, has been reused.' },
      };
    }
    const extents = joined(dataRanges(this.live.flash, chain));
    if (left < blocks.length) {
      const why = `Only ${grouped(left)} of its ${counted(blocks.length, 'block')} can still be found, and the rest read as zeros.`;
      return { state: 'partial', size, extents, notes: { overwrittenBy, why } };
    }
    const doubt = size > 0 && this.doubtOn(chain);
    if (doubt) return { state: 'inferred', size, extents, notes: { certainty: 'guess', why: doubt } };
    const why =
      'Its blocks lead to each other, end where it ends and show no sign of reuse. File data has no checksum.';
    return { state: 'intact', size, extents, notes: { certainty: 'likely', why } };
  }

  private doubtOn(chain: Chain): string | undefined {
    if (!chain.fits) return 'Its blocks are free, but what they hold does not rule out that they were reused.';
    const holderOf = (position: number): Chain => {
      let holder = chain;
      while (holder.successor?.blocks[position] === chain.blocks[position]) holder = holder.successor;
      return holder;
    };
    const isContested = chain.blocks.some((block, position) =>
      this.holders.get(block)?.some((other) => other.fits && other.pair !== chain.pair && other !== holderOf(position)),
    );
    return isContested
      ? 'A deleted file of another log had one of its blocks, and which came later is unknown.'
      : undefined;
  }
}
