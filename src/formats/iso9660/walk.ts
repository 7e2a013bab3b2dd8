import { prefetched } from '../../core/bytes/chunks.ts';
import { hex } from '../../core/bytes/display.ts';
import { appendRange, roundDown, roundUp, totalLength, type Range } from '../../core/bytes/source.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Severity } from '../../core/model/findings.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import type { Disc } from './disc.ts';
import { LABEL, RECORD, SECTOR } from './layout.ts';
import { isDotRecord, isRecord, readNode, rockRidgeOf, twinsAgree, type Node, type Tree } from './records.ts';

/** What becomes of the things that a walk meets. */
interface Visitor {
  /** Returns the entry, or `NONE` to leave out a folder's content. */
  add(node: Node): number;
  /** A folder's records, whose new entries start with `first`. */
  folder(range: Range, label: string, owner: number, first: number): void;
  continuation(range: Range, owner: number): void;
  problem?(severity: Severity, code: string, message: string, at: Range, entry: number): void;
}

interface Folder extends Range {
  readonly entry: number;
  readonly record: number;
}

const WINDOW = 32 * SECTOR;
/** A folder ends after this many sectors in a row without a record, whatever length it states. */
const MOST_BARREN = 16;

/** Goes through one tree, level by level, which is the order in which writers lay folders out. */
export class TreeWalk {
  private readonly seen = new Map<number, number>();
  private next: Folder[] = [];
  /** Folders can overlap on a damaged disc, so together they may not be longer than it. */
  private budget: number;

  constructor(
    private readonly disc: Disc,
    private readonly tree: Tree,
    private readonly index: VolumeIndex,
    private readonly visitor: Visitor,
  ) {
    this.budget = disc.source.size;
  }

  *run(root: number): Work {
    this.next = [{ ...this.tree.root, entry: root, record: this.tree.root.offset }];
    while (this.next.length > 0) {
      const level = this.next;
      this.next = [];
      for (const folder of prefetched(this.disc.source, level)) if (this.canEnter(folder)) yield* this.read(folder);
    }
  }

  private problem(code: string, entry: number, at: number, says: string, severity: Severity = 'error'): void {
    const message = `${this.index.entries.path(entry)} ${says}`;
    this.visitor.problem?.(severity, code, message, { offset: Math.max(0, at), length: RECORD.size }, entry);
  }

  private canEnter({ offset, length, entry, record }: Folder): boolean {
    const { source } = this.disc;
    const { entries } = this.index;
    const earlier = this.seen.get(offset);
    const start = source.read(offset, 256);
    if (source.available(offset, length) < length) {
      this.problem('out-of-range', entry, record, 'does not lie wholly in the image, so files may be missing from it.');
      if (start.length === 0) return false;
    }
    if (earlier !== undefined) {
      const loops = entries.isWithin(entry, earlier);
      const says = `is the same folder as ${entries.path(earlier)}, and its files are listed only there.`;
      this.problem(loops ? 'loop' : 'shared-folder', entry, record, says, loops ? 'error' : 'warning');
    } else if (isRecord(start, 0) && isDotRecord(start, 0)) return this.seen.set(offset, entry).size > 0;
    else this.problem('bad-folder', entry, record, `leads to ${hex(offset)}, where no folder starts.`);
    return false;
  }

  private *read(folder: Folder): Work {
    const { disc, tree, visitor } = this;
    const { offset, entry } = folder;
    const first = this.index.entries.count;
    const end = disc.source.available(offset, Math.min(folder.length, this.budget));
    let open: Node | undefined;
    let [position, used] = [0, 0];
    while (position < end && position - used < MOST_BARREN * SECTOR) {
      const base = position;
      // A few writers let a record run on into the next sector.
      const data = disc.source.read(offset + base, Math.min(WINDOW, end - base) + 255);
      while (position < Math.min(end, base + WINDOW)) {
        const [at, record] = [position - base, offset + position];
        if (!isRecord(data, at)) {
          const says = 'has a broken record. The rest of its sector is skipped, so files may be missing.';
          if (data[at] !== 0) this.problem('bad-record', entry, record, says);
          position = roundDown(record, SECTOR) + SECTOR - offset;
          continue;
        }
        used = position += data[at];
        if (isDotRecord(data, at)) {
          const areas = tree.kind === 'rock-ridge' ? rockRidgeOf(disc, data, at).continuations : [];
          for (const area of areas) visitor.continuation(area, entry);
          continue;
        }
        open = this.join(open, readNode(disc, tree, data, at, record, entry));
        if (!twinsAgree(data, at)) {
          const says = `has a record for “${open.entry.name}” whose two byte orders differ. The little-endian numbers are used, and other systems may show other content.`;
          this.problem('byte-orders', entry, record, says, 'warning');
        }
        if (!open.continued) open = this.add(open);
      }
      yield;
    }
    if (open) this.add(open);
    const length = end - used < MOST_BARREN * SECTOR ? end : used;
    this.budget -= length;
    const label = tree.kind === 'joliet' ? LABEL.jolietDirectory : LABEL.directory;
    visitor.folder({ offset, length: roundUp(length, disc.blockSize) }, label, entry, first);
  }

  /** Adds a record to the file that earlier records began, if it has the same name. */
  private join(open: Node | undefined, node: Node): Node {
    if (open?.entry.name !== node.entry.name || node.entry.directory) {
      if (open) this.add(open);
      return node;
    }
    for (const { offset, length } of node.stored) appendRange(open.stored, offset, length);
    open.rock?.continuations.push(...(node.rock?.continuations ?? []));
    return { ...open, continued: node.continued };
  }

  private add(node: Node): undefined {
    const { entry, stored, rock } = node;
    if (!entry.directory) {
      const before = stored.findIndex(({ offset }) => offset < 0);
      entry.extents = before < 0 ? stored : stored.slice(0, before);
      entry.size = entry.notes?.decoder ? (rock?.expandedSize ?? 0) : totalLength(stored);
    }
    // A relocated folder is listed where its child link stands.
    const id = rock?.relocated ? NONE : this.visitor.add(node);
    for (const area of rock?.continuations ?? []) this.visitor.continuation(area, id);
    if (id === NONE) return;
    if (entry.directory && stored.length > 0) this.next.push({ ...stored[0], entry: id, record: entry.record });
    if (node.continued) this.problem('last-extent', id, entry.record, 'lacks its last record, so its end is missing.');
    if (rock?.broken) {
      const says = 'has a continuation area that loops or cannot be read, so its name or link may be incomplete.';
      this.problem('continuation', id, entry.record, says);
    }
  }
}
