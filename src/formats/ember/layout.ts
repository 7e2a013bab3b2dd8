import { byteSize, counted } from '../../core/bytes/display.ts';
import { bytes, int, Layout, text, uint } from '../../core/model/layout.ts';

export const PAGE = 65_536;
export const RECORD = 256;
export const RECORDS_PER_PAGE = PAGE / RECORD;
export const ID_BYTES = 8;
export const CRC_BYTES = 4;
/** Where an index page or a garbage page keeps the CRC of all before. */
export const SEAL = PAGE - CRC_BYTES;
export const MAGIC = 'eMbRfSv\xff';
export const EMPTY_STACK = -1;

export const TEXT_BYTES = 200;
export const TEXT_CHARACTERS = 50;
export const MAX_TAGS = 16;
/** As the number of tags, this marks a record that describes a tag page and is no file. */
export const TAG_PAGE_MARK = 0xff;

/** A file record's page slots. With index pages, the last slot names a page that lists further ones. */
export const FILE_SLOTS = 8;
export const INDEX_ENTRIES = 5461;
export const INDEX_CRCS = INDEX_ENTRIES * ID_BYTES;
export const MAX_FILE_PAGES = (FILE_SLOTS - 1 + INDEX_ENTRIES) * INDEX_ENTRIES;

/** A tag record's file slots, used in the same way. */
export const TAG_SLOTS = 6;
export const TAG_INDEX_ENTRIES = PAGE / ID_BYTES;

/** By tag type. */
export const TAG_GROUPS = ['Name', 'Project', 'MIME type', 'OS tag'] as const;
export const NAME_TAG = 0;
export const OS_TAG = 3;

export const inPages = (count: number): string => `${counted(count, 'page')}, ${byteSize(count * PAGE)}`;

export const HEADER = new Layout('Volume header', {
  magic: text('Magic', 0, 8, { meaning: 'Ember, version 1' }),
  metadataPages: uint('Metadata capacity', 8, 7, { meaning: inPages }),
  nameLength: uint('Drive name length', 15, 1, { meaning: 'In bytes' }),
  capacity: uint('Capacity', 16, 8, { meaning: inPages }),
  length: uint('Length', 24, 8, { meaning: (count) => `Initialised so far: ${inPages(count)}` }),
  files: uint('File records', 32, 8, { meaning: 'Unused ones included' }),
  tags: uint('Tag records', 40, 8, { meaning: 'Unused ones included' }),
  garbage: int('Top of the garbage stack', 48, 8),
  name: bytes('Drive name', 56, TEXT_BYTES),
});

export const FILE = new Layout('File record', {
  created: bytes('Created', 0, 8),
  modified: bytes('Modified', 8, 8),
  accessed: bytes('Last accessed', 16, 8),
  tagCount: uint('Number of tags', 24, 1, {
    meaning: (count) => (count === TAG_PAGE_MARK ? 'This record describes a tag page' : undefined),
  }),
  pageCount: uint('Number of direct pages', 25, 1),
  indexCount: uint('Number of index pages', 26, 2),
  tagPage: uint('Tag page', 28, 4),
  crcs: bytes('Page CRCs', 32, FILE_SLOTS * CRC_BYTES),
  pages: bytes('Pages', 64, FILE_SLOTS * ID_BYTES),
  tags: bytes('Tags', 128, MAX_TAGS * ID_BYTES),
});

export const TAG = new Layout('Tag record', {
  type: uint('Type', 0, 1, { meaning: (type) => TAG_GROUPS[type] ?? 'Unknown' }),
  textLength: uint('Text length', 1, 1, { meaning: (length) => (length === 0 ? 'The record is unused' : 'In bytes') }),
  lastCount: uint('Number of files', 2, 2, { meaning: 'In the last index page, or in this record if it has none' }),
  indexCount: uint('Number of index pages', 4, 4),
  files: bytes('Files', 8, TAG_SLOTS * ID_BYTES),
  text: bytes('Text', 56, TEXT_BYTES),
});

export const DATE = new Layout('Date', {
  year: int('Year', 0, 2),
  month: uint('Month', 2, 1),
  day: uint('Day', 3, 1),
  hour: uint('Hour', 4, 1),
  minute: uint('Minute', 5, 1),
  milliseconds: uint('Milliseconds', 6, 2),
});

export const GARBAGE = new Layout('Garbage page', { next: uint('Next garbage page', 0, ID_BYTES) });

/** The labels of the claims that hold structures. */
export const LABELS = {
  header: 'Volume header',
  records: 'Metadata records',
  file: 'File record',
  tags: 'Tag records',
  tagPage: 'Tag page',
  crcs: 'Metadata CRCs',
  fileIndex: 'File index page',
  fileIndexList: 'List of file index pages',
  tagIndex: 'Tag index page',
  tagIndexList: 'List of tag index pages',
  garbageLink: 'Garbage page link',
  garbageCrc: 'Garbage page CRC',
} as const;
