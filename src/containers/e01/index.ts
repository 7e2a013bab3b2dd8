import { byteSize, counted, grouped } from '../../core/bytes/display.ts';
import { lastAtOrBefore } from '../../core/bytes/search.ts';
import { totalLength, type ByteSource } from '../../core/bytes/source.ts';
import type { Finding } from '../../core/model/findings.ts';
import { factsOf } from '../../core/model/facts.ts';
import { damaged, finding, type Container, type Content } from '../container.ts';
import type { Damage } from '../damage.ts';
import { MappedSource } from '../mapped.ts';
import { holds, MAX_DISK_BYTES } from '../reading.ts';
import { acquisitionErrors, caseFacts, storedHashes } from './case.ts';
import { MEDIA_TYPES, SIGNATURE } from './layout.ts';
import type { Section } from './segments.ts';
import { SegmentSet } from './set.ts';
import type { Table } from './tables.ts';

/** The most that the acquiring tools offer: 32,768 sectors of 4 KiB. */
const MAX_CHUNK_BYTES = 2 ** 27;

const chunksIn = (tables: readonly Table[]): number => tables.reduce((sum, { count }) => sum + count, 0);

/** For a set whose volume section states no size. */
function sizeOf(tables: readonly Table[], chunkSize: number): number {
  const last = tables.findLast(({ count }) => count > 0);
  if (!last) return 0;
  const { source, offset, length, decode } = last.chunk(last.count - 1, chunkSize, chunkSize);
  return (
    (chunksIn(tables) - 1) * chunkSize +
    (decode(source.read(offset, Math.min(length, 2 * chunkSize)))?.length ?? chunkSize)
  );
}

/** Tables do not say which chunks they hold. So after a break, only those that run to the end can be placed. */
function diskOf(runs: readonly Table[][], size: number, chunkSize: number, damage: Damage): ByteSource {
  const [tables, firstChunks]: [Table[], number[]] = [[], []];
  const place = (run: readonly Table[], first: number): void => {
    for (const table of run) {
      tables.push(table);
      firstChunks.push((first += table.count) - table.count);
    }
  };
  const [head, tail] = [runs[0], runs.length > 1 ? runs[runs.length - 1] : []];
  const [headEnd, tailStart] = [chunksIn(head), Math.ceil(size / chunkSize) - chunksIn(tail)];
  place(head, 0);
  if (tailStart >= headEnd) place(tail, tailStart);
  const chunks = damage.chunks(size, chunkSize, (chunk) => {
    const i = lastAtOrBefore(firstChunks, chunk);
    return tables[i].chunk(chunk - firstChunks[i], chunkSize, Math.min(chunkSize, size - chunk * chunkSize));
  });
  const [gapStart, gapEnd] = [headEnd * chunkSize, tailStart >= headEnd ? tailStart * chunkSize : size];
  return new MappedSource(size, (offset) => {
    if (offset >= gapStart && offset < gapEnd) return damage.lost(offset, gapEnd - offset);
    return { source: chunks, offset, length: (offset < gapStart ? gapStart : size) - offset };
  });
}

export const e01: Container = {
  id: 'e01',
  title: 'E01',
  detect: ({ source }) => holds(source, 0, SIGNATURE),
  async open(file, opener) {
    const set = new SegmentSet();
    await set.read(file, opener);
    const { volume, runs, findings } = set;
    if (!volume) throw damaged(file, 'it has no sound volume section, so the size of its chunks is unknown');
    const { sectorSize, sectorCount, sectorsPerChunk } = volume;
    const chunkSize = sectorSize * sectorsPerChunk;
    if (!(chunkSize > 0 && chunkSize <= MAX_CHUNK_BYTES))
      throw damaged(file, `it states chunks of ${counted(chunkSize, 'byte')}`);
    const size = sectorCount * sectorSize || sizeOf(runs[0], chunkSize);
    if (size > MAX_DISK_BYTES) throw damaged(file, `it states a disk of ${byteSize(size)}`);

    /** What the sound sections of these types hold, by type in the order given. */
    const read = <Value>(types: readonly string[], reader: (section: Section) => Value | undefined): Value[] =>
      types
        .flatMap((type) => set.sections.filter((section) => section.type === type))
        .flatMap((section) => {
          const value = reader(section);
          if (!value)
            findings.push(
              finding('error', 'e01.section', `The ${section.type} section of ${section.file.name} is damaged.`),
            );
          return value ? [value] : [];
        });
    const [caseData = []] = read(['header2', 'header'], caseFacts);
    const hashes: NonNullable<Content['hashes']> = Object.assign({}, ...read(['hash', 'digest'], storedHashes));
    const errors = read(['error2'], (section) => acquisitionErrors(section, sectorSize)).flat();
    return {
      source: diskOf(runs, size, chunkSize, opener.damage),
      sectorSize,
      hashes,
      findings: [...findings, ...errors],
      facts: [
        ...caseData,
        ...factsOf({
          Media: MEDIA_TYPES[volume.mediaType],
          Segments: grouped(set.segmentCount),
          'Chunk size': byteSize(chunkSize),
          'Sector size': counted(sectorSize, 'byte'),
          'Stored MD5': hashes.md5,
          'Stored SHA-1': hashes.sha1,
          'Acquisition errors':
            errors.length > 0 ? counted(totalLength(errors) / sectorSize, 'sector') : 'none recorded',
        }),
      ],
      *verify() {
        const found: Finding[] = [];
        for (const table of runs.flat()) {
          const name = table.damagedIn();
          if (name) found.push(finding('error', 'e01.table', `A copy of a chunk table in ${name} fails its checksum.`));
          yield;
        }
        return found;
      },
    };
  },
};
