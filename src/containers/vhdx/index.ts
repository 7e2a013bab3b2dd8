import { bitAt } from '../../core/bytes/bitmap.ts';
import { byteSize, counted, guidText } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { decodeText } from '../../core/bytes/text.ts';
import { Refusal } from '../../core/refusal.ts';
import { factsOf } from '../../core/model/facts.ts';
import { damaged, finding, type Container, type NamedFile } from '../container.ts';
import type { Damage } from '../damage.ts';
import { inherited, MappedSource, zeros } from '../mapped.ts';
import { equalBits, exactParent, inheritedFindings } from '../parents.ts';
import { holds } from '../reading.ts';
import { HEADER, HEADER_OFFSETS, isSealed, PAGE_BYTES } from './layout.ts';
import { replayLog } from './log.ts';
import { readMetadata, type Metadata } from './metadata.ts';

/** A block's state. */
const [ABSENT, PRESENT, PARTLY_PRESENT] = [0, 6, 7];
/** Undefined, zero, unmapped, and unmapped as version 0.95 of the specification numbered it. */
const EMPTY_STATES = [1, 2, 3, 5];
/** After the entries for this many sectors, the table has one for their bitmap. */
const CHUNK_SECTORS = 2 ** 23;
/** How much of a bitmap is looked at in one step. */
const BITMAP_STEP = 64;

function diskOf(file: NamedFile, metadata: Metadata, parent: ByteSource | undefined, damage: Damage): ByteSource {
  const [{ source }, { blockTable, size, blockSize, sectorSize }] = [file, metadata];
  const chunkBlocks = (CHUNK_SECTORS * sectorSize) / blockSize;
  const placeOf = (block: number): number => block + Math.floor(block / chunkBlocks);
  if (placeOf(Math.ceil(size / blockSize) - 1) * 8 >= source.available(blockTable.offset, blockTable.length)) {
    throw damaged(file, 'its block table is too short for the size that it states, or is cut off');
  }
  const entryAt = (place: number): { state: number; start: number } => {
    const entry = source.readPadded(blockTable.offset + place * 8, 8);
    return { state: entry[0] & 7, start: Math.floor(readUint(entry, 2, 6) / 16) * 2 ** 20 };
  };
  return new MappedSource(size, (offset) => {
    const [block, skip] = [Math.floor(offset / blockSize), offset % blockSize];
    const { state, start } = entryAt(placeOf(block));
    let length = blockSize - skip;
    if (state === ABSENT) return inherited(parent, offset, length);
    if (EMPTY_STATES.includes(state)) return zeros(offset, length);
    if (start === 0 || (state !== PRESENT && !(state === PARTLY_PRESENT && parent))) return damage.lost(offset, length);
    if (state === PARTLY_PRESENT) {
      const bitmapEntry = entryAt(Math.floor(block / chunkBlocks) * (chunkBlocks + 1) + chunkBlocks);
      const sector = Math.floor(offset / sectorSize) % CHUNK_SECTORS;
      const bitmap = source.read(bitmapEntry.start + (sector >> 3), BITMAP_STEP);
      if (bitmapEntry.state !== PRESENT || bitmap.length === 0) return damage.lost(offset, length);
      const sectors = equalBits((bit) => bitAt(bitmap, bit), sector & 7, bitmap.length * 8);
      length = Math.min(length, sectors * sectorSize - (offset % sectorSize));
      if (!bitAt(bitmap, sector & 7)) return inherited(parent, offset, length);
    }
    return damage.stored(source, start + skip, length);
  });
}

export const vhdx: Container = {
  id: 'vhdx',
  title: 'VHDX',
  kind: 'virtual',
  detect: ({ source }) => holds(source, 0, 'vhdxfile'),
  async open(given, opener) {
    const { name } = given;
    const headers = HEADER_OFFSETS.map((offset) => given.source.readPadded(offset, PAGE_BYTES))
      .filter((data) => isSealed(data, 'head'))
      .map((data) => HEADER.decode(data))
      .sort((a, b) => b.sequence - a.sequence);
    if (headers.length === 0) throw damaged(given, 'both copies of its header are bad');
    const [header] = headers;
    if (header.version !== 1)
      throw new Refusal(`${name} is of VHDX version ${header.version}, which Blocklens does not read.`);
    const { source, replayed } = await replayLog(given, header, opener);
    const file = { ...given, source };
    const metadata = readMetadata(file);
    const { locator, sectorSize } = metadata;
    const paths = ['relative_path', 'absolute_win32_path', 'volume_path'].map((key) => locator?.get(key));
    const ids = ['parent_linkage', 'parent_linkage2'].map((key) =>
      locator?.get(key)?.toUpperCase().replace(/[{}]/g, ''),
    );
    const parent = locator && (await exactParent(file, opener, paths, ids));
    const log = `${name} was not closed cleanly. Its log (${counted(replayed, 'entry', 'entries')}) is replayed in memory.`;
    return {
      source: diskOf(file, metadata, parent?.source, opener.damage),
      sectorSize,
      identity: guidText(header.dataId),
      findings: [
        ...(replayed > 0 ? [finding('note', 'vhdx.log-replayed', log)] : []),
        ...(headers.length < 2
          ? [finding('warning', 'vhdx.header', `A copy of the header of ${name} is damaged.`)]
          : []),
        ...inheritedFindings(parent),
      ],
      facts: factsOf({
        Type: parent ? 'Differencing' : metadata.fixed ? 'Fixed' : 'Dynamic',
        Creator: decodeText(source.read(8, 512), 'utf-16le').split('\0')[0],
        'Block size': byteSize(metadata.blockSize),
        'Sector size': counted(sectorSize, 'byte'),
        Parent: parent?.name,
      }),
    };
  },
};
