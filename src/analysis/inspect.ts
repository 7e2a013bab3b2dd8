import { grouped, zoneText } from '../core/bytes/display.ts';
import { HOLE, type Range } from '../core/bytes/source.ts';
import type { Disk } from '../disk/disk.ts';
import { actionsOf } from '../disk/editing/actions.ts';
import type { Action } from '../core/model/actions.ts';
import type { RegionKind } from '../core/model/claims.ts';
import { NONE, ROOT, TIME_KINDS, type Certainty, type EntryKind, type State, type Tag } from '../core/model/entries.ts';
import type { Fact } from '../core/model/format.ts';
import type { Structure } from '../core/model/structure.ts';
import type { Mount } from '../disk/mount.ts';
import { modeText, storedTime } from './listing.ts';
import { contentOf, decoderOf, fragmentsOf, logicalOffset, physicalRanges, placeAt, type Place } from './owners.ts';
import { fullPath, refOf, resolve, type EntryRef, type Found } from './refs.ts';

/** What is selected: an entry, bytes of the image, or with both, bytes of the entry in its logical order. */
export interface Target {
  readonly entry?: EntryRef;
  readonly span?: Range;
}

export interface EntryDetails {
  readonly ref: EntryRef;
  readonly name: string;
  /** To save or undelete it under. */
  readonly offeredName: string;
  readonly fullPath: string;
  readonly isRoot: boolean;
  readonly directory: boolean;
  readonly kind: EntryKind;
  readonly state: State;
  readonly certainty?: Certainty;
  readonly size: number;
  readonly readable: number;
  readonly why?: string;
  readonly overwrittenBy?: EntryRef;
  readonly tags: readonly Tag[];
  readonly facts: readonly Fact[];
  readonly actions: readonly Action[];
  readonly record?: number;
  /** The first `MOST_FRAGMENTS` of `fragmentCount`. */
  readonly fragments: readonly Range[];
  readonly fragmentCount: number;
}

/** All that the panes show about a selection, in image offsets. */
export interface Inspection {
  /** The first selected byte. Absent for a hole, or an entry with no bytes at all. */
  readonly offset?: number;
  /** The selected bytes, in order. */
  readonly ranges: readonly Range[];
  readonly mount?: number;
  readonly place?: Range & { readonly kind: RegionKind; readonly label: string };
  /** `cluster 12` */
  readonly block?: string;
  readonly fileOffset?: number;
  readonly entry?: EntryDetails;
  /** The selected entry is not in the index, but may be once that is complete. */
  readonly pending: boolean;
  /** For bytes, the record that holds the first. For an entry, the record that describes it. */
  readonly structure?: Structure;
  /** Up to 16 bytes from the start of the selection, for the value inspector. */
  readonly bytes: Uint8Array;
}

const MOST_FRAGMENTS = 500;

const capitalised = (text: string): string => text[0].toUpperCase() + text.slice(1);

function factsOf(disk: Disk, { mount, id }: Found): Fact[] {
  const { index, volume, detection } = mount;
  if (id === ROOT) {
    const partition = disk.partitionOf(mount);
    return [
      { name: 'Format', value: `${volume.title}. ${detection.reason}` },
      ...(partition ? [{ name: 'Partition', value: partition.description }] : []),
      ...volume.facts(index),
    ];
  }
  const { entries } = index;
  const { rawTimes, target, decoder, likelyName } = entries.notes(id) ?? {};
  const facts = [
    { name: 'Likely name', value: likelyName },
    { name: 'Points to', value: target },
    { name: 'Stored', value: decoder && capitalised(decoder.title) },
    ...TIME_KINDS.map((kind) => {
      const raw = rawTimes?.[kind];
      return { name: capitalised(kind), value: raw ? `Not a date: ${raw}` : storedTime(mount, id, kind) };
    }),
    { name: 'Time zone', value: zoneText(entries.zone(id)) },
    { name: 'Attributes', value: entries.attributes(id) },
    { name: 'Owner', value: entries.user(id) },
    { name: 'Mode', value: modeText(entries.mode(id)) },
    { name: 'ID', value: entries.formatId(id)?.toString() },
    ...(volume.entryFacts?.(index, id) ?? []),
  ];
  return facts.filter((fact): fact is Fact => Boolean(fact.value));
}

