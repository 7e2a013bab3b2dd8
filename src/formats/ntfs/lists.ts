import { bitRuns } from '../../core/bytes/bitmap.ts';
import { spanText } from '../../core/bytes/display.ts';
import { endOf, roundDown } from '../../core/bytes/source.ts';
import { freeClusterList } from '../../core/model/allocation.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Blank, FreeList, ListItem } from '../../core/model/format.ts';
import type { Work } from '../../core/work.ts';
import type { Catalogue } from './catalogue.ts';
import { blocksOf } from './geometry.ts';
import { offsetIn } from './indexes.ts';
import { BOOT } from './layout.ts';
import type { Mft } from './mft.ts';
import { RECORD, TYPE } from './names.ts';
import { STRIDE } from './record.ts';

export function freeClusters(mft: Mft): Work<FreeList> {
  const { clusterSize, clusterCount } = mft.geometry;
  const bitmap = mft.stream(RECORD.bitmap);
  const runs = bitRuns(bitmap, Math.min(clusterCount, Math.floor(mft.source.size / clusterSize)));
  const rule = 'A cluster is free if its bit in $Bitmap is clear.';
  return freeClusterList(runs, blocksOf(mft.geometry), rule, (bit) => offsetIn(bitmap, Math.floor(bit / 8)));
}

export function* freeRecords(mft: Mft): Work<FreeList> {
  const { recordSize } = mft.geometry;
  const bitmap = mft.stream(RECORD.mft, TYPE.bitmap);
  const items: ListItem[] = [];
  for (const { first, count, set } of bitRuns(bitmap, mft.count)) {
    let position = first * recordSize;
    for (const { offset, length } of set ? [] : mft.table.partsOf(position, count * recordSize)) {
      const number = Math.floor(position / recordSize);
      const label = spanText('Record', number, Math.ceil((position += length) / recordSize) - number);
      if (items.push({ offset, length, label, record: offsetIn(bitmap, Math.floor(number / 8)) }) % 2048 === 0) yield;
    }
  }
  const about =
    'A record is free if its bit in the bitmap of $MFT is clear. It keeps its deleted file until it is reused.';
  return { name: 'Free records', about, items, slots: true };
}

/** Leaves out the update sequence marks, which are never zero. */
function* betweenMarks(blank: Blank): Generator<Blank> {
  for (let offset = blank.offset; offset < endOf(blank); offset = roundDown(offset, STRIDE) + STRIDE) {
    const length = Math.min(endOf(blank), roundDown(offset, STRIDE) + STRIDE - 2) - offset;
    if (length > 0) yield { ...blank, offset, length };
  }
}

/** There may be millions of records and index blocks, so only those that hold something in their slack are named. */
export function* blanks({ mft, slackStarts, entries }: Catalogue, indexSlack: readonly Blank[]): Generator<Blank> {
  const { recordSize, bootOffset } = mft.geometry;
  if (bootOffset !== undefined) yield* BOOT.blanks(bootOffset);
  for (let number = 0; number < slackStarts.length; number++) {
    const start = slackStarts[number];
    if (start === 0) continue;
    const owner = entries[number] === NONE ? undefined : entries[number];
    for (const { offset, length } of mft.table.partsOf(number * recordSize + start, recordSize - start)) {
      yield* betweenMarks({
        offset,
        length,
        label: owner === undefined ? `Slack of record ${number}` : 'Record slack',
        owner,
      });
    }
  }
  for (const blank of indexSlack) yield* betweenMarks(blank);
}
