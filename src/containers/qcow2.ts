import { inflateRaw } from '../codecs/zlib.ts';
import { createZstdChunks } from '../codecs/zstd/index.ts';
import { byteSize, grouped, hex } from '../core/bytes/display.ts';
import { readUint } from '../core/bytes/integers.ts';
import { roundUp, type ByteSource, type Piece } from '../core/bytes/source.ts';
import { decodeText } from '../core/bytes/text.ts';
import { Layout, uint } from '../core/model/layout.ts';
import { Refusal } from '../core/refusal.ts';
import { factsOf } from '../core/model/facts.ts';
import { damaged, finding, type Container, type NamedFile } from './container.ts';
import type { Damage } from './damage.ts';
import { inherited, MappedSource, zeros } from './mapped.ts';
import { equalBits, inheritedFindings } from './parents.ts';
import { holds, MAX_DISK_BYTES, numberAt, SECTOR_BYTES } from './reading.ts';

/** Big-endian. Version 2 ends before `features`. */
const HEADER = new Layout('qcow2 header', {
  version: uint('Version', 4, 4),
  backingOffset: uint('Backing file name', 8, 8),
  backingLength: uint('Length of that name', 16, 4),
  clusterBits: uint('Cluster bits', 20, 4),
  size: uint('Disk size', 24, 8),
  encryption: uint('Encryption', 32, 4),
  l1Count: uint('L1 entries', 36, 4),
  l1Offset: uint('L1 table', 40, 8),
  snapshots: uint('Snapshots', 60, 4),
  features: uint('Incompatible features', 72, 8),
  length: uint('Header length', 100, 4),
  compression: uint('Compression', 104, 1),
});

type Header = ReturnType<typeof HEADER.decode>;

const FEATURES = { dirty: 1, corrupt: 2, dataFile: 4, compression: 8, subclusters: 16 };
const EXTENSIONS = { backingFormat: 0xe2792aca, dataFile: 0x44415441 };
const COMPRESSIONS = ['zlib', 'zstd'];
const SUBCLUSTERS = 32;
const MAX_NAME_BYTES = 1023;
/** In the first byte of an L2 entry. */
const [IN_USE, COMPRESSED] = [0x80, 0x40];

const entryBytes = ({ features }: Header): number => (features & FEATURES.subclusters ? 16 : 8);

/** How much of the disk one L2 table covers. */
const tableSpan = (header: Header): number => 4 ** header.clusterBits / entryBytes(header);

function readHeader(file: NamedFile): Header {
  const header = HEADER.read(file.source, 0, false);
  if (header.version === 2) Object.assign(header, { features: 0, length: HEADER.fields.features.offset });
  if (!(header.features & FEATURES.compression)) header.compression = 0;
  const { version, features, compression, clusterBits, size, l1Count, l1Offset } = header;
  const refuse = (what: string): Refusal =>
    new Refusal(`${file.name} ${what}. Make a raw image of it with “qemu-img convert -O raw”, and open that.`);
  if (version !== 2 && version !== 3) throw refuse(`is of qcow version ${version}, which Blocklens does not read`);
  if (header.encryption !== 0) throw refuse('is encrypted');
  if (features >= 2 * FEATURES.subclusters || !COMPRESSIONS[compression])
    throw refuse(`has features that Blocklens does not know (${hex(features)})`);
  if (clusterBits < 9 || clusterBits > 21) throw damaged(file, `it states clusters of 2^${clusterBits} bytes`);
  if (size > Math.min(MAX_DISK_BYTES, l1Count * tableSpan(header)))
    throw damaged(file, 'its L1 table is too short for the size that it states');
  const tableEnd = l1Offset + Math.ceil(size / tableSpan(header)) * 8;
  if (tableEnd > file.source.size || l1Offset % 2 ** clusterBits !== 0)
    throw damaged(file, 'its L1 table is out of place or cut off');
  return header;
}

/** The text of a header extension. They lie in the first cluster. */
function extension(source: ByteSource, header: Header, wanted: number): string | undefined {
  for (let at = header.length; at < 2 ** header.clusterBits;) {
    const [type, length] = [numberAt(source, at, 4, false), numberAt(source, at + 4, 4, false)];
    if (type === wanted) return decodeText(source.read(at + 8, Math.min(length, MAX_NAME_BYTES)));
    at = type === 0 ? Infinity : at + 8 + roundUp(length, 8);
  }
  return undefined;
}

/** Bits 9 to 55 of an entry. */
const offsetIn = (entry: Uint8Array): number => (readUint(entry, 1, 6, false) - (entry[6] & 1)) * 256;

interface Parts {
  readonly file: ByteSource;
  readonly dataFile?: ByteSource;
  readonly backing?: ByteSource;
  decompress(stored: Uint8Array, length: number): Uint8Array | undefined;
}

