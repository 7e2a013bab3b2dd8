import { crc32 } from '../../codecs/crc.ts';
import { encodeInt } from '../../core/bytes/integers.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { isZero } from '../../core/bytes/search.ts';
import { contains, endOf } from '../../core/bytes/source.ts';
import { refuseDamage } from '../../core/model/damage.ts';
import type { Repair } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import type { EditContext } from '../../core/model/writer.ts';
import type { Space } from './check.ts';
import { pageLimit, reseal } from './garbage.ts';
import { isTagId, metadataCrcAt, pageRange, readGeometry, recordRange } from './geometry.ts';
import { IndexReader, pagesOf } from './indexes.ts';
import { CRC_BYTES, EMPTY_STACK, FILE, GARBAGE, PAGE, RECORD } from './layout.ts';
import { garbageBody } from './lists.ts';
import { Metadata } from './metadata.ts';
import { isUnusedTag, packed, tagIdsOf } from './records.ts';
import { sealOf, storedSeal } from './scan.ts';
import { Store } from './store.ts';

const crcOf = (draft: Overlay, page: number): number => crc32(draft.readPadded(page * PAGE, PAGE));

/** Stores a page's CRC, then that of each index page above it. The record's page gets its own from `metadata`. */
function* storeCrc(draft: Overlay, metadata: Metadata, id: number, crcAt: number, crc: number): Work {
  const { branches } = yield* new IndexReader(draft, readGeometry(draft)).file(id, metadata.read(id));
  // A leaf, then the list page, then the record: three steps at most, whatever a damaged index says.
  for (let level = 0; level < 2 && !contains(recordRange(id), crcAt); level++) {
    const page = Math.floor(crcAt / PAGE);
    const above = branches.find(({ pages }) => pages.includes(page));
    if (!above) break;
    draft.update(crcAt, encodeInt(CRC_BYTES, crc));
    [crc, crcAt] = [reseal(draft, page), above.crcAt + above.pages.indexOf(page) * CRC_BYTES];
  }
  if (!contains(recordRange(id), crcAt)) throw new Refusal("Damage to the file's index is in the way.");
  metadata.edit(id).set(encodeInt(CRC_BYTES, crc), crcAt - id * RECORD);
}

/** Without the seal, it could be a page of a file whose few bytes lie where the link would go. */
function isBlankGarbage(draft: Overlay, page: number): boolean {
  const { offset, length } = garbageBody(page);
  const bytes = draft.readPadded(page * PAGE, PAGE);
  return isZero(draft.read(offset, length)) && sealOf(bytes) === storedSeal(bytes);
}

/** Links the pages in rising order. Only links and CRCs are written, so what else the pages hold can still be found. */
function* rebuildStack({ draft }: EditContext, { stack, unreachable }: Space, takeAll: boolean): Work {
  const geometry = readGeometry(draft);
  const pages = [...stack.pages];
  for (const run of unreachable) {
    for (let page = run.offset / PAGE; page < endOf(run) / PAGE; page++) {
      if (takeAll || isBlankGarbage(draft, page)) pages.push(page);
      if (page % 32 === 0) yield;
    }
  }
  pages.sort((a, b) => a - b);
  let { length } = geometry;
  if (pages.at(-1) !== length - 1 && length < pageLimit(draft, geometry.capacity)) {
    const { offset } = pageRange(length);
    if (offset < draft.size && !isZero(draft.read(offset, PAGE)) && !takeAll) {
      throw new Refusal('Damage is in the way: the page after the last initialised one holds data.');
    }
    draft.zero(offset, PAGE);
    pages.push(length++);
  }
  for (const [i, page] of pages.entries()) {
    GARBAGE.patch(draft, page * PAGE, { next: pages[i + 1] ?? 0 });
    reseal(draft, page);
    if (i % 32 === 31) yield i / pages.length;
  }
  yield* new Metadata(draft, geometry).finish({ length, garbage: pages[0] ?? EMPTY_STACK });
}

function* rebuildTag({ draft, index }: EditContext, { stack }: Space, id: number): Work {
  const store = new Store(draft, stack.pages);
  const { metadata, geometry } = store;
  if (stack.problem) throw new Refusal(`Rebuild the garbage stack first. ${stack.problem.message}`);
  const files: number[] = [];
  yield* metadata.each(1, metadata.files, (file, record) => {
    if (tagIdsOf(record).includes(id)) files.push(file);
  });
  // A broken index may name pages that are not its own. Left alone, its true ones show up as unreachable.
  const old = yield* new IndexReader(draft, geometry).tag(metadata.read(id));
  const shared = index.findings
    .all()
    .some(({ code, offset }) => code.endsWith('cross-link') || (code === 'ember.tag-index' && offset !== id * RECORD));
  store.tagging.rebuild(id, files, shared ? [] : pagesOf(old));
  yield* store.finish();
}

export function* repair(context: EditContext, space: Space, { action, values = [] }: Repair): Work {
  const { draft } = context;
  const geometry = readGeometry(draft);
  if (geometry.problem) throw new Refusal(`Damage is in the way. ${geometry.problem.message}`);
  if (geometry.length * PAGE > draft.size) throw new Refusal('Damage is in the way: the image is cut short.');
  const metadata = new Metadata(draft, geometry);
  const [first, crcAt, file] = values;
  switch (action) {
    case 'metadata-crc':
      return draft.update(metadataCrcAt(geometry.metadataPages, first), encodeInt(CRC_BYTES, crcOf(draft, first)));
    case 'garbage-crc':
      // The page may be that of a file whose record is damaged.
      refuseDamage(context.index, ({ code }) => code === 'ember.metadata-crc');
      return void reseal(draft, first);
    case 'rebuild-stack':
      return yield* rebuildStack(context, space, first === 1);
    case 'rebuild-tag':
      return yield* rebuildTag(context, space, first);
    case 'content-crc':
    case 'index-crc':
      yield* storeCrc(
        draft,
        metadata,
        file,
        crcAt,
        action === 'index-crc' ? reseal(draft, first) : crcOf(draft, first),
      );
      break;
    case 'drop-tags': {
      const ids = tagIdsOf(metadata.read(first)).filter(
        (id) => isTagId(geometry, id) && !isUnusedTag(metadata.read(id)),
      );
      FILE.encode({ tagCount: ids.length, tags: packed(ids) }, true, metadata.edit(first));
      break;
    }
    default:
      throw new Refusal('Ember has no such repair.');
  }
  yield* metadata.finish({ length: geometry.length, garbage: geometry.garbage });
}
