import { counted } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import { isDataPage, pageName, type Geometry } from './geometry.ts';
import {
  CRC_BYTES,
  FILE,
  FILE_SLOTS,
  ID_BYTES,
  INDEX_CRCS,
  INDEX_ENTRIES,
  PAGE,
  RECORD,
  TAG,
  TAG_INDEX_ENTRIES,
  TAG_SLOTS,
} from './layout.ts';
import { idsIn, numberIn, readRecord, usedFileSlots, usedTagSlots } from './records.ts';

/** Page IDs side by side, in a file record or an index page. */
export interface PageTable {
  readonly pages: readonly number[];
  /** Where the CRC of the first is kept. The others follow it. */
  readonly crcAt: number;
}

interface IndexPages {
  /** The pages that list file pages or files. */
  readonly indexPages: number[];
  /** The page that lists further index pages. */
  listPage?: number;
  /** The rest of a sentence about the owner, if the index could not be read in full. */
  problem?: string;
}

export interface FileIndex extends IndexPages {
  /** The tables of content pages, in order. */
  readonly leaves: PageTable[];
  /** The tables of index pages, the record's own first. */
  readonly branches: PageTable[];
}

export interface TagIndex extends IndexPages {
  readonly files: number[];
}

/** All pages of an index, in the order in which the writer uses them again. */
export const pagesOf = ({ indexPages, listPage }: IndexPages): number[] =>
  listPage === undefined ? [...indexPages] : [...indexPages, listPage];

export function crcsOf(source: ByteSource, { pages, crcAt }: PageTable): number[] {
  const bytes = source.readPadded(crcAt, pages.length * CRC_BYTES);
  return pages.map((_, i) => readUint(bytes, i * CRC_BYTES, CRC_BYTES));
}

/** Reads both levels of the indexes of files and tags. Each page is read once, however many records name it. */
export class IndexReader {
  private readonly seen = new Set<number>();

  constructor(
    private readonly source: ByteSource,
    private readonly geometry: Geometry,
  ) {}

  *file(id: number, record = readRecord(this.source, id)): Work<FileIndex> {
    const { pageCount, indexCount, pages, crcs } = FILE.fields;
    const [direct, count] = [numberIn(record, pageCount), numberIn(record, indexCount)];
    const own = {
      pages: idsIn(record, pages.offset, usedFileSlots(record)),
      crcAt: id * RECORD + crcs.offset,
    };
    const found: FileIndex = { leaves: [], branches: [], indexPages: [] };
    if (count === 0) {
      found.leaves.push(own);
      if (direct > FILE_SLOTS) found.problem = `counts ${direct} direct pages, and a record has room for ${FILE_SLOTS}`;
      return found;
    }
    found.branches.push(own);
    const listed = own.pages.slice(0, FILE_SLOTS - 1);
    const listPage = own.pages[FILE_SLOTS - 1];
    if (count >= FILE_SLOTS && this.enter(found, listPage)) {
      found.listPage = listPage;
      found.branches.push(this.tableAt(listPage));
      listed.push(...found.branches[1].pages);
      // Another writer may count the list page among the index pages.
      if (count !== listed.length && count !== listed.length + 1) {
        found.problem = `counts ${counted(count, 'index page')} but lists ${listed.length}`;
      }
    }
    if (direct > 0) found.problem ??= 'counts both direct pages and index pages';
    for (const page of listed) {
      if (!this.enter(found, page)) break;
      found.leaves.push(this.tableAt(page));
      if (found.indexPages.push(page) % 8 === 0) yield;
    }
    return found;
  }

  *tag(record: Uint8Array): Work<TagIndex> {
    const { lastCount, indexCount, files } = TAG.fields;
    const [last, count] = [numberIn(record, lastCount), numberIn(record, indexCount)];
    const room = count === 0 ? TAG_SLOTS : TAG_INDEX_ENTRIES;
    const slots = idsIn(record, files.offset, usedTagSlots(record));
    const found: TagIndex = { files: count === 0 ? slots : [], indexPages: [] };
    if (last > room) found.problem = `counts ${counted(last, 'file')} where there is room for ${room}`;
    if (count === 0) return found;
    const listed = slots.slice(0, TAG_SLOTS - 1);
    if (count >= TAG_SLOTS && this.enter(found, slots[TAG_SLOTS - 1])) {
      found.listPage = slots[TAG_SLOTS - 1];
      const further = this.idsAt(found.listPage, Math.min(TAG_INDEX_ENTRIES, count - listed.length));
      if (further.length > 1 && further.at(-1) === 0) further.pop();
      listed.push(...further);
      if (count > listed.length + 1) found.problem ??= 'counts more index pages than it can have';
    }
    for (const [i, page] of listed.entries()) {
      if (!this.enter(found, page)) break;
      found.files.push(...this.idsAt(page, i === listed.length - 1 ? Math.min(last, room) : room));
      if (found.indexPages.push(page) % 8 === 0) yield;
    }
    return found;
  }

  private enter(found: IndexPages, page: number): boolean {
    const { source, geometry, seen } = this;
    let problem;
    if (!isDataPage(geometry, page)) problem = 'which is outside the file pages';
    else if ((page + 1) * PAGE > source.size) problem = 'past the end of the image';
    else if (seen.size === seen.add(page).size) problem = 'which another index uses already';
    if (problem) found.problem ??= `has its index in ${pageName(page)}, ${problem}`;
    return !problem;
  }

  private idsAt(page: number, count: number): number[] {
    return idsIn(this.source.readPadded(page * PAGE, count * ID_BYTES), 0, count);
  }

  private tableAt(page: number): PageTable {
    // Most index pages list few pages, so the rest of the page is read only when needed.
    let ids = this.idsAt(page, 128);
    if (!ids.includes(0)) ids = this.idsAt(page, INDEX_ENTRIES);
    const end = ids.indexOf(0);
    return { pages: end < 0 ? ids : ids.slice(0, end), crcAt: page * PAGE + INDEX_CRCS };
  }
}
