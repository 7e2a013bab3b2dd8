import { crc32 } from '../../codecs/crc.ts';
import { readUint } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { isDataPage, pageName, pageRange, readGeometry } from './geometry.ts';
import { crcsOf, IndexReader, type PageTable } from './indexes.ts';
import { CRC_BYTES, PAGE, RECORD, SEAL } from './layout.ts';
import type { Stack } from './stack.ts';

/** One page to verify. */
export interface PageCheck {
  readonly kind: 'content' | 'index' | 'garbage';
  readonly page: number;
  readonly entry: number;
  /** The CRC beside the page's ID, and where it is kept. A garbage page has only its own. */
  readonly crc?: number;
  readonly crcAt: number;
}

/** The CRC that an index page or a garbage page should end with. */
export const sealOf = (page: Uint8Array): number => crc32(page.subarray(0, SEAL));

export const storedSeal = (page: Uint8Array): number => readUint(page, SEAL, CRC_BYTES);

function* listChecks({ source, entries }: VolumeIndex, stack: Stack): Work<PageCheck[]> {
  const geometry = readGeometry(source);
  const reader = new IndexReader(source, geometry);
  const checks: PageCheck[] = stack.pages.map((page) => ({
    kind: 'garbage',
    page,
    entry: NONE,
    crcAt: page * PAGE + SEAL,
  }));
  const list = (kind: PageCheck['kind'], table: PageTable, entry: number): void =>
    crcsOf(source, table).forEach((crc, i) => {
      const page = table.pages[i];
      const exists = isDataPage(geometry, page) && (page + 1) * PAGE <= source.size;
      if (exists) checks.push({ kind, page, entry, crc, crcAt: table.crcAt + i * CRC_BYTES });
    });
  for (let entry = ROOT + 1; entry < entries.count; entry++) {
    const { leaves, branches } = yield* reader.file(entries.record(entry) / RECORD);
    for (const table of branches) list('index', table, entry);
    for (const table of leaves) list('content', table, entry);
    if (entry % 512 === 0) yield;
  }
  return checks;
}

/** Keeps the CRCs of the last page, so that a page listed many times is read once. */
class PageSums {
  private readonly bytes = new Uint8Array(PAGE);
  private page = NONE;
  private whole?: number;
  private seal?: number;

  constructor(private readonly source: ByteSource) {}

  passes({ kind, page, crc }: PageCheck): boolean {
    if (page !== this.page) {
      this.source.readInto(page * PAGE, this.bytes);
      [this.page, this.whole, this.seal] = [page, undefined, undefined];
    }
    if (kind === 'content') return crc === (this.whole ??= crc32(this.bytes));
    this.seal ??= sealOf(this.bytes);
    return this.seal === storedSeal(this.bytes) && this.seal === (crc ?? this.seal);
  }
}

/** Verifies file, index and garbage pages in one forward pass, and returns those that fail. */
export function* scanPages(index: VolumeIndex, stack: Stack): Work<PageCheck[]> {
  const checks = (yield* listChecks(index, stack)).sort((a, b) => a.page - b.page);
  const sums = new PageSums(index.source);
  const failed: PageCheck[] = [];
  for (const [i, check] of checks.entries()) {
    if (!sums.passes(check)) failed.push(check);
    if (i % 32 === 31) yield i / checks.length;
  }
  return failed;
}

export function reportFailures(index: VolumeIndex, failed: readonly PageCheck[]): void {
  const { entries } = index;
  // An add may have been undone since the scan.
  for (const { kind, page, entry, crcAt } of failed.filter(({ entry }) => entry < entries.count)) {
    const label = 'Recompute the CRC';
    if (kind === 'garbage') {
      const message = `Garbage ${pageName(page)} fails its CRC. Its link may be wrong, or data may be hidden in it.`;
      index.report('error', 'ember.garbage-crc', message, pageRange(page), {
        repair: { label, action: 'garbage-crc', values: [page] },
      });
      continue;
    }
    const effect =
      kind === 'index'
        ? 'so the pages that it lists may be the wrong ones'
        : 'so its content has changed since it was written';
    const message = `${entries.path(entry)} fails the CRC of its ${kind} ${pageName(page)}, ${effect}.`;
    const repair = { label, action: `${kind}-crc`, values: [page, crcAt, entries.record(entry) / RECORD] };
    index.report('error', `ember.${kind}-crc`, message, pageRange(page), { entries: [entry], repair });
  }
}

/** A file in the bin is verified once its record and pages have passed their CRCs. Call it after all checks. */
export function rateBin({ entries, findings }: VolumeIndex, scanned: boolean): void {
  const damaged = findings.damagedEntries();
  // With a broken header, the CRCs of the records may not have been found.
  const checked = scanned && !findings.has('ember.header');
  for (let entry = ROOT + 1; entry < entries.count; entry++) {
    if (entries.certainty(entry) !== 'likely') continue;
    if (damaged.has(entry)) entries.update(entry, { notes: { certainty: 'guess' } });
    else if (checked) entries.update(entry, { notes: { certainty: 'verified' } });
  }
}
