import { crc32 } from '../../codecs/crc.ts';
import { isZero } from '../../core/bytes/search.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { isError, refuseDamage } from '../../core/model/damage.ts';
import { NONE, ROOT, type Tag } from '../../core/model/entries.ts';
import type { Repair } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import { rebuild } from '../../core/model/rewrite.ts';
import { finish, type Work } from '../../core/work.ts';
import type { CatchUp, EditContext, NewNode, Writer } from '../../core/model/writer.ts';
import type { Space } from './check.ts';
import { maker, settingsOf } from './create.ts';
import { encodeDate } from './dates.ts';
import { pageLimit, reseal } from './garbage.ts';
import { filePages, pageName, tagPages } from './geometry.ts';
import { FILE, MAX_TAGS, NAME_TAG, PAGE, RECORD, TAG_GROUPS } from './layout.ts';
import { garbageBody, metadataBlanks } from './lists.ts';
import { FileReader } from './read.ts';
import { repair } from './repair.ts';
import { Store, tagsFor } from './store.ts';
import {
  DISCARDED,
  isDiscarded,
  isLength,
  keyOf,
  lengthTag,
  tagName,
  textProblem,
  valuesOf,
  type TagValue,
} from './tags.ts';

/** Errors that concern only some content, and leave it clear which records and pages are in use. */
const LOCAL_DAMAGE = /^ember\.(content-crc|index-crc|garbage-crc|size-mismatch|unreachable)$/;

const catchUpWith =
  (ids: readonly number[], shared: Map<string, Tag>): CatchUp =>
  (index) =>
    finish(new FileReader(index, shared).readFiles(ids));

/** Refuses tags that the user may not give one file. A slot stays free, so that the file can go to the bin. */
function checkTags(tags: readonly TagValue[], fresh: readonly TagValue[] = tags): void {
  for (const tag of fresh) {
    const problem = textProblem(tag.text);
    if (problem) throw new Refusal(`The tag ${tagName(tag)} cannot be stored. ${problem}`);
  }
  if (new Set(tags.map(keyOf)).size < MAX_TAGS) return;
  throw new Refusal(
    `A file can have ${MAX_TAGS - 2} tags, its name included. The other two hold its length and mark it as discarded.`,
  );
}

/** The tags with another first name. */
function renamed(tags: readonly TagValue[], name: string): TagValue[] {
  const old = tags.find(({ type }) => type === NAME_TAG);
  return [{ type: NAME_TAG, text: name }, ...tags.filter((tag) => tag !== old)];
}

export class EmberWriter implements Writer {
  private readonly store: Store;

  constructor(
    private readonly context: EditContext,
    private readonly space: Space,
    private readonly shared: Map<string, Tag>,
  ) {
    this.store = new Store(context.draft, space.stack.pages);
  }

  *add(_parent: number, nodes: readonly NewNode[]): Work<CatchUp | undefined> {
    this.refuseDamage();
    for (const node of nodes) checkTags(tagsFor(node));
    const ids = yield* this.store.addFiles(nodes, this.context.now);
    yield* this.store.finish();
    // A garbage page that failed its CRC may just have been used.
    return this.context.index.findings.has('ember.garbage-crc') ? undefined : catchUpWith(ids, this.shared);
  }

  move(entry: number, _parent: number, name: string): Work {
    return this.retag(entry, (tags) => renamed(tags, name));
  }

  *replace(entry: number, content: ByteSource): Work {
    const { store } = this;
    const id = this.idOf(entry);
    this.refuseDamage();
    yield* store.writeContent(id, content, yield* store.pagesOf(id));
    FILE.encode({ modified: encodeDate(this.context.now) }, true, store.metadata.edit(id));
    yield* this.retag(entry, (tags) => [...tags.filter((tag) => !isLength(tag)), lengthTag(content.size)]);
  }

  remove(entry: number): Work {
    return this.retag(entry, (tags) => {
      if (tags.length < MAX_TAGS) return [...tags, DISCARDED];
      throw new Refusal(
        `The bin is a tag, and this file has all ${MAX_TAGS} already. Remove one of them, or wipe the file.`,
      );
    });
  }

  undelete(entry: number, _parent: number, name: string): Work {
    return this.retag(entry, (tags) => renamed(tags, name).filter((tag) => !isDiscarded(tag)));
  }

