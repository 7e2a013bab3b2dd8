// The change journal, `$Extend/$UsnJrnl:$J`: a sparse stream that is cut away at its start as it grows.
import { chunksOf } from '../../core/bytes/chunks.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { u16, u32 } from '../../core/bytes/integers.ts';
import { HOLE, roundDown, totalLength } from '../../core/bytes/source.ts';
import { utf16At } from '../../core/bytes/text.ts';
import { extentSource } from '../../core/bytes/views.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { LoggedEvent } from '../../core/model/format.ts';
import type { Work } from '../../core/work.ts';
import type { Catalogue } from './catalogue.ts';
import { recordOf, referenceAt, type Reference } from './fields.ts';
import type { Name } from './file.ts';
import { offsetIn } from './indexes.ts';
import { CHANGE_2, CHANGE_3, REASONS } from './layout.ts';
import { RECORD } from './names.ts';
import { timeAt } from './times.ts';
import type { Tree } from './tree.ts';

/** No record crosses the end of a page. */
export const PAGE_BYTES = 4096;
const IS_FOLDER = 0x10;
/** Version 4 tells of ranges, and has no name or time. */
const LAYOUTS = [undefined, undefined, CHANGE_2, CHANGE_3];

/** The records in some pages. What is no record is stepped over. */
export function* changesIn(pages: Uint8Array): Generator<{ at: number; end: number; layout: typeof CHANGE_2 }> {
  for (let at = 0; at < pages.length; at += 8) {
    const length = u32(pages, at);
    const layout = LAYOUTS[u16(pages, at + CHANGE_2.fields.major.offset)];
    const room = Math.min(pages.length, roundDown(at, PAGE_BYTES) + PAGE_BYTES) - at;
    if (!layout || length % 8 !== 0 || length < layout.size || length > room) continue;
    const { nameOffset, nameLength } = layout.fields;
    if (u16(pages, at + nameOffset.offset) !== layout.size || layout.size + u16(pages, at + nameLength.offset) > length)
      continue;
    yield { at, end: at + length, layout };
    at += length - 8;
  }
}

/** The likely order of events: creation first, closing last. */
const BITS = [
  0x100,
  ...Object.keys(REASONS)
    .map(Number)
    .filter((bit) => bit !== 0x100),
];

const reasonText = (reason: number): string =>
  BITS.flatMap((bit) => (reason & bit ? REASONS[bit] : [])).join(', ') || 'changed';

/** `tree` has the folders, live and deleted. Those that it lacks are named by what the journal itself says of them. */
export function* readJournal({ index, entries: firstEntries }: Catalogue, tree: Tree): Work<LoggedEvent[]> {
  const { entries, source } = index;
  const extend = firstEntries[RECORD.extend] ?? NONE;
  const journal =
    extend === NONE ? undefined : entries.children(extend).find((id) => entries.name(id) === '$UsnJrnl:$J');
  const stored = journal === undefined ? [] : entries.extents(journal).filter(({ offset }) => offset !== HOLE);
  const stream = extentSource(source, sliceExtents(stored, 0, Math.min(totalLength(stored), source.size)));
  const changes: (Name & Omit<LoggedEvent, 'path'>)[] = [];
  const folders = new Map<Reference, Name>();
  const reasons = new Map<number, string>();
  for (const { offset, bytes } of chunksOf(stream)) {
    for (const { at, layout } of changesIn(bytes)) {
      const { file, parent, time, reason, flags, nameLength } = layout.fields;
      const bits = u32(bytes, at + reason.offset);
      if (!reasons.has(bits)) reasons.set(bits, reasonText(bits));
      const change = {
        parent: referenceAt(bytes, at + parent.offset),
        text: utf16At(bytes, at + layout.size, u16(bytes, at + nameLength.offset) >> 1),
        time: timeAt(bytes, at + time.offset),
        what: reasons.get(bits) as string,
        record: offsetIn(stream, offset + at) as number,
      };
      changes.push(change);
      if (u32(bytes, at + flags.offset) & IS_FOLDER) folders.set(referenceAt(bytes, at + file.offset), change);
    }
    yield offset / stream.size;
  }

  const paths = new Map<Reference, string>();
  const pathOf = (wanted: Reference, depth = 0): string => {
    if (paths.has(wanted)) return paths.get(wanted) as string;
    const [entry = NONE, name] = [tree.folder(wanted), folders.get(wanted)];
    let path = `(folder ${recordOf(wanted)})`;
    if (entry === ROOT) path = '';
    else if (name && depth < 64 && (entry === NONE || entries.record(entry) === NONE)) {
      path = `${pathOf(name.parent, depth + 1)}/${name.text}`;
    } else if (entry !== NONE) path = entries.path(entry);
    paths.set(wanted, path);
    return path;
  };
  return changes.map(({ time, what, record, parent, text }) => ({
    time,
    what,
    record,
    path: `${pathOf(parent)}/${text}`,
  }));
}
