import type { Carved } from '../recovery/carving/carved.ts';
import type { Entropy } from '../analysis/entropy.ts';
import type { Hidden } from '../analysis/hidden.ts';
import type { RangeSet } from '../analysis/range-set.ts';
import type { Search } from '../analysis/search/search.ts';
import type { ScanName, ScanState } from './state.ts';

export interface Results {
  search: Search;
  carve: Carved[];
  hidden: Hidden[];
  entropy: Entropy;
  /** What is not zero in the items of the free lists. */
  residue: { readonly runs: RangeSet; bytes: number };
}

const COUNTS: { [Name in ScanName]: (result: Results[Name]) => number } = {
  search: ({ hits }) => hits.length,
  carve: ({ length }) => length,
  hidden: ({ length }) => length,
  entropy: ({ done }) => done,
  residue: ({ bytes }) => bytes,
};

export interface Scan<Name extends ScanName> {
  readonly run: number;
  result: Results[Name];
  status: ScanState['status'];
}

let runs = 0;

/** The latest result of each scan. They describe one state of the image, and are dropped together when it changes. */
export class Scans {
  private readonly latest: { [Name in ScanName]?: Scan<Name> } = {};

  begin<Name extends ScanName>(name: Name, result: Results[Name]): Scan<Name> {
    const scan: Scan<Name> = { run: ++runs, result, status: 'running' };
    Object.assign(this.latest, { [name]: scan });
    return scan;
  }

  get<Name extends ScanName>(name: Name): Scan<Name> | undefined {
    return this.latest[name];
  }

  private state<Name extends ScanName>(name: Name): ScanState | undefined {
    const scan = this.get(name);
    return scan && { run: scan.run, status: scan.status, count: COUNTS[name](scan.result) };
  }

  states(): Partial<Record<ScanName, ScanState>> {
    return Object.fromEntries((Object.keys(this.latest) as ScanName[]).map((name) => [name, this.state(name)]));
  }
}
