import { counted, grouped } from '../../core/bytes/display.ts';
import { HOLE, totalLength, type Range } from '../../core/bytes/source.ts';
import { NONE, ROOT, type NewEntry } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { checkLogs } from './check.ts';
import { LABEL, SKIP_LIST, TYPE, WORD } from './layout.ts';
import type { Flash, Log, Tag } from './log.ts';
import { hasOlderLog, inRange, readPair, type Pair } from './pairs.ts';
import { claimSkipList, dataRanges, joined, readSkipList, UNKNOWN } from './skip-list.ts';
import { blocksOf, isEntry, nameOf, samePair, timesOf, type Blocks, type Slot } from './state.ts';
import type { Thread } from './thread.ts';

/** What a block of a pair is to it. A `spare` one holds nothing of the pair's yet. */
export interface PairBlock {
  readonly role: 'active' | 'older' | 'spare';
  readonly partner: number;
  /** `NONE` for a pair that is only on the list. */
  readonly folder: number;
}

/** What the index stage leaves for the others. */
export interface Live {
  readonly flash: Flash;
  readonly thread: Thread;
  readonly pairBlocks: Map<number, PairBlock>;
  /** The file that has each data block. */
  readonly dataBlocks: Map<number, number>;
  /** The entry of each struct tag, by the tag's offset. */
  readonly records: Map<number, number>;
}

const tagRange = ({ offset, data }: Tag): Range => ({ offset, length: WORD + data.length });

export const dataRange = ({ offset, data }: Tag): Range => ({ offset: offset + WORD, length: data.length });

export const pairText = (blocks: Blocks): string => `blocks ${grouped(blocks[0])} and ${grouped(blocks[1])}`;

export const skipListOf = ({ type, data }: Tag): { head: number; size: number } | undefined =>
  type === TYPE.skipList && data.length >= SKIP_LIST.size ? SKIP_LIST.decode(data) : undefined;

/** An entry's record is its struct tag, which each version has one of. */
export const entryOf = (slot: Slot & { name: Tag }, parent: number): NewEntry => ({
  parent,
  name: nameOf(slot),
  directory: slot.name.type === TYPE.folder,
  record: (slot.struct ?? slot.name).offset,
  ...timesOf(slot),
});

interface Folder {
  readonly entry: number;
  readonly blocks: Blocks;
  /** The tag that leads there. */
  readonly at: Range;
}

export class Reader {
  private readonly folders: Folder[] = [];
  /** In blocks. Damage can make any number of files as large as the volume, and only so many are followed. */
  private budget: number;

  constructor(
    private readonly live: Live,
    private readonly index: VolumeIndex,
  ) {
    this.budget = (64 * index.source.size) / live.flash.blockSize;
  }

  *run(): Work {
    const { flash, thread, pairBlocks } = this.live;
    const size = flash.blockSize * flash.blockCount;
    this.index.claim(size, flash.source.size - size, 'outside', 'After the volume');
    this.index.entries.update(ROOT, { record: thread.superblock?.offset });
    this.folders.push({ entry: ROOT, blocks: thread.root, at: { offset: 0, length: WORD } });
    // It grows as folders are met.
    for (const folder of this.folders) yield* this.readFolder(folder);
    for (const { blocks, active } of thread.links) {
      const pair = pairBlocks.has(active) ? undefined : readPair(flash, blocks);
      if (pair) this.claimPair(pair, NONE);
    }
  }

  private error(code: string, entry: number, at: Range, says: string): void {
    this.index.report('error', `littlefs.${code}`, `${this.index.entries.path(entry)} ${says}`, at, {
      entries: [entry],
      hides: this.index.entries.isDirectory(entry),
    });
  }

