import { grouped } from '../../../core/bytes/display.ts';
import { NONE } from '../../../core/model/entries.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { deletedFile, lostTo } from '../../../recovery/index.ts';
import { END_MARK, LABEL, MAX_SLOTS, SLOT_SIZE } from '../layout.ts';
import { firstClusterOf, holdsEntry, isFolder, sizeOf, slotDetails } from '../slots.ts';
import type { FatCase, FatFile, FatSpace } from './case.ts';
import type { Chains } from './chains.ts';
import { dotsOf, isLikelySlot } from './folder-clusters.ts';
import { withEachHighWord, WORD } from './high-word.ts';
import { LIKELY_JOIN, readPiece, SURE_JOIN, type Joiner, type Piece } from './joins.ts';
import { oldName, type Previous } from './old-names.ts';

export interface Folder {
  readonly id: number;
  /** Its first cluster, as `..` gives it: 0 for the root. */
  readonly cluster: number;
}

/** An entry's claim to be the folder that starts in a cluster. */
interface Claimant extends Folder {
  readonly why: string;
}

interface Growing extends Folder {
  readonly end: Piece;
  readonly count: number;
}

const UNREAD = 'Its clusters were not found.';

/** Adds deleted entries to the index, and all that their folders' clusters still list. Files are only gathered. */
export class DeletedTree {
  readonly files: FatFile[] = [];
  /** Deleted folders whose first cluster is gone, by that cluster: the folders in them may still name it. */
  readonly lostFolders = new Map<number, number>();
  /** Two entries may name one cluster. Those that `..` and the time of creation both bear out go first. */
  private readonly claimants: Claimant[][] = [[], [], []];
  /** Entries that their cluster does not bear out. They wait, to be told which folder has it now. */
  private readonly refuted: Folder[] = [];
  /** Folders whose last known cluster is full. Sure joins are all made before any likely one. */
  private readonly growing: Growing[] = [];
  private readonly stuck: Growing[] = [];
  /** For each later cluster of a deleted folder, the one before. */
  private readonly earlier = new Map<number, number>();
  /** Folders with a join that is a guess. */
  private readonly guessed = new Set<number>();
  private readonly slot = new Uint8Array(SLOT_SIZE);
  private unfinished = 0;

  constructor(
    private readonly shared: FatCase,
    private readonly index: VolumeIndex,
    private readonly chains: Chains,
    private readonly joiner: Joiner,
    private readonly codePage?: string,
  ) {}

  /** Adds the short entry at `record`, if the slot holds one. */
  addEntry(parent: Folder, record: number, previous: Previous): void {
    const { slot, index } = this;
    const { source, geometry } = this.shared.space;
    source.readInto(record, slot);
    if (!holdsEntry(slot, 0)) return;
    const [directory, start] = [isFolder(slot, 0), firstClusterOf(slot, 0, geometry.bits)];
    const size = directory ? 0 : sizeOf(slot, 0);
    const name = oldName(source, record, slot, previous, this.codePage);
    const { notes, ...details } = slotDetails(slot, 0);
    const empty = !directory && size === 0;
    const why = empty ? 'Its entry says that it was empty.' : UNREAD;
    const state = empty ? 'intact' : 'lost';
    const id = index.add({
      parent: parent.id,
      name,
      directory,
      size,
      record,
      state,
      notes: { ...notes, why },
      ...details,
    });
    if (id === NONE || empty) return;
    if (directory) return this.nominate(id, start, parent.cluster);
    this.files.push({ ...deletedFile(this.shared, id, start), neighbour: parent.cluster });
  }

  private nominate(id: number, stated: number, parent: number): void {
    const { space, entries, effort } = this.shared;
    const created = entries.time(id, 'created');
    const others = stated < WORD && space.geometry.bits === 32 ? withEachHighWord(space, stated, parent) : [];
    let best = { rank: this.claimants.length, cluster: stated };
    const consider = (cluster: number): void => {
      const dots = space.isOpen(cluster) || space.isStranded(cluster) ? dotsOf(space, cluster) : undefined;
      if (!dots) return;
      const rank = (dots.parent % WORD === parent % WORD ? 0 : 2) + (dots.created === created ? 0 : 1);
      if (rank < best.rank) best = { rank, cluster };
    };
    consider(stated);
    for (const cluster of others) {
      if (best.rank === 0 || effort.steps-- <= 0) break;
      consider(cluster);
    }
    const { rank, cluster } = best;
    if (rank === this.claimants.length) return void this.refuted.push({ id, cluster });
    const sign = rank < 2 ? 'names the right parent' : 'was made at the same time, though it names another parent';
    const restored = cluster === stated ? '' : ' The high word of that number was cleared in its entry.';
    const why = `Its first cluster, ${grouped(cluster)}, still starts a folder that ${sign}.${restored}`;
    this.claimants[rank].push({ id, cluster, why });
  }

