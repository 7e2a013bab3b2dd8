import type { EntryTable } from '../../../core/model/entry-table.ts';
import type { Work } from '../../../core/work.ts';

/** What cameras put before the four digits that the DCF standard asks for. */
const CAMERA_PREFIXES = 'IMG_ IMGP DSC_ DSC0 DSCN DSCF _DSC _DSF MVI_ MOV_ VID_ GOPR DJI_ PICT CIMG SAM_ HPIM'.split(
  ' ',
);

/** A name without its first letter and extension, and with all digits alike. Nothing if too little is left to go by. */
function shapeOf(name: string): string | undefined {
  const rest = name.replace(/\.[^.]*$/, '').slice(1);
  return rest.length >= 3 && rest.length < 8 ? rest.toUpperCase().replace(/\d/g, '0') : undefined;
}

function byCameraRule(name: string, folderName: string): string | undefined {
  const rest = name.slice(1).toUpperCase();
  if (rest === 'CIM') return 'D';
  // Its folders are numbered from 100.
  if (/^.CIM$/i.test(folderName) && /^\d\d\w{5}$/.test(rest)) return '1';
  return /^\w{3}\d{4}\.\w{3}$/.test(rest)
    ? CAMERA_PREFIXES.find((prefix) => rest.startsWith(prefix.slice(1)))?.[0]
    : undefined;
}

/** Deleting destroys the first letter of a short name. This offers the one that all like names in the folder have, or a camera's. */
export function* offerFirstLetters(entries: EntryTable, firstDeleted: number): Work {
  const folders = new Set<number>();
  for (let id = firstDeleted; id < entries.count; id++)
    if (entries.name(id).startsWith('?')) folders.add(entries.parent(id));
  let seen = 0;
  for (const folder of folders) {
    // Empty where neighbours disagree.
    const letters = new Map<string | undefined, string>();
    const children = entries.children(folder);
    for (const id of children) {
      const name = entries.name(id);
      const [shape, letter] = [shapeOf(name), name.charAt(0).toUpperCase()];
      if (shape && letter !== '?') letters.set(shape, (letters.get(shape) ?? letter) === letter ? letter : '');
      if (++seen % 4096 === 0) yield;
    }
    for (const id of children) {
      const name = entries.name(id);
      if (id < firstDeleted || !name.startsWith('?')) continue;
      const letter = letters.get(shapeOf(name)) ?? byCameraRule(name, entries.name(folder));
      const lowerCase = /^[^.]*[a-z]/.test(name);
      if (letter)
        entries.update(id, { notes: { likelyName: (lowerCase ? letter.toLowerCase() : letter) + name.slice(1) } });
      if (++seen % 4096 === 0) yield;
    }
  }
}
