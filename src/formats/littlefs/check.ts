import { counted, grouped } from '../../core/bytes/display.ts';
import { reportCutShort } from '../../core/model/damage.ts';
import { NONE } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { isErased, LABEL, versionText, WORD } from './layout.ts';
import { isNewer, type Log } from './log.ts';
import type { Pair } from './pairs.ts';
import type { Live } from './read.ts';

const NEWEST_VERSION = 0x0002_0001;

/** A commit that fails at the end of a log is what a power cut leaves. One with sound commits behind it is damage. */
export function checkLogs(index: VolumeIndex, { log, other }: Pair, folder: number): void {
  const whose = folder === NONE ? '' : ` of ${index.entries.path(folder)}`;
  const check = ({ rest, block }: Log): void => {
    if (rest.length === 0) return;
    const [{ offset, end }, later] = [rest[0], rest.filter(({ sound }) => sound).length];
    const at = { offset, length: end - offset };
    if (isErased(index.source.read(offset, Math.min(at.length, 2 * WORD)))) return;
    if (later > 0) {
      const message = `A commit in block ${grouped(block)}${whose} fails its CRC. littlefs ignores it and ${counted(later, 'sound commit')} after it, so the folder is shown as it was before.`;
      index.report('error', 'littlefs.commit-crc', message, at, {
        entries: folder === NONE ? [] : [folder],
        hides: true,
      });
    } else if (block === log.block) {
      const message = `The last commit in block ${grouped(block)}${whose} is not complete, as after a power cut. littlefs ignores it.`;
      index.report('note', 'littlefs.unfinished-commit', message, at);
    } else return;
    index.claimInside(offset, (rest.at(-1)?.end ?? end) - offset, 'unreachable', LABEL.unfinished, folder);
  };
  check(log);
  if (isNewer(other, log) && other.revision === (log.revision + 1) >>> 0) check(other);
}

function checkThread({ flash, thread, pairBlocks }: Live, index: VolumeIndex): void {
  const { links, broken, root, mayHaveOrphans } = thread;
  if (broken) {
    const fault = broken.loops ? 'which it has passed already' : 'which hold no sound commit';
    const message = `The list of metadata pairs leads to blocks ${broken.blocks.map(grouped).join(' and ')}, ${fault}. littlefs will refuse to mount the volume. The folders that can be reached are read here.`;
    return index.report('error', 'littlefs.broken-list', message, { offset: broken.at, length: WORD });
  }
  if (index.cutShort) return;
  const report = (block: number, says: string): void => {
    const cause = mayHaveOrphans ? ' Power failed during a change, which littlefs will finish at its next write.' : '';
    const at = { offset: block * flash.blockSize, length: WORD };
    index.report(
      mayHaveOrphans ? 'note' : 'warning',
      'littlefs.orphan',
      `The pair in block ${grouped(block)} ${says}${cause}`,
      at,
    );
  };
  // Those before the root only lead to it.
  for (const { active } of links.slice(links.findIndex(({ blocks }) => blocks === root))) {
    if (pairBlocks.get(active)?.folder === NONE) report(active, 'is on the list of pairs, but no folder leads to it.');
  }
  const listed = new Set(links.map(({ active }) => active));
  for (const [block, { role, folder }] of pairBlocks) {
    if (role !== 'active' || listed.has(block)) continue;
    report(
      block,
      `belongs to ${index.entries.path(folder)}, but is not on the list of pairs that keeps blocks from being reused.`,
    );
  }
}

export function checkVolume(live: Live, index: VolumeIndex): void {
  const { flash, thread, pairBlocks, dataBlocks } = live;
  const { blockSize, blockCount } = flash;
  checkThread(live, index);
  for (const [block, { role }] of pairBlocks) {
    const file = dataBlocks.get(block);
    if (role !== 'spare' || file === undefined) continue;
    const message = `Block ${grouped(block)} of ${index.entries.path(file)} is also the spare block of a pair, whose next compaction will erase it.`;
    index.report(
      'error',
      'littlefs.cross-link',
      message,
      { offset: block * blockSize, length: blockSize },
      { entries: [file] },
    );
  }
  if (thread.superblock && thread.superblock.version > NEWEST_VERSION) {
    const message = `The volume has version ${versionText(thread.superblock.version)}. It is read as 2.1, and anything newer in it is passed over.`;
    index.report('warning', 'littlefs.version', message, { offset: thread.superblock.offset, length: 2 * WORD });
  }
  // Tools that build an image often leave out the erased blocks at its end.
  const loses = ['out-of-range', 'bad-pair'].some((code) => index.findings.has(`littlefs.${code}`));
  reportCutShort(index, blockSize * blockCount, loses);
}
