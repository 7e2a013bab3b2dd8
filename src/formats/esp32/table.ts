import { areApart } from '../partitions/table.ts';
import { createMD5 } from 'hash-wasm';
import { equalBytes } from '../../core/bytes/search.ts';
import { endOf, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { Partition } from '../../core/model/format.ts';
import {
  DIGEST,
  ENCRYPTED,
  ENTRY,
  FLASH_SECTOR,
  LAST_OFFSET,
  MAGIC,
  TABLE_BYTES,
  typeName,
  USUAL_OFFSET,
} from './layout.ts';

// Parsers are synchronous, so the WebAssembly is compiled while the module loads.
const md5 = await createMD5();

export interface Table extends Range {
  readonly partitions: readonly Partition[];
  /** Absent in tables of older tools. */
  readonly digest?: { readonly offset: number; readonly right: boolean };
  /** Entries that are neither a partition, nor the checksum, nor the end. */
  readonly broken: readonly number[];
}

export function readTable(source: ByteSource, start: number): Table {
  const data = source.read(start, TABLE_BYTES);
  const partitions: Partition[] = [];
  const broken: number[] = [];
  let digest: Table['digest'];
  let at = 0;
  for (; at + ENTRY.size <= data.length && !digest; at += ENTRY.size) {
    const { magic, type, subtype, offset, length, label, flags } = ENTRY.decode(data, at);
    if (magic === MAGIC.end || (magic === 0 && length === 0)) break;
    if (magic === MAGIC.digest) {
      const right = equalBytes(md5.init().update(data.subarray(0, at)).digest('binary'), DIGEST.decode(data, at).md5);
      digest = { offset: start + at, right };
    } else if (magic !== MAGIC.entry) broken.push(start + at);
    // Newer tables may list the bootloader and themselves.
    else if (offset > start || (type !== 2 && type !== 3 && offset > 0)) {
      const description = `${typeName(type, subtype)} “${label.split('\0')[0]}”${flags & ENCRYPTED ? ', marked as encrypted' : ''}`;
      partitions.push({ name: `Partition ${at / ENTRY.size + 1}`, description, record: start + at, offset, length });
    }
  }
  return { offset: start, length: at, partitions, digest, broken };
}

/** Two bytes of magic prove little, so the partitions must also be whole sectors after the table, and apart. */
export const isWellFormed = (table: Table): boolean =>
  table.partitions.length > 0 &&
  table.broken.length === 0 &&
  table.partitions.every(({ offset, length }) => offset % FLASH_SECTOR === 0 && offset >= endOf(table) && length > 0) &&
  areApart(table.partitions);

export function findTable(source: ByteSource): Table | undefined {
  for (let offset = USUAL_OFFSET; offset <= LAST_OFFSET; offset += FLASH_SECTOR) {
    if (ENTRY.read(source, offset).magic !== MAGIC.entry) continue;
    const table = readTable(source, offset);
    const [first] = table.partitions;
    // In a stored copy of a table, the first partition may well start before it.
    const isPlaced = first && first.offset > offset && first.offset % FLASH_SECTOR === 0;
    if (isPlaced && (offset === USUAL_OFFSET || isWellFormed(table))) return table;
  }
  return undefined;
}
