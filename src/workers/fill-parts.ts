import type { FillSource } from '../core/bytes/source.ts';

/** Each part of a Blob costs the browser about as much as reading this much does, so shorter fills are copied. */
const LEAST_TILE_BYTES = 64 * 1024;
const MOST_TILE_BYTES = 8 * 2 ** 20;

const tiles = new WeakMap<FillSource, Map<number, Blob>>();

/**
 * A stretch of a fill as parts for a Blob. Chromium copies a slice of a Blob that is in memory but shares a whole one,
 * so the stretch is made of whole tiles, each half the size of the one before.
 */
export function* fillParts(
  source: FillSource,
  offset: number,
  length: number,
): Generator<Blob | Uint8Array<ArrayBuffer>> {
  const period = source.pattern.length;
  const made = tiles.get(source) ?? new Map<number, Blob>();
  tiles.set(source, made);
  const lead = Math.min(length, (period - (offset % period)) % period);
  if (lead > 0) yield source.read(offset, lead);
  length -= lead;
  let size = period;
  while (2 * size <= MOST_TILE_BYTES) size *= 2;
  for (; size >= Math.max(period, LEAST_TILE_BYTES); size /= 2) {
    for (; length >= size; length -= size) {
      const tile = made.get(size) ?? new Blob([source.read(0, size)]);
      made.set(size, tile);
      yield tile;
    }
  }
  if (length > 0) yield source.read(0, length);
}
