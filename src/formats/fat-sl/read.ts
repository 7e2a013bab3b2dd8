import { appendRange, totalLength, type Range } from '../../core/bytes/source.ts';
import { TreeReader, type Fat } from '../fat/read.ts';
import type { EntryNotes, Tag } from '../../core/model/entries.ts';
import { finish, type Work } from '../../core/work.ts';
import type { CatchUp } from '../../core/model/writer.ts';
import { Layer } from './layer.ts';
import type { ObjectName, Place } from './layout.ts';

export function tagsOf(layer: Layer, object: ObjectName): Tag[] {
  const tags = [
    { group: 'Class', text: layer.className(object) },
    { group: 'Layer type', text: layer.layerName(object) },
  ];
  const volume = layer.info.entryPoints.get(object.slot);
  return volume === undefined ? tags : [...tags, { group: 'Entry point', text: volume || '(no name)' }];
}

/** The extents of a FAT file followed by those of its end. An end would be misplaced after a file that is cut short. */
export function withEnd(extents: Range[], size: number, end: readonly Range[]): Range[] {
  if (totalLength(extents) === size) for (const { offset, length } of end) appendRange(extents, offset, length);
  return extents;
}

/** An end is no surer than the data file that it lies in. */
function doubtAboutEnd({ objects, index: { entries } }: Layer, id: number, end: Place): EntryNotes | undefined {
  const holder = objects.get(end.file)?.id;
  const doubt = holder !== undefined && entries.notes(holder)?.why;
  if (!doubt) return undefined;
  return { why: `${entries.notes(id)?.why ?? ''} Its end lies in ${entries.name(holder)}: ${doubt}`.trim() };
}

/** Turns the FAT files of `slvol` into objects: each gets its tags, and its end after its own bytes. */
export function* joinEnds(layer: Layer, wanted: (id: number) => boolean = () => true): Work {
  const { entries } = layer.index;
  const shared = new Map<number, EntryNotes>();
  for (const object of layer.objects.values()) {
    const { id, slot } = object;
    if (!wanted(id)) continue;
    const kind = layer.info.entryPoints.has(slot) ? -slot : object.objectClass * 32 + object.layer;
    if (!shared.has(kind)) shared.set(kind, { tags: tagsOf(layer, object) });
    entries.update(id, { id: slot, notes: shared.get(kind) });
    const end = layer.endOf(slot);
    if (end.size > 0 && layer.canBePacked(object)) {
      const size = entries.size(id);
      const extents = withEnd(entries.extents(id), size, layer.locate(end) ?? []);
      entries.update(id, { size: size + end.size, extents, notes: doubtAboutEnd(layer, id, end) });
    }
    if (id % 2048 === 0) yield;
  }
}

/** Follows an add of objects: the new slots, and the files of the machinery that have grown. */
export function catchUpObjects(fat: Fat, newSlots: CatchUp, resized: ReadonlySet<number>): CatchUp {
  return (index) => {
    const { claims, entries } = index;
    const firstNew = entries.count;
    claims.retractOwnedBy(resized);
    const reader = new TreeReader(fat, index);
    for (const id of resized) finish(reader.readAgain(id));
    newSlots(index);
    finish(joinEnds(new Layer(index, fat.codePage), (id) => id >= firstNew || resized.has(id)));
  };
}
