import type { Overlay } from '../bytes/overlay.ts';
import type { ByteSource } from '../bytes/source.ts';
import type { Action, ActionInput } from './actions.ts';
import type { Tag, Times } from './entries.ts';
import type { Repair } from './findings.ts';
import type { VolumeIndex } from './volume-index.ts';
import type { Work } from '../work.ts';

/** A file or folder to be written. */
export interface NewNode {
  readonly name: string;
  /** Present for a folder, even an empty one. */
  readonly children?: readonly NewNode[];
  /** Write it with `Overlay.copy`, which keeps a reference and reads nothing. */
  readonly content?: ByteSource;
  readonly times?: Times;
  readonly tags?: readonly Tag[];
  /** As a reader gave them in `NewEntry.attributes`. */
  readonly attributes?: string;
}

export interface EditContext {
  /** The volume's bytes, to write to. It is kept only if the operation returns. */
  readonly draft: Overlay;
  /** Indexed and surveyed, as things were before the operation. Not to be changed. */
  readonly index: VolumeIndex;
  /** The user's clock, in the form of `Times`. */
  readonly now: number;
}

/**
 * Brings an index, rewound to before its survey, up to date with an edit that has landed, so that the volume need not
 * be indexed again. With a survey, the result must equal that of a fresh index. It runs again on redo.
 */
export type CatchUp = (index: VolumeIndex) => void;

/**
 * One operation on a volume. Each method writes to the draft or throws a `Refusal`. Names, sizes, duplicates and the
 * state of the entries have been checked against the format's `Traits` already, and damaged entries turned away.
 */
export interface Writer {
  add(parent: number, nodes: readonly NewNode[]): Work<CatchUp | undefined>;
  /** Renames, moves, or both. */
  move(entry: number, parent: number, name: string): Work;
  replace(entry: number, content: ByteSource): Work;
  /**
   * Deletes as the format's own implementation would, leaving the same traces. A folder goes with all in it. It may be
   * called for one file after another.
   */
  remove(entry: number): Work;
  /** Makes a deleted entry live in a live folder, in place where it can. A folder brings what is not lost in it. */
  undelete(entry: number, parent: number, name: string): Work;
  /** Deletes a live entry, or takes a deleted one, and leaves no trace of its name or content. */
  wipe(entry: number): Work;
  /** Replaces the tags of the groups in `Traits.tagGroups`. */
  setTags?(entry: number, tags: readonly Tag[]): Work;
  /** Runs one of `Volume.actions`. It may have been offered before an edit, so refuse it if it no longer applies. */
  act?(entry: number, action: string, input: ActionInput): Work;
  /** Zeroes free space, slack and what deleted entries left. Live content stays where it is. */
  wipeFree(): Work;
  /** Lays the live content out afresh, with no fragments and nothing deleted. */
  compact(): Work;
  repair(repair: Repair): Work;
}

export type Operation =
  | { readonly kind: 'add'; readonly parent: number; readonly nodes: readonly NewNode[] }
  | { readonly kind: 'move' | 'undelete'; readonly entry: number; readonly parent: number; readonly name: string }
  | { readonly kind: 'replace'; readonly entry: number; readonly content: ByteSource }
  /** `others` are live files that go in the same step. */
  | { readonly kind: 'remove'; readonly entry: number; readonly others?: readonly number[] }
  | { readonly kind: 'wipe'; readonly entry: number }
  | { readonly kind: 'setTags'; readonly entry: number; readonly tags: readonly Tag[] }
  | ({ readonly kind: 'act'; readonly entry: number; readonly action: Action } & ActionInput)
  | { readonly kind: 'wipeFree' | 'compact' }
  | { readonly kind: 'repair'; readonly repair: Repair };
