import type { Disk } from '../../disk/disk.ts';
import type { Work } from '../../core/work.ts';
import type { Bookmarks } from '../bookmarks/bookmarks.ts';
import type { BookmarkRow, Located } from '../bookmarks/locate.ts';
import { entryRow, findingRows, listedEntries, volumeRow, type EntryRow } from '../listing.ts';
import { bodyLine } from './body.ts';
import { bookmarkLine, entryLine, REPORT_HEADER } from './csv.ts';
import { htmlReport } from './html.ts';
import type { ImageFacts } from './image-facts.ts';

export type ReportKind = 'html' | 'csv' | 'json' | 'body';

function* jsonReport(
  disk: Disk,
  image: ImageFacts,
  rows: readonly EntryRow[],
  marks: readonly Located[],
): Generator<string> {
  yield `{\n"image": ${JSON.stringify(image)}`;
  const lists = {
    volumes: disk.volumes.map(volumeRow),
    entries: rows,
    findings: findingRows(disk),
    bookmarks: marks.map(({ row }) => row),
  };
  for (const [key, list] of Object.entries(lists)) {
    yield `,\n"${key}": [`;
    for (const [i, row] of list.entries()) yield `${i === 0 ? '' : ','}\n  ${JSON.stringify(row)}`;
    yield '\n]';
  }
  yield '\n}\n';
}

/** Writes a report of a scanned disk, piece by piece. `facts` is only asked for by the kinds that state the hashes. */
export function* writeReport(
  kind: ReportKind,
  disk: Disk,
  facts: () => Work<ImageFacts>,
  write: (text: string) => void,
  bookmarks: Bookmarks,
): Work {
  // First, since hashing may find damage that the rows must show.
  const image = kind === 'html' || kind === 'json' ? yield* facts() : undefined;
  if (kind === 'csv') write(REPORT_HEADER);
  const marks = bookmarks.locate(disk);
  const isOnEntry = ({ found, row }: Located): boolean => found !== undefined && row.fileOffset === undefined;
  const rows: EntryRow[] = [];
  for (const mount of disk.volumes) {
    const onEntry = new Map<number, BookmarkRow[]>();
    for (const { found, row } of marks.filter(isOnEntry))
      if (found?.mount === mount) onEntry.set(found.id, [...(onEntry.get(found.id) ?? []), row]);
    for (const [i, id] of listedEntries(mount, true).entries()) {
      if (kind === 'body') write(bodyLine(disk, { mount, id }));
      else if (kind === 'csv') write(entryLine(entryRow(mount, id), onEntry.get(id)));
      else rows.push(entryRow(mount, id));
      if (i % 256 === 0) yield i / mount.index.entries.count;
    }
  }
  if (kind === 'csv') for (const mark of marks) if (!isOnEntry(mark)) write(bookmarkLine(mark.row));
  if (!image) return;
  for (const text of (kind === 'html' ? htmlReport : jsonReport)(disk, image, rows, marks)) {
    write(text);
    yield;
  }
}
