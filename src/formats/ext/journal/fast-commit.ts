import { crc32c } from '../../../codecs/running-crc.ts';
import type { Overlay } from '../../../core/bytes/overlay.ts';
import { addTo } from '../../../core/collections.ts';
import type { Work } from '../../../core/work.ts';
import { extentAt, type Run } from '../block-map.ts';
import { isEncrypted } from '../entry.ts';
import type { Amendments, Ext } from '../ext.ts';
import { nameFrom } from '../folder.ts';
import { Inode, MAP_AT, readInode } from '../inode.ts';
import { BASE_INODE_SIZE, EXTENT, EXTENT_HEADER, EXTENT_MAGIC, MAP_BYTES } from '../layout.ts';
import type { Journal } from './journal.ts';
import { FAST, FAST_HEAD, FAST_INODE, FAST_NAME, FAST_RECORD, FAST_REMOVE, FAST_TAIL } from './layout.ts';

const LEAST_SIZES: Readonly<Record<number, number>> = {
  [FAST.add]: FAST_INODE.size + EXTENT.size,
  [FAST.remove]: FAST_REMOVE.size,
  [FAST.create]: FAST_NAME.size + 1,
  [FAST.link]: FAST_NAME.size + 1,
  [FAST.unlink]: FAST_NAME.size + 1,
  [FAST.inode]: FAST_INODE.size + BASE_INODE_SIZE,
  [FAST.pad]: FAST_RECORD.size,
  [FAST.tail]: FAST_TAIL.size,
  [FAST.head]: FAST_HEAD.size,
};

export interface FastRecord {
  readonly tag: number;
  /** Within its block. */
  readonly at: number;
  readonly bytes: Uint8Array;
}

/** The records of one block, up to the first that makes no sense. */
export function fastRecords(block: Uint8Array): FastRecord[] {
  const records: FastRecord[] = [];
  for (let at = 0; at + FAST_RECORD.size <= block.length;) {
    const { tag, length } = FAST_RECORD.decode(block, at);
    const end = at + FAST_RECORD.size + length;
    if (!(end - at >= LEAST_SIZES[tag]) || end > block.length) break;
    records.push({ tag, at, bytes: block.subarray(at, end) });
    at = end;
  }
  return records;
}

/** The fast commits that build on the last full one, each with a tail whose checksum holds. */
function* readCommits(journal: Journal, sequence: number): Work<FastRecord[][]> {
  const commits: FastRecord[][] = [];
  let open: FastRecord[] = [];
  for (let block = journal.end + 1, crc = 0; block < journal.stored.blockCount; block++) {
    const records = fastRecords(journal.read(block));
    if (records.length === 0) break;
    for (const record of records) {
      const { tag, bytes } = record;
      if (tag === FAST.head && FAST_HEAD.decode(bytes).sequence !== sequence) return commits;
      if (tag !== FAST.tail) {
        crc = crc32c(crc, bytes);
        open.push(record);
        continue;
      }
      const tail = FAST_TAIL.decode(bytes);
      const sum = crc32c(crc, bytes, 0, FAST_TAIL.fields.checksum.offset);
      if (tail.sequence !== sequence || tail.checksum !== sum) return commits;
      commits.push(open);
      [open, crc] = [[], 0];
    }
    yield;
  }
  return commits;
}

const EMPTY_TREE = EXTENT_HEADER.encode({ magic: EXTENT_MAGIC, room: 4 }, true, new Uint8Array(MAP_BYTES));

/** The logged inode's extent tree may name nodes that were never written, so the old tree stays, to be amended. */
function writeInode(ext: Ext, overlay: Overlay, { runs }: Amendments, record: Uint8Array): void {
  const old = readInode(ext, FAST_INODE.decode(record).inode);
  if (!old) return;
  const bytes = old.bytes.slice();
  bytes.set(record.subarray(FAST_INODE.size, FAST_INODE.size + bytes.length));
  const logged = new Inode(ext.geometry, old.number, old.offset, bytes);
  const isNew = old.generation !== logged.generation || (old.links === 0 && !runs.has(old.number));
  if (logged.storage === 'extents') {
    bytes.set(isNew || old.storage !== 'extents' ? EMPTY_TREE : old.bytes.subarray(MAP_AT, MAP_AT + MAP_BYTES), MAP_AT);
  }
  if (isNew || !runs.has(old.number)) runs.set(old.number, []);
  overlay.write(old.offset, bytes);
}

function apply(ext: Ext, overlay: Overlay, amendments: Amendments, { tag, bytes }: FastRecord): void {
  const { runs, names } = amendments;
  const amend = (run: Run): void => {
    const { inode } = FAST_INODE.decode(bytes);
    addTo(runs, inode, run);
  };
  if (tag === FAST.inode) writeInode(ext, overlay, amendments, bytes);
  else if (tag === FAST.add) amend(extentAt(bytes, FAST_INODE.size));
  else if (tag === FAST.remove) amend({ ...FAST_REMOVE.decode(bytes), block: 0, unwritten: false });
  else if (tag === FAST.create || tag === FAST.link || tag === FAST.unlink) {
    const { parent, inode } = FAST_NAME.decode(bytes);
    const encrypted = isEncrypted(readInode(ext, parent) ?? { flags: 0 });
    const name = nameFrom(bytes, FAST_NAME.size, Math.min(255, bytes.length - FAST_NAME.size), encrypted, ext.codePage);
    const own = names.get(parent) ?? new Map<string, number>();
    // A rename over a file logs the new link and the old one's end under the same name, in either order.
    if (tag !== FAST.unlink) own.set(name, inode);
    else if ((own.get(name) ?? inode) === inode) own.set(name, 0);
    names.set(parent, own);
  }
}

/** `ext` reads from `overlay`, which takes the logged inodes. Undefined if there is nothing to replay. */
export function* replayFastCommits(
  ext: Ext,
  overlay: Overlay,
  journal: Journal,
  sequence: number,
): Work<{ count: number; amendments: Amendments } | undefined> {
  const commits = yield* readCommits(journal, sequence);
  const amendments: Amendments = { runs: new Map(), names: new Map() };
  for (const records of commits) {
    for (const record of records) apply(ext, overlay, amendments, record);
    yield;
  }
  return commits.length > 0 ? { count: commits.length, amendments } : undefined;
}
