import { contentOf, placesIn } from '../analysis/owners.ts';
import { refOf, type EntryRef } from '../analysis/refs.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import { JoinedSource, snapshot } from '../core/bytes/views.ts';
import { Refusal } from '../core/refusal.ts';
import type { Editor } from '../disk/editing/editor.ts';
import { AddedFile, isReadable, ReadFailure, type Held } from './blob-source.ts';
import { withoutLost, type AsyncWork } from './blobs.ts';

/** An added file that can no longer be read, and a live entry that holds its bytes. */
export interface LostFile {
  readonly source: AddedFile;
  readonly entry: EntryRef;
}

/** The added files in a source that are held by reference. */
export function addedIn(source: ByteSource): AddedFile[] {
  const sources = new Set(source.pieces(0, source.size).map((piece) => piece.source));
  return [...sources].filter((one): one is AddedFile => one instanceof AddedFile && one.origins.length > 0);
}

/** What is left of a lost file that was deleted since does not count. The disk must be surveyed, or its map may lag. */
export function lostFiles({ image, disk }: Editor): LostFile[] {
  const found: LostFile[] = [];
  const seen = new Set<ByteSource>();
  for (const { source, at, length } of image.patches()) {
    if (!(source instanceof AddedFile && source.lost) || seen.has(source)) continue;
    for (const { owner } of placesIn(disk, at, at + length)) {
      if (!owner?.mount.index.entries.isLive(owner.id)) continue;
      if (seen.has(source) || !addedIn(contentOf(owner)).includes(source)) continue;
      seen.add(source);
      found.push({ source, entry: refOf(disk, owner) });
    }
  }
  return found;
}

/** Makes sure that the files behind a Blob can still be read, and names one that cannot. A download would fail with no word. */
export async function* checkOrigins({ origins }: Held): AsyncWork<void> {
  for (const file of origins) {
    if (!(await isReadable(file))) throw new ReadFailure(`“${file.name}” could not be read`);
    yield;
  }
}

/** Refuses sources that hold an added file that is lost. */
export async function* checkAdded(editor: Editor, sources: readonly ByteSource[]): AsyncWork<void> {
  const behind = new Set(sources.flatMap(addedIn));
  for (const source of behind) {
    source.lost ||= !(await isReadable(source.blob));
    yield;
  }
  if (![...behind].some(({ lost }) => lost)) return;
  yield* editor.disk.runSurvey();
  const lost = lostFiles(editor).find(({ source }) => behind.has(source));
  if (lost)
    throw new Refusal(
      `“${lost.source.origins[0].name}” has changed or moved since it was added. Pick it again or drop it first.`,
    );
}

/**
 * A snapshot that has passed `checkAdded`. In the whole image, what is left of a lost file that was deleted is plain
 * zeros and no damage, provided that every live file is known.
 */
export async function* checkedSnapshot(editor: Editor, source: ByteSource): AsyncWork<ByteSource> {
  yield* checkAdded(editor, [source]);
  const allKnown = editor.disk.volumes.every(({ volume, index }) => !volume.notParsed && !index.cutShort);
  if (source !== editor.image || !allKnown) return snapshot(source);
  return new JoinedSource(source.pieces(0, source.size).map(withoutLost));
}
