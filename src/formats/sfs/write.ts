import type { ByteSource } from '../../core/bytes/source.ts';
import { Refusal } from '../../core/refusal.ts';
import { rebuild, zeroRegions } from '../../core/model/rewrite.ts';
import type { Work } from '../../core/work.ts';
import type { CatchUp, NewNode, Writer } from '../../core/model/writer.ts';
import { FIXED_BYTES } from '../../core/records/grammar.ts';
import { nameField, paddedName } from '../../core/records/names.ts';
import { scan } from '../../core/records/scan.ts';
import type { Growth } from '../../core/records/stream.ts';
import { deletedRecords } from '../../core/records/volume.ts';
import {
  appendOffset,
  folderPath,
  itemsOf,
  liveHeaders,
  makeRoom,
  movedItems,
  recordPath,
  wipeNamePadding,
  wipeOutsideChain,
  type Item,
} from '../../core/records/items.ts';
import { StreamWriter } from '../../core/records/write.ts';
import { EVENT_CUT_SHORT } from './check.ts';
import { compactEvents } from './compact.ts';
import { checkPath, maker, stamp, writeRecords, writeVolume } from './create.ts';
import { eventNumber, Events } from './events.ts';
import { DATAP, FILE, MAGIC, STAMP } from './layout.ts';
import { absoluteRecords } from './names.ts';
import { openingRecord, openingTime, type SfsHead } from './read.ts';
import { planRenaming } from './rename.ts';
import { planRetirement, type Rewrite } from './retire.ts';
import { applySplices, intoEvents, restoring, type Splice } from './splice.ts';

export class SfsWriter extends StreamWriter<SfsHead> implements Writer {
  private heads?: SfsHead[];
  private events?: Events;

  /** SFS keeps Unix time, not the user's clock reading. */
  private get now(): number {
    const { now } = this.context;
    return now + new Date(now).getTimezoneOffset() * 60_000;
  }

  private get littleEndian(): boolean {
    return openingRecord(this.stream.source)?.littleEndian ?? true;
  }

  /** Every record in order, as before this operation. Only adding can do without them. */
  private *allHeads(): Work<SfsHead[]> {
    if (this.heads) return this.heads;
    const heads: SfsHead[] = [];
    yield* scan(this.stream, { record: (head) => heads.push(head) });
    return (this.heads = heads);
  }

  private *allEvents(): Work<Events> {
    return (this.events ??= yield* Events.of(this.stream.source, yield* this.allHeads()));
  }

  private fileAt(offset: number): SfsHead {
    const head = this.stream.read(offset);
    if (!head || head.dataOffset + head.size > this.stream.source.size)
      throw new Refusal('Damage is in the way: a record is cut short.');
    if (head.kind === 'file') return head;
    throw new Refusal(
      `${head.name} is the frame of an event, not a FILE record, so it cannot be changed, moved or deleted. The other files of the event can.`,
    );
  }

  private rewrite({ head, attr, name, reserved }: Rewrite): void {
    const { draft } = this.context;
    FILE.patch(draft, head.offset, { attr, reserved }, head.littleEndian);
    if (name) draft.update(nameField(head).offset, paddedName(head, name));
  }

  /** Returns the records that must be put in for the sake of later names. */
  private *retire(offsets: readonly number[], how: 'delete' | 'wipe'): Work<Splice[]> {
    if (offsets.length === 0) return [];
    const { draft } = this.context;
    const targets = new Set(offsets.map((offset) => this.fileAt(offset).offset));
    const rewrites = yield* planRetirement(this.stream.source, yield* this.allHeads(), targets, how);
    for (const [i, rewrite] of rewrites.entries()) {
      const { dataOffset, end } = rewrite.head;
      this.rewrite(rewrite);
      if (how === 'wipe') draft.zero(dataOffset, draft.available(dataOffset, end - dataOffset));
      if (i % 1024 === 1023) yield i / rewrites.length;
    }
    return rewrites.flatMap(restoring);
  }

  private *splice(splices: readonly Splice[], ending = this.stream.ending(this.context.index)): Work {
    if (splices.length === 0) return;
    const heads = yield* this.allHeads();
    if (heads.some(({ end }, i) => end > (heads.at(i + 1)?.offset ?? ending.tail))) {
      throw new Refusal('Damage is in the way: this must move records, and one has a wrong length. Repair that first.');
    }
    yield* applySplices(this.context.draft, heads, splices, ending.tail);
  }