  /** The first name belongs to `move`, and stays whether or not it is listed. Other tags of the group are further names. */
  setTags(entry: number, wanted: readonly Tag[]): Work {
    const given = valuesOf(wanted).filter(({ type }) => type < TAG_GROUPS.length);
    const reserved = given.find((tag) => isDiscarded(tag) || isLength(tag));
    if (reserved)
      throw new Refusal(`The tag ${tagName(reserved)} follows from deleting or writing the file, and cannot be set.`);
    return this.retag(entry, (old) => {
      const name = old.filter(({ type }) => type === NAME_TAG).slice(0, 1);
      const tags = [...name, ...given, ...old.filter((tag) => isLength(tag) || tag.type >= TAG_GROUPS.length)];
      checkTags(
        tags,
        given.filter((tag) => !old.some((known) => keyOf(known) === keyOf(tag))),
      );
      return tags;
    });
  }

  *wipe(entry: number): Work {
    this.refuseDamage();
    yield* this.store.purge(this.idOf(entry));
    yield* this.store.finish();
  }

  *wipeFree(): Work {
    const { store } = this;
    const { draft, index } = this.context;
    const { source, entries } = index;
    let steps = 0;
    for (const { offset, length } of metadataBlanks(index)) {
      for (let at = offset; at < offset + length; at += RECORD - (at % RECORD)) {
        const [id, start] = [Math.floor(at / RECORD), at % RECORD];
        const end = Math.min(RECORD, start + offset + length - at);
        if (!isZero(store.metadata.read(id).subarray(start, end))) store.metadata.edit(id).fill(0, start, end);
        if (++steps % 2048 === 0) yield;
      }
    }
    for (const { offset, length, owner } of index.regions().within(0, source.size, ['slack'])) {
      if (owner === NONE) draft.update(offset, new Uint8Array(length));
    }
    for (const page of this.space.stack.pages) {
      const { offset, length } = garbageBody(page);
      if (++steps % 32 === 0) yield;
      if (isZero(source.read(offset, length))) continue;
      draft.zero(offset, length);
      reseal(draft, page);
    }
    const tail = store.geometry.length * PAGE;
    draft.zero(tail, source.available(tail, store.geometry.capacity * PAGE - tail));
    for (let entry = ROOT + 1; entry < entries.count; entry++) {
      yield* entries.isLive(entry) ? this.wipeSlack(entry) : store.purge(this.idOf(entry));
      if (entry % 32 === 0) yield entry / entries.count;
    }
    yield* store.finish();
  }

  compact(): Work {
    const { draft } = this.context;
    const { geometry } = this.store;
    const { metadataPages, files, tags, capacity, length } = geometry;
    const free = pageLimit(draft, capacity) - length + this.space.stack.pages.length;
    // This is the only way in which the metadata capacity can grow.
    const grows = filePages(files) + tagPages(tags) >= metadataPages && free > 2 * metadataPages;
    const metadata = metadataPages * PAGE * (grows ? 2 : 1);
    return rebuild(this.context, maker, { ...settingsOf(geometry), metadata, size: draft.resizable ? 0 : draft.size });
  }

  repair(wanted: Repair): Work {
    return repair(this.context, this.space, wanted);
  }

  private idOf(entry: number): number {
    return this.context.index.entries.record(entry) / RECORD;
  }

  private refuseDamage(): void {
    refuseDamage(this.context.index, (found) => isError(found) && !LOCAL_DAMAGE.test(found.code));
  }

  private *retag(entry: number, change: (tags: TagValue[]) => TagValue[]): Work {
    const { tagging } = this.store;
    this.refuseDamage();
    yield* tagging.load();
    tagging.set(this.idOf(entry), change(tagging.of(this.idOf(entry))));
    yield* this.store.finish();
  }

  /** Zeroes the rest of a file's last page and the unused entries of its index pages. */
  private *wipeSlack(entry: number): Work {
    const { draft, index } = this.context;
    const listed = yield* this.store.pagesOf(this.idOf(entry));
    const last = listed.pages.length - 1;
    if (last < 0) return;
    const [start, used] = [listed.pages[last] * PAGE, index.entries.size(entry) - last * PAGE];
    const bytes = draft.readPadded(start, PAGE);
    const dirty = !isZero(bytes.subarray(used));
    if (dirty) {
      if (crc32(bytes) !== listed.crcs[last]) {
        throw new Refusal(
          `Damage is in the way: ${index.entries.path(entry)} fails the CRC of ${pageName(start / PAGE)}.`,
        );
      }
      draft.zero(start + used, PAGE - used);
      listed.crcs[last] = crc32(bytes.fill(0, used));
    }
    if (dirty || listed.indexPages.length > 0) yield* this.store.writeListing(this.idOf(entry), listed);
  }
}
