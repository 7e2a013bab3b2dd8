import type { Disk } from '../../disk/disk.ts';
import type { Work } from '../../core/work.ts';
import { entryRow, findingRows, listedEntries, volumeRow, type EntryRow } from '../listing.ts';
import { bodyLine } from './body.ts';
import { csvHeader, csvLine } from './csv.ts';
import { htmlReport } from './html.ts';
import type { ImageFacts } from './image-facts.ts';

export type ReportKind = 'html' | 'csv' | 'json' | 'body';

function* jsonReport(disk: Disk, image: ImageFacts, rows: readonly EntryRow[]): Generator<string> {
  yield `{\n"image": ${JSON.stringify(image)}`;
  const lists = { volumes: disk.volumes.map(volumeRow), entries: rows, findings: findingRows(disk) };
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
): Work {
  // First, since hashing may find damage that the rows must show.
  const image = kind === 'html' || kind === 'json' ? yield* facts() : undefined;
  if (kind === 'csv') write(csvHeader());
  const rows: EntryRow[] = [];
  for (const mount of disk.volumes) {
    for (const [i, id] of listedEntries(mount, true).entries()) {
      if (kind === 'body') write(bodyLine(disk, { mount, id }));
      else if (kind === 'csv') write(csvLine(entryRow(mount, id)));
      else rows.push(entryRow(mount, id));
      if (i % 256 === 0) yield i / mount.index.entries.count;
    }
  }
  if (!image) return;
  for (const text of (kind === 'html' ? htmlReport : jsonReport)(disk, image, rows)) {
    write(text);
    yield;
  }
}
