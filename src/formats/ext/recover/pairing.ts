import { addTo } from '../../../core/collections.ts';
import type { History, Life } from './history.ts';
import type { Name } from './names.ts';

export interface Pairing {
  /** The names of each file that is in no folder, the last one first. */
  readonly named: Map<Life, Name[]>;
  /** Names that a file had before it was renamed, or beside another. */
  readonly former: { readonly name: Name; readonly life: Life }[];
  /** Names whose inode no longer tells of their file. */
  readonly bare: Name[];
}

/** A folder is modified when a name leaves it, so a file that was deleted later had lost that name before. */
export const fitsInTime = ({ parent }: Name, { deleted = 0 }: Life): boolean => deleted <= parent.modified + 2000;

/** Gives each name to the file that had its inode at the time. Leftovers go only to files that have no better name. */
export function pair(names: readonly Name[], history: History): Pairing {
  const pairing: Pairing = { named: new Map(), former: [], bare: [] };
  const { named, former, bare } = pairing;
  const lifeOf = ({ number, moment, type }: Name): Life | undefined => {
    const life = history.begunBy(number, moment);
    return type === 0 || type === life?.type ? life : undefined;
  };
  const seen = new Set<string>();
  const isFresh = ({ parent, text, number }: Name): boolean => {
    const key = `${parent.number}/${parent.life?.from}/${text}/`;
    const fresh = !seen.has(key + number);
    seen.add(key + number).add(`${key}0`);
    return fresh;
  };
  for (const name of names.filter(({ exact }) => exact).sort((a, b) => b.moment.order - a.moment.order)) {
    const life = lifeOf(name);
    isFresh(name);
    if (!life || life.until <= name.moment.order) bare.push(name);
    else if (life.fate === 'live') former.push({ name, life });
    else addTo(named, life, name);
  }
  const rank = (name: Name): number => {
    const life = lifeOf(name);
    return life ? Number(!fitsInTime(name, life)) : name.number === 0 ? 3 : 2;
  };
  const leftovers = names.filter(({ exact }) => !exact).map((name) => ({ name, rank: rank(name) }));
  for (const { name } of leftovers.sort((a, b) => a.rank - b.rank)) {
    if (!isFresh(name)) continue;
    const life = lifeOf(name);
    if (life && life.fate !== 'live' && !named.has(life)) named.set(life, [name]);
    else bare.push(name);
  }
  return pairing;
}
