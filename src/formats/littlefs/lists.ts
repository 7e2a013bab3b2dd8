import { spanText } from '../../core/bytes/display.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Blank, FreeList, ListItem } from '../../core/model/format.ts';
import { withBreak } from '../../core/model/lists.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { endsCommit, isErased, WORD } from './layout.ts';
import { readLog } from './log.ts';
import { pairText, type Live } from './read.ts';

export function freeBlocks({ flash, pairBlocks, dataBlocks }: Live): FreeList {
  const { source, blockSize } = flash;
  const end = Math.min(flash.blockCount, Math.floor(source.size / blockSize));
  const items: ListItem[] = [];
  let first = 0;
  for (const used of Float64Array.from([...pairBlocks.keys(), ...dataBlocks.keys(), end]).sort()) {
    const count = Math.min(used, end) - first;
    const label = spanText('Block', first, count);
    if (count > 0) items.push({ offset: first * blockSize, length: count * blockSize, label });
    first = used + 1;
  }
  const about = 'littlefs keeps no free list. It walks all pairs and files, and takes the blocks that it did not meet.';
  return { name: 'Free blocks', about, items };
}

export function pairList(
  { flash: { blockSize }, thread: { links, broken }, pairBlocks }: Live,
  index: VolumeIndex,
): FreeList {
  const items = links.map(({ blocks, active }) => {
    const folder = pairBlocks.get(active)?.folder ?? NONE;
    const label = `${folder === NONE ? 'No folder' : index.entries.path(folder)}: ${pairText(blocks)}`;
    return { offset: active * blockSize, length: blockSize, label, payload: { offset: active * blockSize, length: 0 } };
  });
  const loopsTo = broken?.loops ? links.find(({ active }) => broken.blocks.includes(active))?.active : undefined;
  const problem =
    broken &&
    `The tail leads to ${pairText(broken.blocks)}, ${broken.loops ? 'in a loop' : 'which hold no sound commit'}.`;
  return {
    name: 'Metadata pairs',
    about: 'Each pair’s tail leads to the next. littlefs follows this list to learn which blocks are in use.',
    slots: true,
    ...withBreak(items, problem, loopsTo === undefined ? undefined : loopsTo * blockSize),
  };
}

/** The padding after a commit's CRC is covered by no checksum. */
export function* blanks({ flash, pairBlocks }: Live): Generator<Blank> {
  for (const [block, { role, folder }] of pairBlocks) {
    for (const { type, offset, data } of role === 'spare'
      ? []
      : readLog(flash, block).commits.flatMap(({ tags }) => tags)) {
      if (!endsCommit(type) || isErased(data.subarray(WORD))) continue;
      yield { offset: offset + 2 * WORD, length: data.length - WORD, label: 'Commit padding', owner: folder };
    }
  }
}
