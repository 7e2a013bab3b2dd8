import { readUint } from '../../core/bytes/integers.ts';
import type { Work } from '../../core/work.ts';
import { MOVE_STATE, NO_VALUE, WORD } from './layout.ts';
import type { Flash } from './log.ts';
import { FIRST_PAIR, readPair, superblockOf, type Superblock } from './pairs.ts';
import { blocksOf, type Blocks } from './state.ts';

interface Link {
  readonly blocks: Blocks;
  /** The block that is in use. */
  readonly active: number;
}

/** The list that runs through all pairs by their tails, and what mounting learns from it. */
export interface Thread {
  readonly links: readonly Link[];
  /** The last pair that has a superblock. */
  readonly root: Blocks;
  readonly superblock?: Superblock;
  /** A move that power cut short. Its source counts as gone. */
  readonly move?: { readonly blocks: Blocks; readonly id: number };
  /** The library has noted that the list may be out of step with the folders. */
  readonly mayHaveOrphans: boolean;
  /** Where the list loops or leads to no sound pair. */
  readonly broken?: { readonly at: number; readonly blocks: Blocks; readonly loops: boolean };
}

export function* readThread(flash: Flash): Work<Thread> {
  const links: Link[] = [];
  const seen = new Set<number>();
  const global = new Uint8Array(MOVE_STATE.size);
  let [root, at] = [FIRST_PAIR, 0];
  let superblock: Superblock | undefined;
  for (let blocks: Blocks | undefined = FIRST_PAIR; blocks;) {
    const pair = readPair(flash, blocks);
    // Without every pair's share the global state means nothing, and must not hide a file.
    if (!pair || seen.has(pair.log.block)) {
      return { links, root, superblock, mayHaveOrphans: false, broken: { at, blocks, loops: pair !== undefined } };
    }
    const { log, state } = pair;
    seen.add(log.block);
    links.push({ blocks, active: log.block });
    const own = superblockOf(state);
    if (own) [root, superblock] = [blocks, own];
    state.moveState?.data.forEach((byte, i) => (global[i] ^= byte));
    [blocks, at] = [blocksOf(state.tail), state.tail?.offset ?? 0];
    if (links.length % 64 === 0) yield;
  }
  const tag = readUint(global, 0, WORD);
  const { first, second } = MOVE_STATE.decode(global);
  const move = tag & 0x7000_0000 ? { blocks: [first, second] as const, id: (tag >>> 10) & NO_VALUE } : undefined;
  return { links, root, superblock, move, mayHaveOrphans: (tag & 0x8000_01ff) !== 0 };
}
