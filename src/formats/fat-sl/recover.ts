import { prefetched } from '../../core/bytes/chunks.ts';
import { counted, hex } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import type { Range } from '../../core/bytes/source.ts';
import { NONE, type State } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import { type End } from './check.ts';
import type { Layer } from './layer.ts';
import { base32, formatName, NO_PLACE, parseName, placeKey, slotText, type ObjectName, type Place } from './layout.ts';
import { tagsOf, withEnd } from './read.ts';

interface Gone extends ObjectName {
  readonly id: number;
}

/** The deleted entries of `slvol` whose names, but for the first character, are those of objects. */
function deletedObjects(layer: Layer): Gone[] {
  const { entries } = layer.index;
  return entries.children(layer.folder).flatMap((id) => {
    const name = entries.isLive(id) || entries.isDirectory(id) ? undefined : parseName(`#${entries.name(id).slice(1)}`);
    return name ? [{ ...name, id }] : [];
  });
}

function claimEnd({ index }: Layer, ranges: readonly Range[], id: number): void {
  for (const { offset, length } of ranges) index.claimInside(offset, length, 'deleted', 'Freed end', id);
}

/** The end is found by evidence only, so an object is never surer than `most`, however sure its FAT file is. */
function explain(
  { index: { entries } }: Layer,
  id: number,
  state: State,
  why: string,
  most: 'likely' | 'guess' = 'guess',
): void {
  const before = entries.size(id) === 0 && state !== 'lost' ? undefined : entries.notes(id)?.why;
  const certainty = entries.size(id) > 0 && entries.certainty(id) === 'guess' ? 'guess' : most;
  entries.update(id, { state, notes: { why: before ? `${before} ${why}` : why, certainty } });
}

function attach(layer: Layer, id: number, end: Place, why: string, guessed = false): void {
  const { entries } = layer.index;
  const [size, state, ranges] = [entries.size(id), entries.state(id), layer.locate(end) ?? []];
  explain(layer, id, guessed && state === 'intact' ? 'inferred' : state, why, guessed ? 'guess' : 'likely');
  entries.update(id, { size: size + end.size, extents: withEnd(entries.extents(id), size, ranges) });
  claimEnd(layer, ranges, id);
}

function lackEnd(layer: Layer, id: number, why: string): void {
  explain(layer, id, layer.index.entries.size(id) === 0 ? 'lost' : 'partial', why);
}

function* withData(layer: Layer, spans: readonly Place[]): Work<Place[]> {
  const { source } = layer.index;
  const parts = spans.flatMap((span) => (layer.locate(span) ?? []).map((range) => ({ ...range, span })));
  const found = new Set<Place>();
  let count = 0;
  for (const { offset, length, span } of prefetched(source, parts)) {
    if (!found.has(span) && !isZero(source.read(offset, length))) found.add(span);
    if (++count % 256 === 0) yield;
  }
  return [...found];
}

function addFreedEnd(layer: Layer, end: Place): void {
  const extents = layer.locate(end) ?? [];
  const id = layer.index.add({
    parent: layer.folder,
    name: `freed-end-${base32(end.file)}-${hex(end.offset)}`,
    state: 'partial',
    size: end.size,
    extents,
    notes: {
      why: `These ${counted(end.size, 'byte')} lie in a free span of the data file in ${slotText(end.file)}. They ended an object, but nothing says which.`,
    },
  });
  if (id !== NONE) claimEnd(layer, extents, id);
}

/** Gives the deleted FAT files of `slvol` their names and ends, and lists the freed ends that fit none. */
export function* recoverObjects(
  layer: Layer,
  ends: readonly End[],
  spans: readonly Place[],
  clusterSize: number,
): Work {
  const { entries } = layer.index;
  const free = new Map(spans.map((span) => [placeKey(span), span]));
  const orphans = new Map(ends.filter(({ slot }) => !layer.objects.has(slot)).map((end) => [end.slot, end]));
  const untraced: number[] = [];
  for (const object of deletedObjects(layer)) {
    const { id, slot } = object;
    entries.update(id, { id: slot, name: formatName(object), notes: { tags: tagsOf(layer, object) } });
    if (!layer.canBePacked(object) || entries.state(id) === 'lost') continue;
    if (!layer.packs) {
      const mayLackEnd = layer.info.indexSlot !== undefined && entries.size(id) % clusterSize === 0;
      if (mayLackEnd) explain(layer, id, entries.state(id), 'It may have had an end while ends were packed.');
      continue;
    }
    const trace = layer.objects.has(slot) ? undefined : layer.endOf(slot);
    const [orphan, span] = [orphans.get(slot), trace && free.get(placeKey(trace))];
    if (orphan) {
      orphans.delete(slot);
      attach(layer, id, orphan, 'The index still has its end.');
    } else if (span) {
      free.delete(placeKey(span));
      attach(layer, id, span, 'Its index entry still points to the free span that holds its end.');
    } else if (trace && trace.file !== 0) lackEnd(layer, id, 'The place of its end has been used again.');
    else if (trace?.offset !== NO_PLACE && entries.size(id) % clusterSize === 0) untraced.push(id);
  }

  const loose = yield* withData(layer, [...free.values()]);
  const fitting = loose.filter(({ size }) => size < clusterSize);
  const paired = untraced.length === 1 && fitting.length === 1 ? fitting[0] : undefined;
  for (const id of untraced) {
    if (paired)
      attach(
        layer,
        id,
        paired,
        'Its end is a guess: it is the only object without one, and only one free span holds data.',
        true,
      );
    else if (fitting.length > 0)
      lackEnd(layer, id, 'Its index entry is cleared. If it had an end, that may be one of the freed ends.');
    else
      explain(
        layer,
        id,
        entries.state(id) === 'intact' ? 'inferred' : entries.state(id),
        'Its index entry is cleared and no free span holds data, so it is taken to have had no end.',
      );
  }
  for (const end of loose) if (end !== paired) addFreedEnd(layer, end);
}
