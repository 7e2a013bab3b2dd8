import type { Overlay } from '../../core/bytes/overlay.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { hasErrors, isError, refuseDamage } from '../../core/model/damage.ts';
import { ROOT } from '../../core/model/entries.ts';
import type { Finding, Repair } from '../../core/model/findings.ts';
import type { Settings } from '../../core/model/format.ts';
import { Refusal } from '../../core/refusal.ts';
import { nodeOf, rebuild, zeroRegions } from '../../core/model/rewrite.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { finish, type Work } from '../../core/work.ts';
import type { CatchUp, EditContext, NewNode, Writer } from '../../core/model/writer.ts';
import { Allocator } from './allocator.ts';
import { BlockReader, type Block, type LoadedBlock } from './blocks.ts';
import { maker } from './create.ts';
import {
  CHUNK,
  DIRECTORY,
  FILE,
  footprint,
  HEADER,
  LABELS,
  MAGIC,
  REF_BYTES,
  SLOT,
  slotCount,
  SUPERBLOCK,
  UNIT,
  type Dialect,
} from './layout.ts';
import { blanks } from './lists.ts';
import { TreeReader } from './read.ts';
import type { Recovery } from './recover.ts';
import { repair } from './repair.ts';
import type { Space } from './space.ts';
import { chunkSizeFor, slotsFor, Store } from './store.ts';

/** With one of these, a new block could land on bytes that something else still points to. */
const UNSAFE_TO_ALLOCATE =
  /^sffs\.(free-chain-|cut-short|out-of-range|freed-in-use|superblock|overlap-limit|directory-)/;

export const settingsOf = ({ littleEndian, directoryMagic }: Dialect): Settings => ({
  size: 0,
  byteOrder: littleEndian ? 'little' : 'big',
  directoryMagic: directoryMagic === MAGIC.SFde ? 'SFde' : 'SFdi',
});

function catchUpWith(
  littleEndian: boolean,
  parent: number,
  old: Block,
  now: number,
  slots: readonly number[],
): CatchUp {
  return (index) => {
    const reader = new BlockReader(index.source, littleEndian);
    const tree = new TreeReader(index, reader);
    if (now !== old.offset) {
      index.claims.retract(old.offset, footprint(old.size));
      index.entries.update(parent, { record: now });
      tree.claimBlock(reader.header(now), LABELS.directory, parent);
    }
    finish(tree.readSlots(parent, slots));
  };
}

export class SffsWriter implements Writer {
  private readonly draft: Overlay;
  private readonly index: VolumeIndex;
  private readonly reader: BlockReader;
  private readonly allocator: Allocator;
  private readonly store: Store;

  constructor(
    private readonly context: EditContext,
    private readonly dialect: Dialect,
    private readonly space: Space,
    private readonly recovery: Recovery,
  ) {
    ({ draft: this.draft, index: this.index } = context);
    this.reader = new BlockReader(this.draft, dialect.littleEndian);
    this.allocator = new Allocator(this.draft, dialect.littleEndian, space.chain, space.end);
    this.store = new Store(this.draft, dialect, this.allocator);
  }

  *add(parent: number, nodes: readonly NewNode[]): Work<CatchUp | undefined> {
    this.refuseUnsafe();
    const old = { offset: this.index.entries.record(parent), size: this.blockOf(parent).size };
    const { directory, slots } = this.makeRoom(parent, nodes.length);
    for (const [i, node] of nodes.entries()) this.draft.write(slots[i], yield* this.store.entry(node, directory));
    this.allocator.finish();
    // Findings may hold offsets in a directory that has just moved.
    if (hasErrors(this.index)) return undefined;
    return catchUpWith(this.dialect.littleEndian, parent, old, directory, slots);
  }

  *move(entry: number, parent: number, name: string): Work {
    const { entries } = this.index;
    this.refuseUnsafe(entry, parent);
    const from = this.slotOf(entry);
    const oldName = this.nameAt(from);
    const sameName = name === entries.name(entry);
    const newName = sameName ? oldName.offset : this.store.name(name);
    if (parent === entries.parent(entry)) this.allocator.link(from, newName);
    else {
      // Cleared first: making room may move the directory that this slot lies in.
      this.draft.zero(from, SLOT.size);
      this.insert(entry, parent, newName);
    }
    if (!sameName) this.allocator.free(oldName);
    this.allocator.finish();
  }

