import { bitAt } from '../../../core/bytes/bitmap.ts';
import { counted, grouped } from '../../../core/bytes/display.ts';
import { isZero, lastAtOrBefore } from '../../../core/bytes/search.ts';
import { appendRange, endOf, HOLE, roundDown, roundUp, totalLength, type Range } from '../../../core/bytes/source.ts';
import { extentSource } from '../../../core/bytes/views.ts';
import { NONE, type Certainty, type State } from '../../../core/model/entries.ts';
import { sentences } from '../../../core/model/facts.ts';
import { ownerMap } from '../../../core/model/owner-map.ts';
import type { RegionMap } from '../../../core/model/regions.ts';
import { contentOf, ENCRYPTED, hasPossibleSize, isEncrypted } from '../entry.ts';
import { TYPE } from '../layout.ts';
import { NOW } from './history.ts';
import type { Evidence, Remains } from './remains.ts';
import type { Reuse } from './reuse.ts';

export interface Verdict {
  readonly state: State;
  readonly extents?: readonly Range[];
  readonly certainty?: Certainty;
  readonly why: string;
  readonly overwrittenBy?: number;
}

/** A part of a file's blocks that is not read from its home: lost for a reason, or kept by the journal at `copy`. */
interface Swap extends Range {
  readonly copy?: number;
  readonly why?: string;
  readonly owner?: number;
}

const WRITEBACK = 0x60;
const MOST_ZERO_TESTS = 32;

/** Decides what is left of each file's content, and how sure that is. */
export class Judge {
  /** The owner of a region is the place in `files` of the last one that held it. */
  private readonly holders: RegionMap;
  private readonly files: readonly Remains[];
  private readonly logged: Float64Array;
  /** Files that share blocks with another, where nothing tells which came last. */
  private readonly tied = new Set<Remains>();

  constructor(
    private readonly evidence: Evidence,
    private readonly reuse: Reuse,
    files: readonly Remains[],
    /** When a live file last changed. */
    private readonly lastWrite: number,
  ) {
    const { blockSize } = evidence.ext.geometry;
    const orderOf = ({ sighting }: Remains): number => sighting.moment.order;
    this.files = files.toSorted((a, b) => orderOf(b) - orderOf(a) || (b.life.deleted ?? 0) - (a.life.deleted ?? 0));
    const held = this.files.flatMap((file, owner) => this.blocksOf(file).map((range) => ({ ...range, owner })));
    this.holders = ownerMap(held, evidence.disk.size);
    this.logged = Float64Array.from(evidence.log?.copies.keys() ?? [], (block) => block * blockSize).sort();
    for (const file of files) {
      for (const { offset, length } of this.blocksOf(file)) {
        for (const { owner } of this.holders.within(offset, length, ['deleted'])) {
          const other = this.files[owner];
          const isLater = (other.life.deleted ?? 0) > (file.life.deleted ?? 0) || !other.sighting.freed;
          if (other !== file && !isLater) this.tied.add(other).add(file);
        }
      }
    }
  }

  private blocksOf({ map }: Remains): Range[] {
    const { blockSize } = this.evidence.ext.geometry;
    const runs = [...map.runs, ...map.nodes.map((block) => ({ block, count: 1 }))];
    return runs.map(({ block, count }) => ({ offset: block * blockSize, length: count * blockSize }));
  }

  /** With `data=journal`, content goes through the journal, and may never have reached its home. */
  private *copiesIn({ life, sighting }: Remains, range: Range): Generator<Swap> {
    const { log, ext } = this.evidence;
    const { logged } = this;
    const length = ext.geometry.blockSize;
    if (!log || sighting.freed) return;
    for (let i = lastAtOrBefore(logged, range.offset - 1) + 1; logged[i] < endOf(range); i++) {
      const offset = logged[i];
      const copy = log.copiesUpTo(offset / length, sighting.moment.order).at(-1);
      if (!copy || copy.transaction.order < life.from || !log.read(copy)) continue;
      // The journal's superblock starts with the magic number that an escaped copy lacks.
      if (copy.escaped) yield { offset, length: 4, copy: log.journal.offsetOf(0) };
      yield { offset, length, copy: copy.offset };
    }
  }