  private claimPair(pair: Pair, folder: number): void {
    const { index, live } = this;
    const claim = ({ block, offset, end }: Log, role: PairBlock['role'], partner: Log): void => {
      if (live.pairBlocks.has(block)) return;
      live.pairBlocks.set(block, { role, partner: partner.block, folder });
      const { blockSize } = live.flash;
      // What a spare block held before is still there to be recovered.
      if (role === 'spare') return index.claim(offset, blockSize, 'free', 'Spare block of a pair', folder);
      index.claim(offset, end - offset, 'metadata', role === 'active' ? LABEL.log : LABEL.olderLog, folder);
      index.claim(end, offset + blockSize - end, 'slack', 'Rest of a log’s block', folder);
    };
    claim(pair.log, 'active', pair.other);
    claim(pair.other, hasOlderLog(pair) ? 'older' : 'spare', pair.log);
    checkLogs(index, pair, folder);
  }

  private *readFolder({ entry, blocks: first, at }: Folder): Work {
    const { flash, thread, pairBlocks } = this.live;
    for (let blocks: Blocks | undefined = first; blocks;) {
      const pair = readPair(flash, blocks);
      const leads = `leads to ${pairText(blocks)}`;
      if (!pair) {
        const fault = inRange(flash, blocks) ? 'neither of which has a sound commit' : 'outside the volume';
        return this.error('bad-pair', entry, at, `${leads}, ${fault}. The files that they listed cannot be found.`);
      }
      if (pairBlocks.has(pair.log.block)) {
        return this.error('loop', entry, at, `${leads}, which were read already. Their files are listed only once.`);
      }
      this.claimPair(pair, entry);
      const { slots, tail } = pair.state;
      const moved = thread.move && samePair(thread.move.blocks, blocks) ? slots[thread.move.id] : undefined;
      for (const slot of slots) {
        if (!isEntry(slot)) continue;
        if (slot !== moved) yield* this.add(slot, entry);
        else {
          const message = `Power failed while “${nameOf(slot)}” was being moved out of ${this.index.entries.path(entry)}. It is listed only at its new place, as littlefs does.`;
          this.index.report('note', 'littlefs.pending-move', message, tagRange(slot.name));
        }
      }
      blocks = tail?.type === TYPE.hardTail ? blocksOf(tail) : undefined;
      if (tail) at = tagRange(tail);
      yield;
    }
  }

  private *add(slot: Slot & { name: Tag }, parent: number): Work {
    const { index } = this;
    const { struct, name } = slot;
    const entry = index.add(entryOf(slot, parent));
    if (entry === NONE) return;
    this.live.records.set((struct ?? name).offset, entry);
    const isFolder = name.type === TYPE.folder;
    const blocks = isFolder && struct?.type === TYPE.pair ? blocksOf(struct) : undefined;
    const list = struct && !isFolder ? skipListOf(struct) : undefined;
    if (struct && blocks) this.folders.push({ entry, blocks, at: tagRange(struct) });
    else if (struct && list) yield* this.readFile(entry, list.head, list.size, tagRange(struct));
    else if (!isFolder && struct?.type === TYPE.inline) {
      const { offset, length } = dataRange(struct);
      index.entries.update(entry, { size: length, extents: joined([{ offset, length }]) });
      index.claimInside(offset, length, 'data', LABEL.inline, entry);
    } else this.error('no-struct', entry, tagRange(name), 'has no usable tag that says where its content is.');
  }

  private *readFile(entry: number, head: number, size: number, at: Range): Work {
    const { index } = this;
    const { flash, dataBlocks } = this.live;
    const list = this.budget > 0 ? yield* readSkipList(flash, head, size) : { size, blocks: [] };
    this.budget -= list.blocks.length;
    const ranges = dataRanges(flash, list);
    const gap = ranges.findIndex(({ offset }) => offset === HOLE);
    const extents = joined(gap < 0 ? ranges : ranges.slice(0, gap));
    index.entries.update(entry, { size, extents });
    claimSkipList(flash, index, list, entry);
    for (const block of list.blocks) if (block !== UNKNOWN) dataBlocks.set(block, entry);
    const missing = ranges.find(({ offset, length }) => offset + length > flash.source.size);
    if (!missing && totalLength(extents) === size) return;
    const readable = `Only ${grouped(index.content(entry).size)} of its ${counted(size, 'byte')} can be read.`;
    if (missing) this.error('out-of-range', entry, at, `has blocks past the end of the image. ${readable}`);
    else this.error('skip-list', entry, list.fault ?? at, `has a broken list of blocks. ${readable}`);
  }
}
