import type { Range } from '../bytes/source.ts';
import { ClaimTable, KIND_IDS, type Claim } from './claims.ts';
import { RegionMap } from './regions.ts';

/**
 * Settles who has each byte among ranges that are no part of an index, such as those of deleted files. Of two ranges of
 * one kind, the first wins. Unless given, a range is `deleted` and its owner is its place in the list.
 */
export function ownerMap(ranges: readonly (Range & Partial<Claim>)[], size: number): RegionMap {
  const table = new ClaimTable();
  ranges.forEach(({ offset, length, kind = 'deleted', label = '', owner }, i) =>
    table.add(offset, length, KIND_IDS[kind], label, owner ?? i),
  );
  return new RegionMap(table, size, { kind: 'free', label: '' });
}
