import { crc32 } from '../../codecs/crc.ts';
import { grouped } from '../../core/bytes/display.ts';
import { endOf, HOLE, type Range } from '../../core/bytes/source.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Disk } from '../../disk/disk.ts';
import type { Whereabouts } from '../../disk/editing/move.ts';
import type { Mount } from '../../disk/mount.ts';
import { decoderOf, fragmentsOf, physicalRanges, placeAt, placeText } from '../owners.ts';
import type { Found } from '../refs.ts';

/** A file or folder, in terms that outlast the engine. */
export interface MarkedFile extends Whereabouts {
  /** The volume's offset. */
  readonly volume: number;
  /** Where it is in the unedited image, if an edit has moved it. */
  readonly unedited?: Whereabouts;
  /** The rest tell apart entries with one path, and find a deleted one whose name is damaged. */
  readonly record?: number;
  readonly id?: number;
  readonly size?: number;
  /** The CRC-32 of its first 4 KiB, where live files may share a path. */
  readonly crc?: number;
}

/** A file, bytes of the disk, or with both, bytes of the file in its logical order. */
export interface Bookmark {
  readonly note: string;
  readonly file?: MarkedFile;
  readonly range?: Range;
}

/**
 * `deleted`: the file was live when it was marked. `unsearched`: it may turn up once all of its volume is read.
 * `outside`: the range passes the end of the disk or file.
 */
export type BookmarkStatus = 'found' | 'deleted' | 'gone' | 'unsearched' | 'outside';

/** As the reports give it. Keys may be added, never renamed or removed. */
export interface BookmarkRow {
  readonly note: string;
  readonly status: BookmarkStatus;
  readonly volume?: number;
  readonly path?: string;
  readonly state?: 'live' | 'deleted';
  readonly fileOffset?: number;
  /** Of its first byte on the disk. */
  readonly offset?: number;
  readonly length?: number;
  /** For bytes of the disk: what the first is for. */
  readonly holds?: string;
}

export interface Located {
  readonly row: BookmarkRow;
  readonly found?: Found;
  /** On the disk. */
  readonly ranges: readonly Range[];
}

const hasNamesakes = ({ format }: Mount): boolean => format.maker?.traits.duplicateNames === true;

const crcOf = ({ index }: Mount, id: number): number => crc32(index.content(id).read(0, 4096));

export function markedFile({ mount, id }: Found): MarkedFile {
  const { entries } = mount.index;
  return {
    volume: mount.offset,
    path: entries.path(id),
    deleted: !entries.isLive(id),
    record: entries.record(id) === NONE ? undefined : entries.record(id),
    id: entries.formatId(id),
    size: entries.size(id),
    crc: hasNamesakes(mount) ? crcOf(mount, id) : undefined,
  };
}

/** The rows that have each of some values, from one pass that is made only when needed. */
function rowsBy<Value>(count: number, valueOf: (id: number) => Value, wanted: Value[]): (value: Value) => number[] {
  let rows: Map<Value, number[]> | undefined;
  return (value) => {
    if (!rows) {
      rows = new Map(wanted.map((one) => [one, []]));
      for (let id = 0; id < count; id++) rows.get(valueOf(id))?.push(id);
    }
    return rows.get(value) ?? [];
  };
}

const nameOf = ({ path }: Whereabouts): string => path.slice(path.lastIndexOf('/') + 1);

/** In a deleted name, `?` is a lost character. */
const couldBeSame = (a: string, b: string): boolean =>
  a.length === b.length && a.split('').every((char, i) => char === b[i] || char === '?' || b[i] === '?');

