import { crc32 } from '../../codecs/crc.ts';
import { writeInt } from '../../core/bytes/integers.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { appendRange, EMPTY, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import type { NewNode } from '../../core/model/writer.ts';
import { encodeDate } from './dates.ts';
import { Garbage } from './garbage.ts';
import { pageName, readGeometry, type Geometry } from './geometry.ts';
import { crcsOf, IndexReader, pagesOf } from './indexes.ts';
import { CRC_BYTES, FILE, FILE_SLOTS, INDEX_CRCS, INDEX_ENTRIES, NAME_TAG, PAGE, SEAL } from './layout.ts';
import { Metadata } from './metadata.ts';
import { packed } from './records.ts';
import { sealOf, storedSeal } from './scan.ts';
import { Tagging } from './tagging.ts';
import { isDiscarded, isLength, lengthTag, valuesOf, type TagValue } from './tags.ts';

/** Pages and their CRCs, side by side. */
interface Listing {
  readonly pages: number[];
  readonly crcs: number[];
}

export interface FilePages extends Listing {
  readonly indexPages: number[];
}

/** Even an empty file takes one. */
export const pagesFor = (size: number): number => Math.max(1, Math.ceil(size / PAGE));

const byValue = (a: TagValue, b: TagValue): number =>
  a.type - b.type || (a.text < b.text ? -1 : a.text > b.text ? 1 : 0);

/** The tags of a new file: its name, the others in a fixed order, and its length. */
export function tagsFor({ name, tags = [], content }: NewNode): TagValue[] {
  const others = valuesOf(tags).filter((tag) => !isDiscarded(tag) && !isLength(tag));
  return [{ type: NAME_TAG, text: name }, ...others.sort(byValue), lengthTag(content?.size ?? 0)];
}

/** One operation on a volume: its records, tags and pages. Nothing is complete until `finish`. */
export class Store {
  readonly geometry: Geometry;
  readonly metadata: Metadata;
  readonly garbage: Garbage;
  readonly tagging: Tagging;
  private readonly buffer = new Uint8Array(PAGE);
  private steps = 0;

  constructor(
    private readonly draft: Overlay,
    stack: readonly number[],
    limit?: number,
  ) {
    this.geometry = readGeometry(draft);
    this.metadata = new Metadata(draft, this.geometry);
    this.garbage = new Garbage(draft, this.geometry, stack, limit);
    this.tagging = new Tagging(draft, this.geometry, this.metadata, this.garbage);
  }

  /** Returns the IDs of the new files. A time that a node lacks becomes `now`, if that is given. */
  *addFiles(nodes: readonly NewNode[], now?: number): Work<number[]> {
    this.garbage.expect(nodes.reduce((sum, { content }) => sum + pagesFor(content?.size ?? 0), 0));
    const ids = yield* this.metadata.newFiles(nodes.length);
    yield* this.tagging.load();
    for (const [i, node] of nodes.entries()) {
      const { created = now, modified = now, accessed = now } = node.times ?? {};
      const dates = { created: encodeDate(created), modified: encodeDate(modified), accessed: encodeDate(accessed) };
      FILE.encode(dates, true, this.metadata.edit(ids[i]).fill(0));
      this.tagging.set(ids[i], tagsFor(node));
      yield* this.writeContent(ids[i], node.content ?? EMPTY, { pages: [], crcs: [], indexPages: [] });
    }
    return ids;
  }

  /** The pages of a file. Its index pages are verified, as the deep scan may not have run. */
  *pagesOf(id: number): Work<FilePages> {
    const { draft, buffer } = this;
    const index = yield* new IndexReader(draft, this.geometry).file(id, this.metadata.read(id));
    for (const page of pagesOf(index)) {
      draft.readInto(page * PAGE, buffer);
      if (sealOf(buffer) !== storedSeal(buffer))
        throw new Refusal(`Damage is in the way: index ${pageName(page)} fails its CRC.`);
      if (++this.steps % 32 === 0) yield;
    }
    const [pages, indexPages] = [index.leaves.flatMap((leaf) => leaf.pages), pagesOf(index)];
    // For a file in the bin this is no cross-link, but purging it would put a loop in the stack.
    if (new Set([...pages, ...indexPages]).size < pages.length + indexPages.length) {
      throw new Refusal('Damage is in the way: a file lists the same page twice.');
    }
    return { pages, crcs: index.leaves.flatMap((leaf) => crcsOf(draft, leaf)), indexPages };
  }

