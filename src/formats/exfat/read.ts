import { grouped } from '../../core/bytes/display.ts';
import type { Range } from '../../core/bytes/source.ts';
import { ClusterSet, type Chain } from '../../core/dos/chains.ts';
import { claimFolder } from '../../core/dos/folders.ts';
import { claimContent, contentIn } from '../../core/model/content.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import { hashed, Repeats } from '../../core/model/repeats.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { entryOf } from './details.ts';
import { isSystemType, type EntrySet } from './entry-set.ts';
import { BENIGN, MAX_FOLDER_BYTES, SECONDARY, SLOT_SIZE, TYPE } from './layout.ts';
import { Problems } from './problems.ts';
import { announced, Slots } from './slots.ts';
import type { Exfat } from './system.ts';
import { Table, type Allocation } from './table.ts';
import { recommendedUpcase, type Upcase } from './upcase.ts';

interface Queued {
  readonly id: number;
  readonly extents: readonly Range[];
}

const SETS_PER_STEP = 1024;

/** Walks folders level by level, so that the reads of many can be gathered. Its leads are the folders with deleted sets. */
export class TreeReader {
  private readonly table: Table;
  private readonly problems: Problems;
  private readonly upcase: Upcase;
  private readonly inFolders: ClusterSet;
  /** Chains may cross, but not without end: this bounds crafted input. */
  private linksLeft: number;
  private readonly queue: Queued[] = [];
  private readonly names = new Repeats((id) => this.upcase.key(this.index.entries.name(id)));
  private setsRead = 0;

  constructor(
    private readonly exfat: Exfat,
    private readonly index: VolumeIndex,
  ) {
    this.table = new Table(exfat.source, exfat.geometry);
    this.problems = new Problems(exfat, index);
    this.upcase = exfat.upcase ?? recommendedUpcase();
    this.inFolders = new ClusterSet(this.table);
    this.linksLeft = 2 * this.table.cellCount;
  }

  *readAll(): Work {
    yield* this.enter(ROOT, { firstCluster: this.exfat.geometry.rootCluster, size: MAX_FOLDER_BYTES, noChain: false });
    yield* this.readQueued();
  }

  /** Reads only some slots of a folder that is in the index already, and the folders that they name. */
  *readAdded(id: number, extents: readonly Range[]): Work {
    this.queue.push({ id, extents });
    yield* this.readQueued();
  }

  private *readQueued(): Work {
    while (this.queue.length > 0) {
      for (const folder of announced(this.exfat.source, this.exfat.geometry, this.queue.splice(0)))
        yield* this.readFolder(folder);
    }
  }

  private *readFolder({ id, extents }: Queued): Work {
    const slots = new Slots(this.exfat.source, extents);
    let hasDeleted = false;
    this.names.clear();
    for (const set of slots.sets()) {
      if (++this.setsRead % SETS_PER_STEP === 0) yield;
      if (!set.inUse) hasDeleted ||= set.isFile;
      else if (set.isFile) {
        const record = slots.offsetOf(set.position);
        const allocation = set.allocation();
        // Most files have no chain and no vendor's entries, and are spared a generator.
        const chain = set.directory
          ? undefined
          : allocation.noChain
            ? this.table.run(allocation)
            : yield* this.table.clustersOf(allocation, this.admitLink);
        const name = set.name();
        const extents = chain && contentIn(chain.extents, allocation.size, set.validSize);
        const entry = this.index.add(entryOf(set, name, id, record, 'live', extents));
        if (entry === NONE) continue;
        const fits =
          chain && extents
            ? this.claimFile(entry, set, allocation, chain, extents)
            : yield* this.enter(entry, allocation);
        this.checkSet(entry, set, name, allocation.size, fits);
        if (set.typeAt(set.length - SLOT_SIZE) !== TYPE.name) yield* this.claimExtras(entry, set);
      } else if ((set.type & (SECONDARY | BENIGN)) === BENIGN && (set.sound || set.extraAllocations().length === 0)) {
        yield* this.claimExtras(id, set);
      } else if (!(id === ROOT && isSystemType(set.type)) && set.type !== TYPE.label) {
        this.problems.stray(id, set, slots.offsetOf(set.position));
      }
    }
    if (hasDeleted) this.index.leads.push(id);
    if (++this.setsRead % 64 === 0) yield;
  }

  private readonly admitLink = (): boolean => this.linksLeft-- > 0;

  /** Tells whether its clusters end just where its size does. */
  private claimFile(
    id: number,
    set: EntrySet,
    allocation: Allocation,
    chain: Chain,
    extents: readonly Range[],
  ): boolean {
    claimContent(this.index, id, chain.extents, allocation.size, set.validSize);
    const fits = this.problems.chain(id, allocation, chain);
    this.problems.missing(id, extents);
    return fits;
  }

  private checkSet(id: number, set: EntrySet, name: string, size: number, fits: boolean): void {
    const { problems, upcase } = this;
    const { validSize } = set;
    if (validSize > size) {
      const text = `has a valid length of ${grouped(validSize)} bytes, but a size of only ${grouped(size)}. It is read up to its size.`;
      problems.entry(id, 'valid-length', text);
    }
    problems.set(id, set, name, fits && validSize <= size);
    let hash = 0;
    for (let i = 0; i < name.length; i++) hash = hashed(hash, upcase.units[name.charCodeAt(i)]);
    const other = name === '' ? undefined : this.names.add(hash, id);
    if (other !== undefined) problems.duplicate(id, other);
  }

  /** A cluster is read for one folder only, so folders that loop or share entries list them once. */
  private *enter(id: number, allocation: Allocation): Work<boolean> {
    const { table, inFolders, index, problems } = this;
    const { clusterSize } = table.geometry;
    const admit = (cluster: number): boolean => inFolders.add(cluster);
    const bounded = { ...allocation, size: Math.min(allocation.size, MAX_FOLDER_BYTES) };
    let chain = yield* table.clustersOf(bounded, admit);
    if (allocation.noChain) {
      const { firstCluster } = allocation;
      let count = 0;
      // The set of clusters has bits only for those whose cells the image holds.
      const own = (cluster: number): boolean => cluster < table.cellCount && admit(cluster);
      while (count < chain.count && own(firstCluster + count)) count++;
      if (count < chain.count) {
        const run = table.run({ ...bounded, size: count * clusterSize });
        chain = { ...run, next: firstCluster + count, stop: 'barred' };
      }
    }
    claimFolder(index, id, chain.extents);
    problems.missing(id, chain.extents);
    this.queue.push({ id, extents: chain.extents });
    return problems.chain(id, allocation, chain);
  }

  private *claimExtras(id: number, set: EntrySet): Work {
    for (const slot of set.extraAllocations()) {
      const allocation = set.allocation(slot);
      const chain = yield* this.table.clustersOf(allocation, this.admitLink);
      for (const { offset, length } of chain.extents) this.index.claim(offset, length, 'data', 'Vendor data', id);
      if (chain.stop !== 'end' || chain.count * this.table.geometry.clusterSize < allocation.size) {
        this.problems.entry(id, 'vendor-data', 'has a vendor entry whose clusters do not fit its size.', {
          hides: false,
        });
      }
    }
  }
}
