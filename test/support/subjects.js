import { ROOT } from '../../src/core/model/entries.ts';
import { apply, bytesOf, file, folder, idOf, make, noise, NOW, open } from './images.js';

/**
 * Each format's test folder has a `subjects.js` whose default export lists what the shared suites run on:
 * `{ name, format, settings }` is made by the format's own writer, then edited;
 * `{ name, format, bytes }` is a sound image built by hand, where `bytes()` returns it.
 * With `settings`, `own(path)` may name entries that the format keeps for itself, and `check(bytes, files)` may
 * have an independent reader compare an edited image with a Map from path to content.
 */
export const SUBJECTS = Object.values(
  import.meta.glob('../formats/*/subjects.js', { eager: true, import: 'default' }),
).flat();

export const WRITTEN = SUBJECTS.filter(({ settings }) => settings);

/** A volume that has been lived in: folders, a fragmented file, deleted files and free space. */
export function livedIn({ format, settings, bytes }) {
  if (bytes) return bytes();
  const times = { modified: NOW, created: NOW, accessed: NOW };
  const docs = [file('Résumé, final draft.txt', noise(3000, 1), { times }), file('gone.bin', noise(9000, 2))];
  const flat = format.maker.traits.folders === 'none';
  const editor = open(
    make(format, settings, [
      file('FIRST.TXT', noise(700, 3), { times }),
      file('empty', ''),
      ...(flat ? docs : [folder('docs', ...docs, folder('inner', file('deep.txt', 'deep')))]),
      file('grown.bin', noise(100, 4)),
      file('late.bin', noise(5000, 5)),
    ]),
  );
  apply(editor, { kind: 'replace', entry: idOf(editor, '/grown.bin'), content: file('', noise(70_000, 6)).content });
  apply(editor, { kind: 'add', parent: ROOT, nodes: [file('last.txt', noise(40, 7))] });
  apply(editor, { kind: 'remove', entry: idOf(editor, flat ? '/gone.bin' : '/docs/gone.bin') });
  apply(editor, { kind: 'remove', entry: idOf(editor, '/late.bin') });
  return bytesOf(editor.image);
}
