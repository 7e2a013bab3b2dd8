import { fat } from '../../src/formats/fat/index.ts';
import { apply, bytesOf, file, folder, idOf, make, open } from './images.js';

/** A FAT volume with `/a.txt` and `count` deleted files, and one more, with the text "found me", that only the deep scan finds. */
export function withDeleted(count) {
  const folders = Array.from({ length: count / 500 }, (_, f) =>
    folder(`D${f}`, ...Array.from({ length: 500 }, (_, i) => file(`F${i}.TXT`, `file ${f} ${i}`))),
  );
  const nodes = [
    file('a.txt', 'x'.repeat(32)),
    folder('OLD', ...folders),
    folder('LOST', file('found.txt', 'found me')),
  ];
  const editor = open(make(fat, { size: 2 ** 23 + count * 2048 }, nodes));
  const record = editor.disk.mounts[0].index.entries.record(idOf(editor, '/LOST'));
  for (const path of ['/OLD', '/LOST']) apply(editor, { kind: 'remove', entry: idOf(editor, path) });
  return bytesOf(editor.image).fill(0, record, record + 32);
}
