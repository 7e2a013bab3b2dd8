import { byteSize, counted } from '../../core/bytes/display.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import type { ActionInput } from '../../core/model/actions.ts';
import type { Repair } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import { rebuild, zeroRegions } from '../../core/model/rewrite.ts';
import type { Work } from '../../core/work.ts';
import type { CatchUp, EditContext, NewNode, Writer } from '../../core/model/writer.ts';
import { FIXED_BYTES, type Head } from '../../core/records/grammar.ts';
import { nameField, paddedName } from '../../core/records/names.ts';
import { Finder } from '../../core/records/resync.ts';
import type { Growth, Stream } from '../../core/records/stream.ts';
import { deletedRecords } from '../../core/records/volume.ts';
import {
  appendOffset,
  folderPath,
  itemsOf,
  liveHeaders,
  makeRoom,
  recordPath,
  wipeNamePadding,
  wipeOutsideChain,
  type Item,
} from '../../core/records/items.ts';
import { StreamWriter } from '../../core/records/write.ts';
import { APPEND, BEGIN, contentOf } from './actions.ts';
import { APPENDING, CLOSE_ACTION } from './check.ts';
import { encodeHeader, maker, storedName, writeRecord } from './create.ts';
import { Holes } from './holes.ts';
import { STATUS, type Variant, type ElifsHead } from './layout.ts';
import { endAppending } from './read.ts';

const spanOf = ({ offset, end }: Head): Range => ({ offset, length: end - offset });

export class ElifsWriter extends StreamWriter<ElifsHead> implements Writer {
  constructor(
    context: EditContext,
    stream: Stream<ElifsHead>,
    private readonly variant: Variant,
  ) {
    super(context, stream);
  }

  /** A record of the chain, as it was before this operation. */
  private headAt(offset: number): ElifsHead {
    const head = this.stream.read(offset);
    const inside = head?.status === STATUS.appending && this.openAt() !== offset;
    if (inside) throw new Refusal('Damage is in the way: a file that is not the last is open. Close it first.');
    if (head && head.end <= this.stream.source.size) return head;
    throw new Refusal('Damage is in the way: a record is cut short.');
  }

  /** It records the length too, which closes an appending file. */
  private setStatus({ offset, size }: ElifsHead, status: number): void {
    const { header, maxSize, magic } = this.variant;
    if (size > maxSize) {
      throw new Refusal(
        `The appending file cannot be closed: the ${magic} layout limits files to ${byteSize(maxSize)}.`,
      );
    }
    header.patch(this.context.draft, offset, { status, length: size });
  }

  /** The record of the appending file at the end of the volume, if there is one. */
  private openAt(): number | undefined {
    const finding = this.context.index.findings.all().find(({ code }) => code === APPENDING);
    return finding && finding.offset - this.variant.header.fields.status.offset;
  }

  /** Nothing can follow a file that runs to the end of the image, until it is closed. */
  private closeAppending(): void {
    const offset = this.openAt();
    if (offset === undefined || this.stream.grammar.read(this.context.draft, offset)?.status !== STATUS.appending)
      return;
    this.setStatus(this.headAt(offset), STATUS.existing);
  }

  private close(offset: number, size: number): void {
    const head = this.stream.read(offset);
    if (head?.status !== STATUS.appending) throw new Refusal('The file is not open for appending.');
    if (size > head.size) throw new Refusal(`The file has only ${counted(head.size, 'byte')}.`);
    this.setStatus({ ...head, size }, STATUS.existing);
    if (offset === this.openAt()) this.writeSentinel(head.dataOffset + size);
  }

  /** Ends the volume at `offset`, with as much of a sentinel as a partition has room for. */
  private writeSentinel(offset: number, magic = ''): void {
    const { draft } = this.context;
    const room = draft.resizable ? FIXED_BYTES : draft.available(offset, FIXED_BYTES);
    if (room === FIXED_BYTES) draft.write(offset, this.variant.header.encode({ magic }));
    else draft.zero(offset, room);
  }

  /** `freed` are records that this operation deletes, and `revived` those that it makes live again. */
  private holes(freed: readonly Head[], revived: ReadonlySet<number>): Holes {
    const sound = deletedRecords(this.stream, this.context.index).filter(({ head, limit }) => limit === head.end);
    const spans = [...sound.map(({ head }) => head).filter(({ offset }) => !revived.has(offset)), ...freed].map(spanOf);
    return new Holes(spans.filter(({ length }) => length <= this.variant.maxSize));
  }

  /** Writes each item into the best deleted record, or else at the end. */
  private *store(
    items: readonly Item[],
    freed: readonly Head[] = [],
    revived: ReadonlySet<number> = new Set(),
  ): Work<Growth> {
    const { draft, index } = this.context;
    const { stream, variant } = this;
    const holes = this.holes(freed, revived);
    const [written, reused] = [new Set<number>(), new Array<number>()];
    let end: number | undefined;
    for (const [i, item] of items.entries()) {
      const header = encodeHeader(
        variant,
        item,
        item.from === undefined ? undefined : stream.source.read(item.from, FIXED_BYTES),
      );
      const length = header.length + item.content.size;
      const hole = holes.take(length);
      if (hole) {
        const rest = { offset: writeRecord(draft, hole.offset, header, item), length: hole.length - length };
        reused.push(hole.offset);
        written.add(hole.offset);
        if (rest.length > 0) {
          draft.write(rest.offset, stream.grammar.freeHeader(rest.length - FIXED_BYTES));
          written.add(rest.offset);
          holes.add(rest);
        }
      } else {
        end ??= appendOffset(stream.ending(index));
        makeRoom(draft, end, length);
        written.add(end);
        end = writeRecord(draft, end, header, item);
      }
      if (i % 1024 === 1023) yield i / items.length;
    }
    if (end === undefined) return { written: [...written], reused };
    this.closeAppending();
    const old = appendOffset(stream.ending(index));
    this.writeSentinel(
      end,
      old > 0 && variant.header.read(stream.source, old).magic === variant.magic ? variant.magic : '',
    );
    const tail = end + FIXED_BYTES <= draft.size ? end + FIXED_BYTES : end;
    return { written: [...written, end], reused, ending: { appendAt: end, tail } };
  }