function diskOf(header: Header, { file, dataFile, backing, decompress }: Parts, damage: Damage): ByteSource {
  const [clusterSize, span, width] = [2 ** header.clusterBits, tableSpan(header), entryBytes(header)];
  const data = dataFile ?? file;
  let table = { index: -1, offset: 0 };
  const tableOf = (offset: number): number => {
    const index = Math.floor(offset / span);
    if (table.index !== index) table = { index, offset: offsetIn(file.read(header.l1Offset + index * 8, 8)) };
    return table.offset;
  };
  const entryOf = (offset: number): Uint8Array =>
    file.read(tableOf(offset) + Math.floor((offset % span) / clusterSize) * width, width);

  const compressed = damage.chunks(header.size, clusterSize, (cluster) => {
    const entry = entryOf(cluster * clusterSize);
    if (!(entry[0] & COMPRESSED)) return undefined;
    // The count of further sectors takes more of the top bits, the larger a cluster is.
    const [top, scale] = [readUint(entry, 0, 4, false) % 2 ** 30, 2 ** (38 - header.clusterBits)];
    const offset = (top % scale) * 2 ** 32 + readUint(entry, 4, 4, false);
    const length = (Math.floor(top / scale) + 1) * SECTOR_BYTES - (offset % SECTOR_BYTES);
    return { source: file, offset, length, decode: (stored) => decompress(stored, clusterSize) };
  });

  return new MappedSource(header.size, (offset): Piece => {
    const tableOffset = tableOf(offset);
    if (tableOffset === 0) return inherited(backing, offset, span - (offset % span));
    const entry = entryOf(offset);
    if (entry.length < width || tableOffset % clusterSize !== 0) return damage.lost(offset, span - (offset % span));
    const [start, skip] = [offsetIn(entry), offset % clusterSize];
    let length = clusterSize - skip;
    if (entry[0] & COMPRESSED) return { source: compressed, offset, length };
    let [isZero, isStored] = [(entry[7] & 1) === 1, start > 0 || (dataFile !== undefined && (entry[0] & IN_USE) > 0)];
    if (width > 8) {
      const [zeroBits, storedBits, size] = [
        readUint(entry, 8, 4, false),
        readUint(entry, 12, 4, false),
        clusterSize / SUBCLUSTERS,
      ];
      const first = Math.floor(skip / size);
      const run = (bits: number): number => equalBits((bit) => ((bits >>> bit) & 1) === 1, first, SUBCLUSTERS);
      length = (first + Math.min(run(zeroBits), run(storedBits))) * size - skip;
      if (storedBits & zeroBits || (storedBits && !isStored)) return damage.lost(offset, length);
      [isZero, isStored] = [((zeroBits >>> first) & 1) === 1, ((storedBits >>> first) & 1) === 1];
    }
    if (isZero) return zeros(offset, length);
    if (!isStored) return inherited(backing, offset, length);
    if (start % clusterSize !== 0 || start >= data.size) return damage.lost(offset, length);
    // The file may end inside its last cluster.
    return start + skip < data.size ? damage.stored(data, start + skip, length) : zeros(offset, length);
  });
}

export const qcow2: Container = {
  id: 'qcow2',
  title: 'qcow2',
  kind: 'virtual',
  detect: ({ source }) => holds(source, 0, 'QFI\xfb'),
  async open(file, opener) {
    const { source, name } = file;
    const header = readHeader(file);
    const { features, backingOffset, backingLength, compression } = header;
    const backingName =
      backingOffset > 0 ? decodeText(source.read(backingOffset, Math.min(backingLength, MAX_NAME_BYTES))) : '';
    if (backingOffset > 0 && backingLength > 0 && !backingName)
      throw damaged(file, 'the name of its backing file is cut off');
    const raw = extension(source, header, EXTENSIONS.backingFormat) === 'raw';
    const backing = backingName ? await opener.parent(file, [backingName], raw) : undefined;
    const dataName = features & FEATURES.dataFile ? (extension(source, header, EXTENSIONS.dataFile) ?? '') : undefined;
    if (dataName === '') throw damaged(file, 'its data is in another file, and it does not say which');
    const dataFile = dataName ? await opener.part(file, dataName, `the data file of ${name}`) : undefined;
    const decompress = COMPRESSIONS[compression] === 'zstd' ? await createZstdChunks() : inflateRaw;
    const corrupt = finding(
      'error',
      'qcow2.corrupt',
      `QEMU has marked ${name} as corrupt, so its tables may be wrong.`,
    );
    return {
      source: diskOf(
        header,
        { file: source, dataFile: dataFile?.source, backing: backing?.source, decompress },
        opener.damage,
      ),
      findings: [...(features & FEATURES.corrupt ? [corrupt] : []), ...inheritedFindings(backing)],
      facts: factsOf({
        Version: String(header.version),
        'Cluster size':
          byteSize(2 ** header.clusterBits) + (features & FEATURES.subclusters ? `, in ${SUBCLUSTERS} parts` : ''),
        Compression: COMPRESSIONS[compression],
        'Backing file': backingName,
        'Data file': dataName,
        Snapshots: header.snapshots > 0 && `${grouped(header.snapshots)}; the present state is shown`,
        State: (features & FEATURES.dirty) > 0 && 'Not closed cleanly',
      }),
    };
  },
};
