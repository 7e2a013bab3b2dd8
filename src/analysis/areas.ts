import { endOf, type Range } from '../core/bytes/source.ts';
import { KIND_IDS, type RegionKind } from '../core/model/claims.ts';
import { NONE, ROOT } from '../core/model/entries.ts';
import type { Disk } from '../disk/disk.ts';
import type { Mount } from '../disk/mount.ts';
import { KIND_LOOKS } from './kinds.ts';
import { kindTotals } from './map-bins.ts';
import { placesIn } from './owners.ts';

/** A stretch of the image that has a name: a partition, a table, a gap, or a part of a volume. */
export interface Area extends Range {
  readonly title: string;
  /** What the partition table calls it. */
  readonly partition?: string;
  /** Set where the area is a volume. */
  readonly mount?: number;
  /** It lies between the partitions. */
  readonly gap?: boolean;
  /** Its bytes of each kind, by kind ID. */
  readonly totals: readonly number[];
}

type Named = Omit<Area, 'totals'>;

/** Smaller structures are records, not areas, unless one is alone of its kind and starts a sector. */
const LEAST_AREA_BYTES = 512;
/** A stretch between two structures that is a smaller share of the volume than this is only padding. */
const LEAST_SHARE = 1 / 200;

const measured = (disk: Disk, area: Named): Area => ({ ...area, totals: kindTotals(disk, area.offset, endOf(area)) });

/** The tables, partitions and gaps, which cover the image exactly once. */
export function diskAreas(disk: Disk): Area[] {
  const areas: Named[] = [];
  for (const { offset, length, mount } of disk.segments) {
    if (mount && !mount.volume.partitions) {
      const partition = disk.partitionOf(mount)?.name;
      areas.push({ offset, length, title: mount.volume.title, partition, mount: disk.mounts.indexOf(mount) });
      continue;
    }
    for (const place of placesIn(disk, offset, offset + length)) {
      const gap = place.kind !== 'metadata' && place.kind !== 'slack';
      const title = gap || !mount ? place.label : mount.volume.title;
      const last = areas.at(-1);
      const start = last?.title === title && last.mount === undefined ? (areas.pop() as Named).offset : place.offset;
      areas.push({ offset: start, length: endOf(place) - start, title, gap });
    }
  }
  return areas.map((area) => measured(disk, area));
}

/** For each label of the format's own metadata, its longest run; in image offsets, and in the order of their worth. */
function structuresOf({ index: { claims, entries }, offset: base, source }: Mount): Named[] {
  const [latest, longest] = [new Map<string, Range>(), new Map<string, Range>()];
  const repeated = new Set<string>();
  for (let id = 0; id < claims.count; id++) {
    const owner = claims.owners.data[id];
    if (claims.ranks.data[id] !== KIND_IDS.metadata || (owner !== NONE && owner !== ROOT && !entries.isSystem(owner)))
      continue;
    const claim = claims.get(id);
    const before = latest.get(claim.label);
    const offset = before && endOf(before) === claim.offset ? before.offset : claim.offset;
    const run = { offset, length: source.available(offset, endOf(claim) - offset) };
    if (before) repeated.add(claim.label);
    latest.set(claim.label, run);
    if (run.length > (longest.get(claim.label)?.length ?? 0)) longest.set(claim.label, run);
  }
  const runs = [...longest].map(([title, { offset, length }]) => ({ title, offset: base + offset, length }));
  const first = Math.min(...runs.map(({ offset }) => offset));
  const standsAlone = ({ title, offset }: Named): boolean =>
    !repeated.has(title) && (offset - base) % LEAST_AREA_BYTES === 0;
  return runs
    .filter((run) => run.length >= LEAST_AREA_BYTES || run.offset === base || standsAlone(run))
    .sort((a, b) => Number(b.offset === first) - Number(a.offset === first) || b.length - a.length);
}

/** The slack after a structure is the rest of its room, and not the start of what follows. */
function withPadding(disk: Disk, mount: Mount, area: Named): Named {
  const [next] = placesIn(disk, endOf(area), mount.offset + mount.source.size);
  const isPadding = next?.kind === 'slack' && next.length < Math.max(area.length, LEAST_AREA_BYTES);
  return isPadding ? { ...area, length: area.length + next.length } : area;
}

/** What lies between the structures is the room for data, unless it is nearly all of one other kind. */
function between(disk: Disk, offset: number, end: number): Area {
  const totals = kindTotals(disk, offset, end);
  const has = (...kinds: RegionKind[]): boolean => kinds.some((kind) => totals[KIND_IDS[kind]] > 0);
  const main = (Object.keys(KIND_IDS) as RegionKind[]).find((kind) => totals[KIND_IDS[kind]] > 0.99 * (end - offset));
  const title = has('data', 'deleted') || !main ? 'Data' : KIND_LOOKS[main].title;
  return { offset, length: end - offset, title, totals };
}

/** A volume's main structures and the room between them, in order. Small structures give way until `most` are left. */
export function volumeAreas(disk: Disk, mount: Mount, most: number): Area[] {
  const structures = structuresOf(mount).slice(0, most);
  for (; ; structures.pop()) {
    const areas: Area[] = [];
    let at = mount.offset;
    const fillTo = (end: number): void => {
      if (end - at > mount.source.size * LEAST_SHARE) areas.push(between(disk, at, end));
    };
    for (const structure of structures.toSorted((a, b) => a.offset - b.offset)) {
      if (structure.offset < at) continue;
      fillTo(structure.offset);
      const area = withPadding(disk, mount, structure);
      areas.push(measured(disk, area));
      at = endOf(area);
    }
    fillTo(mount.offset + mount.source.size);
    if (areas.length <= most || structures.length === 0) return areas;
  }
}
