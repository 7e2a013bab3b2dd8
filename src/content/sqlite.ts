import { isPowerOfTwo } from '../core/bytes/integers.ts';
import type { Work } from '../core/work.ts';
import { broken, unchecked, type Reader, type Walk } from './reader.ts';
import { SQLITE } from './types.ts';

const HEADER_BYTES = 100;
/** The first byte of a page of a b-tree: interior or leaf, of an index or a table. */
const TREE_PAGES = [2, 5, 10, 13];
const LAST_POINTER_KIND = 5;
const MAX_FREE_PAGES = 2 ** 20;

function isTreePage(reader: Reader, at: number, pageBytes: number): boolean {
  if (!TREE_PAGES.includes(reader.byte(at))) return false;
  const [cells, content] = [reader.uint(at + 3, 2, false), reader.uint(at + 5, 2, false) || 2 ** 16];
  return content <= pageBytes && 8 + 2 * cells <= content && reader.uint(at + 1, 2, false) < pageBytes;
}

/** The numbers of the pages on the free list: its trunks, and the leaves that each names. */
function* freePages(reader: Reader, pageBytes: number): Work<Set<number>> {
  const field = (at: number): number => reader.uint(at, 4, false);
  const [pages, most] = [new Set<number>(), Math.min(field(36), MAX_FREE_PAGES)];
  for (let trunk = field(32); trunk > 0 && pages.size < most && !pages.has(trunk);) {
    const at = (trunk - 1) * pageBytes;
    const leaves = field(at + 4);
    if (leaves > pageBytes / 4) break;
    pages.add(trunk);
    for (let i = 0; i < leaves; i++) pages.add(field(at + 8 + 4 * i));
    trunk = field(at);
    if (reader.due()) yield;
  }
  return pages;
}

/** Each page must start as some kind of page does. Only those on the free list may hold anything. */
export function* walkSqlite(reader: Reader): Work<Walk | undefined> {
  const field = (at: number): number => reader.uint(at, 4, false);
  const stated = reader.uint(16, 2, false);
  const pageBytes = stated === 1 ? 2 ** 16 : stated;
  if (pageBytes < 512 || !isPowerOfTwo(pageBytes) || !reader.has(21, '\x40\x20\x20')) return undefined;
  // Before 3.7.0 the count was not kept up. Then the file ends with the last page that is surely one.
  const count = field(28) > 0 && field(24) === field(92) ? field(28) : undefined;
  const hasPointerMaps = field(52) > 0;
  const free = yield* freePages(reader, pageBytes);
  let [sure, end, trusted] = [HEADER_BYTES, pageBytes, false];
  for (let at = pageBytes, owed = false; at < (count ?? Infinity) * pageBytes; at += pageBytes) {
    // An overflow page starts with the number of the next.
    const [next, tree, isFree] = [field(at), isTreePage(reader, at, pageBytes), free.has(at / pageBytes + 1)];
    const linked = next <= (count ?? reader.size / pageBytes) && !reader.has(at + 4, 'ftyp');
    const isMap = hasPointerMaps && reader.byte(at) > 0 && reader.byte(at) <= LAST_POINTER_KIND;
    const known = tree || linked || isMap;
    const blank = !count && !owed && reader.text(at, 64) === '\0'.repeat(64);
    if (!count && (at + pageBytes > reader.size || (!isFree && (!known || blank)))) break;
    if (at >= reader.size || (!known && !isFree)) {
      return broken(reader, SQLITE, sure, at + 8, 'Other data lies where a page should be.');
    }
    // Once a page was taken on trust, another file may lie among them.
    trusted ||= !known;
    if (tree && !trusted) sure = at + pageBytes;
    [end, owed] = [at + pageBytes, linked && next > 0];
    reader.spent += 64;
    if (reader.due()) yield;
  }
  if (end > reader.size) return broken(reader, SQLITE, sure, end, '');
  if (!count) return unchecked(SQLITE, end, sure, Math.min(sure, end - 1), 'It is taken to end where its pages stop.');
  return unchecked(SQLITE, end, sure, sure, 'It has as many pages as its header states.');
}