  private lose({ id, cluster }: Folder): void {
    const { shared } = this;
    const { why, overwrittenBy } = shared.space.isOpen(cluster)
      ? { why: `Its first cluster, ${grouped(cluster)}, no longer holds this folder.`, overwrittenBy: undefined }
      : lostTo(shared, id, cluster);
    shared.entries.update(id, { notes: { why, overwrittenBy } });
    this.lostFolders.set(cluster, id);
  }

  /** Reads every folder that has been met, and those that it leads to. */
  *drain(): Work {
    const { space } = this.shared;
    for (let done = 1; ; done++) {
      const claimant = this.claimants.find((list) => list.length > 0)?.pop();
      if (!claimant) {
        const sure = this.growing.length > 0;
        const folder = (sure ? this.growing : this.stuck).pop();
        if (!folder) break;
        this.grow(folder, sure ? SURE_JOIN : LIKELY_JOIN);
      } else if (space.isOpen(claimant.cluster) || space.isStranded(claimant.cluster))
        yield* this.open(claimant, claimant.why);
      else this.lose(claimant);
      if (done % 16 === 0) yield;
    }
    for (const [i, lost] of this.refuted.splice(0).entries()) {
      this.lose(lost);
      if (i % 1024 === 1023) yield;
    }
  }

  /** Reads a folder from `start`, which is its first cluster unless that is lost. */
  *open(folder: Folder, why: string, start = folder.cluster): Work {
    const { space, entries } = this.shared;
    const chain = yield* this.chains.from(start, (MAX_SLOTS * SLOT_SIZE) / space.clusterBytes);
    entries.update(folder.id, {
      state: chain ? 'intact' : 'inferred',
      notes: { why: chain ? `${why} Its chain is still in the FAT.` : why },
    });
    if (!chain) return this.extend(folder, start, 1);
    let before: number | undefined;
    for (const run of chain) {
      for (let cluster = run.first; cluster < run.first + run.count; before = cluster++) {
        if (before !== undefined) this.earlier.set(cluster, before);
        this.list(folder, cluster);
        yield;
      }
    }
  }

  /** Takes a cluster for a folder, and looks for another if this one is full. */
  extend(folder: Folder, cluster: number, count: number): void {
    const { space } = this.shared;
    const end = readPiece(space, cluster);
    this.list(folder, cluster);
    if (!end.full || count * space.clusterBytes >= MAX_SLOTS * SLOT_SIZE) return;
    this.growing.push({ id: folder.id, cluster: folder.cluster, end, count });
    this.unfinished++;
  }

  private grow(folder: Growing, enough: number): void {
    const { entries } = this.shared;
    const join = this.joiner.best(folder.cluster, folder.end, this.unfinished === 1);
    if (!join || join.score < enough) {
      if (enough === SURE_JOIN) this.stuck.push(folder);
      return;
    }
    this.unfinished--;
    this.earlier.set(join.cluster, folder.end.cluster);
    this.extend(folder, join.cluster, folder.count + 1);
    const why = entries.notes(folder.id)?.why ?? '';
    const guess = join.score < SURE_JOIN;
    // A long folder names its second cluster, and the first that is a guess.
    if (entries.isLive(folder.id) || (folder.count > 1 && (!guess || this.guessed.has(folder.id)))) return;
    if (guess) this.guessed.add(folder.id);
    const verb = guess ? 'A guess is that it goes on' : 'It goes on';
    entries.update(folder.id, {
      notes: { why: `${why} ${verb} in cluster ${grouped(join.cluster)}, as ${join.reason}.` },
    });
  }

  /** Every entry in a deleted folder is deleted, marked or not. After the end mark, only likely ones count. */
  private list(folder: Folder, cluster: number): void {
    const { space } = this.shared;
    const [bytes, offset] = [space.read(cluster).slice(), space.offsetOf(cluster)];
    space.take({ first: cluster, count: 1 }, folder.id);
    this.index.claim(offset, bytes.length, 'deleted', LABEL.deletedDirectory, folder.id);
    const previous = slotBefore(space, (later) => this.earlier.get(later));
    for (let at = 0, ended = false; at < bytes.length; at += SLOT_SIZE) {
      ended ||= bytes[at] === END_MARK;
      if (holdsEntry(bytes, at) && (!ended || isLikelySlot(bytes, at, space.geometry)))
        this.addEntry(folder, offset + at, previous);
    }
  }
}

/** Steps back through slots, given the cluster that comes before each. */
export function slotBefore(space: FatSpace, clusterBefore: (cluster: number) => number | undefined): Previous {
  const { root, dataOffset } = space.geometry;
  return (offset) => {
    if (offset < dataOffset) return offset > root.offset ? offset - SLOT_SIZE : undefined;
    if ((offset - dataOffset) % space.clusterBytes !== 0) return offset - SLOT_SIZE;
    const cluster = clusterBefore(space.clusterAt(offset));
    return cluster === undefined ? undefined : space.offsetOf(cluster + 1) - SLOT_SIZE;
  };
}
