import { grouped } from '../../core/bytes/display.ts';
import type { Blank, FreeList, ListItem } from '../../core/model/format.ts';
import { withBreak } from '../../core/model/lists.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { CHUNK, FILE, footprint, FREE, LABELS, UNIT } from './layout.ts';
import type { Recovery } from './recover.ts';
import type { FreeBlock, Space } from './space.ts';

export function freeLists({ chain, strays, problem }: Space, { guesses }: Recovery): FreeList[] {
  const itemOf = ({ offset, size }: FreeBlock): ListItem => {
    const was = guesses.get(offset)?.was ?? 'unknown';
    const label = `Block ${grouped(offset / UNIT)}${was === 'unknown' ? '' : ` (probably ${was})`}`;
    const payload = { offset: offset + FREE.size, length: footprint(size) - FREE.size };
    return { offset, length: footprint(size), label, payload };
  };
  const loopsTo = problem?.kind === 'loop' ? problem.target : undefined;
  const about = 'The superblock points to the block freed last, and each free block to the one freed before it.';
  const lists: FreeList[] = [{ name: 'Free chain', about, ...withBreak(chain.map(itemOf), problem?.message, loopsTo) }];
  if (strays.length > 0) {
    const about = 'These blocks are marked free, but the chain does not lead to them.';
    lists.push({ name: 'Free blocks off the chain', about, items: strays.map(itemOf) });
  }
  return lists;
}

export function* blanks(index: VolumeIndex): Generator<Blank> {
  for (const { label, claim, owner } of index.regions().within(0, index.source.size, ['metadata'])) {
    if (label === LABELS.file) yield* FILE.blanks(claim.offset, owner);
    else if (label === LABELS.chunk) yield* CHUNK.blanks(claim.offset, owner);
  }
}
