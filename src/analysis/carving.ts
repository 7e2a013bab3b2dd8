import { timeText } from '../core/bytes/display.ts';
import { sliceExtents } from '../core/bytes/extents.ts';
import { extentSource } from '../core/bytes/views.ts';
import type { RegionKind } from '../core/model/claims.ts';
import type { Certainty } from '../core/model/entries.ts';
import type { Range } from '../core/bytes/source.ts';
import type { Work } from '../core/work.ts';
import type { Disk } from '../disk/disk.ts';
import { carve } from '../recovery/carving/carve.ts';
import { carvedName, type Carved } from '../recovery/carving/carved.ts';
import type { Archive } from './archive.ts';
import { decoderOf, fragmentsOf, placeAt, rangesOfKinds } from './owners.ts';

const UNUSED: readonly RegionKind[] = ['free', 'deleted', 'unreachable', 'outside', 'unparsed'];

/** A carved file as the command line and the app list it. */
export interface CarvedRow {
  /** Its extension. */
  readonly type: string;
  readonly offset: number;
  readonly size: number;
  readonly certainty: Certainty;
  readonly complete: boolean;
  readonly name: string;
  readonly taken?: string;
  readonly extents: readonly Range[];
  /** The entry whose content starts with these very bytes. */
  readonly explainedBy?: { readonly volume: number; readonly path: string; readonly state: 'live' | 'deleted' };
  readonly why: string;
  sha256?: string;
}

/** Carves the space that no live entry has, or with `all` every byte. The survey must have run. */
export function carveDisk(disk: Disk, all: boolean, sighted?: (file: Carved) => void): Work<Carved[]> {
  return carve(disk.source, all ? [{ offset: 0, length: disk.source.size }] : rangesOfKinds(disk, UNUSED), sighted);
}

function entryOf(disk: Disk, { extents, size }: Carved): CarvedRow['explainedBy'] {
  const owner = placeAt(disk, extents[0].offset)?.owner;
  if (!owner || decoderOf(owner)) return undefined;
  const own = sliceExtents(fragmentsOf(owner), 0, size);
  const same = (part: Range, i: number): boolean => part.offset === own[i]?.offset && part.length === own[i].length;
  if (!extents.every(same)) return undefined;
  const { entries } = owner.mount.index;
  const state = entries.isLive(owner.id) ? 'live' : 'deleted';
  return { volume: owner.mount.offset, path: entries.path(owner.id), state };
}

export function carvedRow(disk: Disk, file: Carved): CarvedRow {
  const { extension, extents, size, certainty, complete, taken, why } = file;
  return {
    type: extension,
    offset: extents[0].offset,
    size,
    certainty,
    complete,
    name: carvedName(file),
    taken: taken === undefined ? undefined : timeText(taken).replace(' ', 'T'),
    extents,
    explainedBy: entryOf(disk, file),
    why,
  };
}

/** Each file has a remark, which gives its certainty and the entry that explains it. */
export function carvedArchive(disk: Disk, files: readonly Carved[]): Archive {
  const archive: Archive = { members: [], remarks: [] };
  for (const file of files) {
    const { name, size, certainty, taken, why, explainedBy } = carvedRow(disk, file);
    archive.members.push({ path: name, content: extentSource(disk.source, file.extents), modified: file.taken ?? NaN });
    archive.remarks.push({
      savedAs: name,
      row: { ...explainedBy, kind: 'file', size, created: taken, certainty, why },
    });
  }
  return archive;
}