  *replace(entry: number, content: ByteSource): Work {
    this.refuseUnsafe(entry);
    const block = this.blockOf(entry);
    const chunks = this.chunksOf(block);
    const chunkSize = chunkSizeFor(content.size, block.size);
    const reusable = chunkSize === this.reader.uint(block.bytes, FILE.fields.chunkSize);
    const spare = reusable && chunkSize ? chunks.splice(0, Math.ceil(content.size / chunkSize)) : [];
    for (const chunk of chunks) this.allocator.free(chunk);
    if (chunkSize === undefined) {
      // Another writer's file block may be too small even for a chunk list.
      this.allocator.link(this.slotOf(entry) + REF_BYTES, yield* this.store.file(content));
      this.allocator.free(block);
    } else {
      yield* this.store.fill(block, content, chunkSize, spare);
      for (const unused of spare) this.allocator.free(unused);
    }
    this.allocator.finish();
  }

  *remove(entry: number): Work {
    yield* this.release(entry);
    this.allocator.finish();
  }

  *undelete(entry: number, parent: number, name: string): Work {
    const { entries } = this.index;
    const { littleEndian, directoryMagic } = this.dialect;
    const { object, chunks = [], name: oldName } = this.recovery.remains.get(entry) ?? {};
    const guess = object && this.recovery.guesses.get(object.offset);
    if (!object || entries.state(entry) !== 'inferred' || (guess?.was === 'large file' && guess.swapped)) {
      const node = nodeOf(this.index, entry, (id) => entries.state(id) !== 'lost');
      if ((node.content?.size ?? 0) > maker.traits.maxFileSize)
        throw new Refusal('Its stated size is too large to store.');
      yield* this.add(parent, [{ ...node, name }]);
      return;
    }
    this.refuseUnsafe(parent);
    for (const block of [object, ...chunks]) this.allocator.take(block);
    for (const { offset, size } of chunks)
      this.draft.update(offset, CHUNK.encode({ magic: MAGIC.chunk, size }, littleEndian));
    if (entries.isDirectory(entry)) HEADER.patch(this.draft, object.offset, { magic: directoryMagic }, littleEndian);
    else FILE.patch(this.draft, object.offset, { magic: MAGIC.file, fileSize: entries.size(entry) }, littleEndian);
    // Left as it is, the old name could be taken for that of the file deleted next.
    if (oldName) this.allocator.wipe(oldName);
    this.insert(entry, parent, this.store.name(name));
    this.allocator.finish();
  }

  *wipe(entry: number): Work {
    const remains = this.recovery.remains.get(entry);
    const blocks = remains ? [remains.name, remains.object, ...remains.chunks] : yield* this.release(entry);
    for (const block of blocks) if (block) this.allocator.wipe(block);
    if (remains) this.refuseUnsafe();
    this.allocator.finish();
  }

  *wipeFree(): Work {
    const { draft, space } = this;
    yield* zeroRegions(this.context, ['slack', 'unreachable']);
    for (const block of space.orphans)
      HEADER.patch(draft, block.offset, { size: block.size }, this.dialect.littleEndian);
    const allocator = new Allocator(draft, this.dialect.littleEndian, [...space.chain, ...space.strays], space.end);
    for (const [i, block] of [...space.chain, ...space.strays, ...space.orphans].entries()) {
      if (block.type) allocator.adopt(block);
      allocator.wipe(block);
      if (i % 1024 === 1023) yield;
    }
    for (const { offset, length } of blanks(this.index)) draft.update(offset, new Uint8Array(length));
    draft.zero(space.end, draft.size - space.end);
    allocator.finish();
  }

  compact(): Work {
    return rebuild(this.context, maker, settingsOf(this.dialect));
  }

  *repair(wanted: Repair): Work {
    repair(this.draft, this.dialect.littleEndian, this.space, wanted);
  }

  private refuseUnsafe(...touched: number[]): void {
    const { entries } = this.index;
    // Editing an entry rewrites its directory, and growing that rewrites the one above.
    const affected = new Set(touched.flatMap((entry) => [entry, entries.parent(entry)]));
    const concerns = ({ entries = [] }: Finding): boolean => entries.some((id) => affected.has(id));
    refuseDamage(this.index, (found) => UNSAFE_TO_ALLOCATE.test(found.code) || (isError(found) && concerns(found)));
  }

  private blockOf(entry: number): LoadedBlock {
    return this.reader.load(this.index.entries.record(entry));
  }

