import { counted, grouped } from '../../core/bytes/display.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import { decodeText } from '../../core/bytes/text.ts';
import { CRC_BYTES, HEADER, MAGIC, PAGE, RECORD, RECORDS_PER_PAGE } from './layout.ts';

/** Where things lie. An add changes it while the volume stays open, so it is read afresh and never kept. */
export interface Geometry {
  readonly label: string;
  /** File IDs run from 1 to this. */
  readonly files: number;
  readonly firstTag: number;
  readonly tags: number;
  readonly metadataPages: number;
  /** False if the header is too damaged to say where the CRC pages are. */
  readonly hasCrcs: boolean;
  readonly firstDataPage: number;
  readonly length: number;
  readonly capacity: number;
  readonly garbage: number;
  readonly problem?: { readonly message: string; readonly at: Range };
}

/** Records read from each list. A sparse image can state billions, and checking them takes memory for each. */
const MAX_RECORDS = 2 ** 24;

export const filePages = (files: number): number => Math.ceil((files + 1) / RECORDS_PER_PAGE);

export const tagPages = (tags: number): number => Math.ceil(tags / RECORDS_PER_PAGE);

export const firstDataPage = (metadataPages: number): number =>
  metadataPages + Math.ceil((metadataPages * CRC_BYTES) / PAGE);

export const pageRange = (page: number): Range => ({ offset: page * PAGE, length: PAGE });

export const recordRange = (id: number): Range => ({ offset: id * RECORD, length: RECORD });

export const pageName = (page: number): string => `page ${grouped(page)}`;

/** Where the CRC of a metadata page is kept. */
export const metadataCrcAt = (metadataPages: number, page: number): number => metadataPages * PAGE + page * CRC_BYTES;

export const isDataPage = ({ firstDataPage, length }: Geometry, page: number): boolean =>
  page >= firstDataPage && page < length;

export const isTagId = ({ firstTag, tags }: Geometry, id: number): boolean => id >= firstTag && id < firstTag + tags;

export function readGeometry(source: ByteSource): Geometry {
  const header = HEADER.read(source, 0);
  const { capacity, garbage } = header;
  let { files, tags, metadataPages, length } = header;
  let problem: Geometry['problem'];
  const complain = (field: keyof typeof HEADER.fields, message: string): void => {
    problem ??= { message, at: HEADER.range(field, 0) };
  };
  if (header.magic !== MAGIC) complain('magic', 'The volume does not start with the magic of Ember.');
  if (header.nameLength > header.name.length) complain('nameLength', 'The drive name is longer than its field.');
  if (length > capacity) complain('length', 'More pages are initialised than the volume has.');

  const present = Math.ceil(source.size / PAGE);
  const needed = filePages(files) + tagPages(tags);
  let hasCrcs = true;
  if (needed > metadataPages) {
    complain('metadataPages', `The records need ${counted(needed, 'page')}, more than the metadata capacity.`);
  } else if (firstDataPage(metadataPages) > length) {
    complain('length', 'The metadata and its CRCs need more pages than are initialised.');
    length = present;
  }
  // Of two numbers that contradict each other, trust the one that fits the image.
  if (problem && needed <= present && (needed > metadataPages || firstDataPage(metadataPages) > present)) {
    [metadataPages, hasCrcs] = [needed, false];
  } else if (needed > metadataPages) {
    metadataPages = Math.max(1, metadataPages);
    files = Math.min(files, metadataPages * RECORDS_PER_PAGE - 1);
    tags = Math.min(tags, (metadataPages - filePages(files)) * RECORDS_PER_PAGE);
  }

  if (Math.max(files, tags) > MAX_RECORDS) {
    complain(
      files > tags ? 'files' : 'tags',
      `A list has more than ${grouped(MAX_RECORDS)} records. The rest are left out.`,
    );
  }
  const firstTag = filePages(files) * RECORDS_PER_PAGE;
  const records = Math.floor(source.size / RECORD);
  return {
    label: decodeText(header.name.subarray(0, header.nameLength)),
    files: Math.max(0, Math.min(files, records - 1, MAX_RECORDS)),
    firstTag,
    tags: Math.max(0, Math.min(tags, records - firstTag, MAX_RECORDS)),
    metadataPages,
    hasCrcs,
    firstDataPage: hasCrcs ? firstDataPage(metadataPages) : metadataPages,
    length,
    capacity,
    garbage,
    problem,
  };
}
