import { spacedHex } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { appendRange, type Range } from '../../core/bytes/source.ts';
import { decodeName, utf16At } from '../../core/bytes/text.ts';
import { TIME_KINDS, type NewEntry, type TimeKind } from '../../core/model/entries.ts';
import { offsetOf, type Descriptor, type Disc } from './disc.ts';
import { FLAG, RECORD, SECTOR } from './layout.ts';
import { readRockRidge, type RockRidge } from './rock-ridge.ts';
import { FILE_TYPES } from './susp.ts';
import { readStamp, SHORT_STAMP } from './times.ts';
import { ZISOFS } from './zisofs.ts';

/** One way to name the files of a session. Rock Ridge and the plain names share their records. */
export interface Tree {
  readonly kind: Descriptor['kind'] | 'rock-ridge';
  readonly root: Range;
  /** Bytes before the Rock Ridge entries of each record. */
  readonly skip?: number;
}

/** A file or folder as its record tells it. */
export interface Node {
  readonly entry: { -readonly [Key in keyof NewEntry]: NewEntry[Key] } & { record: number; size: number };
  /** Where its data or its records lie. */
  readonly stored: Range[];
  readonly attributeRecord?: Range;
  /** The next record holds more of the file. */
  readonly continued: boolean;
  readonly rock?: RockRidge;
}

const FIELD = RECORD.fields;

export const isRecord = (data: Uint8Array, at: number): boolean =>
  data[at + FIELD.nameLength.offset] > 0 &&
  RECORD.size + data[at + FIELD.nameLength.offset] <= data[at] &&
  at + data[at] <= data.length;

/** `.` and `..` are stored as the bytes 0 and 1. */
export const isDotRecord = (data: Uint8Array, at: number): boolean =>
  data[at + FIELD.nameLength.offset] === 1 && data[at + RECORD.size] <= 1;

/** Where the system use area starts, from the start of the record. */
export const systemUseStart = (nameLength: number): number => RECORD.size + (nameLength | 1);

export const rockRidgeOf = (disc: Disc, data: Uint8Array, at: number, skip = 0): RockRidge =>
  readRockRidge(disc, data, at + systemUseStart(data[at + FIELD.nameLength.offset]), at + data[at], skip);

/** Nothing on the disc says how these are encoded. */
const textIn = ({ codePage }: Disc, bytes: Uint8Array): string => decodeName(bytes, codePage ?? 'windows-1252');

/** The name as it is stored, with its version. */
export const storedName = (disc: Disc, bytes: Uint8Array, joliet: boolean): string =>
  joliet ? utf16At(bytes, 0, bytes.length >> 1, false) : textIn(disc, bytes);

/** The trees that start at a root folder, the better one first. */
export function treesAt(disc: Disc, kind: Descriptor['kind'], root: Range): Tree[] {
  const data = disc.source.readPadded(root.offset, SECTOR);
  const rock = kind !== 'joliet' && isRecord(data, 0) ? rockRidgeOf(disc, data, 0) : undefined;
  // Apple and Amiga use the sharing protocol too, so it takes a Rock Ridge entry to be sure.
  const hasRockRidge = rock?.skip !== undefined && (rock.mode !== undefined || rock.stamps.modified !== undefined);
  return [...(hasRockRidge ? [{ kind: 'rock-ridge' as const, root, skip: rock.skip }] : []), { kind, root }];
}

const RANKS: readonly Tree['kind'][] = ['rock-ridge', 'joliet', 'enhanced', 'plain'];

export const bestFirst = (trees: readonly Tree[]): Tree[] =>
  trees.toSorted((a, b) => RANKS.indexOf(a.kind) - RANKS.indexOf(b.kind));

/** A session's trees, the one with the best names first. */
export function treesOf(disc: Disc, descriptors: readonly Descriptor[]): Tree[] {
  const trees = descriptors.flatMap(({ kind, root }) =>
    treesAt(disc, kind, { offset: offsetOf(disc, root.block + root.attributeBlocks), length: root.size }),
  );
  return bestFirst(trees).filter(({ kind }, i, all) => all[i - 1]?.kind !== kind);
}

