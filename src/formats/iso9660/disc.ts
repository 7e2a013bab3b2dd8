import { readUint } from '../../core/bytes/integers.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import { ascii, decodeText } from '../../core/bytes/text.ts';
import type { Values } from '../../core/model/layout.ts';
import { BOOT_RECORD, DESCRIPTOR, FLAG, MAGIC, RECORD, ROOT_RECORD_OFFSET } from './layout.ts';
import { SECTOR, SYSTEM_AREA, TYPE, VOLUME } from './layout.ts';

/** A primary or supplementary descriptor, which heads a tree of folders. */
export interface Descriptor {
  readonly offset: number;
  readonly kind: 'plain' | 'joliet' | 'enhanced';
  readonly fields: Values<typeof VOLUME.fields>;
  readonly root: Values<typeof RECORD.fields>;
}

export interface Session {
  /** Where its system area starts. */
  readonly offset: number;
  /** All of its descriptors, with UDF's. */
  readonly set: Range;
  /** The first is the primary one, unless that is destroyed. */
  readonly descriptors: readonly Descriptor[];
  readonly terminated: boolean;
  readonly hasUdf: boolean;
  /** The offset of El Torito's boot record. */
  readonly bootRecord?: number;
}

/** What it takes to follow an address. */
export interface Disc {
  readonly source: ByteSource;
  readonly blockSize: number;
  /** The address of the image's first byte. It is not 0 where a later session was copied by itself. */
  readonly origin: number;
  readonly codePage?: string;
}

const MOST_DESCRIPTORS = 64;
const UDF_MAGICS = ['BEA01', 'NSR02', 'NSR03', 'BOOT2', 'TEA01'];
/** How far behind its descriptors a session's root is looked for. */
const ROOT_REACH = 512 * SECTOR;

/** Negative for a block that lies before the image. */
export const offsetOf = ({ blockSize, origin }: Disc, block: number): number => block * blockSize - origin;

export const descriptorKind = ({ type, escapes }: Descriptor['fields']): Descriptor['kind'] =>
  type === TYPE.primary ? 'plain' : /^%\/[@CE]/.test(escapes) ? 'joliet' : 'enhanced';

function readDescriptor(data: Uint8Array, offset: number): Descriptor | undefined {
  const fields = VOLUME.decode(data);
  const root = RECORD.decode(data, ROOT_RECORD_OFFSET);
  if (![512, 1024, SECTOR].includes(fields.blockSize) || root.block === 0) return undefined;
  return { offset, kind: descriptorKind(fields), fields, root };
}

/** The session that starts at `offset`. Its first descriptor may be destroyed. */
export function readSession(source: ByteSource, offset: number): Session | undefined {
  const start = offset + SYSTEM_AREA;
  const descriptors: Descriptor[] = [];
  let [end, terminated, hasUdf] = [start, false, false];
  let bootRecord: number | undefined;
  for (; end < start + MOST_DESCRIPTORS * SECTOR; end += SECTOR) {
    const data = source.readPadded(end, SECTOR);
    const { type, magic } = DESCRIPTOR.decode(data);
    if (UDF_MAGICS.includes(magic)) hasUdf = true;
    else if (magic !== MAGIC) {
      if (end > start) break;
    } else if (type === TYPE.terminator) terminated = true;
    else if (terminated) break;
    else if (type === TYPE.boot && BOOT_RECORD.decode(data).system.startsWith('EL TORITO')) bootRecord ??= end;
    else if (type === TYPE.primary || type === TYPE.supplementary) {
      const descriptor = readDescriptor(data, end);
      // Writers repeat a descriptor for safety.
      if (descriptor && !descriptors.some(({ kind }) => kind === descriptor.kind)) {
        descriptors[descriptor.kind === 'plain' ? 'unshift' : 'push'](descriptor);
      }
    }
  }
  if (descriptors.length === 0) return undefined;
  return { offset, set: { offset: start, length: end - start }, descriptors, terminated, hasUdf, bootRecord };
}

/** If a root folder starts at `at`, the block that it gives as its own. A root is its own parent. */
export function rootBlockIn(data: Uint8Array, at = 0): number | undefined {
  const { block, flags, nameLength } = RECORD.fields;
  const isDot = (record: number, name: number): boolean =>
    data[record] > RECORD.size &&
    data[record + nameLength.offset] === 1 &&
    data[record + RECORD.size] === name &&
    (data[record + flags.offset] & FLAG.directory) !== 0;
  if (!isDot(at, 0) || !isDot(at + data[at], 1)) return undefined;
  const own = readUint(data, at + block.offset, 4);
  return own === readUint(data, at + data[at] + block.offset, 4) ? own : undefined;
}

export function discOf(source: ByteSource, { descriptors, set }: Session, codePage?: string): Disc {
  const [{ fields, root }] = descriptors;
  const disc = { source, blockSize: fields.blockSize, origin: 0, codePage };
  const stated = offsetOf(disc, root.block);
  if (rootBlockIn(source.readPadded(stated, SECTOR)) === root.block) return disc;
  for (let at = set.offset; at < Math.min(stated, set.offset + ROOT_REACH, source.size); at += SECTOR) {
    if (rootBlockIn(source.readPadded(at, SECTOR)) === root.block) return { ...disc, origin: stated - at };
  }
  return disc;
}

/** Some writers count a later session's blocks from the start of the disc, and some from the start of the session. */
export function endOfSession(disc: Disc, { offset, descriptors: [{ fields, root }] }: Session): number {
  return fields.blockCount > root.block
    ? offsetOf(disc, fields.blockCount)
    : offset + fields.blockCount * disc.blockSize;
}

/** A text field of a descriptor, without its padding. */
export function textOf(kind: Descriptor['kind'], stored: string): string {
  const text = kind === 'joliet' ? decodeText(ascii(stored.slice(0, stored.length & ~1)), 'utf-16be') : stored;
  return text.replace(/[\0 ]+$/, '');
}
