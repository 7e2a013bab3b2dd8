// Names that are left in the unused parts of a folder's index.
import { u32, u64 } from '../../core/bytes/integers.ts';
import { utf16At } from '../../core/bytes/text.ts';
import { recordOf, referenceAt, type Reference } from './fields.ts';
import type { Name } from './file.ts';
import { keyLength } from './indexes.ts';
import { FILE_NAME, INDEX_ENTRY } from './layout.ts';
import { DOS_ONLY } from './names.ts';
import { timeAt } from './times.ts';

const FN = FILE_NAME.fields;

export interface StaleName extends Name {
  /** Absent if the head of the entry is overwritten, as that of the first one after a node's end is. */
  readonly file?: Reference;
  readonly isAlias: boolean;
  /** Where in the searched bytes its key starts and ends. */
  readonly at: number;
  readonly end: number;
  readonly size: number;
  readonly flags: number;
  readonly created: number;
  readonly modified: number;
  readonly changed: number;
  readonly accessed: number;
}

const LATEST = Date.UTC(2200, 0);

function nameAtKey(bytes: Uint8Array, at: number, from: number): StaleName | undefined {
  const length = bytes[at + FN.nameLength.offset];
  const [end, space, head] = [at + FILE_NAME.size + 2 * length, bytes[at + FN.space.offset], at - INDEX_ENTRY.size];
  const changed = timeAt(bytes, at + FN.changed.offset);
  if (length === 0 || end > bytes.length || space > 3 || !(changed >= 0 && changed < LATEST)) return undefined;
  const text = utf16At(bytes, at + FILE_NAME.size, length);
  if (/[\0/]/.test(text)) return undefined;
  return {
    parent: referenceAt(bytes, at),
    text,
    file: head >= from && keyLength(bytes, head) === end - at ? referenceAt(bytes, head) || undefined : undefined,
    isAlias: space === DOS_ONLY,
    at,
    end,
    size: u64(bytes, at + FN.size.offset),
    flags: u32(bytes, at + FN.flags.offset),
    created: timeAt(bytes, at + FN.created.offset),
    modified: timeAt(bytes, at + FN.modified.offset),
    changed,
    accessed: timeAt(bytes, at + FN.accessed.offset),
  };
}

/** The keys from `from` on. A key is known by its start, which names the record of its own folder. */
export function staleNames(bytes: Uint8Array, from: number, folder: number): StaleName[] {
  const found: StaleName[] = [];
  for (let at = (from + 7) & ~7; at + FILE_NAME.size < bytes.length; at += 8) {
    if (u32(bytes, at) !== folder || recordOf(referenceAt(bytes, at)) !== folder) continue;
    const name = nameAtKey(bytes, at, found.at(-1)?.end ?? from);
    if (!name) continue;
    found.push(name);
    at = (name.end - 1) & ~7;
  }
  return found;
}
