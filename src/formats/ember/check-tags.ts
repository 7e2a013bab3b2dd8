import { counted } from '../../core/bytes/display.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { isTagId, recordRange, type Geometry } from './geometry.ts';
import { IndexReader, type TagIndex } from './indexes.ts';
import {
  ID_BYTES,
  LABELS,
  PAGE,
  RECORD,
  TAG,
  TAG_GROUPS,
  TAG_INDEX_ENTRIES,
  TAG_SLOTS,
  TEXT_BYTES,
  TEXT_CHARACTERS,
} from './layout.ts';
import { batchesOf, numberIn, prefetchIndexes, tagIdsOf } from './records.ts';
import { decodeTag, tagName, textProblem, type TagValue } from './tags.ts';

/** Scatters IDs, so that two different sets of them all but never have the same sum. */
function scatter(id: number): number {
  const once = Math.imul((id % 2 ** 32) ^ Math.floor(id / 2 ** 32), 0x9e3779b1);
  const twice = Math.imul(once ^ (once >>> 15), 0x85ebca6b);
  return twice ^ (twice >>> 13);
}

/** What the file records say of each tag. Sums stand in for the sets, which would take an array for every tag. */
function* tally({ source }: VolumeIndex, geometry: Geometry): Work<{ counts: Int32Array; sums: Int32Array }> {
  const [counts, sums] = [new Int32Array(geometry.tags), new Int32Array(geometry.tags)];
  for (const { first, records } of batchesOf(source, 1, geometry.files)) {
    records.forEach((record, i) => {
      tagIdsOf(record).forEach((id, place, ids) => {
        if (!isTagId(geometry, id) || ids.indexOf(id) < place) return;
        counts[id - geometry.firstTag]++;
        sums[id - geometry.firstTag] += scatter(first + i);
      });
    });
    yield;
  }
  return { counts, sums };
}

function claimPages(index: VolumeIndex, { indexPages, listPage, files }: TagIndex): void {
  const claim = (page: number, entries: number, label: string): void => {
    const used = Math.max(0, Math.min(entries, TAG_INDEX_ENTRIES)) * ID_BYTES;
    index.claim(page * PAGE, used, 'metadata', label);
    index.claim(page * PAGE + used, PAGE - used, 'slack', 'Rest of a tag index page');
  };
  indexPages.forEach((page, i) => claim(page, files.length - i * TAG_INDEX_ENTRIES, LABELS.tagIndex));
  if (listPage !== undefined) claim(listPage, indexPages.length - (TAG_SLOTS - 1), LABELS.tagIndexList);
}

function checkText(index: VolumeIndex, id: number, record: Uint8Array, tag: TagValue): void {
  const at = recordRange(id);
  if (numberIn(record, TAG.fields.textLength) > TEXT_BYTES) {
    index.report(
      'error',
      'ember.tag-text',
      `The text of a tag is longer than its ${TEXT_BYTES} bytes, and is shown cut.`,
      at,
    );
  } else if (tag.text.length > TEXT_CHARACTERS && textProblem(tag.text)) {
    index.report(
      'warning',
      'ember.tag-long',
      `The tag ${tagName(tag)} has more than ${TEXT_CHARACTERS} characters.`,
      at,
    );
  }
  if (tag.type >= TAG_GROUPS.length)
    index.report('warning', 'ember.tag-type', `The tag ${tagName(tag)} has an unknown type.`, at);
}

/** Claims the index pages of the tags, and compares each index with the file records. */
export function* checkTags(index: VolumeIndex, geometry: Geometry): Work {
  const { source } = index;
  const { counts, sums } = yield* tally(index, geometry);
  const reader = new IndexReader(source, geometry);
  index.claimInside(geometry.firstTag * RECORD, geometry.tags * RECORD, 'metadata', LABELS.tags);
  for (const { first, records } of batchesOf(source, geometry.firstTag, geometry.tags)) {
    for (const [i, record] of records.entries()) {
      if (i % 512 === 0) {
        prefetchIndexes(source, records.slice(i, i + 512), TAG.fields.indexCount, TAG.fields.files);
        yield (first + i - geometry.firstTag) / geometry.tags;
      }
      const [id, tag] = [first + i, decodeTag(record)];
      if (!tag) continue;
      checkText(index, id, record, tag);
      const found = yield* reader.tag(record);
      claimPages(index, found);
      const [count, sum] = [counts[id - geometry.firstTag], sums[id - geometry.firstTag]];
      const agrees =
        found.files.length === count && found.files.reduce((all, file) => (all + scatter(file)) | 0, 0) === sum;
      if (agrees && !found.problem) continue;
      const differs =
        found.files.length === count
          ? 'lists other files than those that have it'
          : `lists ${counted(found.files.length, 'file')}, but the file records give it to ${count}`;
      const message = `The tag ${tagName(tag)} ${found.problem ?? differs}. A search by this tag would give wrong results.`;
      const repair = { label: "Rebuild the tag's index", action: 'rebuild-tag', values: [id] };
      index.report('error', 'ember.tag-index', message, recordRange(id), { repair });
    }
  }
}
