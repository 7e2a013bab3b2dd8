import { archiveOf, type Archive } from '../analysis/archive.ts';
import { entryRow } from '../analysis/listing.ts';
import type { Found } from '../analysis/refs.ts';
import { remarksName } from '../analysis/remarks.ts';
import { UniqueNames } from '../analysis/safe-paths.ts';
import { faultsIn } from '../core/bytes/chunked.ts';
import { counted } from '../core/bytes/display.ts';
import { totalLength } from '../core/bytes/source.ts';
import { ROOT } from '../core/model/entries.ts';
import type { Disk } from '../disk/disk.ts';
import type { Mount } from '../disk/mount.ts';
import { Failure } from './failure.ts';
import type { Flags } from './flags.ts';
import { OutFolder, parentOf } from './out-folder.ts';
import { jsonLine, warn, writeLines } from './output.ts';
import { withProgress } from './progress.ts';
import { entriesAt, fromRoot, readEntries, volumesAt, warnOfGaps } from './reading.ts';

/** The system's limit on a path, less the longest name. */
const FOLDER_PATH_BYTES = (process.platform === 'linux' ? 4096 : 1024) - 260;

/** The entries at and below the paths. Live ones come first, so that they keep their names. */
function choose(mounts: readonly Mount[], paths: readonly string[], deleted: boolean, hasGaps: boolean): Found[] {
  const unmatched = new Set(paths);
  const chosen = mounts.flatMap((mount) => {
    const { entries } = mount.index;
    const isWanted = (id: number): boolean => deleted || entries.isLive(id);
    const ids = paths.flatMap((path) =>
      entriesAt(mount, path, isWanted).flatMap((top) => {
        unmatched.delete(path);
        return entries.subtree(top).filter((id) => isWanted(id) && (entries.isSystem(top) || !entries.isSystem(id)));
      }),
    );
    return [...new Set(ids)].map((id) => ({ mount, id }));
  });
  for (const path of unmatched) {
    const what = `${deleted ? '' : 'live '}file or folder ${path}`;
    throw new Failure(hasGaps ? `no ${what} was found in what could be read` : `there is no ${what} in the image`);
  }
  const isLive = ({ mount, id }: Found): boolean => mount.index.entries.isLive(id);
  return [...chosen.filter(isLive), ...chosen.filter((found) => !isLive(found))];
}

/** Moves each folder whose path has more than `room` bytes to the top, and remarks on all that is in it. */
function withinLength(archive: Archive, room: number): Archive {
  const topNames = new UniqueNames((name) => name.toLowerCase());
  for (const { path } of archive.members) if (!parentOf(path)) topNames.take(path.replace('/', ''));
  const moved = new Map<string, string>();
  const members = archive.members.map((member) => {
    const parent = parentOf(member.path);
    let path = (moved.get(parent) ?? parent) + member.path.slice(parent.length);
    if (!member.content && Buffer.byteLength(path) > room) path = `${topNames.take('blocklens-deep')}/`;
    if (path !== member.path) moved.set(member.path, path);
    return { ...member, path };
  });
  const remarks = archive.remarks.filter(({ savedAs }) => !moved.has(savedAs));
  for (const { path, found } of archive.members) {
    const savedAs = moved.get(path);
    if (savedAs && found) remarks.push({ savedAs, row: entryRow(found.mount, found.id) });
  }
  return { members, remarks };
}

function* rowsOf({ members, remarks }: Archive): Generator<string> {
  for (const { path, found, content } of members) {
    if (!found) continue;
    const row = entryRow(found.mount, found.id);
    const undecoded = content && totalLength(faultsIn(content));
    if (undecoded) row.certainty &&= 'guess';
    yield jsonLine({ ...row, savedAs: path.replace(/\/$/, ''), undecoded: undecoded || undefined });
  }
  for (const { savedAs, row } of remarks) if (!savedAs) yield jsonLine(row);
}

export async function extract(disk: Disk, typedPaths: readonly string[], out: string, flags: Flags): Promise<number> {
  const { deleted = false, volume, force, json } = flags;
  const mounts = volumesAt(disk, volume);
  readEntries(disk, deleted);
  const hasGaps = warnOfGaps(mounts, 'extracted');
  if (mounts.every((mount) => mount.volume.notParsed))
    throw new Failure('no volume can be read; blocklens carve finds files by their content');
  const chosen = choose(mounts, typedPaths.length > 0 ? typedPaths.map(fromRoot) : ['/'], deleted, hasGaps);
  const top = volume === undefined ? undefined : { mount: mounts[0], id: ROOT };
  const folder = new OutFolder(out, force);
  const archive = withinLength(archiveOf(disk, chosen, top, true), FOLDER_PATH_BYTES - Buffer.byteLength(folder.path));
  withProgress('Extracting', folder.save(archive));

  const files = archive.members.filter(({ content }) => content);
  const damaged = files.filter(({ found, content }) => {
    if (!found || !content) return false;
    const { entries } = found.mount.index;
    return faultsIn(content).length > 0 || (entries.isLive(found.id) && content.size < entries.size(found.id));
  });
  const list = remarksName(archive.members);
  const left = archive.remarks.filter(({ savedAs }) => !savedAs).length;
  const entries = (count: number): string => counted(count, 'entry', 'entries');
  if (!json) warn(`saved ${counted(files.length, 'file')} in ${out}`);
  if (left > 0) warn(`left out ${entries(left)}, as links, devices and lost files have no content; see ${list}`);
  if (archive.remarks.length > left)
    warn(`${list} lists ${entries(archive.remarks.length - left)} as renamed, recovered or cut short`);
  if (damaged.length > 0)
    warn(`${counted(damaged.length, 'file')} could not be read whole, such as ${damaged[0].path}; see ${list}`);
  // Set first, so that it holds if the reader closes the pipe early.
  const status = (process.exitCode = damaged.length > 0 ? 2 : 0);
  if (json) await writeLines(rowsOf(archive));
  return status;
}
