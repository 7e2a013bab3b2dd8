import { lastAtOrBefore } from '../../../core/bytes/search.ts';
import { DELETED_MARK, END_MARK, LAST_LONG_SLOT, LONG_UNITS, SLOT_SIZE } from '../layout.ts';
import { firstClusterOf, holdsEntry, isFolder, isLongSlot, longSlotChecksum, longSlotText } from '../slots.ts';
import { shortNameChecksum, sizeOf, slotDetails, storedName } from '../slots.ts';
import type { FatSpace } from './case.ts';
import { dotsOf, isLaterCluster } from './folder-clusters.ts';
import { WORD } from './high-word.ts';
import { namesEntry } from './old-names.ts';

/** What each sign is worth, and how it reads after "as". */
const SIGNS = {
  parent: [6, 'a folder in it names this one as its parent'],
  name: [5, 'a long name runs on across the boundary'],
  place: [3, 'it lies where the folder would have grown'],
  sequence: [3, 'its files start where the earlier ones end'],
  alone: [1, 'no other deleted folder lacks a cluster'],
  time: [1, 'its times follow on'],
  likeness: [1, 'its names are alike'],
} as const;
type Sign = keyof typeof SIGNS;

export const SURE_JOIN = 5;
export const LIKELY_JOIN = 3;
const NEIGHBOURS = 4;
/** With no more loose clusters than this, all are tried. */
const FEW = 32;
const MINUTE = 60_000;

interface Child {
  readonly start: number;
  /** The cluster after its last, if it is in one piece. */
  readonly after: number;
  readonly time: number;
  readonly alias: string;
}

/** What the two ends of a directory cluster say about its neighbours. */
export interface Piece {
  readonly cluster: number;
  readonly firstSlot: Uint8Array;
  readonly lastSlot: Uint8Array;
  readonly firstChild?: Child;
  readonly lastChildren: readonly Child[];
  /** The cluster that a folder listed here gives as its parent. */
  readonly parent?: number;
  /** It has no end mark. */
  readonly full: boolean;
}

export interface Join {
  readonly cluster: number;
  readonly score: number;
  readonly reason: string;
}

export function readPiece(space: FatSpace, cluster: number): Piece {
  const bytes = space.read(cluster).slice();
  const children: Child[] = [];
  let [at, parent] = [0, undefined as number | undefined];
  for (; at < bytes.length && bytes[at] !== END_MARK; at += SLOT_SIZE) {
    if (!holdsEntry(bytes, at)) continue;
    const start = firstClusterOf(bytes, at, space.geometry.bits);
    const { created, modified } = slotDetails(bytes, at);
    const dots = isFolder(bytes, at) && parent === undefined && space.isOpen(start) ? dotsOf(space, start) : undefined;
    // A folder that was moved away leaves its old entry behind, marked as deleted, but mostly nothing moves.
    if (dots && dots.created === created) parent = dots.parent;
    const count = isFolder(bytes, at) ? 1 : Math.ceil(sizeOf(bytes, at) / space.clusterBytes);
    children.push({ start, after: start + count, time: created ?? modified ?? NaN, alias: storedName(bytes, at) });
  }
  const placed = children.filter(({ start }) => start > 0);
  const ends = placed.length > 0 ? placed : children;
  const [firstSlot, lastSlot] = [bytes.slice(0, SLOT_SIZE), bytes.slice(-SLOT_SIZE)];
  return {
    cluster,
    firstSlot,
    lastSlot,
    firstChild: ends[0],
    lastChildren: ends.slice(-NEIGHBOURS),
    parent,
    full: at === bytes.length,
  };
}

/** Whether a name runs on from one slot to the next. Undefined if the two cannot be neighbours. */
function nameRunsOn(last: Uint8Array, first: Uint8Array): boolean | undefined {
  if (!isLongSlot(last, 0)) {
    const midName = isLongSlot(first, 0) && first[0] !== DELETED_MARK && !(first[0] & LAST_LONG_SLOT);
    return midName ? undefined : false;
  }
  const checksum = longSlotChecksum(last, 0);
  if (!isLongSlot(first, 0)) return namesEntry(first, checksum, longSlotText(last, 0)) || undefined;
  return (longSlotChecksum(first, 0) === checksum && longSlotText(first, 0).length === LONG_UNITS.length) || undefined;
}

const keyOf = (slot: Uint8Array): number =>
  isLongSlot(slot, 0) ? longSlotChecksum(slot, 0) : shortNameChecksum(slot, 0);

