import uFuzzy from '@leeoniya/ufuzzy';
import type { Disk } from '../disk/disk.ts';
import type { Tag } from '../core/model/entries.ts';
import type { EntryTable } from '../core/model/entry-table.ts';

export interface TagGroup {
  readonly group: string;
  readonly tags: readonly { readonly text: string; readonly count: number }[];
  /** How many more tags a narrower search would show. */
  readonly more: number;
}

const SHOWN_TAGS = 12;

// One typing error is forgiven in each word, in any script.
const fuzzy = new uFuzzy({
  intraMode: 1,
  intraIns: 1,
  unicode: true,
  interSplit: "[^\\p{L}\\d']+",
  intraSplit: '\\p{Ll}\\p{Lu}',
  intraBound: '\\p{L}\\d|\\d\\p{L}|\\p{Ll}\\p{Lu}',
  intraChars: "[\\p{L}\\d']",
  intraContr: "'\\p{L}{1,2}\\b",
});

export function hasAllTags(entries: EntryTable, id: number, wanted: readonly Tag[]): boolean {
  const own = entries.notes(id)?.tags ?? [];
  return wanted.every(({ group, text }) => own.some((tag) => tag.group === group && tag.text === text));
}

function matching(texts: string[], query: string): string[] {
  const plain = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  const [needle, haystack] = [plain(query), texts.map(plain)];
  const close = new Set(fuzzy.search(haystack, needle, 3, 0)[0] ?? []);
  return texts.filter((_, i) => close.has(i) || haystack[i].includes(needle));
}

/** The tags of the entries that have all of `chosen`, most used first; with a query, those that are like it. */
export function tagGroups(disk: Disk, chosen: readonly Tag[], query: string): TagGroup[] {
  const groups = new Map<string, Map<string, number>>();
  for (const { index } of disk.volumes) {
    for (let id = 0; id < index.entries.count; id++) {
      const tags = index.entries.notes(id)?.tags;
      if (!tags || !hasAllTags(index.entries, id, chosen)) continue;
      for (const { group, text } of tags) {
        const counts = groups.get(group) ?? new Map<string, number>();
        groups.set(group, counts.set(text, (counts.get(text) ?? 0) + 1));
      }
    }
  }
  const all = Array.from(groups, ([group, counts]) => {
    const texts = query.trim() ? matching([...counts.keys()], query.trim()) : [...counts.keys()];
    const tags = texts.map((text) => ({ text, count: counts.get(text) as number })).sort((a, b) => b.count - a.count);
    return { group, tags: tags.slice(0, SHOWN_TAGS), more: Math.max(0, tags.length - SHOWN_TAGS) };
  });
  // Groups whose tags gather many files come first; names, which gather one each, come last.
  return all
    .filter(({ tags }) => tags.length > 0)
    .sort((a, b) => Math.sign(b.tags[0].count - 1) - Math.sign(a.tags[0].count - 1) || a.more - b.more);
}
