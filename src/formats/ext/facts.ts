import { byteSize, counted, grouped, spacedHex, timeText } from '../../core/bytes/display.ts';
import { u32 } from '../../core/bytes/integers.ts';
import { ascii, decodeText, untilNul } from '../../core/bytes/text.ts';
import { factsOf } from '../../core/model/facts.ts';
import type { Fact, LoggedEvent } from '../../core/model/format.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { attributesInBlock, attributesInInode, INLINE_ATTRIBUTE, type Attribute } from './attributes.ts';
import type { Ext } from './ext.ts';
import { areBlocks, type Geometry } from './geometry.ts';
import { inodeAt, MAP_AT, readInode, type Inode } from './inode.ts';
import type { Journal } from './journal/journal.ts';
import type { Log } from './journal/log.ts';
import { CREATORS, SUPERBLOCK, uuidText } from './layout-volume.ts';
import { FLAG, TYPE, TYPE_NAMES } from './layout.ts';

export const storedText = (field: string): string => decodeText(untilNul(ascii(field)));

/** There is one format. The names stand for sets of features, and are chosen as blkid does. */
export function titleOf({ has, stored }: Geometry): string {
  if (has.journal_dev) return 'ext journal device';
  return stored.incompatible & ~0x16 || stored.readOnly & ~0x7 ? 'ext4' : has.has_journal ? 'ext3' : 'ext2';
}

const TIMES = {
  created: 'Formatted',
  mounted: 'Last mounted',
  written: 'Last written',
  checked: 'Last checked',
} as const;
const TIME_KEYS = Object.keys(TIMES) as (keyof typeof TIMES)[];

export const volumeEvents = ({ stored, offset }: Geometry): LoggedEvent[] =>
  TIME_KEYS.filter((key) => stored[key]).map((key) => {
    const record = SUPERBLOCK.range(key, offset).offset;
    return { time: stored[key] * 1000, what: TIMES[key].toLowerCase(), path: '/', record };
  });

export function volumeFacts({ geometry }: Ext, journal?: Journal, log?: Log): Fact[] {
  const { stored, has, blockSize, blockCount, clusterBlocks, groupCount, inodeSize } = geometry;
  const kept = log ? `, holding ${counted(log.transactions.length, 'transaction')}` : '';
  const free = stored.freeBlocks + (has['64bit'] ? stored.freeBlocksHigh * 2 ** 32 : 0);
  return factsOf({
    Size: byteSize(blockCount * blockSize),
    Blocks: `${grouped(blockCount)} of ${byteSize(blockSize)}, in ${counted(groupCount, 'group')}`,
    Clusters: has.bigalloc && byteSize(clusterBlocks * blockSize),
    Inodes: `${grouped(stored.inodeCount)} of ${byteSize(inodeSize)}`,
    'Free by the superblock': `${counted(free, 'block')}, ${counted(stored.freeInodes, 'inode')}`,
    Journal: journal
      ? !journal.problem && byteSize(journal.stored.blockCount * blockSize) + kept
      : has.has_journal && stored.journalInode === 0 && `On the device ${uuidText(stored.journalUuid)}`,
    UUID: uuidText(stored.uuid),
    'Made by': CREATORS[stored.creator],
    ...Object.fromEntries(
      TIME_KEYS.map((key) => [TIMES[key], stored[key] > 0 && `${timeText(stored[key] * 1000)} UTC`]),
    ),
    'Mounted on': storedText(stored.mountPoint),
    Features: Object.keys(has).join(', '),
  });
}

/** The old form has a byte for each number, and the new one scatters more bits round those. */
export function deviceOf({ type, bytes, at }: Inode): string | undefined {
  if (type !== TYPE.character && type !== TYPE.block) return undefined;
  const value = u32(bytes, at + MAP_AT) || u32(bytes, at + MAP_AT + 4);
  return `${(value >> 8) & 0xfff}:${(value & 0xff) | ((value >>> 12) & 0xfff00)}`;
}

const SHOWN_BYTES = 200;

function valueText(source: Ext['source'], { value, valueInode }: Attribute): string {
  if (valueInode) return `In inode ${grouped(valueInode)}`;
  const bytes = source.read(value.offset, Math.min(value.length, SHOWN_BYTES));
  const text = decodeText(bytes).replace(/\0$/, '');
  if (!/[\p{Cc}\ufffd]/u.test(text)) return value.length > SHOWN_BYTES ? `${text} …` : text || 'Empty';
  return spacedHex(bytes.subarray(0, 32)) + (value.length > 32 ? ' …' : '');
}

const STORAGE = {
  extents: 'By extents',
  pointers: 'By block pointers',
  inline: 'In the inode',
  target: 'In the inode',
  device: undefined,
};

export function entryFacts(ext: Ext, { entries, source: disk }: VolumeIndex, entry: number): Fact[] {
  const { geometry } = ext;
  const [number, isLive] = [entries.formatId(entry), entries.isLive(entry)];
  const inode = number && (isLive ? readInode(ext, number) : inodeAt(disk, geometry, number, entries.record(entry)));
  if (!inode) return [];
  const source = isLive ? ext.source : disk;
  // A deleted file's attribute block may be another's by now.
  const offset = isLive && areBlocks(geometry, inode.attributeBlock) ? inode.attributeBlock * geometry.blockSize : 0;
  const inBlock = offset ? attributesInBlock(source.readPadded(offset, geometry.blockSize), offset).attributes : [];
  const attributes = [...attributesInInode(inode).attributes, ...inBlock].filter(
    ({ name }) => name !== INLINE_ATTRIBUTE,
  );
  return [
    ...factsOf({
      Type: entries.kind(entry) === 'special' && TYPE_NAMES[inode.type],
      Device: deviceOf(inode),
      Links: inode.type !== TYPE.folder && inode.links > 1 && grouped(inode.links),
      Stored: inode.flags & FLAG.hashed ? 'As a hash tree' : STORAGE[inode.storage],
    }),
    ...attributes.map((attribute) => ({ name: attribute.name, value: valueText(source, attribute) })),
  ];
}
