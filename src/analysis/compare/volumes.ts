import { ROOT } from '../../core/model/entries.ts';
import type { Disk } from '../../disk/disk.ts';
import type { Mount } from '../../disk/mount.ts';
import { both, type Pair } from './bytes.ts';

function topNames({ index: { entries } }: Mount): Set<string> {
  const own = entries.liveChildren(ROOT).filter((id) => !entries.isSystem(id));
  return new Set(own.map((id) => entries.name(id)));
}

/** Above 0 if anything suggests that two volumes are states of one. Names count most, since volumes move. */
function likeness([old, now]: Pair<Mount>, [oldNames, newNames]: Pair<Set<string>>): number {
  let shared = 0;
  for (const name of oldNames) if (newNames.has(name)) shared++;
  const names = shared && shared / (oldNames.size + newNames.size - shared);
  const label = Boolean(old.volume.label) && old.volume.label === now.volume.label;
  const evidence = 4 * names + 2 * Number(label) + Number(old.offset === now.offset);
  return evidence && evidence + Number(old.volume.format === now.volume.format) / 2;
}

/** Each volume of two indexed disks, with its counterpart if it has one. The only volumes of two disks always pair. */
export function pairVolumes(disks: Pair<Disk>): Pair<Mount | undefined>[] {
  const [olds, news] = both(disks, ({ volumes }) => volumes.filter(({ volume }) => !volume.partitions));
  if (olds.length === 1 && news.length === 1) return [[olds[0], news[0]]];
  const [oldNames, newNames] = both([olds, news], (mounts) => mounts.map(topNames));
  const offers = olds.flatMap((old, i) =>
    news.map((now, j) => ({ old, now, score: likeness([old, now], [oldNames[i], newNames[j]]) })),
  );
  const partners = new Map<Mount, Mount>();
  const taken = new Set<Mount>();
  for (const { old, now, score } of offers.sort((a, b) => b.score - a.score)) {
    if (score === 0 || partners.has(now) || taken.has(old)) continue;
    partners.set(now, old);
    taken.add(old);
  }
  const [oldLeft, newLeft] = [olds.filter((old) => !taken.has(old)), news.filter((now) => !partners.has(now))];
  return [
    ...news.filter((now) => partners.has(now)).map((now) => [partners.get(now), now] as const),
    ...oldLeft.map((old) => [old, undefined] as const),
    ...newLeft.map((now) => [undefined, now] as const),
  ];
}
