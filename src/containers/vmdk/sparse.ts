import { inflateZlib } from '../../codecs/zlib.ts';
import { isPowerOfTwo } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { Layout, text, uint } from '../../core/model/layout.ts';
import { damaged, type NamedFile } from '../container.ts';
import type { Damage } from '../damage.ts';
import { inherited, MappedSource, zeros } from '../mapped.ts';
import { holds, MAX_DISK_BYTES, numberAt, SECTOR_BYTES } from '../reading.ts';

/** Sizes and places are in sectors. */
export const HEADER = new Layout('VMDK sparse header', {
  magic: text('Magic', 0, 4),
  flags: uint('Flags', 8, 4),
  capacity: uint('Capacity', 12, 8),
  grain: uint('Grain size', 20, 8),
  descriptor: uint('Descriptor', 28, 8),
  descriptorSize: uint('Descriptor size', 36, 8),
  tableEntries: uint('Entries in a grain table', 44, 4),
  directory: uint('Grain directory', 56, 8),
  lineEnds: text('Line ends', 73, 4),
});

/** The older form, in which ESX keeps snapshots. */
const ESX_HEADER = new Layout('COWD header', {
  capacity: uint('Capacity', 12, 4),
  grain: uint('Grain size', 16, 4),
  directory: uint('Grain directory', 20, 4),
});

const MARKER = new Layout('Compressed grain', {
  sector: uint('Sector of the disk', 0, 8),
  length: uint('Length', 8, 4),
});

export const [MAGIC, ESX_MAGIC] = ['KDMV', 'COWD'];
const FLAGS = { lineEnds: 1, compressed: 0x10000 };
const ESX_TABLE_ENTRIES = 4096;
const MAX_GRAIN_BYTES = 2 ** 24;
/** In place of the sector of a grain or table. */
const [ABSENT, ZEROED] = [0, 1];

type Geometry = Pick<ReturnType<typeof HEADER.decode>, 'flags' | 'capacity' | 'grain' | 'tableEntries' | 'directory'>;

function readGeometry(file: NamedFile): Geometry {
  const { source } = file;
  if (holds(source, 0, ESX_MAGIC)) return { ...ESX_HEADER.read(source, 0), flags: 0, tableEntries: ESX_TABLE_ENTRIES };
  const header = HEADER.read(source, 0);
  if (header.magic !== MAGIC) throw damaged(file, 'it is not the sparse extent that its descriptor says');
  if (header.flags & FLAGS.lineEnds && header.lineEnds !== '\n \r\n')
    throw damaged(file, 'its line ends were changed, as by a transfer in text mode');
  // A stream may not know where its directory is until its end, and says so with all ones.
  if (header.directory < 2 ** 64) return header;
  const footer = HEADER.read(source, source.size - 2 * SECTOR_BYTES);
  if (footer.magic !== MAGIC) throw damaged(file, 'it is cut short, and its tables were at its end');
  return footer;
}

/** `parent` is that part of the parent disk which this extent covers. */
export function sparseExtent(file: NamedFile, parent: ByteSource | undefined, damage: Damage): ByteSource {
  const [{ source }, { flags, capacity, grain, tableEntries, directory }] = [file, readGeometry(file)];
  const [size, grainSize] = [capacity * SECTOR_BYTES, grain * SECTOR_BYTES];
  const span = grainSize * tableEntries;
  if (!isPowerOfTwo(grain) || grainSize > MAX_GRAIN_BYTES || span === 0 || size > MAX_DISK_BYTES) {
    throw damaged(file, 'it states a size of disk, grain or table that cannot be');
  }
  if (directory === 0 || directory * SECTOR_BYTES + Math.ceil(size / span) * 4 > source.size)
    throw damaged(file, 'its grain directory is lost or cut off');
  const tableOf = (offset: number): number =>
    numberAt(source, directory * SECTOR_BYTES + Math.floor(offset / span) * 4, 4);
  const entryIn = (table: number, offset: number): number =>
    table * SECTOR_BYTES + Math.floor((offset % span) / grainSize) * 4;

  const compressed = damage.chunks(size, grainSize, (number) => {
    const at = numberAt(source, entryIn(tableOf(number * grainSize), number * grainSize), 4) * SECTOR_BYTES;
    const { length } = MARKER.read(source, at);
    return { source, offset: at + MARKER.size, length, decode: (stored) => inflateZlib(stored, grainSize) };
  });

  return new MappedSource(size, (offset) => {
    const table = tableOf(offset);
    const [entry, whole] = [entryIn(table, offset), span - (offset % span)];
    if (table > ZEROED && entry + 4 > source.size) return damage.lost(offset, whole);
    const [sector, length] =
      table > ZEROED ? [numberAt(source, entry, 4), grainSize - (offset % grainSize)] : [table, whole];
    if (sector === ABSENT) return inherited(parent, offset, length);
    if (sector === ZEROED) return zeros(offset, length);
    if (flags & FLAGS.compressed) return { source: compressed, offset, length };
    return damage.stored(source, sector * SECTOR_BYTES + (offset % grainSize), length);
  });
}
