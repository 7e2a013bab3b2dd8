import { counted, grouped } from '../../../core/bytes/display.ts';
import { lastAtOrBefore } from '../../../core/bytes/search.ts';
import type { Range } from '../../../core/bytes/source.ts';
import { NONE } from '../../../core/model/entries.ts';
import { sentences } from '../../../core/model/facts.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { lastWritten } from '../../../recovery/case.ts';
import { deletedFile, lostTo, type Case, type DeletedFile, type Space } from '../../../recovery/index.ts';
import { appendRun, clustersIn, type Run } from '../../../recovery/runs.ts';
import { entryOf } from '../details.ts';
import { EntrySet, MAX_SET_BYTES } from '../entry-set.ts';
import { LABEL, MAX_FOLDER_BYTES, SECONDARY, SLOT_SIZE, TYPE } from '../layout.ts';
import { Slots } from '../slots.ts';
import type { Allocation, Table } from '../table.ts';
import type { Upcase } from '../upcase.ts';
import { LOOK_BYTES, looksLikeSlots } from './pieces.ts';

export interface GoneFile extends DeletedFile {
  readonly noChain: boolean;
  readonly validSize: number;
}

interface GoneFolder extends Allocation {
  readonly id: number;
  readonly note?: string;
}

interface Gathered {
  readonly runs: readonly Run[];
  /** The end marker was met, so nothing is missing. */
  readonly ended: boolean;
  readonly joined: boolean;
}

/** A 16-bit checksum fits by chance once in 65,536 tries, so only so many clusters are tried as a folder's next. */
const MAX_JOIN_TRIES = 64;

/** Free, or marked as used though nothing leads there; and not yet given to a deleted entry. */
export const isAvailable = (space: Space, cluster: number): boolean =>
  space.isOpen(cluster) || space.isStranded(cluster);

export const headOf = (space: Space, cluster: number): Uint8Array =>
  space.read(cluster, Math.min(LOOK_BYTES, space.clusterBytes));

/** Adds deleted sets to the index, and those in the folders that they lead to. Files get their content later. */
export class DeletedTree {
  readonly files: GoneFile[] = [];
  private queue: GoneFolder[] = [];

  /** `continuations` are the clusters that start in the middle of a set, in order. */
  constructor(
    private readonly shared: Case,
    private readonly index: VolumeIndex,
    private readonly table: Table,
    private readonly upcase: Upcase,
    private readonly continuations: readonly number[],
  ) {}

  /** In a deleted folder every set is deleted, whatever its mark. Past the end marker, only sound sets count. */
  *addFrom(folder: number, slots: Slots, pastEnd: boolean): Work {
    const live = this.index.entries.isLive(folder);
    let seen = 0;
    for (const set of slots.sets(pastEnd)) {
      if (++seen % 1024 === 0) yield;
      if (!set.isFile) continue;
      const record = slots.offsetOf(set.position);
      if (set.position < slots.end) {
        if (!live || !set.inUse) this.add(folder, set, record);
      } else if (set.sound) {
        this.add(folder, set, record, 'Its entry lies after the end of its folder.');
        if (live && set.inUse) this.checkCutOff(folder, set, slots);
      }
    }
  }

  /** Old bytes after the end are harmless. An entry there whose clusters are still taken was never deleted. */
  private checkCutOff(folder: number, set: EntrySet, slots: Slots): void {
    const { index } = this;
    if (!this.shared.space.isStranded(set.allocation().firstCluster)) return;
    const message = `${index.entries.path(folder)} ends before the entry for “${set.name()}”, which is in use and has its clusters. It is listed as deleted.`;
    const at = { offset: slots.offsetOf(slots.end), length: SLOT_SIZE };
    index.report('error', 'exfat.early-end', message, at, { entries: [folder], hides: true });
  }

  private add(parent: number, set: EntrySet, record: number, place?: string): void {
    const { index, shared } = this;
    const { sound, directory, validSize } = set;
    const [name, allocation] = [set.name(), set.allocation()];
    // Some drivers change an entry as they delete it, so the name's hash may have to vouch for it.
    if (!sound && (name === '' || (name.length === set.nameLength && this.upcase.hash(name) !== set.nameHash))) return;
    const id = index.add(entryOf(set, name, parent, record, 'lost'));
    if (id === NONE) return;
    const doubt = sound
      ? undefined
      : 'Its entry set is cut short or fails its checksum, so its name, size and place are a guess.';
    const note = sentences(place, doubt) || undefined;
    const { size, firstCluster, noChain } = allocation;
    if (size === 0) {
      const why = sentences(note, 'It has no content.');
      index.entries.update(id, { state: 'intact', notes: { why, certainty: sound ? 'likely' : 'guess' } });
    } else if (size > this.table.geometry.clusterCount * shared.space.clusterBytes) {
      index.entries.update(id, { notes: { why: sentences(note, 'Its size is more than the volume holds.') } });
    } else if (directory) this.queue.push({ ...allocation, id, note });
    else
      this.files.push({
        ...deletedFile(shared, id, firstCluster),
        noChain,
        validSize,
        startNote: note,
        startInDoubt: !sound,
      });
  }

