import { byteSize, hexText, timeText } from '../core/bytes/display.ts';
import { isPowerOfTwo } from '../core/bytes/integers.ts';
import { roundUp, type ByteSource } from '../core/bytes/source.ts';
import { decodeText } from '../core/bytes/text.ts';
import { SliceSource } from '../core/bytes/views.ts';
import { bytes, Layout, text, uint } from '../core/model/layout.ts';
import { factsOf } from '../core/model/facts.ts';
import { damaged, finding, type Container, type NamedFile, type Opener, type Parent } from './container.ts';
import { inherited, MappedSource } from './mapped.ts';
import { equalBits, exactParent, inheritedFindings } from './parents.ts';
import { holds, MAX_DISK_BYTES, numberAt, SECTOR_BYTES } from './reading.ts';

// All numbers are big-endian.

/** It ends the file. A disk that is not fixed also starts with a copy. */
const FOOTER = new Layout('VHD footer', {
  cookie: text('Cookie', 0, 8),
  headerOffset: uint('Dynamic header', 16, 8),
  created: uint('Seconds since 2000', 24, 4),
  creator: text('Creator', 28, 4),
  size: uint('Current size', 48, 8),
  type: uint('Disk type', 60, 4),
  checksum: uint('Checksum', 64, 4),
  id: bytes('Unique ID', 68, 16),
});

const HEADER = new Layout('VHD dynamic header', {
  cookie: text('Cookie', 0, 8),
  tableOffset: uint('Block table', 16, 8),
  blockCount: uint('Table entries', 28, 4),
  blockSize: uint('Block size', 32, 4),
  checksum: uint('Checksum', 36, 4),
  parentId: bytes('Parent ID', 40, 16),
  parentName: bytes('Parent name', 64, 512),
  locators: bytes('Parent locators', 576, 192),
});

const LOCATOR = new Layout('Parent locator', {
  platform: text('Platform', 0, 4),
  length: uint('Length', 8, 4),
  offset: uint('Offset', 16, 8),
});

const TYPES: Readonly<Record<number, string>> = { 2: 'Fixed', 3: 'Dynamic', 4: 'Differencing' };
const [FIXED, DIFFERENCING] = [2, 4];
const HEADER_BYTES = 1024;
const ABSENT = 0xffffffff;
const MAX_PATH_BYTES = 4096;
/** How much of a block's bitmap is looked at in one step. */
const BITMAP_STEP = 64;

type Footer = ReturnType<typeof FOOTER.decode> & { readonly sound: boolean };

/** The complement of the sum of all the other bytes. */
function sumHolds(data: Uint8Array, checksum: number, at: number): boolean {
  return ~data.reduce((sum, byte, i) => (i >= at && i < at + 4 ? sum : sum + byte), 0) >>> 0 === checksum;
}

/** Those that belong to this file, and not to a VHD that happens to end a raw disk. Virtual PC once wrote 511 bytes. */
function footersOf(source: ByteSource): Footer[] {
  return [source.size - SECTOR_BYTES, source.size - SECTOR_BYTES + 1, 0].flatMap((offset) => {
    const data = source.readPadded(offset, SECTOR_BYTES);
    const footer = FOOTER.decode(data, 0, false);
    if (footer.cookie !== 'conectix' || !TYPES[footer.type]) return [];
    const own =
      footer.type === FIXED ? footer.size === offset : offset === 0 || holds(source, footer.headerOffset, 'cxsparse');
    return own ? [{ ...footer, sound: sumHolds(data, footer.checksum, FOOTER.fields.checksum.offset) }] : [];
  });
}

function parentPaths(source: ByteSource, header: ReturnType<typeof HEADER.decode>): string[] {
  const paths = [decodeText(header.parentName, 'utf-16be')];
  for (let at = 0; at < header.locators.length; at += LOCATOR.size) {
    const { platform, offset, length } = LOCATOR.decode(header.locators, at, false);
    if (/^W2[rk]u/.test(platform))
      paths.push(decodeText(source.read(offset, Math.min(length, MAX_PATH_BYTES)), 'utf-16le'));
  }
  return paths.map((path) => path.split('\0')[0]);
}

