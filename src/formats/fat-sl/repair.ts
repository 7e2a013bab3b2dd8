import type { Files } from '../fat/files.ts';
import { tooManySlots } from '../fat/folder.ts';
import { MAX_SLOTS } from '../fat/layout.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import type { Layer } from './layer.ts';
import { FIRST_SLOT, type Place } from './layout.ts';
import { Objects } from './objects.ts';
import type { Packing } from './packing.ts';
import { SpanPool } from './span-pool.ts';
import { readSpans, uncovered } from './spans.ts';

/** Objects lose any long-name slots, which have no place in the array. Other entries that are in the way go last. */
function* restoreSlots(files: Files, layer: Layer): Work {
  const { entries } = layer.index;
  const folder = files.folder(layer.folder);
  const positionOf = (id: number): number => folder.positionOf(entries.record(id));
  const moves: { slot: number; bytes: Uint8Array }[] = [];
  for (const { id, slot } of layer.objects.values()) {
    const position = positionOf(id);
    if (slot >= MAX_SLOTS) throw tooManySlots();
    if (position !== slot || folder.startOf(position) < position) moves.push({ slot, bytes: folder.read(position) });
    if (moves.at(-1)?.slot === slot) folder.erase(position);
    if (id % 256 === 0) yield;
  }
  const evicted = layer.others.flatMap((id) => {
    const [last, first] = [positionOf(id), folder.startOf(positionOf(id))];
    const bytes = folder.read(first, last + 1 - first);
    const inTheWay = Array.from({ length: last + 1 - first }, (_, i) => first + i).some((slot) =>
      layer.objects.has(slot),
    );
    if (inTheWay) folder.erase(last);
    return inTheWay ? [bytes] : [];
  });
  for (const { slot, bytes } of moves.sort((a, b) => b.slot - a.slot)) folder.put(slot, bytes);
  if (evicted.length > 0) folder.add(evicted);
}

function rebuildBitmap(packing: Packing, layer: Layer): void {
  for (let slot = FIRST_SLOT; slot < (layer.ends?.count ?? 0); slot++) packing.setUsed(slot, false);
  for (const { slot } of layer.objects.values()) {
    if (slot >= MAX_SLOTS) throw tooManySlots();
    packing.setEnd(slot, packing.endOf(slot));
    packing.setUsed(slot, true);
  }
}

/** Every byte of the data files that no end has is free. */
function rebuiltPool(layer: Layer): SpanPool {
  const ends: Place[] = [];
  for (let slot = 0; slot < (layer.ends?.count ?? 0); slot++) {
    const end = layer.endOf(slot);
    if (end.size > 0 && layer.locate(end)) ends.push(end);
  }
  const pool = new SpanPool(readSpans(layer), true);
  for (const gap of uncovered(layer, ends)) pool.give(gap);
  return pool;
}

function freeOrphanEnds(objects: Objects, layer: Layer): void {
  for (let slot = FIRST_SLOT; slot < (layer.ends?.count ?? 0); slot++) {
    const end = layer.endOf(slot);
    if (end.size === 0 || layer.objects.has(slot)) continue;
    if (!layer.locate(end)) objects.packing?.setEnd(slot);
    objects.drop(slot, true);
  }
  for (let slot = 0; slot < FIRST_SLOT; slot++) objects.packing?.setEnd(slot);
}

export const LAYER_REPAIRS: readonly string[] = ['slots', 'bitmap', 'spans', 'orphan-ends'];

export function* repairLayer(files: Files, layer: Layer, action: string): Work {
  if (action === 'slots') return yield* restoreSlots(files, layer);
  const objects = new Objects(files, layer, action === 'spans' ? rebuiltPool(layer) : undefined);
  if (!objects.packing) throw new Refusal('This volume does not pack ends.');
  if (action === 'bitmap') rebuildBitmap(objects.packing, layer);
  if (action === 'orphan-ends') freeOrphanEnds(objects, layer);
  yield* objects.save();
}
