import type { Overlay } from '../../core/bytes/overlay.ts';
import type { Patch } from '../../core/bytes/patch-list.ts';
import { appendRange, type Range } from '../../core/bytes/source.ts';
import type { Move } from './move.ts';

/** One side of a change: the image's size, and its bytes in the ranges that the change touches. */
export interface Side {
  readonly size: number;
  readonly patches: readonly Patch[];
}

/** One operation, as what it takes to do and to undo it. It holds references, not file content. */
export interface Change {
  readonly title: string;
  /** In order. A tail that was cut off is among them. */
  readonly ranges: readonly Range[];
  readonly before: Side;
  readonly after: Side;
  readonly move?: Move;
}

/** What it would mean to lay a draft over the part of `image` that starts at `offset`. */
export function changeFrom(title: string, image: Overlay, offset: number, draft: Overlay): Change {
  const patches = draft.patches().map((patch) => ({ ...patch, at: patch.at + offset }));
  const size = draft.resizable ? offset + draft.size : image.size;
  const ranges: Range[] = [];
  for (const { at, length } of patches) appendRange(ranges, at, length);
  appendRange(ranges, size, image.size - size);
  const old: Patch[] = [];
  for (const range of ranges) {
    let at = range.offset;
    for (const piece of image.pieces(at, image.available(at, range.length))) {
      old.push({ ...piece, at });
      at += piece.length;
    }
  }
  return { title, ranges, before: { size: image.size, patches: old }, after: { size, patches } };
}

/** Changes to separate volumes of one image as one change. They must be in the order of the image. */
export function joinChanges(title: string, changes: readonly Change[]): Change {
  const side = (name: 'before' | 'after'): Side => ({
    size: changes[0][name].size,
    patches: changes.flatMap((change) => change[name].patches),
  });
  return { title, ranges: changes.flatMap(({ ranges }) => ranges), before: side('before'), after: side('after') };
}

export function laySide(image: Overlay, side: Side): void {
  image.resize(side.size);
  for (const patch of side.patches) image.lay(patch);
}
