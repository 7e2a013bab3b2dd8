import { EMPTY, MemorySource, type Range } from '../../core/bytes/source.ts';
import { SliceSource } from '../../core/bytes/views.ts';
import { isError, refuseDamage } from '../../core/model/damage.ts';
import type { Finding } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import type { Files } from '../fat/files.ts';
import { Namer } from '../fat/new-slots.ts';
import { sizeOf } from '../fat/slots.ts';
import { packAll } from './create.ts';
import { encodeInfo, MAX_INFO_BYTES, withEntryPoints, withIndex } from './info.ts';
import type { Layer, StoredObject, Table } from './layer.ts';
import { base32, formatName, INDEX_HEADER, INFO_NAME, NO_END, parseName, TAG, type Place } from './layout.ts';
import { putObjects, slotTaker } from './objects.ts';
import { Packing } from './packing.ts';
import { SpanPool } from './span-pool.ts';
import { freeSpans, readSpans } from './spans.ts';

// Changes to the storage layer as a whole, in place.

export function saveInfo(files: Files, { index, info, infoFile }: Layer, text: string): void {
  if (text === info.text) return;
  if (index.entries.size(infoFile) > MAX_INFO_BYTES || index.findings.damagedEntries().has(infoFile))
    throw new Refusal(`${INFO_NAME} cannot be read whole, so editing it would lose the rest.`);
  files.replace(infoFile, encodeInfo(text));
}

function refuseUnsound({ index }: Layer, tolerated?: RegExp): void {
  const isUnsound = (found: Finding): boolean => isError(found) || found.code.endsWith('.index-unnamed');
  refuseDamage(index, (found) => isUnsound(found) && !tolerated?.test(found.code));
}

function discard(files: Files, { id }: StoredObject): void {
  files.release(id);
  files.vacate(id);
}

/** Gives an object's FAT file the bytes of its end. */
export function takeEndBack({ session, index }: Files, id: number): Range[] {
  const [record, content] = [index.entries.record(id), index.content(id)];
  const stored = sizeOf(session.slotAt(record), 0);
  const chain = session.resizeFile(record, content.size);
  session.space.fill(chain, new SliceSource(content, stored), stored);
  return chain;
}

/** The index stays with a count of 0, which is how the specification says that packing is off. */
export function* unpackEnds(files: Files, layer: Layer): Work {
  const index = layer.ends as Table;
  refuseUnsound(layer);
  const objects = [...layer.objects.values()];
  // First, so that a full volume has their clusters for the ends. Those are read from the volume as it was.
  for (const object of objects) if (layer.isMachinery(object) && object.id !== index.id) discard(files, object);
  files.replace(index.id, new MemorySource(INDEX_HEADER.encode({ tag: TAG.index })));
  for (const [i, object] of objects.entries()) {
    if (!layer.isMachinery(object) && layer.endOf(object.slot).size > 0) takeEndBack(files, object.id);
    if (i % 256 === 255) yield i / objects.length;
  }
}

export function* packEnds(files: Files, layer: Layer): Work {
  const { index, info } = layer;
  refuseUnsound(layer);
  const stale = layer.dataFiles().find(({ id }) => index.entries.size(id) > 0);
  if (stale) throw new Refusal(`${index.entries.path(stale.id)} may still hold ends, though no index leads to them.`);
  const objects = [...layer.objects.values()].filter((object) => !layer.isMachinery(object));
  for (const object of layer.objects.values()) if (layer.isMachinery(object)) discard(files, object);

  const folder = files.folder(layer.folder);
  const isTaken = (slot: number): boolean => !folder.isFree(slot);
  const indexSlot = info.indexSlot ?? slotTaker(isTaken)();
  const whole = new Map(objects.map(({ id, slot }) => [slot, { name: '', content: index.content(id) }]));
  const packed = new Map(packAll(whole, indexSlot, files.session.geometry.clusterSize, isTaken));
  for (const [i, { id, slot }] of objects.entries()) {
    files.session.resizeFile(index.entries.record(id), (packed.get(slot)?.content ?? EMPTY).size);
    packed.delete(slot);
    if (i % 256 === 255) yield i / objects.length;
  }
  yield* putObjects(files, layer, packed);
  saveInfo(files, layer, withIndex(info.text, indexSlot));
}

/** Writes the index, bitmap and span list for the new slots. The last two become plain files, as they may grow. */
function renumberTables(files: Files, layer: Layer, moved: ReadonlyMap<number, number>, used: readonly number[]): void {
  const { ends, bitmapFile, spansFile } = layer;
  if (!ends || !layer.packs) return;
  const slotOf = (slot: number): number => moved.get(slot) ?? 0;
  const placed = (place: Place): Place => (place.size > 0 ? { ...place, file: slotOf(place.file) } : NO_END);
  const spans = readSpans(layer);
  const pool = new SpanPool(spans, true);
  for (const span of freeSpans(spans)) pool.give(placed(span));
  const header = { count: 0, bitmapSlot: slotOf(layer.bitmapSlot), spansSlot: slotOf(layer.spansSlot) };
  const index = INDEX_HEADER.encode(header, true, ends.bytes.slice(0, INDEX_HEADER.size));
  const { clusterSize } = files.session.geometry;
  const packing = new Packing({ clusterSize, index, bitmap: new Uint8Array(0), pool, takeSlot: () => 0 });
  for (const slot of [0, 1, ...used]) packing.occupy(slot);
  for (const [old, slot] of moved) packing.setEnd(slot, placed(layer.endOf(old)));
  for (const table of [bitmapFile, spansFile]) if (table) packing.release(slotOf(table.slot));
  files.replace(ends.id, new MemorySource(packing.indexBytes()));
  if (bitmapFile) files.replace(bitmapFile.id, new MemorySource(packing.bitmapBytes()));
  if (spansFile) files.replace(spansFile.id, new MemorySource(pool.encode()));
}

/** The specification's second way of recovery: every entry keeps its position, and what refers to it follows. */
export function* renumber(files: Files, layer: Layer): Work {
  const { entries } = layer.index;
  const { info } = layer;
  refuseUnsound(layer, /\.(wrong-slot|duplicate-slot|bitmap)$/);
  const folder = files.folder(layer.folder);
  const moved = new Map<number, number>();
  const used: number[] = [];
  for (const id of entries.liveChildren(layer.folder)) {
    const name = entries.isDirectory(id) ? undefined : parseName(entries.name(id));
    if (!name) continue;
    const slot = folder.positionOf(entries.record(id));
    const renamed = new Namer([]).slots(formatName({ ...name, slot }), files.templateOf(id));
    folder.erase(slot);
    folder.put(slot, renamed);
    if (layer.objectOf(id)) moved.set(name.slot, slot);
    if (used.push(slot) % 256 === 0) yield;
  }
  renumberTables(files, layer, moved, used);
  const points = Array.from(info.entryPoints, ([slot, name]): [number, string] => {
    // Left as it is, it would name whichever object gets that number.
    if (!moved.has(slot))
      throw new Refusal(
        `The entry point “${name}” names slot ${base32(slot)}, which holds no object. Remove it first.`,
      );
    return [moved.get(slot) as number, name];
  });
  saveInfo(files, layer, withIndex(withEntryPoints(info.text, points), moved.get(info.indexSlot ?? 0)));
}