function detailsOf(disk: Disk, found: Found, fragments: readonly Range[]): EntryDetails {
  const { mount, id } = found;
  const { entries } = mount.index;
  const notes = entries.notes(id);
  const overwriter = notes?.overwrittenBy ?? NONE;
  const name =
    id === ROOT ? (disk.partitionOf(mount)?.name ?? (mount.volume.label || mount.volume.title)) : entries.name(id);
  return {
    ref: refOf(disk, found),
    name,
    offeredName: notes?.likelyName ?? name,
    fullPath: fullPath(disk, found),
    isRoot: id === ROOT,
    directory: entries.isDirectory(id),
    kind: entries.kind(id),
    state: entries.state(id),
    certainty: entries.certainty(id),
    size: entries.size(id),
    readable: contentOf(found).size,
    why: notes?.why,
    overwrittenBy: overwriter === NONE ? undefined : refOf(disk, { mount, id: overwriter }),
    tags: notes?.tags ?? [],
    facts: factsOf(disk, found),
    actions: actionsOf(mount, id),
    record: entries.record(id) === NONE ? undefined : mount.offset + entries.record(id),
    fragments: fragments.slice(0, MOST_FRAGMENTS),
    fragmentCount: fragments.length,
  };
}

/** The record that holds a byte, moved from volume offsets to image offsets. */
export function structureAt(offset: number, place: Place | undefined): Structure | undefined {
  if (!place?.inside) return undefined;
  const { mount, region } = place.inside;
  const structure = mount.volume.describe(offset - mount.offset, region, mount.index);
  if (!structure || mount.offset === 0) return structure;
  const fields = structure.fields.map((field) => ({
    ...field,
    offset: field.offset + mount.offset,
    target: field.target === undefined ? undefined : field.target + mount.offset,
  }));
  const links = structure.links?.map((link) => ({ ...link, offset: link.offset + mount.offset }));
  return { ...structure, offset: structure.offset + mount.offset, fields, links };
}

/** FAT12 cells share bytes, so a record that is just the `span` goes before another that holds its first byte. */
function structureOf(disk: Disk, offset: number, span?: Range): Structure | undefined {
  const at = (byte: number): Structure | undefined => structureAt(byte, placeAt(disk, byte));
  const first = at(offset);
  if (!span || span.length < 2 || first?.length !== span.length || first.offset === offset) return first;
  const last = at(offset + span.length - 1);
  return last?.offset === offset && last.length === span.length ? last : first;
}

export function blockText({ volume: { blocks }, offset: start }: Mount, offset: number): string | undefined {
  if (!blocks || offset < start + blocks.offset) return undefined;
  return `${blocks.name} ${grouped(blocks.firstNumber + Math.floor((offset - start - blocks.offset) / blocks.size))}`;
}

/** Where an entry is: its content, else what it owns (a folder's blocks), else its record. */
function rangesOfEntry({ mount, id }: Found, fragments: readonly Range[]): Range[] {
  const { claims, entries } = mount.index;
  if (id === ROOT) return [{ offset: mount.offset, length: 0 }];
  const stored = fragments.filter(({ offset }) => offset !== HOLE);
  if (stored.length > 0) return stored;
  const owned: Range[] = entries.isDirectory(id) ? claims.ownedBy((owner) => owner === id) : [];
  if (owned.length === 0 && entries.record(id) !== NONE) owned.push({ offset: entries.record(id), length: 1 });
  return owned.map(({ offset, length }) => ({ offset: mount.offset + offset, length }));
}

export function inspect(disk: Disk, { entry, span }: Target): Inspection {
  let found = resolve(disk, entry);
  let fragments = found ? fragmentsOf(found) : [];
  let ranges: Range[] = span && !entry ? [span] : [];
  if (found) ranges = span && !decoderOf(found) ? physicalRanges(fragments, span) : rangesOfEntry(found, fragments);
  const offset = ranges.length > 0 && ranges[0].offset !== HOLE ? ranges[0].offset : undefined;
  const bytes = found && span ? contentOf(found).read(span.offset, 16) : disk.source.read(offset ?? HOLE, 16);

  const place = offset === undefined ? undefined : placeAt(disk, offset);
  const mount = found?.mount ?? place?.inside?.mount;
  const record = found && !span ? found.mount.index.entries.record(found.id) : NONE;
  const described = mount && record !== NONE ? mount.offset + record : offset;
  const structure = described === undefined ? undefined : structureOf(disk, described, entry ? undefined : span);
  if (!entry && mount) {
    found = (structure?.entry ?? NONE) === NONE ? place?.owner : { mount, id: structure?.entry as number };
    fragments = found ? fragmentsOf(found) : [];
  }

  const region = place?.inside?.region;
  return {
    offset,
    ranges: ranges.filter((range) => range.offset !== HOLE).slice(0, MOST_FRAGMENTS),
    mount: mount && disk.mounts.indexOf(mount),
    place: place && {
      offset: region && mount ? mount.offset + region.offset : place.offset,
      length: (region ?? place).length,
      kind: place.kind,
      label: place.label,
    },
    block: mount && offset !== undefined ? blockText(mount, offset) : undefined,
    fileOffset: entry
      ? span?.offset
      : offset === undefined || (found && decoderOf(found))
        ? undefined
        : logicalOffset(fragments, offset),
    entry: found && detailsOf(disk, found, fragments),
    pending: entry !== undefined && !found && disk.mounts[entry.mount]?.surveyed === false,
    structure,
    bytes,
  };
}
