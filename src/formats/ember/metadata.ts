import { crc32 } from '../../codecs/crc.ts';
import { counted } from '../../core/bytes/display.ts';
import { encodeInt, readUint } from '../../core/bytes/integers.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { equalBytes, isZero } from '../../core/bytes/search.ts';
import { appendRange, type Range } from '../../core/bytes/source.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import { filePages, metadataCrcAt, pageName, tagPages, type Geometry } from './geometry.ts';
import { CRC_BYTES, FILE, HEADER, PAGE, RECORD, RECORDS_PER_PAGE } from './layout.ts';
import { batchesOf, numberIn, packed, readRecord, tagIdsOf } from './records.ts';

/** The metadata pages during one operation. Changes are made in memory, and `finish` writes them with their CRCs. */
export class Metadata {
  files: number;
  tags: number;
  firstTag: number;
  private readonly pages = new Map<number, Uint8Array>();

  constructor(
    private readonly draft: Overlay,
    private readonly geometry: Geometry,
  ) {
    ({ files: this.files, tags: this.tags, firstTag: this.firstTag } = geometry);
  }

  /** A record to look at. */
  read(id: number): Uint8Array {
    return this.pages.has(Math.floor(id / RECORDS_PER_PAGE)) ? this.edit(id) : readRecord(this.draft, id);
  }

  /** A record to change in place. */
  edit(id: number): Uint8Array {
    const at = (id % RECORDS_PER_PAGE) * RECORD;
    return this.page(Math.floor(id / RECORDS_PER_PAGE)).subarray(at, at + RECORD);
  }

  /** Calls `visit` with each record of a range, changes included. */
  *each(first: number, count: number, visit: (id: number, record: Uint8Array) => void): Work {
    for (const batch of batchesOf(this.draft, first, count)) {
      batch.records.forEach((record, i) => {
        const id = batch.first + i;
        visit(id, this.pages.has(Math.floor(id / RECORDS_PER_PAGE)) ? this.edit(id) : record);
      });
      yield;
    }
  }

  /** IDs for new files, unused records first. Tags may move, so call it before looking any up. */
  *newFiles(count: number): Work<number[]> {
    const ids: number[] = [];
    yield* this.each(1, this.files, (id, record) => {
      if (ids.length < count && isZero(record)) ids.push(id);
    });
    const files = this.files + count - ids.length;
    if (filePages(files) > filePages(this.files)) yield* this.moveTags(filePages(files) - filePages(this.files));
    while (ids.length < count) ids.push(++this.files);
    return ids;
  }

  /** Lengthens the list of tags by one record. */
  appendTag(): number {
    this.expectRoom(this.firstTag / RECORDS_PER_PAGE + tagPages(this.tags + 1));
    return this.firstTag + this.tags++;
  }

  *finish(header: { length: number; garbage: number }): Work {
    const { draft } = this;
    const values = { ...header, files: this.files, tags: this.tags };
    if (!equalBytes(HEADER.encode(values, true, this.read(0).slice()), this.read(0)))
      HEADER.encode(values, true, this.edit(0));
    for (const [page, bytes] of this.pages) {
      const old = draft.readPadded(page * PAGE, PAGE);
      const changed: Range[] = [];
      for (let at = 0; at < PAGE; at += RECORD) {
        if (!equalBytes(old.subarray(at, at + RECORD), bytes.subarray(at, at + RECORD)))
          appendRange(changed, at, RECORD);
      }
      for (const { offset, length } of changed)
        draft.update(page * PAGE + offset, bytes.subarray(offset, offset + length));
      draft.update(metadataCrcAt(this.geometry.metadataPages, page), encodeInt(CRC_BYTES, crc32(bytes)));
      this.pages.delete(page);
      if (page % 8 === 7) yield;
    }
  }

  private page(page: number): Uint8Array {
    let bytes = this.pages.get(page);
    if (bytes) return bytes;
    bytes = this.draft.readPadded(page * PAGE, PAGE);
    const stored = this.draft.readPadded(metadataCrcAt(this.geometry.metadataPages, page), CRC_BYTES);
    if (crc32(bytes) !== readUint(stored, 0, CRC_BYTES)) {
      throw new Refusal(
        `Damage is in the way: metadata ${pageName(page)} fails its CRC, and writing to it would hide that.`,
      );
    }
    this.pages.set(page, bytes);
    return bytes;
  }

  private expectRoom(pages: number): void {
    const { metadataPages } = this.geometry;
    if (pages <= metadataPages) return;
    throw new Refusal(
      `There is no space left for records: they need more than the metadata capacity of ${counted(metadataPages, 'page')}. Compacting doubles it once all its pages are in use, and a new volume can have any.`,
    );
  }

  /** Gives the first `count` tag pages to the file records, and moves their tags behind the others. */
  private *moveTags(count: number): Work {
    const [first, total] = [this.firstTag / RECORDS_PER_PAGE, tagPages(this.tags)];
    this.expectRoom(first + count + total);
    const [moved, distance] = [Math.min(count, total), Math.max(count, total)];
    for (let page = first; page < first + moved; page++) this.page(page + distance).set(this.page(page));
    for (let page = first; page < first + count; page++) this.page(page).fill(0);
    if (count < total) {
      // The page that was last is now in the middle of the list, so its spare records become unused ones.
      for (let id = this.firstTag + this.tags; id % RECORDS_PER_PAGE !== 0; id++) this.edit(id).fill(0);
      this.tags = total * RECORDS_PER_PAGE;
    }
    this.firstTag += count * RECORDS_PER_PAGE;

    const hasMoved = (page: number): boolean => page >= first && page < first + moved;
    const follow = (id: number): number =>
      hasMoved(Math.floor(id / RECORDS_PER_PAGE)) ? id + distance * RECORDS_PER_PAGE : id;
    yield* this.each(1, this.files, (id, record) => {
      const [ids, tagPage] = [tagIdsOf(record), numberIn(record, FILE.fields.tagPage)];
      if (ids.some((tag) => follow(tag) !== tag)) this.edit(id).set(packed(ids.map(follow)), FILE.fields.tags.offset);
      if (hasMoved(tagPage)) FILE.encode({ tagPage: tagPage + distance }, true, this.edit(id));
    });
  }
}
