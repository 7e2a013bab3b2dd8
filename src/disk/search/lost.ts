import { byteSize, hex } from '../../core/bytes/display.ts';
import { contains, endOf, overlap, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { SliceSource } from '../../core/bytes/views.ts';
import type { Detection, ReadOptions } from '../../core/model/format.ts';
import { noTable } from '../../formats/partitions/no-table.ts';
import { formatById } from '../../formats/registry.ts';
import { unknown } from '../../formats/unparsed/index.ts';
import { chosenByUser, detect, INFERRED, isTable, isUnknown } from '../detect.ts';
import type { Mount } from '../mount.ts';
import type { DiskPlan, PlannedPartition } from '../plan.ts';
import { supersedes, type FoundVolume } from './finder.ts';
import { searchUsualPlaces, volumeAtStart } from './search.ts';

const NO_TABLE: Detection = { format: noTable, confidence: 0, reason: 'No partition table leads to these volumes.' };

/** The stretches that no volume of a known format has. A volume that does not state its length has all that follows it. */
export function unexplained(source: ByteSource, { top, host, partitions }: DiskPlan): Range[] {
  const own =
    isTable(top) || isUnknown(top) ? (host?.hybridLength ?? 0) : (volumeAtStart(source)?.length ?? source.size);
  const taken = partitions.filter(({ detection }) => !isUnknown(detection)).map(({ partition }): Range => partition);
  const spaces: Range[] = [];
  let offset = own;
  for (const range of [...taken.sort((a, b) => a.offset - b.offset), { offset: source.size, length: 0 }]) {
    const length = source.available(offset, range.offset - offset);
    if (length > 0) spaces.push({ offset, length });
    offset = Math.max(offset, endOf(range));
  }
  return spaces;
}

/**
 * Adds the volumes that no table lists: those that a scan has found, and those at the usual places if nothing else
 * explains the disk. `chosenAt` is as for `planDisk`.
 */
export function withLostVolumes(
  source: ByteSource,
  plan: DiskPlan,
  options: ReadOptions,
  chosenAt: (offset: number) => string | undefined,
  scanned: readonly FoundVolume[],
): DiskPlan {
  const { top, host, partitions } = plan;
  const isEmpty = !host && partitions.length === 0 && (isTable(top) || isUnknown(top));
  const isGuess = top.format.infers && top.confidence < INFERRED;
  const usual = (isEmpty || isGuess) && !chosenAt(0) ? searchUsualPlaces(source) : [];
  // What is left of a volume that once had the whole disk gives way to a partition that was made over it.
  const isStale = isGuess && usual.some((one) => supersedes(one, { offset: 0, length: source.size }));
  const wanted = [
    ...scanned,
    ...(isEmpty || isStale ? usual.filter((one) => !scanned.some((other) => overlap(one, other))) : []),
  ].sort((a, b) => a.offset - b.offset);
  if (wanted.length === 0) return plan;

  const spaces = unexplained(source, isStale ? { top: { ...top, format: unknown }, partitions } : plan);
  const listed = [...partitions];
  const lost = wanted.flatMap((found): PlannedPartition[] => {
    const { offset, length, by } = found;
    const format = formatById(found.format) ?? unknown;
    const space = spaces.find((one) => contains(one, offset));
    if (!space) return [];
    // Where its start and end are guesses, the table knows better.
    const around = found.openEnded ? listed.findIndex(({ partition }) => contains(partition, offset)) : -1;
    const probe = around < 0 ? undefined : format.probe(listed[around].source, options);
    if (probe) {
      listed[around] = { ...listed[around], detection: { format, ...probe } };
      return [];
    }
    const slice = new SliceSource(source, offset, Math.min(length, endOf(space) - offset));
    const detected = chosenByUser(chosenAt(offset), true) ?? detect(slice, options, true);
    // A scan looks further for what is left of a volume than detection does.
    const seen = { format, confidence: 0, reason: `It was found by ${by}.` };
    const partition = { name: `Found at ${hex(offset)}`, description: `Found by ${by}`, record: 0, offset, length };
    return [{ partition, source: slice, detection: detected.confidence > 0 ? detected : seen, found }];
  });
  if (lost.length === 0) return { ...plan, partitions: listed };
  if (isTable(top)) {
    const kept = listed.filter(({ partition }) => !lost.some(({ found }) => found?.offset === partition.offset));
    return { top, host, partitions: [...kept, ...lost] };
  }
  if (isUnknown(top) || isStale) return { top: NO_TABLE, partitions: lost };
  const length = spaces[0].offset;
  const partition = { name: 'First volume', description: 'It starts the image', record: 0, offset: 0, length };
  return {
    top: NO_TABLE,
    partitions: [{ partition, source: new SliceSource(source, 0, length), detection: top }, ...lost],
  };
}

/** Says on the table what it does not list, with the repair that it offers for that. */
export function reportLost(table: Mount, lost: ReadonlyMap<Mount, FoundVolume>, startsWithVolume: boolean): void {
  const { index, format, volume } = table;
  const ranges = [...lost].map(([mount, { offset, length }]) => ({ offset, length, format: mount.volume.format }));
  const isWhole = [...lost].every(([mount, { length }]) => mount.source.size === length);
  const { repair, obstacle = '' } = isWhole
    ? ((startsWithVolume ? undefined : volume.adopt?.(ranges)) ?? {})
    : { obstacle: 'No table is offered, as a volume runs past the end of the image or into a partition.' };
  for (const [i, [mount, { offset, by, openEnded }]] of [...lost].entries()) {
    const { size } = mount.source;
    const end = openEnded ? 'It states no size, so where it ends is a guess.' : `It has ${byteSize(size)}.`;
    const message = `No partition table lists the ${mount.volume.title} volume at ${hex(offset)}, so other systems will not see it. It was found by ${by}. ${end} ${i === 0 ? obstacle : ''}`;
    const at = { offset, length: Math.min(size, 512) };
    index.claim(offset, size, 'unparsed', 'Partition');
    index.report('warning', `${format.id}.unlisted-volume`, message.trim(), at, {
      repair: i === 0 ? repair : undefined,
    });
  }
}

/** Its writer would take all that follows for free space. */
export function reportOpenEnd({ index, format, volume, source }: Mount): void {
  if (!volume.writer) return;
  const message = 'Where this volume ends is a guess, so its files cannot be edited until a partition table lists it.';
  index.report(
    'note',
    `${format.id}.guessed-end`,
    message,
    { offset: 0, length: source.available(0, 1) },
    { hides: true },
  );
}
