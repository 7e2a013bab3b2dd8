import { CHUNK_BYTES } from '../../core/bytes/chunks.ts';
import { endOf, roundDown, roundUp, totalLength, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { isPowerOfTwo } from '../../core/bytes/integers.ts';
import type { Work } from '../../core/work.ts';
import { CYLINDER, Finder, MIB, SECTOR, TRACK, type FoundVolume } from './finder.ts';

/** The landmarks near a volume's start lie within this many bytes of it. */
const HEAD_BYTES = 64 * 1024;
/** Where DOS, today's tools and the makers of memory cards put the first partition. */
const USUAL_STARTS = [TRACK, MIB, 2 * MIB, 4 * MIB, CYLINDER, 8 * MIB, 16 * MIB, 32 * MIB];
/** How far into a volume its first backup may lie, if that is not near its start or at its end. */
const BACKUP_DISTANCES = [8 * MIB, 32 * MIB, 128 * MIB];
/** On opening, the search goes on from the end of so many volumes. */
const MOST_FOLLOWED = 16;
/** A volume made over an older one starts about where that did. Past this, the inside of a volume is not read. */
const CONTESTED_BYTES = 2 * MIB;

/** Where the next partition would start. A logical one comes after a table of its own. */
function startsAfter(volume: Range): number[] {
  const end = endOf(volume);
  return [end, roundUp(end, MIB), roundUp(end, MIB) + MIB, roundUp(end, CYLINDER), roundUp(end, CYLINDER) + TRACK];
}

/** The header of an imaging tool may have any length, so the first bytes are searched one by one. */
const lookBehindHeader = (source: ByteSource, finder: Finder): void => finder.look(source.read(0, HEAD_BYTES), 0, 1);

/** What starts at byte 0 and states its length, if anything does. */
export function volumeAtStart(source: ByteSource): FoundVolume | undefined {
  const finder = new Finder(source, { offset: 0, length: 1 });
  finder.look(source.read(0, HEAD_BYTES), 0);
  return finder.found.find(({ openEnded }) => !openEnded);
}

/** For opening: tries the usual places of volumes and of their backups, and goes on from the end of each that it finds. */
export function searchUsualPlaces(source: ByteSource): FoundVolume[] {
  const { size } = source;
  const finder = new Finder(source, { offset: 0, length: size });
  const tried = new Set<number>();
  const look = (offset: number, length: number): void => finder.look(source.read(offset, length), offset);
  const tryStarts = (starts: readonly number[]): void => {
    for (const start of starts) {
      if (start >= size || tried.has(start)) continue;
      tried.add(start);
      look(start, HEAD_BYTES);
      finder.tryAt(start);
    }
  };
  lookBehindHeader(source, finder);
  look(0, MIB);
  tryStarts(USUAL_STARTS);
  for (const start of [TRACK, MIB]) for (const distance of BACKUP_DISTANCES) look(start + distance, 4 * SECTOR);
  if (size > MIB) look(Math.max(MIB, roundDown(size - 2 * MIB, SECTOR)), 2 * MIB + SECTOR);
  for (let i = 0; i < Math.min(finder.found.length, MOST_FOLLOWED); i++) tryStarts(startsAfter(finder.found[i]));

  // Volumes at odd places, with much else after them, are more likely files in something that was not recognised.
  const isDisk = finder.found.some(
    ({ offset, length, placed, openEnded }) =>
      offset === 0 ||
      placed ||
      isPowerOfTwo(offset) ||
      USUAL_STARTS.includes(offset) ||
      (!openEnded && length >= 0.9 * (size - offset)),
  );
  return isDisk ? finder.found : [];
}

/** One pass over every sector of `spaces`. It steps over the volumes that it finds. */
export function* scanSpaces(source: ByteSource, spaces: readonly Range[]): Work<FoundVolume[]> {
  const found: FoundVolume[] = [];
  const buffer = new Uint8Array(CHUNK_BYTES);
  const total = totalLength(spaces);
  let done = 0;
  for (const space of spaces) {
    const finder = new Finder(source, space);
    if (space.offset === 0) lookBehindHeader(source, finder);
    for (let offset = roundUp(space.offset, SECTOR); offset < endOf(space);) {
      const bytes = buffer.subarray(0, Math.min(buffer.length, endOf(space) - offset));
      source.readInto(offset, bytes);
      finder.look(bytes, offset);
      const last = finder.found.at(-1);
      const starts = [...USUAL_STARTS, roundUp(space.offset, MIB), ...(last ? startsAfter(last) : [])];
      for (const start of new Set(starts)) {
        if (start > 0 && start >= offset && start < offset + bytes.length) finder.tryAt(start);
      }
      offset += bytes.length;
      if (last && !last.openEnded && offset > last.offset + CONTESTED_BYTES) {
        offset = Math.max(offset, roundDown(endOf(last), SECTOR));
      }
      yield Math.min(1, (done + offset - space.offset) / total);
    }
    found.push(...finder.found);
    done += space.length;
  }
  return found;
}
