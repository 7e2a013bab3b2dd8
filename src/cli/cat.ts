import { entryRow, listedEntries } from '../analysis/listing.ts';
import type { Found } from '../analysis/refs.ts';
import { faultsIn } from '../core/bytes/chunked.ts';
import { chunksOf } from '../core/bytes/chunks.ts';
import { counted, grouped } from '../core/bytes/display.ts';
import { totalLength } from '../core/bytes/source.ts';
import type { Disk } from '../disk/disk.ts';
import type { Mount } from '../disk/mount.ts';
import { Failure } from './failure.ts';
import type { Flags } from './flags.ts';
import { warn, write } from './output.ts';
import { entriesAt, fromRoot, offsets, readEntries, volumesAt, warnOfGaps } from './reading.ts';

function matchesIn(mount: Mount, path: string | undefined, { deleted = false, id: wanted }: Flags): Found[] {
  const { entries } = mount.index;
  const isWanted = (id: number): boolean =>
    entries.isLive(id) !== deleted && (wanted === undefined || entries.formatId(id) === wanted);
  const found = path === undefined ? listedEntries(mount, deleted).filter(isWanted) : entriesAt(mount, path, isWanted);
  const files = found.filter((id) => !entries.isDirectory(id) || entries.size(id) > 0);
  return (files.length > 0 ? files : found).map((id) => ({ mount, id }));
}

function choose(disk: Disk, typedPath: string | undefined, flags: Flags): Found {
  const { volume, deleted, id } = flags;
  if (typedPath === undefined && id === undefined) throw new Failure('cat needs a PATH or --id; see blocklens --help');
  const mounts = volumesAt(disk, volume);
  readEntries(disk, deleted);
  const path = typedPath === undefined ? undefined : fromRoot(typedPath);
  const named = [path, id !== undefined && `with the id ${id}`].filter(Boolean).join(' ');
  const matches = mounts.flatMap((mount) => matchesIn(mount, path, flags));
  if (matches.length === 0) {
    const file = `${deleted ? 'deleted' : 'live'} file ${named}`;
    throw new Failure(
      warnOfGaps(mounts, 'searched')
        ? `no ${file} was found in what could be read`
        : `there is no ${file} in the image`,
    );
  }
  if (matches.some(({ mount }) => mount !== matches[0].mount)) {
    const where = offsets(matches.map(({ mount }) => mount));
    throw new Failure(`${path ?? `the id ${id}`} is in several volumes; choose one with --volume: ${where}`);
  }
  if (matches.length > 1) {
    const rows = matches.map((match) => entryRow(match.mount, match.id));
    const ids = [...new Set(rows.map((row) => row.id))];
    const advice = ids.length > 1 ? `. Choose with --id: ${ids.join(', ')}` : '';
    warn(
      `${rows.length} entries have the ${path ? `path ${path}; this is the first` : `id ${id}; this is ${rows[0].path}`}${advice}`,
    );
  }
  return matches[0];
}

export async function cat(disk: Disk, typedPath: string | undefined, flags: Flags): Promise<number> {
  const { mount, id } = choose(disk, typedPath, flags);
  const { path, kind, target, size, readable, recovery, certainty, why = '' } = entryRow(mount, id);
  if (kind === 'link')
    throw new Failure(`${path} is a link to ${target ?? 'an unknown place'}, and links are not followed`);
  if (size === undefined)
    throw new Failure(`${path} is ${kind === 'special' ? 'a device, pipe or socket' : 'a folder'}`);
  if (recovery === 'lost') throw new Failure(`the content of ${path} is lost. ${why}`);
  if (recovery && (recovery !== 'intact' || certainty === 'guess'))
    warn(`the recovery of ${path} is ${recovery} (${certainty}). ${why}`);
  // Set first, so that it holds if the reader closes the pipe early.
  if (readable !== undefined) process.exitCode = 2;
  const content = mount.index.content(id);
  for (const { bytes } of chunksOf(content)) await write(bytes.slice());
  if (readable === 0 && why) throw new Failure(`${path} cannot be read. ${why}`);
  if (readable !== undefined) {
    throw new Failure(`${path} is damaged: only ${grouped(readable)} of its ${counted(size, 'byte')} could be read`);
  }
  const undecoded = totalLength(faultsIn(content));
  if (undecoded === 0) return 0;
  throw new Failure(
    `${path} is damaged: ${counted(undecoded, 'byte')} could not be decoded, and zeros stand in for them`,
  );
}
