import type { ByteSource } from '../../core/bytes/source.ts';
import type { Repair } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import { rebuild, zeroRegions } from '../../core/model/rewrite.ts';
import type { Work } from '../../core/work.ts';
import type { CatchUp, NewNode, Writer } from '../../core/model/writer.ts';
import { FIXED_BYTES } from '../../core/records/grammar.ts';
import { nameField, paddedName } from '../../core/records/names.ts';
import { applyRepair } from '../../core/records/repair.ts';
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
  wipeNamePadding,
  wipeOutsideChain,
  type Item,
} from '../../core/records/items.ts';
import { StreamWriter } from '../../core/records/write.ts';
import { EVENT_CUT_SHORT } from './check.ts';
import { compactEvents } from './compact.ts';
import { checkPath, maker, stamp, writeRecords } from './create.ts';
import { DATAP, FILE, MAGIC } from './layout.ts';
import type { SfsHead } from './read.ts';
import { planRenaming } from './rename.ts';
import { planRetirement, type Rewrite } from './retire.ts';

export class SfsWriter extends StreamWriter<SfsHead> implements Writer {
  private heads?: SfsHead[];

  /** Every record in order, as before this operation. Only adding can do without them. */
  private *allHeads(): Work<SfsHead[]> {
    if (this.heads) return this.heads;
    const heads: SfsHead[] = [];
    yield* scan(this.stream, { record: (head) => heads.push(head) });
    return (this.heads = heads);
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

  private *retire(offsets: readonly number[], how: 'delete' | 'wipe'): Work {
    if (offsets.length === 0) return;
    const { draft } = this.context;
    const targets = new Set(offsets.map((offset) => this.fileAt(offset).offset));
    const rewrites = yield* planRetirement(this.stream.source, yield* this.allHeads(), targets, how);
    for (const [i, rewrite] of rewrites.entries()) {
      const { dataOffset, end } = rewrite.head;
      this.rewrite(rewrite);
      if (how === 'wipe') draft.zero(dataOffset, draft.available(dataOffset, end - dataOffset));
      if (i % 1024 === 1023) yield i / rewrites.length;
    }
  }

  /** Appends records, before the TAIL if there is one. */
  private *append(items: readonly Item[]): Work<Growth> {
    const { draft, index } = this.context;
    const { stream } = this;
    const ending = stream.ending(index);
    const from = appendOffset(ending);
    // Directly after a DATAP, a FILE would make its legacy entry vanish.
    const spacer = stream.read(from - DATAP.size)?.kind === 'datap' ? stamp(MAGIC.head) : new Uint8Array(0);
    makeRoom(draft, from, spacer.length);
    draft.write(from, spacer);
    const { starts, end } = yield* writeRecords(draft, from + spacer.length, items);
    const closer = stream.source.read(from, ending.tail - from);
    makeRoom(draft, end, closer.length);
    draft.write(end, closer);
    const tail = end + closer.length;
    // Whatever lies in the room that is left must not be taken for a header.
    draft.update(tail, new Uint8Array(draft.available(tail, FIXED_BYTES)));
    const written = [...(spacer.length > 0 ? [from] : []), ...starts, ...(tail > end ? [end] : [])];
    return { written, ending: { appendAt: end, tail } };
  }

  /** Appends the items and deletes the live records that they stem from. */
  private *relocate(items: readonly Item[]): Work {
    const old = items.flatMap(({ from }) => (from === undefined || this.fileAt(from).deleted ? [] : [from]));
    yield* this.retire(old, 'delete');
    yield* this.append(items);
  }

  /** Gives records new paths: in their own headers if all fit and disturb no other, else by appending copies. */
  protected *rename(items: readonly Item[]): Work {
    const wanted = new Map<number, string>();
    for (const { from, path } of items) {
      checkPath(path);
      if (from !== undefined) wanted.set(this.fileAt(from).offset, path);
    }
    const rewrites = wanted.size === items.length ? yield* planRenaming(yield* this.allHeads(), wanted) : undefined;
    if (!rewrites) return yield* this.relocate(items);
    for (const rewrite of rewrites) this.rewrite(rewrite);
  }

  *add(parent: number, nodes: readonly NewNode[]): Work<CatchUp | undefined> {
    const { index } = this.context;
    const growth = yield* this.append(itemsOf(nodes, folderPath(index, parent), true));
    return index.findings.has(EVENT_CUT_SHORT) ? undefined : this.stream.following(growth);
  }

  *replace(entry: number, content: ByteSource): Work {
    const { draft, index } = this.context;
    const { entries } = index;
    const head = entries.record(entry) < 0 ? undefined : this.fileAt(entries.record(entry));
    if (head?.size === content.size) return draft.copy(head.dataOffset, content);
    const path = entries.isDirectory(entry) ? folderPath(index, entry) : entries.path(entry);
    // STAR's reader sees a folder's data only in the first record that mentions it, so its files must follow anew.
    const below = movedItems(index, entry, entries.path(entry)).filter(({ from }) => from !== head?.offset);
    yield* this.relocate([{ path, content, from: head?.offset }, ...below]);
  }

  remove(entry: number): Work {
    return this.retire(
      liveHeaders(this.context.index, entry).map(({ offset }) => offset),
      'delete',
    );
  }

  wipe(entry: number): Work {
    return this.retire(wipeOutsideChain(this.context, entry), 'wipe');
  }

  *wipeFree(): Work {
    const { context, stream } = this;
    yield* zeroRegions(context, ['deleted', 'slack', 'outside']);
    yield* wipeNamePadding(context, stream);
    yield* this.retire(
      deletedRecords(stream, context.index).map(({ head }) => head.offset),
      'wipe',
    );
  }

  *compact(): Work {
    const { context, stream } = this;
    const heads = yield* this.allHeads();
    if (heads.some(({ kind }) => kind === 'lrhd' || kind === 'datap'))
      yield* compactEvents(context.draft, stream.source, heads);
    else yield* rebuild(context, maker, { tail: heads.at(-1)?.kind === 'tail' ? 'yes' : 'no', size: 0 });
  }

  *repair(repair: Repair): Work {
    applyRepair(this.context.draft, this.stream.grammar, repair);
  }
}