  /** Strongest first. */
  private *swapsIn(file: Remains, range: Range): Generator<Swap> {
    const { live } = this.evidence;
    const { offset, length } = range;
    const { blockSize } = file.inode.geometry;
    if (endOf(range) > live.size)
      yield { offset: live.size, length: endOf(range), why: 'lie past the end of the image' };
    const { fate } = file.life;
    if (!fate) yield* this.copiesIn(file, range);
    // An inode that is still in use has claimed its own blocks, more weakly than any live file.
    for (const region of live.within(offset, length, fate && ['data', 'metadata', 'slack'])) {
      if (region.kind !== 'unparsed') yield { ...region, why: 'are in use again' };
    }
    if (fate) return;
    for (const region of this.holders.within(offset, length, ['deleted'])) {
      const other = this.files[region.owner];
      if (other === file || (this.tied.has(file) && this.tied.has(other))) continue;
      yield { ...region, owner: NONE, why: `were reused by inode ${grouped(other.life.number)}, which is deleted too` };
    }
    for (const part of this.reuse.after(file.sighting.moment.order, range)) {
      const start = roundDown(part.offset, blockSize);
      const why = `were reused in transaction ${grouped(part.sequence)}, and freed again`;
      yield { offset: start, length: roundUp(endOf(part), blockSize) - start, why };
    }
  }

  /** The file's extents with holes for what is lost, and the first loss. */
  private salvage(file: Remains, original: readonly Range[]): { extents: Range[]; lost: number; loss?: Swap } {
    const extents: Range[] = [];
    let [lost, loss]: [number, Swap?] = [0];
    for (const range of original) {
      const swaps = range.offset === HOLE ? [] : [...this.swapsIn(file, range)];
      if (swaps.length === 0) {
        appendRange(extents, range.offset, range.length);
        continue;
      }
      const places = swaps.map(({ offset, length }) => ({ offset, length }));
      for (const region of ownerMap(places, endOf(range)).within(range.offset, range.length)) {
        const offset = Math.max(region.offset, range.offset);
        const [length, swap] = [endOf(region) - offset, swaps[region.owner] as Swap | undefined];
        appendRange(extents, !swap ? offset : swap.copy ? swap.copy + offset - swap.offset : HOLE, length);
        if (swap?.why) [lost, loss] = [lost + length, loss ?? swap];
      }
    }
    return { extents, lost, loss };
  }

  judge(file: Remains): Verdict {
    const { life, inode, map, sighting } = file;
    const found = this.provenance(file);
    const hasData = inode.type === TYPE.file || inode.type === TYPE.link;
    if (!life.best) {
      const wasEmpty = life.emptied || (life.fate && inode.size === 0);
      if (!wasEmpty)
        return { state: 'lost', why: 'Deleting cleared its size and its map, and no older copy of its inode is left.' };
    }
    if (!hasData) return { state: 'intact', why: found };
    if (inode.size === 0) {
      const why = `${found} It is empty there, but Linux logs a size only some seconds after the data is written.`;
      return life.fate ? { state: 'intact', why: found } : { state: 'intact', certainty: 'guess', why };
    }
    if (isEncrypted(inode)) return { state: 'lost', why: `${found} ${ENCRYPTED}` };
    const original = contentOf(inode, map);
    if (inode.storage === 'inline' || inode.storage === 'target') {
      const certainty = life.emptied ? 'likely' : 'verified';
      return { state: 'intact', extents: original, certainty, why: `${found} The content is in the inode itself.` };
    }
    const { extents, lost, loss } = this.salvage(file, original);
    const missing = inode.size - totalLength(original);
    const nodeLost = file.nodesAtHome.some((block) => {
      const { blockSize } = inode.geometry;
      return [...this.swapsIn(file, { offset: block * blockSize, length: blockSize })].length > 0;
    });
    const mapHolds = !map.fault && !nodeLost && map.badNode === undefined && map.addsUp;
    const overwrittenBy = loss?.owner === NONE ? undefined : loss?.owner;
    if (lost > 0 || missing > 0 || !mapHolds) {
      const losses = [
        loss && `The blocks of ${counted(lost, 'byte')} are gone, some or all because they ${loss.why}.`,
        (!mapHolds || missing > 0) && 'Part of its map has been cleared or overwritten.',
      ];
      const why = sentences(found, ...losses);
      if (extents.every(({ offset }) => offset === HOLE)) return { state: 'lost', why, overwrittenBy };
      if (hasPossibleSize(inode)) appendRange(extents, HOLE, missing);
      return { state: 'partial', extents, certainty: 'guess', why, overwrittenBy };
    }
    const homes = original.filter(({ offset }) => offset !== HOLE);
    const [certainty, reason] =
      this.doubt(file, extents) ?? (sighting.freed ? this.byTime(file) : this.byJournal(file, homes));
    return { state: 'intact', extents, certainty, why: `${found} ${reason}` };
  }

