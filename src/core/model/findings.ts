import { grouped } from '../bytes/display.ts';
import type { Range } from '../bytes/source.ts';
import { ValueColumn, type Rewind } from './columns.ts';
import { LIMITS } from './limits.ts';

/** An error: data is unreachable, cross-linked, cut short or fails its checksum, or a structure is broken. */
export type Severity = 'error' | 'warning' | 'note';

/** A safe fix, as plain data. The format's writer knows what `action` and `values` mean. */
export interface Repair {
  /** For a button: `Cut the loop`. */
  readonly label: string;
  readonly action: string;
  readonly values?: readonly number[];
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
}

/** The findings of one volume. Past the limit for a code, they are only counted. */
export class FindingList {
  private readonly listed = new ValueColumn<Finding>();
  private readonly damaged = new ValueColumn<number>();
  private counts = new Map<string, number>();

  get count(): number {
    return this.listed.length;
  }

  add(finding: Finding): void {
    const count = (this.counts.get(finding.code) ?? 0) + 1;
    this.counts.set(finding.code, count);
    if (count <= LIMITS.findingsPerCode) this.listed.push(finding);
    if (finding.severity === 'error') for (const entry of finding.entries ?? []) this.damaged.push(entry);
  }

  has(code: string): boolean {
    return this.counts.has(code);
  }

  /** The entries that an error affects, even one past the limit. */
  damagedEntries(): Set<number> {
    return new Set(this.damaged.values());
  }

  all(): Finding[] {
    const findings = this.listed.values();
    for (const [code, count] of this.counts) {
      if (count <= LIMITS.findingsPerCode) continue;
      const { severity, offset, length } = findings.findLast((finding) => finding.code === code) as Finding;
      const message = `${grouped(count - LIMITS.findingsPerCode)} more findings of this kind are not listed.`;
      findings.push({ severity, code, message, offset, length });
    }
    return findings;
  }

  mark(): Rewind {
    const [listed, damaged, counts] = [this.listed.mark(), this.damaged.mark(), new Map(this.counts)];
    return () => {
      listed();
      damaged();
      this.counts = new Map(counts);
    };
  }
}