  /** Gives records new paths: in place where the name fits its field, else as a copy with the old record deleted. */
  protected *rename(items: readonly Item[]): Work {
    const [copies, freed, kept] = [new Array<Item>(), new Array<Head>(), new Set<number>()];
    for (const item of items) {
      const head = item.from === undefined ? undefined : this.headAt(item.from);
      const name = storedName(item.path);
      if (head && name.length < nameField(head).length) {
        this.context.draft.update(nameField(head).offset, paddedName(head, name));
        if (head.deleted) this.setStatus(head, STATUS.existing);
        kept.add(head.offset);
        continue;
      }
      copies.push(item);
      if (head && !head.deleted) {
        this.setStatus(head, STATUS.deleted);
        freed.push(head);
      }
    }
    yield* this.store(copies, freed, kept);
  }

  private erase(head: ElifsHead): void {
    const { draft } = this.context;
    const { offset, length } = spanOf(head);
    if (length - FIXED_BYTES > this.variant.maxSize) this.setStatus(head, STATUS.deleted);
    else draft.update(offset, this.stream.grammar.freeHeader(length - FIXED_BYTES));
    draft.zero(offset + FIXED_BYTES, length - FIXED_BYTES);
  }

  *add(parent: number, nodes: readonly NewNode[]): Work<CatchUp | undefined> {
    const { index } = this.context;
    const growth = yield* this.store(itemsOf(nodes, folderPath(index, parent), false));
    // These findings are about the ending that an append replaces.
    const outdated = growth.ending && [APPENDING, 'elifs.odd-sentinel'].some((code) => index.findings.has(code));
    return outdated ? undefined : this.stream.following(growth);
  }

  *replace(entry: number, content: ByteSource): Work {
    const { draft, index } = this.context;
    const record = index.entries.record(entry);
    const head = record < 0 ? undefined : this.headAt(record);
    if (head?.size === content.size) return draft.copy(head.dataOffset, content);
    if (head) this.setStatus(head, STATUS.deleted);
    yield* this.store([{ path: recordPath(index, entry), content, from: head?.offset }], head ? [head] : []);
  }

  *remove(entry: number): Work {
    for (const [i, { offset }] of liveHeaders(this.context.index, entry).entries()) {
      this.setStatus(this.headAt(offset), STATUS.deleted);
      if (i % 1024 === 1023) yield;
    }
  }

  *wipe(entry: number): Work {
    for (const [i, offset] of wipeOutsideChain(this.context, entry).entries()) {
      this.erase(this.headAt(offset));
      if (i % 1024 === 1023) yield;
    }
  }

  *wipeFree(): Work {
    yield* zeroRegions(this.context, ['deleted', 'outside']);
    yield* wipeNamePadding(this.context, this.stream);
    for (const [i, { head }] of deletedRecords(this.stream, this.context.index).entries()) {
      this.erase(this.headAt(head.offset));
      if (i % 1024 === 1023) yield;
    }
  }

  compact(): Work {
    return rebuild(this.context, maker, { layout: this.variant.magic, size: 0 });
  }

  /** Returns the record of the file that it has begun. */
  private begin(item: Item): number {
    const { draft, index } = this.context;
    const { variant } = this;
    const offset = appendOffset(this.stream.ending(index));
    const header = variant.header.encode({ length: 0, status: STATUS.appending }, true, encodeHeader(variant, item));
    this.closeAppending();
    draft.resize(writeRecord(draft, offset, header, item));
    return offset;
  }

  *act(entry: number, action: string, input: ActionInput): Work {
    const { draft, index } = this.context;
    const { grammar } = this.stream;
    let record = index.entries.record(entry);
    if (action !== BEGIN.id && action !== APPEND.id) return this.close(record, Number(input.values.length));
    if (!draft.resizable) {
      throw new Refusal('An appending file ends where the image does, so it cannot be written in a partition.');
    }
    const content = contentOf(input);
    if (action === BEGIN.id) record = this.begin({ path: folderPath(index, entry) + input.values.name, content });
    else if (record === this.openAt()) draft.copy(draft.size, content);
    else throw new Refusal('The file is not open for appending.');

    const head = yield* endAppending(
      new Finder(draft, grammar),
      this.variant,
      grammar.read(draft, record) as ElifsHead,
    );
    if (head.followed) {
      throw new Refusal(
        'The content holds elifs records, which would pass for files of this volume. Add it as a file.',
      );
    }
    if (head.size > grammar.maxSize)
      throw new Refusal(`The ${this.variant.magic} layout limits files to ${byteSize(grammar.maxSize)}.`);
  }

  override *repair(repair: Repair): Work {
    const [offset, size] = repair.values ?? [];
    if (repair.action === CLOSE_ACTION) this.close(offset, size);
    else yield* super.repair(repair);
  }
}
