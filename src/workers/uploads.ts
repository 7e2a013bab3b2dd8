import { Refusal } from '../core/refusal.ts';
import { AddedFile, firstUnreadable } from './blob-source.ts';

/** Files up to this size are copied as they are added, the smallest first, until one operation has copied its share. */
const SMALL_BYTES = 8 * 2 ** 20;
const MOST_COPIED_BYTES = 256 * 2 ** 20;
const BATCH_FILES = 64;

/** Small files are read together, since a read costs the same however short it is. */
function batchesOf(files: readonly File[]): File[][] {
  const batches: File[][] = [];
  let [total, inBatch] = [0, Infinity];
  for (const file of files.toSorted((a, b) => a.size - b.size)) {
    if (file.size > SMALL_BYTES || (total += file.size) > MOST_COPIED_BYTES) break;
    if ((inBatch += file.size) > SMALL_BYTES || batches.at(-1)?.length === BATCH_FILES) {
      batches.push([]);
      inBatch = file.size;
    }
    batches.at(-1)?.push(file);
  }
  return batches;
}

/** Gives the content of each file: a copy if it is small, so that it no longer matters what becomes of the file. */
export async function* takeFiles(files: readonly File[]): AsyncGenerator<number, (file: File) => AddedFile, void> {
  const copies = new Map<File, Blob>();
  const batches = batchesOf(files);
  for (const [i, batch] of batches.entries()) {
    const bytes = await new Blob(batch).arrayBuffer().catch(async () => {
      throw new Refusal(`“${((await firstUnreadable(batch)) ?? batch[0]).name}” cannot be read. Nothing was changed.`);
    });
    const copy = new Blob([bytes]);
    let at = 0;
    for (const file of batch) copies.set(file, copy.slice(at, (at += file.size)));
    yield i / batches.length;
  }
  return (file) => new AddedFile(copies.get(file) ?? file);
}