  /** Enters the deleted folders that were met. Of two with one cluster, the later has it. */
  *drain(): Work {
    const { space, entries } = this.shared;
    while (this.queue.length > 0) {
      const level = this.queue.sort((a, b) => (lastWritten(entries, b.id) || 0) - (lastWritten(entries, a.id) || 0));
      this.queue = [];
      yield* space.visit(
        level,
        ({ firstCluster }) => space.offsetOf(firstCluster),
        (folder) => this.enter(folder),
      );
    }
  }

  private *enter(folder: GoneFolder): Work {
    const { shared, table } = this;
    const { space, entries } = shared;
    const { id, firstCluster, noChain, note } = folder;
    if (!isAvailable(space, firstCluster)) {
      const { why, overwrittenBy } = lostTo(shared, id, firstCluster);
      return entries.update(id, { notes: { why: sentences(note, why), overwrittenBy } });
    }
    if (!looksLikeSlots(headOf(space, firstCluster))) {
      const why = `Its first cluster, ${grouped(firstCluster)}, is free but holds no entries: it was written over.`;
      return entries.update(id, { notes: { why: sentences(note, why) } });
    }
    const wanted = table.clustersFor(Math.min(folder.size, MAX_FOLDER_BYTES));
    const recorded = (cluster: number): number => (noChain ? cluster + 1 : table.get(cluster));
    const { runs, ended, joined } = yield* this.gather(id, firstCluster, wanted, recorded);
    const missing = ended ? 0 : wanted - clustersIn(runs);
    const why = sentences(
      note,
      `Its entries are still there, from cluster ${grouped(firstCluster)}.`,
      joined ? 'Its chain is gone, so clusters were joined where a set that spans both has the right checksum.' : '',
      missing > 0 ? `${counted(missing, 'later cluster')} of it could not be found.` : '',
    );
    entries.update(id, { state: missing > 0 ? 'partial' : joined ? 'inferred' : 'intact', notes: { why } });
    yield* this.read(id, runs);
  }

  /** For a folder that no entry leads to. */
  *adopt(id: number, cluster: number): Work {
    yield* this.read(id, (yield* this.gather(id, cluster, Infinity, () => 0)).runs);
    yield* this.drain();
  }

  private *read(id: number, runs: readonly Run[]): Work {
    const { space } = this.shared;
    const extents: Range[] = space.extents(runs);
    for (const { offset, length } of extents) this.index.claim(offset, length, 'deleted', LABEL.deletedDirectory, id);
    yield* this.addFrom(id, new Slots(space.source, extents), false);
  }

  /** Takes a folder's clusters for as long as they hold entries. A blank one may as well be a file's, and is left. */
  private *gather(id: number, first: number, most: number, recorded: (cluster: number) => number): Work<Gathered> {
    const { space } = this.shared;
    const runs: Run[] = [];
    let [ended, joined] = [false, false];
    for (let cluster: number | undefined = first, count = 0; cluster !== undefined && count < most; count++) {
      ended = space.read(cluster, 1)[0] === TYPE.end;
      if (ended) break;
      appendRun(runs, cluster, 1);
      space.take({ first: cluster, count: 1 }, id);
      ended = space.read(cluster, 1, space.clusterBytes - SLOT_SIZE)[0] === TYPE.end;
      if (ended) break;
      const next = recorded(cluster);
      const follows = isAvailable(space, next) && looksLikeSlots(headOf(space, next));
      cluster = follows ? next : count + 1 < most ? this.continuationOf(cluster) : undefined;
      joined ||= !follows && cluster !== undefined;
      if (count % 64 === 63) yield;
    }
    return { runs, ended, joined };
  }

  /** The cluster that completes the set which this one cuts off. */
  private continuationOf(cluster: number): number | undefined {
    const { continuations } = this;
    const { space } = this.shared;
    const length = Math.min(MAX_SET_BYTES, space.clusterBytes);
    const bytes = new Uint8Array(length + LOOK_BYTES);
    bytes.set(space.read(cluster, length, space.clusterBytes - length));
    let at = length - SLOT_SIZE;
    while (at > 0 && bytes[at] & SECONDARY) at -= SLOT_SIZE;
    const cut = new EntrySet(bytes, at);
    if (cut.type !== TYPE.file || at + cut.statedLength <= length) return undefined;
    const from = lastAtOrBefore(continuations, cluster) + 1;
    for (let i = 0; i < Math.min(MAX_JOIN_TRIES, continuations.length); i++) {
      const next = continuations[(from + i) % continuations.length];
      if (!isAvailable(space, next)) continue;
      bytes.set(headOf(space, next), length);
      if (new EntrySet(bytes, at).sound) return next;
    }
    return undefined;
  }
}
