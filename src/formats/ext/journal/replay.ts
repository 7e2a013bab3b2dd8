import { crc32BigEndian } from '../../../codecs/running-crc.ts';
import { counted, grouped, spanText } from '../../../core/bytes/display.ts';
import { encodeInt } from '../../../core/bytes/integers.ts';
import { Overlay } from '../../../core/bytes/overlay.ts';
import { NONE } from '../../../core/model/entries.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { extOf, type Ext } from '../ext.ts';
import { readGeometry } from '../geometry.ts';
import { SUPERBLOCK, SUPERBLOCK_OFFSET } from '../layout-volume.ts';
import { report, reportHiding } from '../problems.ts';
import { replayFastCommits } from './fast-commit.ts';
import { blockType, commitTime, sequenceOf, type Journal, type Tag } from './journal.ts';
import { BLOCK_TYPE, COMMIT, JOURNAL_MAGIC } from './layout.ts';

interface Committed {
  readonly sequence: number;
  readonly copies: { readonly tag: Tag; readonly block: number }[];
  readonly revoked: number[][];
}

/** The transactions that wait to be replayed, up to the first that was not committed whole. */
function* readWaiting(journal: Journal, index: VolumeIndex): Work<Committed[]> {
  const { start, expected, compatible, type } = journal.stored;
  const hasOldSums = type === BLOCK_TYPE.superblock && (compatible & 1) === 1 && journal.seed === undefined;
  const done: Committed[] = [];
  let open: Committed = { sequence: expected, copies: [], revoked: [] };
  let [oldSum, holds, lastTime] = [0xffffffff, true, 0];
  let left = Math.min(journal.end, journal.disk.size / journal.blockSize);
  for (let block = start; left-- > 0; block = journal.after(block)) {
    const bytes = journal.read(block);
    const kind = sequenceOf(bytes) === open.sequence ? blockType(bytes) : 0;
    holds &&= journal.checksumHolds(bytes);
    if (kind === BLOCK_TYPE.revoke) open.revoked.push(journal.revoked(bytes));
    else if (kind === BLOCK_TYPE.descriptor) {
      if (hasOldSums) oldSum = crc32BigEndian(oldSum, bytes);
      for (const tag of journal.tags(bytes)) {
        block = journal.after(block);
        left--;
        open.copies.push({ tag, block });
        if (hasOldSums) oldSum = crc32BigEndian(oldSum, journal.read(block));
      }
    } else if (kind === BLOCK_TYPE.commit) {
      const { checksum, checksumType } = COMMIT.decode(bytes, 0, false);
      const time = commitTime(bytes) ?? lastTime;
      if (!holds || (hasOldSums && checksumType !== 0 && checksum !== oldSum)) {
        // An older one is left from an earlier volume, and an asynchronous commit may outrun its blocks.
        if (time < lastTime || journal.has('async')) break;
        const message = `Transaction ${grouped(open.sequence)} of the journal fails its checksum. Neither it nor any later one is replayed.`;
        reportHiding(index, 'journal', message, journal.rangeOf(block));
        break;
      }
      done.push(open);
      open = { sequence: (open.sequence + 1) >>> 0, copies: [], revoked: [] };
      [oldSum, lastTime] = [0xffffffff, time];
    } else break;
    yield;
  }
  return done;
}

function* layCopies(
  journal: Journal,
  waiting: readonly Committed[],
  overlay: Overlay,
  index: VolumeIndex,
): Work<Map<number, number>> {
  const { disk, blockSize } = journal;
  const lastRevoke = new Map<number, number>();
  waiting.forEach(({ revoked }, i) => revoked.flat().forEach((home) => lastRevoke.set(home, i)));
  const replaced = new Map<number, number>();
  for (const [i, { sequence, copies }] of waiting.entries()) {
    for (const [n, { tag, block }] of copies.entries()) {
      const [from, to] = [journal.offsetOf(block), tag.home * blockSize];
      if ((lastRevoke.get(tag.home) ?? -1) >= i || Math.max(from, to) + blockSize > disk.size) continue;
      if (journal.seed !== undefined && !journal.copyHolds(journal.read(block), sequence, tag.checksum)) {
        const message = `The copy of block ${grouped(tag.home)} in transaction ${grouped(sequence)} of the journal fails its checksum, and is not replayed.`;
        reportHiding(index, 'journal', message, journal.rangeOf(block));
        continue;
      }
      overlay.copy(to, disk, from, blockSize);
      if (tag.escaped) overlay.write(to, encodeInt(4, JOURNAL_MAGIC, false));
      replaced.set(tag.home, from);
      if (n % 256 === 0) yield;
    }
  }
  return replaced;
}

/** The volume as Linux would see it once mounted. The disk is not changed. */
export function* replay(ext: Ext, journal: Journal | undefined, index: VolumeIndex): Work<Ext> {
  const { source, geometry } = ext;
  const flag = SUPERBLOCK.range('incompatible', geometry.offset);
  if (!journal) {
    const message = 'The journal has changes to replay, but it is on another device. Recent changes are missing.';
    if (geometry.has.needs_recovery) reportHiding(index, 'not-replayed', message, flag);
    return ext;
  }
  const { start, first, expected } = journal.stored;
  const at = journal.offsetOf(0) < source.size ? journal.rangeOf(0) : flag;
  if (journal.problem) {
    report(
      index,
      'journal',
      `The journal ${journal.problem}. Nothing can be replayed or recovered from it.`,
      at,
      NONE,
      geometry.has.needs_recovery,
    );
    return ext;
  }
  if (!journal.superblockHolds) report(index, 'checksum', 'The journal’s superblock fails its checksum.', at);
  if (start === 0) return ext;
  if (start < first || start >= journal.end) {
    report(
      index,
      'journal',
      `The journal says to replay from its block ${grouped(start)}, which is not in its log.`,
      at,
      NONE,
      geometry.has.needs_recovery,
    );
    return ext;
  }
  // A backup superblock never has the flag.
  if (!geometry.has.needs_recovery && geometry.offset === SUPERBLOCK_OFFSET) {
    const message =
      'The journal has changes to replay, but the superblock says that none are needed. Like Linux, Blocklens leaves them out.';
    report(index, 'not-replayed', message, at);
    return ext;
  }
  const waiting = yield* readWaiting(journal, index);
  const overlay = new Overlay(source, false);
  const replaced = yield* layCopies(journal, waiting, overlay, index);
  const newer = readGeometry(overlay, SUPERBLOCK_OFFSET);
  const usable = newer?.blockSize === geometry.blockSize && (newer.checksumHolds || geometry.offset === newer.offset);
  const replayed = { ...extOf(overlay, usable ? newer : geometry, ext.codePage), replaced };
  const fast = yield* replayFastCommits(replayed, overlay, journal, (expected + waiting.length) >>> 0);
  if (waiting.length === 0 && !fast) return ext;
  index.replayed = overlay;
  const parts = [
    waiting.length > 0 &&
      `${spanText('transaction', expected, waiting.length)}, with ${counted(replaced.size, 'block')}`,
    fast && counted(fast.count, 'fast commit'),
  ];
  const caveat = fast ? ' Fast commits do not log bitmaps or counts, so those are not compared.' : '';
  const message = `The volume was not unmounted. Its journal was replayed in private: ${parts.filter(Boolean).join(', and ')}. Files are shown as Linux would show them, and the hex view shows the disk as it is.${caveat}`;
  report(index, 'replayed', message, journal.rangeOf(start));
  return { ...replayed, amendments: fast?.amendments };
}
