import { byteSize, counted, hex } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import { roundDown } from '../../core/bytes/source.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { blockEnd, blockName } from './blocks.ts';
import { footprint, FREE, HEADER, LABELS, REF_BYTES, UNIT } from './layout.ts';
import type { Space } from './space.ts';

const REBUILD = { label: 'Rebuild the free chain', action: 'rebuild-chain' };
const PAD = { label: 'Pad the image with zeros', action: 'pad' };

function checkChain(index: VolumeIndex, { problem, strays }: Space): void {
  if (problem) {
    const { kind, link, message } = problem;
    const repair = kind === 'loop' ? { label: 'Cut the loop', action: 'cut-chain', values: [link] } : REBUILD;
    const text = `${message} Allocating from the chain could overwrite data.`;
    index.report('error', `sffs.free-chain-${kind}`, text, { offset: link, length: REF_BYTES }, { repair });
  }
  if (strays.length === 0) return;
  const total = byteSize(strays.reduce((sum, { size }) => sum + footprint(size), 0));
  const message = `The free chain misses ${counted(strays.length, 'free block')} (${total}). That space is never used again.`;
  const at = { offset: strays[0].offset, length: FREE.size };
  index.report('warning', 'sffs.free-unchained', message, at, { repair: REBUILD });
}

/** `shown` are the entries made from the unreachable blocks. */
function checkOrphans(index: VolumeIndex, { orphans, rubble }: Space, shown: readonly number[]): void {
  // With other damage about, such a block may be all that is left of a file, or what a broken reference should name.
  const sound = rubble.length === 0 && index.findings.damagedEntries().size === 0;
  if (orphans.length > 0) {
    const [first] = orphans;
    const holdsData = orphans.some(({ type }) => type !== 'name');
    const message = `No directory leads to ${counted(orphans.length, 'allocated block')}, starting with ${blockName(first.offset)}.${shown.length > 0 ? ' The files and folders among them are listed as deleted.' : ''}`;
    const repair = sound ? { label: 'Free the unreachable blocks', action: 'free-orphans' } : undefined;
    const at = { offset: first.offset, length: footprint(first.size) };
    index.report(holdsData ? 'error' : 'warning', 'sffs.unreachable', message, at, { entries: shown, repair });
  }
  for (const range of rubble) {
    const blank = isZero(index.source.read(range.offset, Math.min(range.length, 2 * UNIT)));
    const message = `No whole block starts at ${hex(range.offset)}, so ${counted(range.length, 'byte')} belong to nothing.`;
    index.report(blank ? 'warning' : 'error', blank ? 'sffs.gap' : 'sffs.broken-block', message, range);
  }
}

/** Claims and checks what the tree does not reach. Recovery has made the stronger claims on the same bytes. */
export function checkSpace(index: VolumeIndex, space: Space, shown: readonly number[]): void {
  for (const block of [...space.chain, ...space.strays]) {
    index.claim(block.offset, FREE.size, 'metadata', LABELS.free);
    index.claim(block.offset + FREE.size, blockEnd(block) - block.offset - FREE.size, 'free', 'Free block');
  }
  for (const { offset, size } of space.orphans) index.claim(offset, footprint(size), 'unreachable', LABELS.orphan);
  for (const { offset, length } of space.rubble) index.claim(offset, length, 'unreachable', 'Bytes in no block');
  const { source } = index;
  if (isZero(source.read(space.end, HEADER.size))) {
    index.claim(space.end, source.size - space.end, 'free', 'Room after the last block');
  }
  // In an image that is cut short, padding would pass for the missing end of a block.
  if (source.size % UNIT !== 0 && !index.findings.has('sffs.cut-short')) {
    const message = `The image has ${counted(source.size, 'byte')}, which is no multiple of 16. The author’s code would put its next block there, and corrupt the volume.`;
    const at = { offset: roundDown(source.size, UNIT), length: source.size % UNIT };
    index.report('warning', 'sffs.unaligned-end', message, at, { repair: PAD });
  }
  checkChain(index, space);
  checkOrphans(index, space, shown);
}