/** Pieces sorted by a number, to find those nearest to a value. */
class Shelf {
  private readonly pieces: Piece[];
  private readonly keys: number[];

  constructor(pieces: readonly Piece[], keyFor: (piece: Piece) => number) {
    this.pieces = pieces.toSorted((a, b) => keyFor(a) - keyFor(b));
    this.keys = this.pieces.map(keyFor);
  }

  near(key: number): Piece[] {
    const at = lastAtOrBefore(this.keys, key) + 1;
    return this.pieces.slice(Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS);
  }
}

/** Sorts by a first number, then by cluster. */
const pair = (first: number, cluster: number): number => first * 2 ** 28 + cluster;

/** Finds the cluster with which a deleted folder goes on. Each search looks at a few candidates, however many there are. */
export class Joiner {
  private readonly pieces = new Map<number, Piece | undefined>();
  /** The later clusters that the deep scan found, and that still are such. */
  readonly loose: Piece[] = [];
  private shelves?: Record<'place' | 'sequence' | 'name' | 'parent', Shelf>;

  constructor(private readonly space: FatSpace) {}

  add(cluster: number): void {
    const piece = this.pieceAt(cluster);
    if (piece) this.loose.push(piece);
  }

  private pieceAt(cluster: number): Piece | undefined {
    const { space, pieces } = this;
    if (!space.isOpen(cluster)) return undefined;
    if (!pieces.has(cluster)) {
      pieces.set(cluster, isLaterCluster(space.read(cluster), space.geometry) ? readPiece(space, cluster) : undefined);
    }
    return pieces.get(cluster);
  }

  private candidates(first: number, end: Piece): number[] {
    const { loose } = this;
    const after = end.lastChildren.map((child) => child.after);
    const { place, sequence, name, parent } = (this.shelves ??= {
      place: new Shelf(loose, ({ cluster }) => cluster),
      sequence: new Shelf(loose, ({ firstChild }) => firstChild?.start ?? 0),
      name: new Shelf(loose, ({ firstSlot, cluster }) => pair(keyOf(firstSlot), cluster)),
      parent: new Shelf(loose, (piece) => pair(piece.parent ?? -1, piece.cluster)),
    });
    const last = after.at(-1) ?? end.cluster;
    const near = [
      place.near(last),
      place.near(end.cluster),
      sequence.near(last),
      parent.near(pair(first, end.cluster)),
    ];
    near.push(name.near(pair(keyOf(end.lastSlot), last)));
    return [end.cluster + 1, ...after, ...(loose.length <= FEW ? loose : near.flat()).map(({ cluster }) => cluster)];
  }

  /** `first` is the folder's first cluster, and `end` the last one found so far. */
  best(first: number, end: Piece, alone: boolean): Join | undefined {
    let best: Join | undefined;
    for (const cluster of new Set(this.candidates(first, end))) {
      const piece = this.pieceAt(cluster);
      const signs = piece ? signsFor(first, end, piece, alone) : [];
      // Of equals, the first after the folder's last cluster wins.
      const distance = (cluster - end.cluster + this.space.end) % this.space.end;
      const score = signs.reduce((sum, sign) => sum + SIGNS[sign][0], 0) + 1 / (2 + distance);
      if (signs.length > 0 && score > (best?.score ?? 0)) best = { cluster, score, reason: SIGNS[signs[0]][1] };
    }
    return best;
  }
}

/** The strongest first. None if the piece cannot follow. */
function signsFor(first: number, end: Piece, piece: Piece, alone: boolean): Sign[] {
  const name = nameRunsOn(end.lastSlot, piece.firstSlot);
  if (name === undefined || (piece.parent !== undefined && piece.parent % WORD !== first % WORD)) return [];
  const [last, next] = [end.lastChildren.at(-1), piece.firstChild];
  // Counted in low words, as the high word of a deleted entry may be cleared.
  const gap = (from: number, to: number): number => (((to - from) % WORD) + WORD) % WORD;
  const present: Record<Sign, boolean | undefined> = {
    parent: piece.parent !== undefined,
    name,
    place: piece.cluster === end.cluster + 1 || end.lastChildren.some(({ after }) => gap(after, piece.cluster) === 0),
    sequence: last && next && next.start > 0 && gap(last.after, next.start) <= 1,
    alone,
    time: last && next && Math.abs(next.time - last.time) <= MINUTE,
    likeness:
      last && next && last.alias.slice(1, 3) === next.alias.slice(1, 3) && last.alias.slice(8) === next.alias.slice(8),
  };
  return (Object.keys(SIGNS) as Sign[]).filter((sign) => present[sign]);
}
