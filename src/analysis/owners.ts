import { appendRange, contains, endOf, HOLE, type ByteSource, type Range } from '../core/bytes/source.ts';
import type { Disk } from '../disk/disk.ts';
import type { RegionKind } from '../core/model/claims.ts';
import { NONE, ROOT, type Decoder } from '../core/model/entries.ts';
import type { Region, RegionMap } from '../core/model/regions.ts';
import type { Mount } from '../disk/mount.ts';
import { fullPath, type Found } from './refs.ts';

/** A region cut to a range, in image offsets. */
export interface Place extends Range {
  readonly kind: RegionKind;
  readonly label: string;
  readonly owner?: Found;
  /** The mount, and its region in volume offsets. Absent outside every mount. */
  readonly inside?: { readonly mount: Mount; readonly region: Region };
}

/** While a volume is being indexed, its map is flattened again only when it has grown by half. */
export const regionsOf = (mount: Mount): RegionMap => mount.index.regions(mount.surveyed ? 0 : 1 / 3);

/** The places that make up a range of the image, in order; with `kinds`, only those. */
export function* placesIn(disk: Disk, start: number, end: number, kinds?: readonly RegionKind[]): Generator<Place> {
  for (const segment of disk.segmentsIn(start, end)) {
    const { mount } = segment;
    if (!mount) {
      if (!kinds || kinds.includes('outside')) yield { ...segment, kind: 'outside', label: 'Before the chosen offset' };
      continue;
    }
    for (const region of regionsOf(mount).within(segment.offset - mount.offset, segment.length, kinds)) {
      const offset = Math.max(segment.offset, mount.offset + region.offset);
      const length = Math.min(endOf(segment), mount.offset + endOf(region)) - offset;
      const owner = region.owner === NONE ? undefined : { mount, id: region.owner };
      yield { offset, length, kind: region.kind, label: region.label, owner, inside: { mount, region } };
    }
  }
}

export const placeAt = (disk: Disk, offset: number): Place | undefined =>
  placesIn(disk, offset, offset + 1).next().value ?? undefined;

/** `File data of /a/b.txt`, `Boot sector` */
export function placeText(disk: Disk, place: Pick<Place, 'label' | 'owner'> | undefined): string {
  if (!place) return 'Past the end of the image';
  return place.owner && place.owner.id !== ROOT ? `${place.label} of ${fullPath(disk, place.owner)}` : place.label;
}

/** The stretches of the image that are of the given kinds, with neighbours joined. */
export function rangesOfKinds(disk: Disk, kinds: readonly RegionKind[]): Range[] {
  const ranges: Range[] = [];
  for (const { offset, length } of placesIn(disk, 0, disk.source.size, kinds)) appendRange(ranges, offset, length);
  return ranges;
}

/** An entry's stored bytes in logical order, in image offsets. Holes stay holes. */
export function fragmentsOf({ mount, id }: Found): Range[] {
  const fragments: Range[] = [];
  for (const { offset, length } of mount.index.entries.extents(id)) {
    appendRange(fragments, offset === HOLE ? HOLE : mount.offset + offset, length);
  }
  return fragments;
}

/** If there is one, a byte of the content has no one place in the image. */
export const decoderOf = ({ mount, id }: Found): Decoder | undefined => mount.index.entries.notes(id)?.decoder;

export const contentOf = ({ mount, id }: Found): ByteSource => mount.index.content(id);

/** Where a logical range of a file lies in the image. */
export function physicalRanges(fragments: readonly Range[], { offset, length }: Range): Range[] {
  const ranges: Range[] = [];
  for (let i = 0, start = 0; i < fragments.length && start < offset + length; start += fragments[i++].length) {
    const skip = Math.max(0, offset - start);
    const count = Math.min(fragments[i].length, offset + length - start) - skip;
    if (count > 0)
      ranges.push({ offset: fragments[i].offset === HOLE ? HOLE : fragments[i].offset + skip, length: count });
  }
  return ranges;
}

/** Which byte of a file lies at an offset of the image, if any does. */
export function logicalOffset(fragments: readonly Range[], offset: number): number | undefined {
  for (let i = 0, start = 0; i < fragments.length; start += fragments[i++].length) {
    if (fragments[i].offset !== HOLE && contains(fragments[i], offset)) return start + offset - fragments[i].offset;
  }
  return undefined;
}