  /** Stores content in the file's `old` pages, and pops or pushes the difference. */
  *writeContent(id: number, content: ByteSource, old: FilePages): Work {
    const { draft, garbage, buffer } = this;
    const count = pagesFor(content.size);
    garbage.expect(count - old.pages.length);
    garbage.push(old.pages.slice(count));
    const listing: Listing = { pages: old.pages.slice(0, count), crcs: [] };
    while (listing.pages.length < count) listing.pages.push(garbage.pop());
    const runs: Range[] = [];
    for (const [i, page] of listing.pages.entries()) {
      content.readInto(i * PAGE, buffer);
      listing.crcs.push(crc32(buffer));
      appendRange(runs, page * PAGE, PAGE);
      if (++this.steps % 32 === 0) yield count > 32 ? i / count : undefined;
    }
    let done = 0;
    for (const { offset, length } of runs) {
      const used = Math.min(length, content.size - done);
      draft.copy(offset, content, done, used);
      draft.zero(offset + used, length - used);
      done += used;
    }
    yield* this.writeListing(id, { ...listing, indexPages: old.indexPages });
  }

  /** Lists pages in a file's record, through as many levels of index pages as they need. */
  *writeListing(id: number, { pages, crcs, indexPages }: FilePages): Work {
    const spare = [...indexPages];
    const record = this.metadata.edit(id);
    const inRecord = (slots: Listing, pageCount: number, indexCount: number): void => {
      FILE.encode(
        { pageCount, indexCount, pages: packed(slots.pages), crcs: packed(slots.crcs, CRC_BYTES) },
        true,
        record,
      );
      this.garbage.push(spare);
    };
    if (pages.length <= FILE_SLOTS) return inRecord({ pages, crcs }, pages.length, 0);

    const leaves: Listing = { pages: [], crcs: [] };
    for (let at = 0; at < pages.length; at += INDEX_ENTRIES) {
      this.writeIndexPage(
        { pages: pages.slice(at, at + INDEX_ENTRIES), crcs: crcs.slice(at, at + INDEX_ENTRIES) },
        spare,
        leaves,
      );
      yield;
    }
    const count = leaves.pages.length;
    if (count >= FILE_SLOTS) {
      this.writeIndexPage(
        { pages: leaves.pages.splice(FILE_SLOTS - 1), crcs: leaves.crcs.splice(FILE_SLOTS - 1) },
        spare,
        leaves,
      );
    }
    inRecord(leaves, 0, count);
  }

  /** Zeroes a file's pages onto the garbage stack, and clears its record and the tags that only it had. */
  *purge(id: number): Work {
    const { pages, indexPages } = yield* this.pagesOf(id);
    this.garbage.push([...pages, ...indexPages]);
    this.tagging.set(id, []);
    this.metadata.edit(id).fill(0);
  }

  *finish(): Work {
    yield* this.tagging.finish();
    yield* this.metadata.finish(yield* this.garbage.finish());
  }

  /** Writes one index page, to the first of `spare` if there is one, and appends it to `above`. */
  private writeIndexPage({ pages, crcs }: Listing, spare: number[], above: Listing): void {
    const { draft } = this;
    const bytes = this.buffer.fill(0);
    bytes.set(packed(pages));
    bytes.set(packed(crcs, CRC_BYTES), INDEX_CRCS);
    const crc = sealOf(bytes);
    writeInt(bytes, SEAL, CRC_BYTES, crc);
    const old = spare.shift();
    const page = old ?? this.garbage.pop();
    if (old === undefined) draft.zero(page * PAGE, PAGE);
    // In three parts, so that the zeros between them take no memory.
    for (const [start, end] of [
      [0, INDEX_CRCS],
      [INDEX_CRCS, SEAL],
      [SEAL, PAGE],
    ])
      draft.update(page * PAGE + start, bytes.subarray(start, end));
    above.pages.push(page);
    above.crcs.push(crc);
  }
}
