import { Reader, type Walk } from '../../content/reader.ts';
import { JPEG } from '../../content/types.ts';
import { KINDS, type Kind } from '../../content/walkers.ts';
import { CHUNK_BYTES } from '../../core/bytes/chunks.ts';
import { trimmedLength } from '../../core/bytes/search.ts';
import { appendRange, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import type { Work } from '../../core/work.ts';
import { carvedOf, type Find } from './carved.ts';
import { SECTOR_BYTES, Signatures } from './signatures.ts';

/** Each kind's walks may look at this many bytes, plus the space twice, plus `WORK_PER_BYTE` for each byte scanned. */
const FREE_WORK = 2 ** 25;
const WORK_PER_BYTE = 8;
const WORK_PER_WALK = 64;
const MAX_OPEN = 16;

/** A file whose end the scan has not passed. What is found before that may still change it. */
interface Open {
  readonly start: number;
  readonly kind: Kind;
  readonly aligned: boolean;
  walk: Walk;
  end: number;
  holdsAnother?: boolean;
}

/** A file that was cut off runs on into empty space, which is no part of it. */
function* withoutZeros(space: ByteSource, start: number, end: number): Work<number> {
  for (let step = 4096; end > start; step = Math.min(2 * step, CHUNK_BYTES)) {
    const from = Math.max(start, end - step);
    end = from + trimmedLength(space.read(from, end - from));
    if (end > from) break;
    yield;
  }
  return end;
}

/** Content that fails its check is kept as far as its structure goes, since most of it may be good. */
function* walkOf(reader: Reader, { walk, verify = false }: Kind): Work<Walk | undefined> {
  const strict = yield* walk(reader, verify);
  if (!verify || !strict || strict.complete) return strict;
  const lax = yield* walk(reader, false);
  if (lax?.complete) return { ...strict, type: lax.type, checkedTo: lax.length };
  return lax && { ...lax, sure: Math.min(lax.sure, strict.sure) };
}

const isAnchoredPast = ({ start, walk }: Open, at: number): boolean => at - start < (walk.checkedTo ?? 0);
const isInStep = ({ start }: Open, inner: Open): boolean => inner.aligned || (inner.start - start) % SECTOR_BYTES === 0;

/** A file that overwrote another starts on one of its sectors. Elsewhere it is a preview, a frame or a stored member. */
function embeds(outer: Open, inner: Open): boolean {
  const { complete, length, type } = inner.walk;
  const stated = outer.walk.members?.get(inner.start - outer.start);
  // Cameras pad their previews.
  const padding = type === JPEG ? SECTOR_BYTES : 0;
  if (stated !== undefined && (!complete || (length <= stated && length + padding >= stated))) return true;
  return !isInStep(outer, inner) && (isAnchoredPast(outer, inner.start) || (outer.walk.complete && !complete));
}

/** Unless its structure was seen further on, a file ends at the latest where the next one starts. */
function makeWay(outer: Open, inner: Open): void {
  if (isAnchoredPast(outer, inner.start) || (outer.walk.complete && !isInStep(outer, inner))) {
    outer.holdsAnother = true;
    return;
  }
  outer.end = inner.start;
  if (!outer.walk.complete) return;
  outer.walk = { ...outer.walk, complete: false, why: 'Another file starts before the end that it states.' };
}

/**
 * One forward pass over the sorted `ranges`, read as one stretch. A walk that fails may have read far ahead, so each
 * kind has an allowance of work that grows as the scan moves on. Only crafted input uses it up, and then signatures of
 * that kind are passed over until it has grown again.
 */
export function* scan(source: ByteSource, ranges: readonly Range[], found: (find: Find) => void): Work {
  const space = extentSource(source, ranges);
  const [reader, signatures] = [new Reader(space), new Signatures(space, ranges)];
  const spent = KINDS.map(() => 0);
  let open: Open[] = [];
  let resume = 0;

  function* close({ start, end, kind, walk, aligned, holdsAnother }: Open): Work {
    const exact = walk.complete || [walk.sure, walk.checkedTo].includes(end - start);
    const stop = exact ? end : yield* withoutZeros(space, start + 1, end);
    const extents: Range[] = [];
    for (const { offset, length } of space.partsOf(start, stop - start)) appendRange(extents, offset, length);
    const around = extents.length > 1 ? 'It is taken to run on around space that is in use.' : undefined;
    const file = carvedOf(source, extents, walk, holdsAnother ? 'But another file starts inside it.' : around);
    found({
      file: holdsAnother ? { ...file, certainty: 'guess' } : file,
      kind,
      sure: Math.min(walk.sure, file.size),
      aligned,
    });
  }

  function* closeBefore(at: number): Work {
    const isOver = ({ end }: Open, i: number): boolean => end <= at || i < open.length - MAX_OPEN;
    for (const file of open.filter(isOver)) yield* close(file);
    open = open.filter((file, i) => !isOver(file, i));
  }

  function* attempt(start: number, index: number): Work {
    if (spent[index] > FREE_WORK + 2 * space.size + WORK_PER_BYTE * start) return;
    const [kind, before] = [KINDS[index], reader.spent];
    reader.origin = start;
    reader.spent += WORK_PER_WALK;
    const walk = yield* walkOf(reader, kind);
    spent[index] += reader.spent - before;
    if (!walk) return;
    // Past the signature at least, where a box's name follows its size.
    resume = start + Math.max(walk.sure, kind.at + 1);
    yield* closeBefore(start);
    const end = start + Math.max(1, walk.length, walk.checkedTo ?? 0);
    const file: Open = { start, end, kind, walk, aligned: signatures.isAligned(start) };
    if (open.some((outer) => embeds(outer, file))) return;
    for (const outer of open) makeWay(outer, file);
    open.push(file);
  }

  for (let offset = 0; offset < space.size; offset = Math.max(offset + CHUNK_BYTES, resume)) {
    for (const { start, kind } of signatures.inChunk(offset)) {
      if (start < resume) continue;
      yield* attempt(start, kind);
      if (reader.due()) yield start / space.size;
    }
    yield* closeBefore(Math.max(offset + CHUNK_BYTES, resume));
    yield Math.min(1, (offset + CHUNK_BYTES) / space.size);
  }
  yield* closeBefore(Infinity);
}
