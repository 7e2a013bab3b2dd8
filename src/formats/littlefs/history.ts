import { latin1 } from '../../core/bytes/text.ts';
import { TYPE } from './layout.ts';
import type { Log, Tag } from './log.ts';
import { blocksOf, isEntry, State, type Blocks, type Slot } from './state.ts';

/** A file or folder as it stood for a while. */
export interface Version extends Slot {
  readonly name: Tag;
  readonly struct: Tag;
  /** What ended it. A `last` one lasted to the end of its log. */
  readonly fate: 'replaced' | 'deleted' | 'moved' | 'last';
  /** The commit that ended it, counted from 1. */
  readonly commit: number;
}

export interface History {
  readonly log: Log;
  /** In the order in which they ended. */
  readonly versions: readonly Version[];
  /** Every pair that continued the folder at some time. */
  readonly continuations: readonly Blocks[];
  readonly hasSuperblock: boolean;
}

/** Equal for structs that give the same content, if no block was reused in between. */
export const contentKey = ({ type, data }: Tag): string => `${type} ${latin1(data)}`;

/** Replays a log, and notes each state that a commit did away with. */
export function historyOf(log: Log): History {
  const state = new State();
  const versions: Version[] = [];
  const continuations: Blocks[] = [];
  const keep = (slot: Slot, fate: Version['fate'], commit: number): void => {
    if (isEntry(slot) && slot.struct) versions.push({ ...slot, struct: slot.struct, fate, commit });
  };
  log.commits.forEach(({ tags }, i) => {
    const before = new Map<Slot, Slot>();
    const removed = new Set<Slot>();
    for (const tag of tags) {
      const slot = tag.type === TYPE.create ? undefined : state.slots[tag.id];
      const old = { ...slot };
      const touched = state.apply(tag);
      if (touched && !before.has(touched)) before.set(touched, touched === slot ? old : {});
      if (touched && tag.type === TYPE.remove) removed.add(touched);
      const next = tag.type === TYPE.hardTail ? blocksOf(tag) : undefined;
      if (next) continuations.push(next);
    }
    const written = [...before].filter(([slot, old]) => slot.struct && slot.struct !== old.struct);
    const keys = new Set(written.map(([slot]) => contentKey(slot.struct as Tag)));
    // A move to another pair ends with a commit that removes the source and clears the global state.
    const endsMove = written.length === 0 && tags.some(({ type }) => type === TYPE.moveState);
    for (const [slot, old] of before) {
      if (!old.struct) continue;
      if (removed.has(slot)) keep(old, endsMove || keys.has(contentKey(old.struct)) ? 'moved' : 'deleted', i + 1);
      else if (!slot.struct || contentKey(slot.struct) !== contentKey(old.struct)) keep(old, 'replaced', i + 1);
    }
  });
  for (const slot of state.slots) keep(slot, 'last', log.commits.length);
  return { log, versions, continuations, hasSuperblock: state.superblock !== undefined };
}
