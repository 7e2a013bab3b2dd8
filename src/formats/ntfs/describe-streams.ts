// The structures in the format's own files, but for records and index blocks.
import { byteSize, spanText, visible } from '../../core/bytes/display.ts';
import { u16 } from '../../core/bytes/integers.ts';
import { roundDown, type ByteSource } from '../../core/bytes/source.ts';
import { bitsMeaning } from '../../core/model/allocation.ts';
import { uint } from '../../core/model/layout.ts';
import type { Structure } from '../../core/model/structure.ts';
import { addDescriptor, addListEntry, addValue, linkTo } from './describe-values.ts';
import { changesIn, PAGE_BYTES } from './journal.ts';
import { ATTRIBUTE_TYPE, BOOT, GUARDED, LIST_ENTRY, SHARED_DESCRIPTOR } from './layout.ts';
import { listEntries, MOST_LIST_BYTES, type Mft } from './mft.ts';
import { LABEL, typeName } from './names.ts';
import { DESCRIPTOR_BLOCK, sharedDescriptors } from './security.ts';
import { Sheet, type Run } from './sheet.ts';

/** A byte of a value. */
export interface Spot {
  readonly mft: Mft;
  readonly value: ByteSource;
  readonly type: number;
  readonly position: number;
  readonly run: Run;
}

/** The piece of `size` bytes that holds the spot, and where it starts. */
function cell({ value, position, run }: Spot, size: number): [Sheet, number] {
  const start = roundDown(position, size);
  return [new Sheet(value.read(start, size), start, run), start];
}

/** Of records that follow each other in a page, the one that holds the spot; or else the gap that does. */
function oneOf<Part extends { at: number; end: number }>(
  spot: Spot,
  pageSize: number,
  title: string,
  partsOf: (page: Uint8Array) => Iterable<Part>,
  add: (sheet: Sheet, part: Part) => void,
): Structure {
  const [sheet, start] = cell(spot, pageSize);
  let [from, to] = [0, sheet.bytes.length];
  for (const part of partsOf(sheet.bytes)) {
    if (spot.position - start >= part.end) from = part.end;
    else if (spot.position - start >= part.at) {
      add(sheet, part);
      return sheet.finish({ title }, part.at, part.end);
    } else {
      to = part.at;
      break;
    }
  }
  return sheet.finish({ title: 'Padding' }, from, to);
}

export function describeBoot(spot: Spot): Structure {
  const { sectorSize, clusterSize, recordSize, mftOffset, mirrorOffset, backupOffset } = spot.mft.geometry;
  const [sheet, start] = cell(spot, sectorSize);
  if (start > 0) return sheet.finish({ title: `Boot loader, sector ${start / sectorSize}` }, 0, undefined, 'Boot code');
  sheet.layout(BOOT, 0, sectorSize, {
    clusterSectors: { meaning: `Clusters of ${byteSize(clusterSize)}` },
    recordSize: { meaning: `Records of ${byteSize(recordSize)}` },
    sectorCount: { target: backupOffset },
    mftCluster: { target: mftOffset },
    mirrorCluster: { target: mirrorOffset },
  });
  const title = spot.run.offset === 0 ? BOOT.title : LABEL.backupBoot;
  return sheet.finish({ title, summary: `Describes an NTFS volume of ${byteSize(backupOffset + sectorSize)}.` });
}

/** Eight bytes of a bitmap. `offsetOf` tells where the thing lies that a bit stands for. */
export function describeBits(spot: Spot, thing: string, offsetOf: (bit: number) => number | undefined): Structure {
  const [sheet, start] = cell(spot, 8);
  const [first, count] = [start * 8, sheet.bytes.length * 8];
  const note = { meaning: bitsMeaning(sheet.bytes, count, first), target: offsetOf(first) };
  sheet.raw(spanText(thing, first, count), 0, sheet.bytes.length, note);
  return sheet.finish({ title: 'Bitmap' });
}

const LOG_PAGES: Readonly<Record<string, string>> = { RSTR: 'Log restart page', RCRD: 'Log record page' };

export const STREAM_DESCRIBERS: Readonly<Record<string, (spot: Spot) => Structure>> = {
  [LABEL.boot]: describeBoot,
  [LABEL.clusterBitmap](spot) {
    const { clusterSize, clusterCount } = spot.mft.geometry;
    return describeBits(spot, 'Cluster', (cluster) => (cluster < clusterCount ? cluster * clusterSize : undefined));
  },
  [LABEL.upcase](spot) {
    const [sheet, start] = cell(spot, 2);
    const [from, to] = [start / 2, u16(sheet.bytes, 0)].map((code) => visible(String.fromCharCode(code)));
    sheet.add(uint(`U+${(start / 2).toString(16).toUpperCase().padStart(4, '0')}`, 0, 2, { hex: true }), {
      meaning: `${from} → ${to}`,
    });
    return sheet.finish({ title: LABEL.upcase });
  },
  [LABEL.attributeTypes](spot) {
    const [sheet] = cell(spot, ATTRIBUTE_TYPE.size);
    sheet.layout(ATTRIBUTE_TYPE, 0, Infinity);
    return sheet.finish({ title: ATTRIBUTE_TYPE.title });
  },
  [LABEL.log](spot) {
    const [sheet] = cell(spot, PAGE_BYTES);
    const { magic } = GUARDED.decode(sheet.bytes);
    const title = Object.hasOwn(LOG_PAGES, magic) ? LOG_PAGES[magic] : undefined;
    if (title) sheet.layout(GUARDED, 0, Infinity);
    const summary = 'Blocklens does not replay the log or decode its operations.';
    return sheet.finish({ title: title ?? 'Unused log page', summary }, 0, undefined, 'Content');
  },
  [LABEL.list]: (spot) =>
    oneOf(spot, MOST_LIST_BYTES, LIST_ENTRY.title, listEntries, (sheet, { at, end }) =>
      addListEntry(sheet, spot.mft, at, end),
    ),
  [LABEL.descriptors]: (spot) =>
    oneOf(spot, DESCRIPTOR_BLOCK, SHARED_DESCRIPTOR.title, sharedDescriptors, (sheet, { at, end }) => {
      sheet.layout(SHARED_DESCRIPTOR, at, end);
      addDescriptor(sheet, at + SHARED_DESCRIPTOR.size, end);
    }),
  [LABEL.journal]: (spot) =>
    oneOf(spot, PAGE_BYTES, 'Change journal record', changesIn, (sheet, { at, end, layout }) => {
      const [file, parent] = [layout.fields.file, layout.fields.parent].map(({ offset }) =>
        linkTo(spot.mft, sheet.bytes, at + offset),
      );
      sheet.layout(layout, at, end, { file, parent });
      sheet.text('Name', at + layout.size, layout.decode(sheet.bytes, at).nameLength);
    }),
  [LABEL.attribute](spot) {
    const [sheet, start] = cell(spot, 2 ** 16);
    if (start === 0) addValue(sheet, spot.mft, spot.type, 0, sheet.bytes.length);
    return sheet.finish({ title: typeName(spot.type) });
  },
};