  private provenance({ life, sighting }: Remains): string {
    const { moment } = sighting;
    if (life.fate === 'orphan') return 'It was deleted while it was open, and its inode has not been freed yet.';
    if (life.fate === 'unattached') return 'Its inode is in use, but no live folder leads to it.';
    const emptied = life.emptied && life.best ? ' It was emptied before it was deleted.' : '';
    if (moment === NOW) return 'Its inode is free, and was not cleared.';
    if (moment.sequence === undefined)
      return `The disk still has its inode, whose deletion waits in the journal.${emptied}`;
    return `The journal has a copy of its inode, in transaction ${grouped(moment.sequence)}.${emptied}`;
  }

  private doubt(file: Remains, extents: readonly Range[]): [Certainty, string] | undefined {
    const { inode, map, life } = file;
    const { blockSize } = inode.geometry;
    if (life.fate) {
      if (!this.isMarked(inode.number))
        return ['guess', 'The bitmap marks it as free, so its blocks may have been reused.'];
      return inode.checksumHolds ? ['verified', 'Its blocks are still its own.'] : ['guess', 'It fails its checksum.'];
    }
    if (this.tied.has(file))
      return ['guess', 'Another deleted file had some of its blocks, and nothing tells which came last.'];
    if (map.runs.some(({ unwritten, logical }) => unwritten && logical * blockSize < inode.size)) {
      return ['guess', 'Some of its blocks were not yet marked as written, and read as zeros.'];
    }
    // Linux logs such a size at once, up to the end of the block, and writes the data later or never.
    const added =
      life.grewFrom === undefined
        ? undefined
        : extentSource(this.evidence.disk, extents).read(life.grewFrom, blockSize);
    if (added && (isZero(added.subarray(-1)) || inode.size % blockSize === 0)) {
      return ['guess', 'It had just grown, and its new end may never have reached the disk.'];
    }
    const stored = extents.filter(({ offset }) => offset !== HOLE);
    const isBlank = ({ offset, length }: Range): boolean =>
      isZero(this.evidence.disk.read(offset, Math.min(length, blockSize)));
    if (stored.slice(0, MOST_ZERO_TESTS).some(isBlank)) {
      return ['guess', 'Its blocks are free, but some hold only zeros, as they do after a discard.'];
    }
    return undefined;
  }

  private isMarked(inode: number): boolean {
    const { groups, geometry } = this.evidence.ext;
    const { groupInodes } = geometry.stored;
    const bitmap = groups.bitmap(groups.get(Math.floor((inode - 1) / groupInodes)), 'inodeBitmap');
    return bitmap !== undefined && bitAt(bitmap, (inode - 1) % groupInodes);
  }

  private byTime({ life }: Remains): [Certainty, string] {
    return this.lastWrite < (life.deleted ?? 0) + 1000
      ? ['likely', 'Its blocks are free, and no live file was written after it was deleted.']
      : ['guess', 'Its blocks are free, but files have been written since, so they may have been used in between.'];
  }

  private byJournal({ life, sighting, nodesAtHome, inode }: Remains, homes: readonly Range[]): [Certainty, string] {
    const { reuse } = this;
    const { order } = sighting.moment;
    // What waits to be replayed follows straight on from the disk.
    if (Math.ceil(order) < reuse.nearlyWholeFrom) {
      return [
        'guess',
        'Its blocks are free, but later transactions are missing, so they may have been used in between.',
      ];
    }
    const isQuiet = homes.every((range) => reuse.isQuietAfter(life.superseded, range));
    if (!isQuiet && inode.geometry.has.fast_commit) {
      return ['guess', 'Its blocks are free, but fast commits may have used them in between without a trace.'];
    }
    // A size can be logged before its data is written, which leaves holes or a last block that ends in zeros.
    const last = homes.at(-1);
    const isWritten = last && totalLength(homes) === inode.size && !isZero(this.evidence.disk.read(endOf(last) - 1, 1));
    // Only with `data=writeback` can a block be handed out again in the transaction that frees it.
    const isProved =
      isWritten &&
      order >= reuse.wholeFrom &&
      nodesAtHome.length === 0 &&
      (inode.geometry.stored.mountFlags & WRITEBACK) !== WRITEBACK &&
      isQuiet;
    return isProved
      ? [
          'verified',
          'The journal is whole from there on, and nothing has been allocated in their groups since its blocks were freed.',
        ]
      : ['likely', 'Its blocks are free, and the journal shows no later use of them.'];
  }
}
