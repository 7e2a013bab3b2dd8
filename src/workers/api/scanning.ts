import { carveDisk } from '../../analysis/carving.ts';
import { Entropy } from '../../analysis/entropy.ts';
import { findHidden, type Hidden } from '../../analysis/hidden.ts';
import type { ListQuery } from '../../analysis/lists/query.ts';
import { placeAt, placeText } from '../../analysis/owners.ts';
import { RangeSet } from '../../analysis/range-set.ts';
import { resolve, type EntryRef } from '../../analysis/refs.ts';
import { findNonZero } from '../../analysis/residue.ts';
import { literalMatcher } from '../../analysis/search/literal.ts';
import type { Match, Matcher, Pattern } from '../../analysis/search/matcher.ts';
import { regexMatcher } from '../../analysis/search/regex.ts';
import { Search, type Hit } from '../../analysis/search/search.ts';
import { hex } from '../../core/bytes/display.ts';
import type { Work } from '../../core/work.ts';
import type { Carved } from '../../recovery/carving/carved.ts';
import { Cancelled, type AnyWork } from '../jobs.ts';
import type { Results } from '../scans.ts';
import type { Session } from '../session.ts';
import type { ScanName } from '../state.ts';
import type { EvidenceApi } from './evidence.ts';
import { PagedList, type Page } from './page.ts';

export type HitRow = Hit & { readonly where: string };

const TITLES: Record<ScanName, string> = {
  search: 'Searching',
  carve: 'Carving',
  hidden: 'Looking for hidden data',
  entropy: 'Measuring entropy',
  residue: 'Reading free space',
};

/** A regular expression can run for ever, and only a worker of its own can be stopped in the middle of one. */
function stoppableRegex(pattern: Pattern): Matcher & { close(): void } {
  const { reach, exclusive } = regexMatcher(pattern);
  const worker = new Worker(new URL('../regex.worker.ts', import.meta.url), { type: 'module' });
  let failure: Error | undefined;
  let waiting: { resolve(matches: Match[]): void; reject(error: Error): void } | undefined;
  worker.onmessage = ({ data }: MessageEvent<Match[]>) => waiting?.resolve(data);
  worker.onerror = (event) => {
    event.preventDefault();
    failure = new Error(`The regular expression could not be run. ${event.message ?? ''}`);
    waiting?.reject(failure);
  };
  const match = (bytes: Uint8Array, most: number): Promise<Match[]> =>
    new Promise((resolve, reject) => {
      if (failure) throw failure;
      waiting = { resolve, reject };
      const copy = bytes.slice();
      worker.postMessage({ pattern, bytes: copy, most }, [copy.buffer]);
    });
  return { reach, exclusive, match, close: () => worker.terminate() };
}

/** The scans whose results stream in. None of them changes the image. */
export class ScanningApi {
  private readonly hitList = new PagedList<Hit>({
    values: {
      offset: ({ offset }) => offset,
      match: ({ context: [, match, after] }) => match + after,
      where: (hit) => this.whereIs(hit),
    },
    cells: (hit) => [hex(hit.offset), hit.context.join(''), this.whereIs(hit)],
    file: ({ across, offset }) => {
      const { disk } = this.session;
      const owner = across ? resolve(disk, across.entry) : placeAt(disk, offset)?.owner;
      // A hit in a folder's own blocks must not stand for all that is in the folder.
      return owner?.mount.index.entries.isDirectory(owner.id) ? undefined : owner;
    },
  });

  constructor(
    private readonly session: Session,
    private readonly evidence: EvidenceApi,
  ) {}

  private async scan<Name extends ScanName>(name: Name, result: Results[Name], work: AnyWork<void>): Promise<void> {
    const { session } = this;
    this.stop(name);
    const scan = session.scans.begin(name, result);
    try {
      const running = session.run(TITLES[name], work);
      session.publisher.publish();
      await running;
      scan.status = result instanceof Search && result.full ? 'full' : 'done';
    } catch (error) {
      scan.status = 'stopped';
      if (!(error instanceof Cancelled)) throw error;
    } finally {
      session.publisher.publish();
    }
  }

  stop(name: ScanName): void {
    this.session.scheduler.cancel(({ title }) => title === TITLES[name]);
  }

  private *surveyed(then: () => Work): Work {
    yield* this.session.disk.runSurvey();
    yield* then();
  }

  async search(pattern: Pattern, scope: 'image' | 'unused' | EntryRef): Promise<void> {
    const where = typeof scope === 'object' ? await this.session.locate(scope) : scope;
    const regex = pattern.mode === 'regex' ? stoppableRegex(pattern) : undefined;
    const search = new Search(this.session.disk, regex ?? literalMatcher(pattern));
    await this.session.holdingIds(() => this.scan('search', search, search.run(where))).finally(() => regex?.close());
  }

  private whereIs(hit: Hit): string {
    const { disk } = this.session;
    if (hit.across) return `${hit.across.entry.path}, ${hit.across.how}`;
    const [start, end] = [hit.offset, hit.offset + hit.length - 1].map((offset) =>
      placeText(disk, placeAt(disk, offset)),
    );
    return start === end ? start : `${start}, into: ${end}`;
  }

  hits(first: number, count: number, query?: ListQuery): Page<HitRow> {
    const hits = (): readonly Hit[] | undefined => this.session.scans.get('search')?.result.hits;
    return this.hitList.page(hits, query, first, count, (hit) => ({ ...hit, where: this.whereIs(hit) }));
  }

  async carve(): Promise<void> {
    const { disk, scans } = this.session;
    const found: Carved[] = [];
    function* work(): Work {
      // Putting pieces together replaces some of the files that were sighted.
      const files = yield* carveDisk(disk, false, (file) => found.push(file));
      const scan = scans.get('carve');
      // Another array, by which the list knows that it has changed.
      if (scan?.result === found) scan.result = files;
    }
    await this.scan('carve', found, this.surveyed(work));
  }

  async hidden(): Promise<void> {
    const found: Hidden[] = [];
    const work = this.surveyed(() => findHidden(this.session.disk, (run) => found.push(run)));
    await this.session.holdingIds(() => this.scan('hidden', found, work));
  }

  async entropy(): Promise<void> {
    const entropy = new Entropy(this.session.disk.source);
    await this.scan('entropy', entropy, entropy.measure());
  }

  async residue(): Promise<void> {
    const ranges = (await this.evidence.freeRoom())
      .map((item) => item.payload ?? item)
      .sort((a, b) => a.offset - b.offset);
    const result = { runs: new RangeSet(), bytes: 0 };
    const work = findNonZero(this.session.disk.source, ranges, (run) => {
      result.runs.add(run);
      result.bytes += run.length;
    });
    await this.scan('residue', result, work);
  }
}