/** Finds any of `files` in a volume. It gives nothing where several entries fit equally well. */
function finderIn(
  mount: Mount,
  files: readonly MarkedFile[],
  edited: boolean,
): (file: MarkedFile) => number | undefined {
  const { entries } = mount.index;
  const records = files.flatMap(({ record }) => record ?? []);
  const names = files.flatMap((file) => [nameOf(file), nameOf(file.unedited ?? file)]);
  const byRecord = rowsBy(entries.count, (id) => entries.record(id), records);
  const byName = rowsBy(entries.count, (id) => entries.name(id), names);
  const only = (ids: number[]): number | undefined => (ids.length === 1 ? ids[0] : undefined);
  return (file) => {
    const atRecord = byRecord(file.record ?? NONE);
    const sameSize = (id: number): boolean => entries.size(id) === (file.size ?? entries.size(id));
    const at = (place: Whereabouts): number | undefined => {
      const fits = (id: number): boolean => entries.isLive(id) !== place.deleted && entries.path(id) === place.path;
      const exact = atRecord.find(fits);
      if (exact !== undefined && file.crc === undefined) return exact;
      const alike = byName(nameOf(place)).filter(fits);
      // Compacting may hand one namesake's record to another, and replacing content keeps the record.
      if (file.crc !== undefined) {
        const same = alike.filter((id) => sameSize(id) && crcOf(mount, id) === file.crc);
        return same.find((id) => id === exact) ?? only(same) ?? exact;
      }
      const sameId = only(alike.filter((id) => file.id !== undefined && entries.formatId(id) === file.id));
      return sameId ?? only(place.deleted ? alike.filter(sameSize) : alike);
    };
    // Deleting an entry, or undoing that, keeps its record but not always its name.
    const inPlace = (): number | undefined =>
      only(atRecord.filter((id) => sameSize(id) && couldBeSame(entries.path(id), file.path)));
    const before = file.unedited && !edited ? file.unedited : undefined;
    return at(file) ?? (before && at(before)) ?? inPlace() ?? at({ ...file, deleted: true });
  };
}

function locateBytes(disk: Disk, note: string, range: Range): Located {
  const status = endOf(range) > disk.source.size ? 'outside' : 'found';
  return { row: { note, status, ...range, holds: placeText(disk, placeAt(disk, range.offset)) }, ranges: [range] };
}

function locateFile({ note, range }: Bookmark, file: MarkedFile, mount?: Mount, id?: number): Located {
  const given = { volume: file.volume, path: file.path, fileOffset: range?.offset };
  if (!mount || id === undefined) {
    const unscanned = file.deleted && mount?.volume.deepScan?.purpose === 'recovery' && !mount.scanned;
    const partial = mount && (!mount.surveyed || unscanned || mount.index.cutShort || mount.volume.notParsed);
    return { row: { note, status: partial ? 'unsearched' : 'gone', ...given, length: range?.length }, ranges: [] };
  }
  const [found, { entries }] = [{ mount, id }, mount.index];
  const fragments = fragmentsOf(found);
  const ranges = (range && !decoderOf(found) ? physicalRanges(fragments, range) : fragments).filter(
    ({ offset }) => offset !== HOLE,
  );
  // A folder or an empty file is marked at its record.
  if (!range && ranges.length === 0 && entries.record(id) !== NONE)
    ranges.push({ offset: mount.offset + entries.record(id), length: 1 });
  const [live, size] = [entries.isLive(id), entries.size(id)];
  const row: BookmarkRow = {
    note,
    status: !live && !file.deleted ? 'deleted' : range && endOf(range) > size ? 'outside' : 'found',
    ...given,
    path: entries.path(id),
    state: live ? 'live' : 'deleted',
    offset: ranges.at(0)?.offset,
    length: range?.length ?? (entries.kind(id) === 'file' || size > 0 ? size : undefined),
  };
  return { row, found, ranges };
}

/** Where each bookmark is now. It costs a pass or two over the entries, however many bookmarks there are. */
export function locate(disk: Disk, bookmarks: readonly Bookmark[], edited: boolean): Located[] {
  const files = bookmarks.flatMap(({ file }) => file ?? []);
  const finders = new Map(disk.volumes.map((mount) => [mount, finderIn(mount, files, edited)]));
  return bookmarks.map((bookmark) => {
    const { note, file, range } = bookmark;
    if (!file) return locateBytes(disk, note, range as Range);
    const mount = disk.volumes.find(({ offset }) => offset === file.volume);
    return locateFile(bookmark, file, mount, mount && finders.get(mount)?.(file));
  });
}

const REMARKS: Readonly<Record<BookmarkStatus, string>> = {
  found: '',
  deleted: 'Deleted since',
  gone: 'The file is gone',
  unsearched: 'Not in what has been read',
  outside: 'Passes the end',
};

export const statusText = ({ status, state }: BookmarkRow): string =>
  REMARKS[status] || (state === 'deleted' ? 'Deleted' : '');

export const subjectText = ({ path, fileOffset, holds = '' }: BookmarkRow): string =>
  path === undefined ? holds : fileOffset === undefined ? path : `${path}, from byte ${grouped(fileOffset)}`;
