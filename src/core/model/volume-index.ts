import { ChunkedSource } from '../bytes/chunked.ts';
import { grouped } from '../bytes/display.ts';
import type { ByteSource, Range } from '../bytes/source.ts';
import { extentSource, snapshot } from '../bytes/views.ts';
import { ClaimTable, KIND_IDS, NESTED, type RegionKind } from './claims.ts';
import { markAll, NumberColumn, type Rewind } from './columns.ts';
import { NONE, type NewEntry, type State } from './entries.ts';
import { EntryTable } from './entry-table.ts';
import { FindingList, type Finding, type Severity } from './findings.ts';
import { LIMITS } from './limits.ts';
import { RegionMap, type Gap } from './regions.ts';

const NOT_INDEXED: Gap = { kind: 'unparsed', label: 'Not indexed yet' };

type FindingExtras = Pick<Finding, 'entries' | 'repair' | 'hides' | 'guessed'>;

/** All that is known about one volume, in the volume's own offsets. A format fills it; everything else reads it. */
export class VolumeIndex {
  readonly entries = new EntryTable();
  readonly claims = new ClaimTable();
  readonly findings = new FindingList();
  /** Numbers that `Volume.index` leaves for `Volume.survey` or the writer, such as where deleted entries lie. */
  readonly leads = new NumberColumn(Float64Array);
  /** The volume with its journal replayed in private. Content is read from it; the hex view shows the disk as it is. */
  replayed?: ByteSource;
  /** Set for a table that lies inside a volume on purpose. Its partitions may nest, and start at sector 0. */
  hybrid = false;
  /** How often it was rewound, after which an ID may stand for another entry. */
  rewinds = 0;
  private gap: Gap = NOT_INDEXED;
  private flattened?: { version: number; map: RegionMap };

  /** `family` starts the codes of the findings that the model makes itself: `fat` gives `fat.cross-link`. */
  constructor(
    readonly source: ByteSource,
    readonly family: string,
  ) {}

  /** Adds an entry and returns its ID, or reports the limit that it passes and returns `NONE`. */
  add(entry: NewEntry): number {
    const at = { offset: entry.record ?? 0, length: 1 };
    if (this.entries.count > LIMITS.entries) {
      this.limit(
        'entry-limit',
        `The volume has more than ${grouped(LIMITS.entries)} entries. The rest are left out.`,
        at,
      );
      return NONE;
    }
    if (this.entries.depth(entry.parent) >= LIMITS.depth) {
      this.limit('depth-limit', `Folders nest more than ${grouped(LIMITS.depth)} deep. Deeper ones are left out.`, at);
      return NONE;
    }
    if (entry.name.length <= LIMITS.nameLength) return this.entries.add(entry);
    this.limit('name-limit', `A name is longer than ${grouped(LIMITS.nameLength)} characters and is shown cut.`, at);
    return this.entries.add({ ...entry, name: entry.name.slice(0, LIMITS.nameLength) });
  }

  /** Adds a folder that the volume does not have, to hold entries whose own is unknown. `why` says so. */
  addMadeUp(parent: number, name: string, why: string, state: State = 'inferred'): number {
    return parent === NONE ? NONE : this.add({ parent, name, directory: true, state, notes: { why } });
  }

  /** If live entries may be missing, at a limit or through damage, the sentence that says why. */
  get cutShort(): string | undefined {
    return this.findings.unfinished;
  }

  private limit(name: string, message: string, at: Range): void {
    const code = `${this.family}.${name}`;
    if (!this.findings.has(code)) this.report('error', code, message, at, { hides: name !== 'name-limit' });
  }

  /** Says what a range is for. Empty claims are ignored, and one that passes the end is cut there. */
  claim(offset: number, length: number, kind: RegionKind, label: string, owner: number = NONE): void {
    this.claims.add(offset, length, KIND_IDS[kind], label, owner);
  }

  /** Claims a range that lies inside another claim on purpose. It wins, and is no cross-link. */
  claimInside(offset: number, length: number, kind: RegionKind, label: string, owner: number = NONE): void {
    this.claims.add(offset, length, KIND_IDS[kind] + NESTED, label, owner);
  }

  report(severity: Severity, code: string, message: string, at: Range, extras?: FindingExtras): void {
    this.findings.add({ severity, code, message, offset: at.offset, length: at.length, ...extras });
  }

  /** Says what the unclaimed bytes are, once every claim is in. */
  close(gap: Gap): void {
    this.gap = gap;
    this.flattened = undefined;
    this.entries.trim();
    this.claims.trim();
  }

  /**
   * The regions as claimed so far. Flattening looks at every claim, so take the map once, outside any loop that claims.
   * It stays usable while claims are added. With `lag`, a map that lacks up to that share of the claims will do.
   */
  regions(lag = 0): RegionMap {
    const { claims, flattened: old } = this;
    if (old && claims.version - old.version <= lag * claims.count && old.map.size === this.source.size) return old.map;
    const map = new RegionMap(claims, this.source.size, this.gap);
    this.flattened = { version: claims.version, map };
    return map;
  }

  /** What can be read of an entry. For a damaged file this is shorter than its size. */
  content(entry: number): ByteSource {
    const { entries } = this;
    const stored = extentSource(this.replayed ?? this.source, entries.extents(entry));
    const decoder = entries.state(entry) === 'lost' ? undefined : entries.notes(entry)?.decoder;
    return decoder ? ChunkedSource.over(snapshot(stored), (bytes) => decoder.open(bytes, entries.size(entry))) : stored;
  }

  mark(): Rewind {
    const { gap } = this;
    const rewind = markAll([this.entries, this.claims, this.findings, this.leads]);
    return () => {
      rewind();
      this.rewinds++;
      [this.gap, this.flattened] = [gap, undefined];
    };
  }
}
