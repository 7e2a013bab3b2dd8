import { contentOf, placesIn } from '../analysis/owners.ts';
import { refOf, type EntryRef } from '../analysis/refs.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import { Refusal } from '../core/refusal.ts';
import type { Editor } from '../disk/editing/editor.ts';
import { AddedFile, BlobBacked, isReadable, ReadFailure } from './blob-source.ts';

/** An added file that can no longer be read, and a live entry that holds its bytes. */
export interface LostFile {
  readonly source: AddedFile;
  readonly entry: EntryRef;
}

/** The sources of a source's bytes that depend on files on disk. */
export function filesBehind(source: ByteSource): BlobBacked[] {
  const sources = new Set(source.pieces(0, source.size).map((piece) => piece.source));
  return [...sources].filter((one): one is BlobBacked => one instanceof BlobBacked && one.origins.length > 0);
}

/** What is left of a lost file that was deleted since does not count. The disk must be indexed. */
export function lostFiles({ image, disk }: Editor): LostFile[] {
  const found: LostFile[] = [];
  const seen = new Set<ByteSource>();
  for (const { source, at, length } of image.patches()) {
    if (!(source instanceof AddedFile && source.lost) || seen.has(source)) continue;
    for (const { owner } of placesIn(disk, at, at + length)) {
      if (!owner?.mount.index.entries.isLive(owner.id)) continue;
      if (seen.has(source) || !filesBehind(contentOf(owner)).includes(source)) continue;
      seen.add(source);
      found.push({ source, entry: refOf(disk, owner) });
    }
  }
  return found;
}

/**
 * Makes sure that the files behind these sources can still be read, and names one that cannot. A download would fail
 * with no word.
 */
export async function* checkFiles(
  editor: Editor,
  sources: readonly ByteSource[],
): AsyncGenerator<number | undefined, void, void> {
  const behind = new Set(sources.flatMap(filesBehind));
  for (const source of behind) {
    for (const file of source.origins) {
      if (await isReadable(file)) yield;
      else if (source instanceof AddedFile) source.lost = true;
      else throw new ReadFailure(`“${file.name}” could not be read`);
    }
  }
  if (![...behind].some((source) => source instanceof AddedFile && source.lost)) return;
  yield* editor.disk.runIndex();
  const lost = lostFiles(editor).find(({ source }) => behind.has(source));
  if (lost)
    throw new Refusal(
      `“${lost.source.origins[0].name}” has changed or moved since it was added. Pick it again or drop it first.`,
    );
}
