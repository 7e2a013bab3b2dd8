import type { Overlay } from '../../core/bytes/overlay.ts';
import { encodeUtf8 } from '../../core/bytes/text.ts';
import { Refusal } from '../../core/refusal.ts';
import { finish, type Work } from '../../core/work.ts';
import type { Garbage } from './garbage.ts';
import { IndexReader, pagesOf } from './indexes.ts';
import type { Geometry } from './geometry.ts';
import { FILE, MAX_TAGS, PAGE, TAG, TAG_INDEX_ENTRIES, TAG_SLOTS, TEXT_BYTES } from './layout.ts';
import type { Metadata } from './metadata.ts';
import { packed, tagIdsOf } from './records.ts';
import { decodeTag, keyOf, tagName, type TagValue } from './tags.ts';

interface Members {
  readonly files: Set<number>;
  /** The pages that its index has now. */
  readonly pages: number[];
}

/** Which files have which tags, during one operation. `finish` writes the indexes of the tags that changed. */
export class Tagging {
  private readonly changed = new Map<number, Members>();
  private readonly byKey = new Map<string, number>();
  /** Highest first. */
  private readonly unused: number[] = [];
  private readonly reader: IndexReader;

  constructor(
    private readonly draft: Overlay,
    geometry: Geometry,
    private readonly metadata: Metadata,
    private readonly garbage: Garbage,
  ) {
    this.reader = new IndexReader(draft, geometry);
  }

  /** Learns which tags exist. It must come before `set` is given a tag that the file does not have. */
  *load(): Work {
    const { metadata, byKey } = this;
    yield* metadata.each(metadata.firstTag, metadata.tags, (id, record) => {
      const tag = decodeTag(record);
      if (!tag) this.unused.push(id);
      else if (!byKey.has(keyOf(tag))) byKey.set(keyOf(tag), id);
    });
    this.unused.reverse();
  }

  of(file: number): TagValue[] {
    return tagIdsOf(this.metadata.read(file)).flatMap((id) => decodeTag(this.metadata.read(id)) ?? []);
  }

  /** Gives a file exactly these tags, in this order. */
  set(file: number, tags: readonly TagValue[]): void {
    const { metadata } = this;
    const record = metadata.edit(file);
    const old = tagIdsOf(record);
    // Another writer may have stored the same tag twice. The file stays with the record that it has.
    const own = new Map(old.map((id) => [keyOf(decodeTag(metadata.read(id)) as TagValue), id]));
    const ids = [...new Set(tags.map((tag) => own.get(keyOf(tag)) ?? this.idOf(tag)))];
    if (ids.length > MAX_TAGS)
      throw new Refusal(`This would give a file ${ids.length} tags, and its record has room for ${MAX_TAGS}.`);
    for (const id of old) if (!ids.includes(id)) this.members(id).files.delete(file);
    for (const id of ids) if (!old.includes(id)) this.members(id).files.add(file);
    FILE.encode({ tagCount: ids.length, tags: packed(ids) }, true, record);
  }

  /** Replaces an index without reading it. */
  rebuild(id: number, files: readonly number[], pages: number[]): void {
    this.changed.set(id, { files: new Set(files), pages });
  }

  *finish(): Work {
    let steps = 0;
    for (const [id, { files, pages }] of this.changed) {
      const record = this.metadata.edit(id);
      // A tag that no file has goes, so that no name outlives its file.
      if (files.size === 0) record.fill(0);
      else yield* this.writeIndex(record, [...files], pages);
      this.garbage.push(pages);
      if (++steps % 1024 === 0) yield;
    }
  }

  private idOf(tag: TagValue): number {
    const known = this.byKey.get(keyOf(tag));
    if (known !== undefined) return known;
    const text = encodeUtf8(tag.text);
    if (text.length === 0 || text.length > TEXT_BYTES)
      throw new Refusal(`The tag ${tagName(tag)} must have 1 to ${TEXT_BYTES} bytes.`);
    const id = this.unused.pop() ?? this.metadata.appendTag();
    TAG.encode({ type: tag.type, textLength: text.length, text }, true, this.metadata.edit(id).fill(0));
    this.byKey.set(keyOf(tag), id);
    return id;
  }

  private members(id: number): Members {
    let members = this.changed.get(id);
    if (members) return members;
    const index = finish(this.reader.tag(this.metadata.read(id)));
    this.changed.set(id, (members = { files: new Set(index.files), pages: pagesOf(index) }));
    return members;
  }

  /** Takes pages from the front of `spare` before it takes any from the stack. */
  private *writeIndex(record: Uint8Array, files: readonly number[], spare: number[]): Work {
    const store = (ids: readonly number[], old: number | undefined): number => {
      const [page, bytes] = [old ?? this.garbage.pop(), packed(ids)];
      if (old === undefined) {
        this.draft.zero(page * PAGE, PAGE);
        this.draft.write(page * PAGE, bytes);
      } else {
        const whole = new Uint8Array(PAGE);
        whole.set(bytes);
        this.draft.update(page * PAGE, whole);
      }
      return page;
    };
    if (files.length <= TAG_SLOTS) {
      TAG.encode({ lastCount: files.length, indexCount: 0, files: packed(files) }, true, record);
      return;
    }
    const pages: number[] = [];
    for (let at = 0; at < files.length; at += TAG_INDEX_ENTRIES) {
      pages.push(store(files.slice(at, at + TAG_INDEX_ENTRIES), spare.shift()));
      yield;
    }
    const slots = pages.slice(0, TAG_SLOTS - 1);
    if (pages.length >= TAG_SLOTS) slots.push(store(pages.slice(TAG_SLOTS - 1), spare.shift()));
    const lastCount = files.length - (pages.length - 1) * TAG_INDEX_ENTRIES;
    TAG.encode({ lastCount, indexCount: pages.length, files: packed(slots) }, true, record);
  }
}