async function openDynamic(
  file: NamedFile,
  footer: Footer,
  opener: Opener,
): Promise<{ source: ByteSource; blockSize?: number; parent?: Parent }> {
  const [{ source }, { damage }, { size }] = [file, opener, footer];
  const data = source.readPadded(footer.headerOffset, HEADER_BYTES);
  const header = HEADER.decode(data, 0, false);
  const { blockSize, tableOffset } = header;
  const sound = header.cookie === 'cxsparse' && sumHolds(data, header.checksum, HEADER.fields.checksum.offset);
  if (!sound || !isPowerOfTwo(blockSize / SECTOR_BYTES)) throw damaged(file, 'its dynamic header is bad');
  const blocks = Math.ceil(size / blockSize);
  if (size > MAX_DISK_BYTES || blocks > header.blockCount || tableOffset + blocks * 4 > source.size) {
    throw damaged(file, 'its block table is too short for the size that it states, or is cut off');
  }
  const parent =
    footer.type === DIFFERENCING
      ? await exactParent(file, opener, parentPaths(source, header), [hexText(header.parentId)])
      : undefined;
  const sectors = blockSize / SECTOR_BYTES;
  const bitmapBytes = roundUp(sectors / 8, SECTOR_BYTES);
  const disk = new MappedSource(size, (offset) => {
    const [entry, skip] = [
      numberAt(source, tableOffset + Math.floor(offset / blockSize) * 4, 4, false),
      offset % blockSize,
    ];
    let length = blockSize - skip;
    if (entry === ABSENT) return inherited(parent?.source, offset, length);
    // Without a parent, the sectors that a bitmap leaves out are stored as zeros.
    if (parent) {
      const sector = Math.floor(skip / SECTOR_BYTES);
      const bitmap = source.read(entry * SECTOR_BYTES + (sector >> 3), BITMAP_STEP);
      if (bitmap.length === 0) return damage.lost(offset, length);
      const isSet = (bit: number): boolean => (bitmap[bit >> 3] & (0x80 >> (bit & 7))) > 0;
      length = Math.min(length, equalBits(isSet, sector & 7, bitmap.length * 8) * SECTOR_BYTES - (skip % SECTOR_BYTES));
      if (!isSet(sector & 7)) return inherited(parent.source, offset, length);
    }
    return damage.stored(source, entry * SECTOR_BYTES + bitmapBytes + skip, length);
  });
  return { source: disk, blockSize, parent };
}

export const vhd: Container = {
  id: 'vhd',
  title: 'VHD',
  kind: 'virtual',
  detect: ({ source }) => footersOf(source).length > 0,
  async open(file, opener) {
    const footers = footersOf(file.source);
    // A fixed disk's footer has been held against the file's size, which is all that is needed of it.
    const footer = footers.find(({ sound, type }) => sound || type === FIXED);
    if (!footer) throw damaged(file, 'its footer fails its checksum');
    const fixed = footer.type === FIXED;
    const { source, blockSize, parent } = fixed
      ? { source: new SliceSource(file.source, 0, footer.size) }
      : await openDynamic(file, footer, opener);
    const whole = footer.sound && (fixed || footers.filter(({ sound }) => sound).length > 1);
    const warning = finding('warning', 'vhd.footer', `A copy of the footer of ${file.name} is damaged or missing.`);
    return {
      source,
      identity: hexText(footer.id),
      findings: [...(whole ? [] : [warning]), ...inheritedFindings(parent)],
      facts: factsOf({
        Type: TYPES[footer.type],
        Creator: footer.creator.replace(/[\0 ]+$/, ''),
        Created: `${timeText(Date.UTC(2000, 0) + footer.created * 1000)} UTC`,
        'Block size': blockSize !== undefined && byteSize(blockSize),
        Parent: parent?.name,
      }),
    };
  },
};
