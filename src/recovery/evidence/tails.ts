import { isZero } from '../../core/bytes/search.ts';
import { endOf, HOLE } from '../../core/bytes/source.ts';
import { latin1 } from '../../core/bytes/text.ts';
import type { Work } from '../../core/work.ts';
import type { Case, DeletedFile } from '../case.ts';
import type { RunSet } from '../runs.ts';
import type { Space } from '../space.ts';

/** Systems pad a file's last sector with zeros. Larger sectors are whole multiples of this, so it serves for all. */
export const SECTOR = 512;
/** Many formats end in a few zeros of their own, as ZIP and gzip do. */
const OWN_ZEROS = 24;
/** Those two end in no more than this. */
export const USUAL_ZEROS = 5;
/** One zero ends a sector by chance too often to search for. */
const MIN_ZEROS = 2;
const LIVE_SAMPLES = 32;
const SEALS = /(\xff\xd9|IEND\xaeB`\x82)$/;

/**
 * How a cluster suits the end of a file. `exact`: data stops on the file's last byte, and zeros follow to the end of
 * the sector. `near`: it stops a few bytes earlier. `quiet`: earlier still. `blank`: the cluster has no data at all.
 * `dirty`: data goes on. `unknown`: the file ends with a sector, so nothing would show. `sealed`: one of those two, but
 * its last bytes are the mark that ends a JPEG or a PNG.
 */
export type Fit = 'exact' | 'sealed' | 'near' | 'quiet' | 'blank' | 'dirty' | 'unknown';

export function fitOf(space: Space, cluster: number, tail: number): Fit {
  if (!space.exists(cluster)) return 'blank';
  const from = Math.max(0, tail - OWN_ZEROS);
  const to = Math.min(space.clusterBytes, (Math.floor(tail / SECTOR) + 1) * SECTOR);
  const bytes = space.read(cluster, to - from, from);
  const [before, after] = [bytes.subarray(0, tail - from), bytes.subarray(tail - from)];
  const padded = after.length > 0 && isZero(after);
  if (!padded && SEALS.test(latin1(before))) return 'sealed';
  if (!padded && tail % SECTOR !== 0) return 'dirty';
  if (!isZero(before)) return !padded ? 'unknown' : before.at(-1) ? 'exact' : 'near';
  if (isZero(space.read(cluster, tail))) return 'blank';
  return padded ? 'quiet' : 'unknown';
}

/** Whether a file's padding, if any, is too short to be searched for, so that not finding its end says nothing. */
export const endsUnmarked = ({ tail }: DeletedFile): boolean => (SECTOR - (tail % SECTOR)) % SECTOR < MIN_ZEROS;

/** Among the first few live files, how many more have zeros after their end than have other data there. */
export function livePadding({ space, entries }: Case): number {
  let balance = 0;
  for (let id = 0, seen = 0; id < entries.count && seen < LIVE_SAMPLES; id++) {
    const last = entries.isLive(id) && entries.size(id) % SECTOR !== 0 ? entries.extents(id).at(-1) : undefined;
    if (!last || last.offset === HOLE) continue;
    seen++;
    balance += isZero(space.source.read(endOf(last), SECTOR - (entries.size(id) % SECTOR))) ? 1 : -1;
  }
  return balance;
}

/** The places in a cluster where data stops and zeros fill the sector. Older data may follow in the next sector. */
export function stopsIn(bytes: Uint8Array): number[] {
  const stops: number[] = [];
  for (let end = SECTOR; end <= bytes.length; end += SECTOR) {
    if (bytes[end - 1] !== 0) continue;
    const start = end - SECTOR;
    let stop = isZero(bytes.subarray(start, end)) ? start : end;
    while (stop > start && bytes[stop - 1] === 0) stop--;
    if (stop > 0 && bytes[stop - 1] !== 0 && end - stop >= MIN_ZEROS) stops.push(stop);
  }
  return stops;
}

/** How many open clusters past its earliest possible end a file's last cluster is looked for. */
export const reachOf = (file: DeletedFile): number => 256 + 4 * file.count;

/** The clusters where data stops at one offset, in order, from the first that can still be of use. */
interface Queue {
  readonly clusters: number[];
  next: number;
}

/**
 * Gives each file the first cluster that could be its last: far enough on to leave room for the rest, with data that
 * stops where the file does, and not another's. Files take turns by their earliest end, so each cluster is read once.
 */
export function* findAnchors(
  { space, effort }: Case,
  files: readonly DeletedFile[],
  pool: RunSet,
  used: Set<number>,
): Work {
  const queues = new Map<number, Queue>();
  const seekers = files
    .filter(({ tail }) => tail < space.clusterBytes)
    .map((file) => ({ file, earliest: pool.rank(file.start) + file.count - 2 }))
    .sort((a, b) => a.earliest - b.earliest);

  const pick = (stop: number, from: number, to: number): number | undefined => {
    const queue = queues.get(stop);
    if (!queue) return undefined;
    while (queue.clusters[queue.next] < from || used.has(queue.clusters[queue.next])) queue.next++;
    return queue.clusters[queue.next] <= to ? queue.clusters[queue.next] : undefined;
  };
  const anchor = (file: DeletedFile, cluster: number | undefined): void => {
    if (cluster !== undefined) used.add((file.anchor = cluster));
  };

  let scanned = 0;
  for (const [i, { file, earliest }] of seekers.entries()) {
    const [from, limit] = [pool.at(earliest), Math.min(pool.size, earliest + reachOf(file))];
    const to = pool.at(Math.max(0, limit - 1));
    anchor(file, pick(file.tail, from, to));
    // A file that has no tail to find must leave the others their share.
    const floor = i + 1 < seekers.length ? effort.readBytes * 0.75 : 0;
    for (
      scanned = Math.max(scanned, earliest);
      !file.anchor && scanned < limit && effort.readBytes > floor;
      scanned++
    ) {
      const cluster = pool.at(scanned);
      effort.readBytes -= space.clusterBytes;
      for (const stop of stopsIn(space.read(cluster))) {
        if (!queues.has(stop)) queues.set(stop, { clusters: [], next: 0 });
        queues.get(stop)?.clusters.push(cluster);
      }
      anchor(file, pick(file.tail, from, to));
      if (scanned % 64 === 0) yield;
    }
    if (i % 256 === 0) yield;
  }

  // What is left may end files whose own last bytes are zeros. That is weaker, so it must lie close by.
  for (const queue of queues.values()) queue.next = 0;
  for (const [i, { file, earliest }] of seekers.entries()) {
    if (file.anchor) continue;
    const [from, to] = [pool.at(earliest), pool.at(earliest + 32 + 2 * file.count)];
    const near = Array.from({ length: OWN_ZEROS - 1 }, (_, zeros) => pick(file.tail - 1 - zeros, from, to) ?? Infinity);
    const cluster = Math.min(...near);
    if (fitOf(space, cluster, file.tail) === 'near' && !endsAsText(space, cluster, file.tail)) anchor(file, cluster);
    if (i % 256 === 0) yield;
  }
}

/** Text never ends in zeros of its own. */
function endsAsText(space: Space, cluster: number, tail: number): boolean {
  const bytes = space.read(cluster, tail);
  const stop = bytes.indexOf(0);
  return stop >= 16 && isText(bytes.subarray(0, stop)) && isZero(bytes.subarray(stop));
}

/** No control characters but those of layout. That holds for UTF-8 and for every code page. */
export const isText = (bytes: Uint8Array): boolean => bytes.every((byte) => byte >= 26 || (byte >= 8 && byte <= 13));
