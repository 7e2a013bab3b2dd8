// How much of each deleted file is still there.
import { sniff, SNIFF_BYTES } from '../../content/sniff.ts';
import { faultsIn } from '../../core/bytes/chunked.ts';
import { prefetched } from '../../core/bytes/chunks.ts';
import { grouped } from '../../core/bytes/display.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { isZero } from '../../core/bytes/search.ts';
import { appendRange, endOf, HOLE, roundUp, totalLength, type Range } from '../../core/bytes/source.ts';
import type { Claim } from '../../core/model/claims.ts';
import { NONE, type EntryNotes, type State } from '../../core/model/entries.ts';
import { sentences } from '../../core/model/facts.ts';
import { ownerMap } from '../../core/model/owner-map.ts';
import type { Region, RegionMap } from '../../core/model/regions.ts';
import type { Work } from '../../core/work.ts';
import type { Catalogue } from './catalogue.ts';
import { isCompressed, type Content } from './content.ts';
import type { NtfsFile } from './file.ts';
import { LABEL, TYPE } from './names.ts';

/** The entries for one stream of a deleted file, one for each of its names. */
interface Target {
  readonly entry: number;
  readonly count: number;
}

interface Candidate extends Target {
  /** Why its runs may be wrong. */
  readonly doubt?: string;
  readonly hasGaps: boolean;
}

interface Holding extends Range {
  readonly owner: number;
  readonly label: string;
  readonly changed: number;
}

const RESIDENT = 'Its content lies in its record, which has not been used again.';
const UNTOUCHED = 'Its record still says where its bytes lie, and no live or later file is known to have used them.';
const DAMAGED = 'Its record is damaged, so the content may be wrong.';
const RIVALS = 'Free records hold several versions of where its content lies.';
const EMPTIED = 'It once had clusters. Its size and runs may have been cleared as it was deleted.';
const TIED = 'Another deleted file has some of the same clusters, and their times do not tell which came last.';

/** For each ending that promises a signature, the endings of the types that keep that promise. */
const ZIPS = ['zip', 'docx', 'xlsx', 'pptx', 'odt', 'ods', 'odp', 'odg', 'epub'];
const PROMISED = new Map<string, readonly string[]>([
  ...['jpg', 'png', 'gif', 'pdf', 'gz', 'wav', 'bmp', 'avi', '7z', 'rar'].map((ending) => [ending, [ending]] as const),
  ...ZIPS.map((ending) => [ending, ZIPS] as const),
  ...['exe', 'dll'].map((ending) => [ending, ['exe']] as const),
  ['jpeg', ['jpg']],
]);

export class Remains {
  private readonly candidates: Candidate[] = [];
  private readonly holdings: Holding[] = [];
  /** Entries that share clusters with one that changed at the same time. */
  private readonly tied = new Set<number>();

  constructor(private readonly catalogue: Catalogue) {}

  private conclude({ entry, count }: Target, state: State, notes: EntryNotes, extents?: readonly Range[]): void {
    const { entries } = this.catalogue.index;
    for (let id = entry; id < entry + count; id++) {
      entries.update(id, { state, extents, notes: { ...notes, why: sentences(notes.why, entries.notes(id)?.why) } });
    }
  }

  /** Settles what needs no other file, and notes the rest for `judge`. */
  add(file: NtfsFile, { streams, kind }: Content, first: number, count: number): void {
    const { index, mft } = this.catalogue;
    const damaged = file.torn || file.problem !== undefined;
    streams.forEach(({ stored, unreadable, extents, decoder }, i) => {
      const target = { entry: first + i * count, count };
      const doubt = damaged ? DAMAGED : stored?.flaw === 'rivals' ? RIVALS : undefined;
      if (unreadable) this.conclude(target, 'lost', {});
      else if (!stored && (file.directory || kind))
        this.conclude(target, 'intact', { why: 'Its record is still there.' });
      else if (!stored) this.conclude(target, 'lost', { why: 'Its record no longer says where its content lay.' });
      else if (stored.resident) {
        for (const { offset, length } of extents)
          index.claimInside(offset, length, 'deleted', LABEL.resident, target.entry);
        this.conclude(target, 'intact', { why: doubt ?? RESIDENT, certainty: doubt ? 'guess' : 'verified' });
      } else {
        const isShort = totalLength(stored.extents) < stored.size;
        const hasGaps = stored.flaw === 'gaps' || isShort;
        this.candidates.push({
          entry: target.entry,
          count,
          doubt: doubt ?? (stored.size === 0 ? EMPTIED : undefined),
          hasGaps,
        });
        if (isShort && !decoder && stored.size <= mft.source.size) {
          this.conclude(target, 'partial', {}, [
            ...extents,
            { offset: HOLE, length: stored.size - totalLength(extents) },
          ]);
        }
      }
    });
    for (const attribute of file.attributes) {
      if (attribute.resident) continue;
      const owner =
        first +
        Math.max(
          0,
          streams.findIndex(({ stored }) => stored === attribute),
        ) *
          count;
      const label = attribute.type === TYPE.indexBlocks ? LABEL.index : LABEL.deleted;
      const written = isCompressed(attribute) ? Infinity : roundUp(attribute.valid, mft.geometry.clusterSize);
      for (const { offset, length } of sliceExtents(attribute.extents, 0, written)) {
        if (offset !== HOLE) this.holdings.push({ offset, length, owner, label, changed: file.changed || 0 });
      }
    }
  }

