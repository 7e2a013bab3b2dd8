import { counted } from '../core/bytes/display.ts';
import { Overlay } from '../core/bytes/overlay.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import { changeFrom, type Change } from '../disk/editing/change.ts';
import type { Editor } from '../disk/editing/editor.ts';
import { AddedFile, type Held } from './blob-source.ts';
import type { AsyncWork } from './blobs.ts';
import type { Splice } from './opening/recipe.ts';
import { joinSplice, spliceOf } from './opening/splice.ts';

/** The edited image as of some `history.content`, and the titles of its edits. It is references, not a copy. */
export interface Rescue {
  readonly image: Splice;
  readonly content: number;
  readonly edits: readonly string[];
}

/** The edits that a restoring change stands for. */
const restored = new WeakMap<Change, readonly string[]>();

export const editTitles = ({ changes, applied }: Editor): string[] =>
  changes.slice(0, applied).flatMap((change) => restored.get(change) ?? change.title);

export async function* rescueOf(editor: Editor, content: number): AsyncWork<Rescue> {
  const { image } = editor;
  return { content, edits: editTitles(editor), image: yield* spliceOf(image.pieces(0, image.size), image.base) };
}

/** Makes an earlier engine's edits again, as one change. */
export function restore(editor: Editor, { image, edits }: Rescue, paged: (file: Held) => ByteSource): void {
  const { base } = editor.image;
  const edited = joinSplice(image, base, (file) => (file.origins.length > 0 ? new AddedFile(file.blob) : paged(file)));
  const draft = new Overlay(editor.image, true);
  draft.resize(edited.size);
  let at = 0;
  for (const piece of edited.pieces(0, edited.size)) {
    if (piece.source !== base || piece.offset !== at) draft.lay({ ...piece, at });
    at += piece.length;
  }
  const change = changeFrom(`Restore ${counted(edits.length, 'edit')}`, editor.image, 0, draft);
  restored.set(change, edits);
  editor.commit({ change, revision: editor.revision });
}
