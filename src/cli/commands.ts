import { createHasher } from '../analysis/hashes.ts';
import { entryRow, findingRows, hasContent, listedEntries, volumeRow, type EntryRow } from '../analysis/listing.ts';
import { faultsIn } from '../core/bytes/chunked.ts';
import { chunksOf } from '../core/bytes/chunks.ts';
import { byteSize, counted, grouped, hex, visible } from '../core/bytes/display.ts';
import type { Disk } from '../disk/disk.ts';
import { finish } from '../core/work.ts';
import type { Mount } from '../disk/mount.ts';
import { Failure } from './failure.ts';
import { jsonLine, warn, write, writeLines } from './output.ts';

export interface Flags {
  readonly json?: boolean;
  readonly deleted?: boolean;
  readonly hash?: boolean;
  readonly volume?: number;
}

function volumeLine({ volume, offset, source }: Mount): string {
  const label = volume.label ? ` “${volume.label}”` : '';
  const advice = volume.notParsed ? ` (not parsed) ${volume.notParsed}` : '';
  return visible(`${volume.title}${label} at offset ${offset}, ${byteSize(source.size)}${advice}`);
}

function entryLine(row: EntryRow, { hash, deleted }: Flags): string {
  const columns = [
    ...(deleted ? [(row.recovery ?? 'live').padEnd(8)] : []),
    ...(hash ? [(row.sha256 ?? '-').padEnd(64)] : []),
    (row.size === undefined ? '-' : grouped(row.size)).padStart(13),
    (row.modified?.replace('T', ' ').slice(0, 19) ?? '-').padEnd(19),
    row.path + (row.kind === 'directory' && row.path !== '/' ? '/' : ''),
    ...(row.readable === undefined ? [] : [`(only ${counted(row.readable, 'byte')} can be read)`]),
  ];
  return visible(columns.join('  '));
}

function readEntries(disk: Disk, deleted?: boolean): void {
  finish(deleted ? disk.runScans('recovery') : disk.runIndex());
}

export async function ls(disk: Disk, flags: Flags): Promise<number> {
  readEntries(disk, flags.deleted);
  const hasher = flags.hash ? await createHasher(['sha256']) : undefined;
  function* lines(): Generator<string> {
    for (const mount of disk.volumes) {
      yield flags.json ? jsonLine(volumeRow(mount)) : volumeLine(mount);
      for (const id of listedEntries(mount, flags.deleted ?? false)) {
        const row = entryRow(mount, id);
        if (hasher && hasContent(row)) {
          const content = mount.index.content(id);
          const { sha256 } = finish(hasher(content));
          if (faultsIn(content).length === 0) row.sha256 = sha256;
          else warn(`${row.path} has no hash, because part of it is damaged and cannot be decoded`);
        }
        yield flags.json ? jsonLine(row) : entryLine(row, flags);
      }
    }
  }
  await writeLines(lines());
  return 0;
}

/** Exact matches, or failing those, the ones that the format itself would take for the same name. */
function matchesIn(mount: Mount, path: string, deleted: boolean): { mount: Mount; id: number }[] {
  const { entries } = mount.index;
  const key = mount.format.maker?.traits.nameKey ?? String;
  const alike = listedEntries(mount, deleted).filter(
    (id) => entries.isLive(id) !== deleted && key(entries.path(id)) === key(path),
  );
  const exact = alike.filter((id) => entries.path(id) === path);
  const found = exact.length > 0 ? exact : alike;
  const files = found.filter((id) => !entries.isDirectory(id) || entries.size(id) > 0);
  return (files.length > 0 ? files : found).map((id) => ({ mount, id }));
}

export async function cat(disk: Disk, typedPath: string, { volume, deleted = false }: Flags): Promise<number> {
  const offsets = (mounts: readonly Mount[]): string => [...new Set(mounts.map(({ offset }) => offset))].join(', ');
  const mounts = disk.volumes.filter(({ offset }) => volume === undefined || offset === volume);
  if (mounts.length === 0) throw new Failure(`no volume starts at ${volume}; there are: ${offsets(disk.volumes)}`);
  readEntries(disk, deleted);
  const path = typedPath.startsWith('/') ? typedPath : `/${typedPath}`;
  const matches = mounts.flatMap((mount) => matchesIn(mount, path, deleted));
  if (matches.length === 0) throw new Failure(`there is no ${deleted ? 'deleted' : 'live'} file ${path} in the image`);
  const { mount, id } = matches[0];
  if (matches.some((match) => match.mount !== mount)) {
    const where = offsets(matches.map((match) => match.mount));
    throw new Failure(`${path} is in several volumes; choose one with --volume: ${where}`);
  }

  const row = entryRow(mount, id);
  if (row.size === undefined) throw new Failure(`${path} is a folder`);
  if (row.recovery === 'lost') throw new Failure(`the content of ${path} is lost. ${row.why ?? ''}`);
  if (matches.length > 1) warn(`${matches.length} entries have the path ${path}; this is the first`);
  if (row.recovery && row.recovery !== 'intact') warn(`the recovery of ${path} is ${row.recovery}. ${row.why ?? ''}`);
  for (const { bytes } of chunksOf(mount.index.content(id))) await write(bytes.slice());
  if (row.readable === undefined) return 0;
  throw new Failure(
    `${path} is damaged: only ${grouped(row.readable)} of its ${counted(row.size, 'byte')} could be read`,
  );
}

export async function check(disk: Disk, { json }: Flags): Promise<number> {
  finish(disk.runScans('integrity'));
  const rows = findingRows(disk);
  const count = (severity: string): number => rows.filter((row) => row.severity === severity).length;
  const summary = ['error', 'warning', 'note'].map((severity) => counted(count(severity), severity)).join(', ');
  await writeLines(
    json
      ? rows.map(jsonLine)
      : [...rows.map((row) => visible(`${row.severity} ${row.code} at ${hex(row.offset)}: ${row.message}`)), summary],
  );
  return count('error') > 0 ? 1 : 0;
}