  /** Appends records, before the TAIL if there is one. */
  private *append(items: readonly Item[]): Work<Growth> {
    const { draft, index } = this.context;
    const { stream, now, littleEndian } = this;
    const ending = stream.ending(index);
    const from = appendOffset(ending);
    // Directly after a DATAP, a FILE would make its legacy entry vanish.
    const spacer =
      stream.read(from - DATAP.size)?.kind === 'datap' ? stamp(MAGIC.head, now, littleEndian) : new Uint8Array(0);
    makeRoom(draft, from, spacer.length);
    draft.write(from, spacer);
    const { starts, end } = yield* writeRecords(draft, from + spacer.length, absoluteRecords(items), littleEndian);
    const closer = ending.tail > from ? stamp(MAGIC.tail, now, littleEndian) : new Uint8Array(0);
    makeRoom(draft, end, closer.length);
    draft.write(end, closer);
    const tail = end + closer.length;
    // Whatever lies in the room that is left must not be taken for a header.
    draft.update(tail, new Uint8Array(draft.available(tail, FIXED_BYTES)));
    const written = [...(spacer.length > 0 ? [from] : []), ...starts, ...(tail > end ? [end] : [])];
    return { written, ending: { appendAt: end, tail } };
  }

  /** Writes each item at the end of its event, or else of the volume. Returns the growth if no record has moved. */
  private *store(items: readonly Item[], restorers: readonly Splice[] = []): Work<Growth | undefined> {
    for (const { path } of items) checkPath(path);
    const events = items.some(({ path }) => eventNumber(path) !== undefined) ? yield* this.allEvents() : undefined;
    const splices = [...restorers, ...(events ? yield* intoEvents(events, items, this.now) : [])];
    const rest = items.filter(({ path }) => !events?.home(path));
    const growth = rest.length > 0 ? yield* this.append(rest) : undefined;
    yield* this.splice(splices, growth?.ending);
    return splices.length > 0 ? undefined : growth;
  }

  /** Stores the items and deletes the live records that they stem from. */
  private *relocate(items: readonly Item[]): Work {
    const old = items.flatMap(({ from }) => (from === undefined || this.fileAt(from).deleted ? [] : [from]));
    yield* this.store(items, yield* this.retire(old, 'delete'));
  }

  /** Gives records new paths: in their own headers if all fit and disturb no other, else by appending copies. */
  protected *rename(items: readonly Item[]): Work {
    const wanted = new Map<number, string>();
    for (const { from, path } of items) {
      checkPath(path);
      if (from !== undefined) wanted.set(this.fileAt(from).offset, path);
    }
    const events = yield* this.allEvents();
    const staysInEvent = ([from, path]: [number, string]): boolean => events.home(path, from) === events.around(from);
    const rewrites =
      wanted.size === items.length && [...wanted].every(staysInEvent)
        ? yield* planRenaming(yield* this.allHeads(), wanted)
        : undefined;
    if (!rewrites) return yield* this.relocate(items);
    for (const rewrite of rewrites) this.rewrite(rewrite);
  }

  *add(parent: number, nodes: readonly NewNode[]): Work<CatchUp | undefined> {
    const { index } = this.context;
    const growth = yield* this.store(itemsOf(nodes, folderPath(index, parent), true));
    return !growth || index.findings.has(EVENT_CUT_SHORT) ? undefined : this.stream.following(growth);
  }

  *replace(entry: number, content: ByteSource): Work {
    const { draft, index } = this.context;
    const { entries } = index;
    const head = entries.record(entry) < 0 ? undefined : this.fileAt(entries.record(entry));
    if (head?.size === content.size) return draft.copy(head.dataOffset, content);
    // STAR's reader sees a folder's data only in the first record that mentions it, so its files must follow anew.
    const below = movedItems(index, entry, entries.path(entry)).filter(({ from }) => from !== head?.offset);
    yield* this.relocate([{ path: recordPath(index, entry), content, from: head?.offset }, ...below]);
  }

  *remove(entry: number): Work {
    const offsets = liveHeaders(this.context.index, entry).map(({ offset }) => offset);
    yield* this.splice(yield* this.retire(offsets, 'delete'));
  }

  *wipe(entry: number): Work {
    yield* this.splice(yield* this.retire(wipeOutsideChain(this.context, entry), 'wipe'));
  }

  *wipeFree(): Work {
    const { context, stream } = this;
    yield* zeroRegions(context, ['deleted', 'slack', 'outside']);
    yield* wipeNamePadding(context, stream);
    const offsets = deletedRecords(stream, context.index).map(({ head }) => head.offset);
    yield* this.splice(yield* this.retire(offsets, 'wipe'));
  }

  *compact(): Work {
    const { context, stream, littleEndian } = this;
    const heads = yield* this.allHeads();
    // The times stay, so that the same image always compacts to the same bytes.
    const [opened, last] = [openingTime(stream.source), heads.at(-1)];
    if (heads.some(({ kind }) => kind === 'lrhd' || kind === 'datap'))
      return yield* compactEvents(context.draft, stream.source, heads, opened);
    const form = {
      littleEndian,
      relative: heads.some(({ kind, name, deleted }) => kind === 'file' && !deleted && !name.startsWith('/')),
      opened,
      closed: last?.kind === 'tail' ? STAMP.read(stream.source, last.offset, last.littleEndian).time * 1000 : undefined,
    };
    yield* rebuild(context, { ...maker, create: (fresh, _, nodes) => writeVolume(fresh, form, nodes) }, {});
  }
}