  private nameAt(slot: number): Block {
    return this.reader.header(SLOT.read(this.draft, slot, this.dialect.littleEndian).name * UNIT);
  }

  private chunksOf({ type, bytes }: LoadedBlock): Block[] {
    const chunks: Block[] = [];
    for (let at = FILE.size; type === 'file' && at < bytes.length; at += REF_BYTES) {
      const offset = this.reader.target(bytes, at);
      if (offset !== 0) chunks.push(this.reader.header(offset));
    }
    return chunks;
  }

  /** The slots in use in a directory, by the offset of their object. */
  private slotsIn({ offset, bytes }: LoadedBlock): Map<number, number> {
    const slots = new Map<number, number>();
    for (let at = DIRECTORY.size; at < bytes.length; at += SLOT.size) {
      const object = this.reader.target(bytes, at + REF_BYTES);
      if (object !== 0) slots.set(object, offset + at);
    }
    return slots;
  }

  private slotOf(entry: number): number {
    const { entries } = this.index;
    const slot = this.slotsIn(this.blockOf(entries.parent(entry))).get(entries.record(entry));
    if (slot === undefined)
      throw new Refusal(`Damage is in the way: no directory entry leads to ${entries.path(entry)}.`);
    return slot;
  }

  /** Gives the block of `entry` a slot in `parent`. */
  private insert(entry: number, parent: number, name: number): void {
    const { entries } = this.index;
    const { directory, slots } = this.makeRoom(parent, 1);
    this.allocator.link(slots[0], name);
    this.allocator.link(slots[0] + REF_BYTES, entries.record(entry));
    if (entries.isDirectory(entry))
      this.allocator.link(DIRECTORY.range('parent', entries.record(entry)).offset, directory);
  }

  /** Finds unused slots in a directory, which moves to a larger block if it has too few. */
  private makeRoom(entry: number, count: number): { directory: number; slots: number[] } {
    const block = this.blockOf(entry);
    const had = slotCount(block.size);
    const unused: number[] = [];
    let at = DIRECTORY.size;
    for (; unused.length < count; at += SLOT.size) {
      if (this.reader.target(block.bytes, at) + this.reader.target(block.bytes, at + REF_BYTES) === 0) unused.push(at);
    }
    const needed = (at - DIRECTORY.size) / SLOT.size;
    const directory = needed > had ? this.grow(entry, block, slotsFor(needed, Math.max(1, had))) : block.offset;
    return { directory, slots: unused.map((at) => directory + at) };
  }

  private grow(entry: number, old: LoadedBlock, slots: number): number {
    const { entries } = this.index;
    const parent = entries.parent(entry);
    if (entry !== ROOT) this.refuseUnsafe(parent);
    const grown = this.store.emptyDirectory(slots, entry === ROOT ? undefined : entries.record(parent));
    this.draft.write(grown + DIRECTORY.size, old.bytes.subarray(DIRECTORY.size));
    this.allocator.link(entry === ROOT ? SUPERBLOCK.fields.root.offset : this.slotOf(entry) + REF_BYTES, grown);
    for (const child of entries.liveChildren(entry).filter((id) => entries.isDirectory(id))) {
      this.allocator.link(DIRECTORY.range('parent', entries.record(child)).offset, grown);
    }
    this.allocator.free(old);
    return grown;
  }

  /** Deletes an entry from the leaves up, each as name, chunks, own block. Returns the blocks that were freed. */
  private *release(entry: number): Work<Block[]> {
    const { entries } = this.index;
    this.refuseUnsafe(entry);
    const doomed = entries.subtree(entry).filter((id) => entries.isLive(id));
    const slots = new Map([[entries.record(entry), this.slotOf(entry)]]);
    for (const id of doomed.filter((id) => entries.isDirectory(id))) {
      for (const [object, slot] of this.slotsIn(this.blockOf(id))) slots.set(object, slot);
    }
    const freed: Block[] = [];
    for (const [i, id] of doomed.reverse().entries()) {
      const [block, slot] = [this.blockOf(id), slots.get(entries.record(id)) as number];
      const own = [this.nameAt(slot), ...this.chunksOf(block), block];
      this.draft.zero(slot, SLOT.size);
      for (const { offset, size } of own) {
        this.allocator.free({ offset, size });
        freed.push({ offset, size });
      }
      if (i % 128 === 127) yield i / doomed.length;
    }
    return freed;
  }
}