  /**
   * Gives each cluster to its last user. Two files never held it at once, and each changed its record while it did, so
   * the later change is the later use.
   */
  private *lastUsers(): Work<RegionMap> {
    const { index } = this.catalogue;
    const live = index.regions();
    const { size } = index.source;
    const claims: (Holding | Claim)[] = this.holdings.toSorted((a, b) => b.changed - a.changed);
    let steps = 0;
    for (const held of ownerMap(claims, size).within(0, size, ['deleted'])) {
      if (++steps % 4096 === 0) yield;
      for (const region of live.within(held.offset, held.length)) {
        if (region.kind !== 'unparsed') claims.push({ ...region, kind: 'data' });
      }
    }
    return ownerMap(claims, size);
  }

  private keeps(entry: number, { kind, owner }: Region): boolean {
    const { entries } = this.catalogue.index;
    if (kind !== 'deleted') return false;
    if (owner === entry) return true;
    if (Math.abs(entries.time(owner, 'changed') - entries.time(entry, 'changed')) > 0) return false;
    this.tied.add(entry).add(owner);
    return true;
  }

  /** Cuts out what others have taken. True if nothing is missing. */
  private cut(candidate: Candidate, users: RegionMap): boolean {
    const { entries, source } = this.catalogue.index;
    const { entry } = candidate;
    const extents: Range[] = [];
    let [stored, kept] = [0, 0];
    let taker: Region | undefined;
    for (const extent of entries.extents(entry)) {
      const inside = source.available(extent.offset, extent.length);
      if (extent.offset !== HOLE) stored += extent.length;
      for (const region of users.within(extent.offset, inside)) {
        const offset = Math.max(extent.offset, region.offset);
        const length = Math.min(endOf(extent), endOf(region)) - offset;
        const keeps = this.keeps(entry, region);
        appendRange(extents, keeps ? offset : HOLE, length);
        if (keeps) kept += length;
        else if (!taker || taker.owner === NONE) taker = region;
      }
      appendRange(extents, HOLE, extent.length - inside);
    }
    if (kept === stored && !candidate.hasGaps) return true;
    const overwrittenBy = !taker || taker.owner === NONE ? undefined : taker.owner;
    const share = kept === 0 ? 'All' : grouped(stored - kept);
    const user =
      overwrittenBy === undefined ? `are now “${taker?.label}”` : `were given to ${entries.path(overwrittenBy)}`;
    const why = sentences(
      kept < stored &&
        `${share} of its ${grouped(stored)} stored bytes ${taker ? `lay in clusters that ${user}` : 'lie past the end of the image'}.`,
      overwrittenBy !== undefined && taker?.kind === 'deleted' && 'That file came later, and is deleted too.',
      candidate.hasGaps && 'Part of its run list is gone.',
      kept > 0 && 'What is missing reads as zeros.',
    );
    this.conclude(candidate, kept > 0 ? 'partial' : 'lost', { why, overwrittenBy }, kept > 0 ? extents : []);
    return false;
  }

  /** A file that used the clusters later may have left no record, so the content itself is asked too. */
  private doubtFromContent(entry: number): string | undefined {
    const { index } = this.catalogue;
    if ((index.entries.extents(entry).at(0)?.offset ?? HOLE) === HOLE) return undefined;
    const content = index.content(entry);
    const head = content.read(0, SNIFF_BYTES);
    if (faultsIn(content).length > 0)
      return 'Its first bytes cannot be decompressed, so they may have been overwritten.';
    if (isZero(head)) return 'It starts with zeros, as it would if the drive had discarded its clusters.';
    const ending = /\.(\w+)$/.exec(index.entries.name(entry))?.[1].toLowerCase() ?? '';
    if (PROMISED.get(ending)?.includes(sniff(head)?.extension ?? '') !== false) return undefined;
    return `It does not start as a .${ending} file does, so a file that left no record may have used its clusters.`;
  }

  *judge(): Work {
    const { index } = this.catalogue;
    const users = yield* this.lastUsers();
    const whole: (Range & { candidate: Candidate })[] = [];
    for (const [i, candidate] of this.candidates.entries()) {
      if (i % 1024 === 0) yield;
      if (!this.cut(candidate, users)) continue;
      const offset = Math.max(0, index.entries.extents(candidate.entry).at(0)?.offset ?? 0);
      whole.push({ candidate, offset, length: SNIFF_BYTES });
    }
    let done = 0;
    for (const { candidate } of prefetched(
      index.source,
      whole.sort((a, b) => a.offset - b.offset),
    )) {
      if (++done % 64 === 0) yield done / whole.length;
      const { entry } = candidate;
      const doubt = candidate.doubt ?? (this.tied.has(entry) ? TIED : this.doubtFromContent(entry));
      this.conclude(candidate, 'intact', { why: doubt ?? UNTOUCHED, certainty: doubt ? 'guess' : 'likely' });
    }
    for (const { offset, length, label, owner } of users.within(0, users.size, ['deleted'])) {
      index.claim(offset, length, 'deleted', label, owner);
    }
  }
}