/** An entry has one zone, so a time from another is moved into that of the first. */
function setTimes(entry: Partial<Node['entry']>, stamps: RockRidge['stamps']): void {
  let rawTimes: { [Kind in TimeKind]?: string } | undefined;
  for (const kind of TIME_KINDS) {
    const bytes = stamps[kind];
    const stamp = bytes && readStamp(bytes);
    if (!stamp) continue;
    if (Number.isNaN(stamp.time)) (rawTimes ??= {})[kind] = spacedHex(bytes);
    else {
      entry.zone ??= stamp.zone;
      entry[kind] = stamp.time + (stamp.zone === undefined ? 0 : ((entry.zone ?? 0) - stamp.zone) * 60_000);
    }
  }
  if (rawTimes) entry.notes = { ...entry.notes, rawTimes };
}

function storedRanges({ blockSize, source }: Disc, offset: number, size: number, unit: number, gap: number): Range[] {
  const ranges: Range[] = [];
  const step = unit > 0 && gap > 0 ? unit * blockSize : size;
  for (let done = 0; done < size; done += step, offset += step + gap * blockSize) {
    if (offset >= source.size) return [...ranges, { offset, length: size - done }];
    appendRange(ranges, offset, Math.min(step, size - done));
  }
  return ranges;
}

function applyRockRidge(disc: Disc, { entry, stored }: Node, rock: RockRidge): void {
  if (rock.name?.length) entry.name = textIn(disc, Uint8Array.from(rock.name));
  if (rock.mode !== undefined) [entry.mode, entry.user] = [rock.mode & 0o7777, rock.user];
  const type = FILE_TYPES[((rock.mode ?? 0) >> 12) & 15] ?? 'file';
  if (rock.child !== undefined) {
    const offset = offsetOf(disc, rock.child);
    [entry.directory, entry.id] = [true, rock.child];
    stored.splice(0, Infinity, { offset, length: RECORD.read(disc.source, offset).size });
  } else if (entry.directory) return;
  else if (rock.target || (type !== 'file' && type !== 'folder')) {
    entry.kind = rock.target || type === 'symbolic link' ? 'link' : 'special';
    if (entry.kind === 'link') entry.notes = { target: textIn(disc, Uint8Array.from(rock.target ?? [])) };
    [entry.id, stored.length] = [undefined, 0];
  } else if (rock.expandedSize !== undefined) entry.notes = { decoder: ZISOFS };
}

/** Reads the record at `at` of `data`, which lies at `record` of the volume. */
export function readNode(disc: Disc, tree: Tree, data: Uint8Array, at: number, record: number, parent: number): Node {
  const byte = ({ offset }: Range): number => data[at + offset];
  const [block, size] = [readUint(data, at + FIELD.block.offset, 4), readUint(data, at + FIELD.size.offset, 4)];
  const [flags, attributeBlocks] = [byte(FIELD.flags), byte(FIELD.attributeBlocks)];
  const directory = (flags & FLAG.directory) !== 0;
  const rock = tree.kind === 'rock-ridge' ? rockRidgeOf(disc, data, at, tree.skip) : undefined;
  const nameBytes = data.subarray(at + RECORD.size, at + RECORD.size + byte(FIELD.nameLength));
  const stored = rock?.name?.length ? '' : storedName(disc, nameBytes, tree.kind === 'joliet');
  // As in Linux, only version 1 is dropped, so that several versions of a file keep distinct names.
  const name = directory || tree.kind === 'enhanced' ? stored : stored.replace(/(?<=.)\.?(;1)?$/s, '');
  const offset = offsetOf(disc, block + attributeBlocks);
  const attributes = flags & FLAG.hidden ? 'H' : '';
  const node: Node = {
    entry: { parent, name, directory, record, size: 0, id: size > 0 ? block : undefined, attributes },
    stored: storedRanges(disc, offset, size, directory ? 0 : byte(FIELD.unitBlocks), byte(FIELD.gapBlocks)),
    attributeRecord:
      attributeBlocks > 0 ? { offset: offsetOf(disc, block), length: attributeBlocks * disc.blockSize } : undefined,
    continued: !directory && (flags & FLAG.continued) !== 0,
    rock,
  };
  if (rock) applyRockRidge(disc, node, rock);
  if (flags & FLAG.associated) node.entry.name += ':associated';
  const stamps = rock?.stamps ?? {};
  stamps.modified ??= data.subarray(at + FIELD.recorded.offset, at + FIELD.recorded.offset + SHORT_STAMP);
  setTimes(node.entry, stamps);
  return node;
}

/** Whether the two byte orders of a record's address and length agree. */
export const twinsAgree = (data: Uint8Array, at: number): boolean =>
  [FIELD.block, FIELD.size].every(
    ({ offset }) => readUint(data, at + offset, 4) === readUint(data, at + offset + 4, 4, false),
  );
