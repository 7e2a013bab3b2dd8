import { createHasher } from '../analysis/hashes.ts';
import { entryRow, hasContent, listedEntries, volumeRow, type EntryRow } from '../analysis/listing.ts';
import { faultsIn } from '../core/bytes/chunked.ts';
import { byteSize, counted, grouped, visible } from '../core/bytes/display.ts';
import type { EntryTable } from '../core/model/entry-table.ts';
import type { Disk } from '../disk/disk.ts';
import type { Mount } from '../disk/mount.ts';
import type { Flags } from './flags.ts';
import { jsonLine, warn, writeLines } from './output.ts';
import { withProgress } from './progress.ts';
import { readEntries, warnOfGaps } from './reading.ts';

function volumeLine({ volume, offset, source }: Mount): string {
  const label = volume.label ? ` “${volume.label}”` : '';
  const advice = volume.notParsed ? ` (not parsed) ${volume.notParsed}` : '';
  return visible(`${volume.title}${label} at offset ${offset}, ${byteSize(source.size)}${advice}`);
}

function entryLine(row: EntryRow, { hash, deleted }: Flags, repeated: boolean): string {
  const columns = [
    ...(deleted ? [(row.recovery ?? 'live').padEnd(8)] : []),
    ...(hash ? [(row.sha256 ?? '-').padEnd(64)] : []),
    (row.size === undefined ? '-' : grouped(row.size)).padStart(13),
    (row.modified?.replace('T', ' ').slice(0, 19) ?? '-').padEnd(19),
    row.path + (row.kind === 'directory' && row.path !== '/' ? '/' : ''),
    ...(row.target === undefined ? [] : [`-> ${row.target}`]),
    ...(row.readable === undefined ? [] : [`(only ${counted(row.readable, 'byte')} can be read)`]),
    ...(repeated && row.id !== undefined ? [`(id ${row.id})`] : []),
  ];
  return visible(columns.join('  '));
}

const folded = (text: string): string =>
  text
    .normalize()
    .toLowerCase()
    .replace(/\s*:\s*/, ':')
    .trim();

function isWanted(entries: EntryTable, id: number, flags: Flags): boolean {
  if (flags.id !== undefined && entries.formatId(id) !== flags.id) return false;
  return (flags.tag ?? []).every((wanted) =>
    entries.notes(id)?.tags?.some(({ group, text }) => [text, `${group}:${text}`].map(folded).includes(folded(wanted))),
  );
}

/** The entries that only their ID tells from another. */
function namesakes(entries: EntryTable, ids: readonly number[]): Set<number> {
  const [firsts, found] = [new Map<string, number>(), new Set<number>()];
  for (const id of ids) {
    if (entries.formatId(id) === undefined) continue;
    const key = `${entries.parent(id)} ${entries.isLive(id)} ${entries.name(id)}`;
    const first = firsts.get(key);
    if (first === undefined) firsts.set(key, id);
    else found.add(first).add(id);
  }
  return found;
}

export async function ls(disk: Disk, flags: Flags): Promise<number> {
  readEntries(disk, flags.deleted);
  warnOfGaps(disk.volumes, 'listed');
  const hasher = flags.hash ? await createHasher(['sha256']) : undefined;
  function* lines(): Generator<string> {
    for (const mount of disk.volumes) {
      const { entries } = mount.index;
      yield flags.json ? jsonLine(volumeRow(mount)) : volumeLine(mount);
      const ids = listedEntries(mount, flags.deleted ?? false);
      const repeated = namesakes(entries, flags.json ? [] : ids);
      for (const id of ids) {
        if (!isWanted(entries, id, flags)) continue;
        const row = entryRow(mount, id);
        if (hasher && hasContent(row)) {
          const content = mount.index.content(id);
          const { sha256 } = withProgress(`Hashing ${row.path}`, hasher(content));
          if (faultsIn(content).length === 0) row.sha256 = sha256;
          else {
            row.certainty &&= 'guess';
            warn(`${row.path} has no hash, because part of it is damaged and cannot be decoded`);
          }
        }
        yield flags.json ? jsonLine(row) : entryLine(row, flags, repeated.has(id));
      }
    }
  }
  await writeLines(lines());
  return 0;
}
