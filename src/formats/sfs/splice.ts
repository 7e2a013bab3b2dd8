import { Overlay } from '../../core/bytes/overlay.ts';
import { lastAtOrBefore } from '../../core/bytes/search.ts';
import { EMPTY, MemorySource, type ByteSource } from '../../core/bytes/source.ts';
import { encodeUtf8 } from '../../core/bytes/text.ts';
import { snapshot } from '../../core/bytes/views.ts';
import { addTo } from '../../core/collections.ts';
import { FIXED_BYTES } from '../../core/records/grammar.ts';
import { makeRoom, type Item } from '../../core/records/items.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import { fileHeader, stamp, writeRecords } from './create.ts';
import type { Events, StarEvent } from './events.ts';
import { ALIGNMENT, DATAP, LRHD, MAGIC, MAX_SIZE } from './layout.ts';
import { absoluteRecords } from './names.ts';
import { hasPoppingName, restorerOf } from './paths.ts';
import { logicalLength, type SfsHead } from './read.ts';
import type { Rewrite } from './retire.ts';

/** Records to put after one in the middle of the stream, or with `drop` in its place. */
export interface Splice {
  readonly head: SfsHead;
  readonly bytes: ByteSource;
  readonly drop?: boolean;
  /** A logical record that ends with `head` does not take them in. */
  readonly outside?: boolean;
}

export function restoring({ head, restorer }: Rewrite): Splice[] {
  if (!restorer) return [];
  return [
    { head, bytes: new MemorySource(fileHeader(encodeUtf8(restorer.name), 0, restorer.attr, head.littleEndian)) },
  ];
}

function* joining({ last, extendable, base }: StarEvent, items: readonly Item[], now: number): Work<Splice> {
  const bytes = new Overlay(EMPTY, true);
  // Directly after a DATAP, a FILE would make its legacy entry vanish.
  if (last.kind === 'datap' && last.size === 0) bytes.write(0, stamp(MAGIC.head, now, last.littleEndian));
  const restorer = base && items.some(({ path }) => hasPoppingName(path)) ? restorerOf(base.path) : undefined;
  yield* writeRecords(
    bytes,
    bytes.size,
    [...absoluteRecords(items), ...(restorer ? [restorer] : [])],
    last.littleEndian,
  );
  return { head: last, bytes, outside: !extendable };
}

/** Puts the items that belong to an event at its end, and leaves out the others. */
export function* intoEvents(events: Events, items: readonly Item[], now: number): Work<Splice[]> {
  const groups = new Map<StarEvent, Item[]>();
  for (const item of items) {
    const event = events.home(item.path, item.from);
    if (event) addTo(groups, event, item);
  }
  const splices: Splice[] = [];
  for (const [event, group] of groups) splices.push(yield* joining(event, group, now));
  return splices;
}

const growthOf = ({ head, bytes, drop }: Splice): number => bytes.size - (drop ? head.end - head.offset : 0);

function* setLengths(draft: Overlay, heads: readonly SfsHead[], splices: readonly Splice[]): Work {
  const offsets = splices.map(({ head }) => head.offset);
  for (const [i, { kind, offset, littleEndian }] of heads.entries()) {
    if (i % 4096 === 4095) yield;
    if (kind !== 'lrhd') continue;
    const length = logicalLength(draft, offset);
    const growth = splices
      .slice(lastAtOrBefore(offsets, offset - 1) + 1, lastAtOrBefore(offsets, offset + length - 1) + 1)
      .filter(({ head, outside }) => !outside || head.end < offset + length)
      .reduce((sum, splice) => sum + growthOf(splice), 0);
    if (growth === 0) continue;
    const recordWords = Math.ceil((length + growth) / ALIGNMENT);
    if (recordWords > MAX_SIZE) throw new Refusal('The event would be too long for its logical record.');
    LRHD.patch(draft, offset, { recordWords }, littleEndian);
    // A DATAP may give the length of the whole event, or only of its legacy part.
    const datap = heads.at(i + 1);
    if (datap?.kind !== 'datap') continue;
    if (DATAP.read(draft, datap.offset, datap.littleEndian).eventWords * ALIGNMENT === length - LRHD.size)
      DATAP.patch(draft, datap.offset, { eventWords: recordWords - LRHD.size / ALIGNMENT }, datap.littleEndian);
  }
}

/**
 * Moves the records up to `tail` to fit the splices, by reference, and sets the lengths of the logical records. Do it
 * last, since it voids every offset. Returns the new tail.
 */
export function* applySplices(
  draft: Overlay,
  heads: readonly SfsHead[],
  given: readonly Splice[],
  tail: number,
): Work<number> {
  const splices = given.toSorted((a, b) => a.head.offset - b.head.offset);
  yield* setLengths(draft, heads, splices);
  const growth = splices.reduce((sum, splice) => sum + growthOf(splice), 0);
  if (growth > 0) makeRoom(draft, tail, growth);
  const old = snapshot(draft);
  let [from, to] = [0, 0];
  const keepUpTo = (end: number): void => {
    if (from !== to) draft.copy(to, old, from, old.available(from, end - from));
    to += end - from;
  };
  for (const [i, { head, bytes, drop }] of splices.entries()) {
    keepUpTo(drop ? head.offset : head.end);
    draft.copy(to, bytes);
    [from, to] = [head.end, to + bytes.size];
    if (i % 1024 === 1023) yield i / splices.length;
  }
  keepUpTo(tail);
  // Whatever lies in the room that is left must not be taken for a header.
  draft.update(to, new Uint8Array(draft.available(to, FIXED_BYTES)));
  return to;
}
