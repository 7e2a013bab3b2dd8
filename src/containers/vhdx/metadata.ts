import { guidText } from '../../core/bytes/display.ts';
import { isPowerOfTwo, readUint } from '../../core/bytes/integers.ts';
import type { Range } from '../../core/bytes/source.ts';
import { decodeText } from '../../core/bytes/text.ts';
import { Refusal } from '../../core/refusal.ts';
import { damaged, type NamedFile } from '../container.ts';
import { holds, MAX_DISK_BYTES } from '../reading.ts';
import {
  isSealed,
  ITEM,
  ITEM_REQUIRED,
  ITEMS,
  LOCATOR_ENTRY,
  REGION,
  REGION_TABLE_OFFSETS,
  REGIONS,
  TABLE_BYTES,
} from './layout.ts';

const MAX_ENTRIES = 2047;
const MAX_LOCATOR_ENTRIES = 64;
const [FIXED, HAS_PARENT] = [1, 2];

export interface Metadata {
  readonly blockTable: Range;
  readonly size: number;
  readonly blockSize: number;
  readonly sectorSize: number;
  readonly fixed: boolean;
  /** What a differencing disk says of its parent. */
  readonly locator?: ReadonlyMap<string, string>;
}

/** The entries of a table, by their names in `known`. One that is not known must be one that can be done without. */
function byName<Name extends string>(
  file: NamedFile,
  known: Readonly<Record<Name, string>>,
  entries: readonly (Range & { id: Uint8Array; required: number })[],
): Partial<Record<Name, Range>> {
  const found: Partial<Record<Name, Range>> = {};
  for (const entry of entries) {
    const id = guidText(entry.id);
    const name = (Object.keys(known) as Name[]).find((key) => known[key] === id);
    if (name) found[name] = entry;
    else if (entry.required) throw new Refusal(`${file.name} needs a feature that Blocklens does not know (${id}).`);
  }
  return found;
}

function readLocator(data: Uint8Array): Map<string, string> {
  const text = (offset: number, length: number): string =>
    decodeText(data.subarray(offset, offset + length), 'utf-16le');
  return new Map(
    Array.from({ length: Math.min(readUint(data, 18, 2), MAX_LOCATOR_ENTRIES) }, (_, i) => {
      const entry = LOCATOR_ENTRY.decode(data, 20 + i * LOCATOR_ENTRY.size);
      return [text(entry.keyOffset, entry.keyLength), text(entry.valueOffset, entry.valueLength)];
    }),
  );
}

export function readMetadata(file: NamedFile): Metadata {
  const { source } = file;
  const offsets = (count: number, first: number): number[] =>
    Array.from({ length: Math.min(count, MAX_ENTRIES) }, (_, i) => first + i * REGION.size);
  const regionTable = REGION_TABLE_OFFSETS.map((offset) => source.readPadded(offset, TABLE_BYTES)).find((data) =>
    isSealed(data, 'regi'),
  );
  if (!regionTable) throw damaged(file, 'both copies of its region table are bad');
  const regions = offsets(readUint(regionTable, 8, 4), 16).map((at) => REGION.decode(regionTable, at));
  const { blocks, metadata } = byName(file, REGIONS, regions);
  if (!blocks || !metadata || !holds(source, metadata.offset, 'metadata')) throw damaged(file, 'its metadata is lost');

  const table = source.readPadded(metadata.offset, TABLE_BYTES);
  const listed = offsets(readUint(table, 10, 2), 32).map((at) => ITEM.decode(table, at));
  const items = byName(
    file,
    ITEMS,
    listed.map((item) => ({ ...item, required: item.flags & ITEM_REQUIRED })),
  );
  const item = (name: keyof typeof ITEMS, length: number): Uint8Array => {
    const place = items[name];
    if (!place) throw damaged(file, 'part of its metadata is lost');
    return source.readPadded(metadata.offset + place.offset, length);
  };
  const parameters = item('parameters', 8);
  const [blockSize, flags] = [readUint(parameters, 0, 4), parameters[4]];
  const [size, sectorSize] = [readUint(item('size', 8), 0, 8), readUint(item('sectorSize', 4), 0, 4)];
  const sane = isPowerOfTwo(blockSize / 2 ** 20) && blockSize <= 2 ** 28 && [512, 4096].includes(sectorSize);
  if (!sane || size > MAX_DISK_BYTES) throw damaged(file, 'it states a size of disk, block or sector that cannot be');
  const locator = flags & HAS_PARENT ? readLocator(item('parent', TABLE_BYTES)) : undefined;
  return { blockTable: blocks, size, blockSize, sectorSize, fixed: (flags & FIXED) > 0, locator };
}
