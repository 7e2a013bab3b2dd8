import { grouped } from '../bytes/display.ts';
import { overlap, type Range } from '../bytes/source.ts';
import { markAll, ValueColumn, type Rewind } from './columns.ts';
import { LIMITS } from './limits.ts';

/** An error: data is unreachable, cross-linked, cut short or fails its checksum, or a structure is broken. */
export type Severity = 'error' | 'warning' | 'note';

/** A safe fix, as plain data. The format's writer knows what `action` and `values` mean. */
export interface Repair {
  /** For a button: `Cut the loop`. */
  readonly label: string;
  readonly action: string;
  readonly values?: readonly number[];
  /** It frees nothing and rests only on the structure that it mends, so it is safe even if the index is unfinished. */
  readonly local?: boolean;
  /** It frees what nothing leads to, which may be where a cross-linked entry should lead. */
  readonly frees?: boolean;
}

/** A repair, or else perhaps a sentence on what is in its way. */
export interface Offer {
  readonly repair?: Repair;
  readonly obstacle?: string;
}

export interface Finding extends Range {
  readonly severity: Severity;
  /** Stable across releases: `fat.cross-link`. */
  readonly code: string;
  /** What is wrong and what it affects, in plain words. */
  readonly message: string;
  /** The entries that it affects. */
  readonly entries?: readonly number[];
  readonly repair?: Repair;
  /** Live entries may be missing from the index because of it, as when a folder cannot be read to its end. */
  readonly hides?: boolean;
  /** With `hides`: nothing was left unread, but the layout by which all was read is a guess. */
  readonly guessed?: boolean;
}

/** The findings of one volume. Past the limit for a code, they are only counted. */
export class FindingList {
  private readonly listed = new ValueColumn<Finding>();
  private readonly damaged = new ValueColumn<number>();
  private readonly hiding = new ValueColumn<Finding>();
  private readonly barred = new ValueColumn<{ readonly action: string; readonly reason: string }>();
  private counts = new Map<string, number>();

  get count(): number {
    return this.listed.length;
  }

  /** If live entries may be missing from the index, the sentence that says why. Nothing may then be freed or allocated. */
  get unfinished(): string | undefined {
    return this.hiding.values()[0]?.message;
  }

  add(finding: Finding): void {
    const count = (this.counts.get(finding.code) ?? 0) + 1;
    this.counts.set(finding.code, count);
    if (count <= LIMITS.findingsPerCode) this.listed.push(finding);
    if (finding.hides && this.hiding.length === 0) this.hiding.push(finding);
    if (finding.severity === 'error') for (const entry of finding.entries ?? []) this.damaged.push(entry);
  }

  /** Offers no repair with this action while `reason`, whenever it was reported. */
  withhold(action: string, reason: string): void {
    if (!this.barred.values().some((bar) => bar.action === action)) this.barred.push({ action, reason });
  }

  has(code: string): boolean {
    return this.counts.has(code);
  }

  /** The entries that an error affects, even one past the limit. */
  damagedEntries(): Set<number> {
    return new Set(this.damaged.values());
  }

  /** A repair is left out where it would rest on an unfinished index, or change what has two owners. */
  all(): Finding[] {
    const [listed, barred] = [this.listed.values(), this.barred.values()];
    const crossLinks = listed.filter(({ code }) => code.endsWith('.cross-link'));
    const shared = new Set(crossLinks.flatMap(({ entries = [] }) => entries));
    const findings = listed.map((finding) => {
      const { repair, entries = [], message } = finding;
      const withheld = (reason: string): Finding => ({
        ...finding,
        repair: undefined,
        message: `${message} No repair is offered while ${reason}.`,
      });
      if (!repair) return finding;
      if (!repair.local && this.hiding.length > 0) return withheld('part of the volume could not be read');
      const bar = barred.find(({ action }) => action === repair.action);
      if (bar) return withheld(bar.reason);
      if (repair.frees && crossLinks.length > 0) return withheld('the volume has cross-links');
      const crossed = entries.some((id) => shared.has(id)) || crossLinks.some((link) => overlap(link, finding));
      return crossed ? withheld('it is cross-linked') : finding;
    });
    for (const [code, count] of this.counts) {
      if (count <= LIMITS.findingsPerCode) continue;
      const { severity, offset, length } = findings.findLast((finding) => finding.code === code) as Finding;
      const message = `${grouped(count - LIMITS.findingsPerCode)} more findings of this kind are not listed.`;
      findings.push({ severity, code, message, offset, length });
    }
    return findings;
  }

  mark(): Rewind {
    const [rewind, counts] = [markAll([this.listed, this.damaged, this.hiding, this.barred]), new Map(this.counts)];
    return () => {
      rewind();
      this.counts = new Map(counts);
    };
  }
}
