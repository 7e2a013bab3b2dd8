import { CHUNK_BYTES } from '../../core/bytes/chunks.ts';
import { endOf, HOLE, totalLength, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { Disk } from '../../disk/disk.ts';
import { printable } from '../byte-text.ts';
import { contentOf, decoderOf, fragmentsOf, physicalRanges, rangesOfKinds } from '../owners.ts';
import { entriesWhere, refOf, type EntryRef, type Found } from '../refs.ts';
import type { Matcher } from './matcher.ts';

/** `unused` is free space, slack, and whatever else no live file or structure holds. */
export type Scope = 'image' | 'unused' | Found;

export interface Hit extends Range {
  /** For a match that is not in one piece in the image: the file, where in it, and how it is stored. */
  readonly across?: { readonly entry: EntryRef; readonly span: Range; readonly how: string };
  /** What stands before the match, the match, and what follows. */
  readonly context: readonly [string, string, string];
}

export const MOST_HITS = 100_000;
const ACROSS = 'across fragments';
const CONTEXT_BYTES = 20;
const PREFETCHED_SEAMS = 128;

type Searching = AsyncGenerator<number | undefined, void, void>;

function contextOf(bytes: Uint8Array, start: number, length: number): Hit['context'] {
  const text = (from: number, to: number): string => printable(bytes.subarray(Math.max(0, from), to));
  const end = start + length;
  return [text(start - CONTEXT_BYTES, start), text(start, Math.min(end, start + 80)), text(end, end + CONTEXT_BYTES)];
}

/** One search. Its hits can be read while it runs. */
export class Search {
  readonly hits: Hit[] = [];

  constructor(
    private readonly disk: Disk,
    private readonly matcher: Matcher,
  ) {}

  /** It stopped at `MOST_HITS`. */
  get full(): boolean {
    return this.hits.length >= MOST_HITS;
  }

  async *run(scope: Scope): Searching {
    const { disk } = this;
    if (typeof scope === 'object') return yield* this.scanFile(scope);
    if (scope === 'unused') yield* disk.runSurvey();
    const ranges =
      scope === 'image'
        ? [{ offset: 0, length: disk.source.size }]
        : rangesOfKinds(disk, ['free', 'deleted', 'slack', 'unreachable', 'outside', 'bad', 'unparsed']);
    yield* this.scan(disk.source, ranges, (span, context) => this.hits.push({ ...span, context }));
    yield* disk.runSurvey();
    const unseen = entriesWhere(disk, (mount, id) => {
      const { entries } = mount.index;
      return (entries.extentCount(id) > 1 || !!decoderOf({ mount, id })) && (scope === 'image' || !entries.isLive(id));
    });
    for (const file of unseen) yield* decoderOf(file) ? this.scanFile(file) : this.scanSeams(file);
  }

  private scanFile(file: Found): Searching {
    const [content, fragments] = [contentOf(file), fragmentsOf(file)];
    const ranges = [{ offset: 0, length: content.size }];
    return this.scan(content, ranges, (span, context) => this.addFromFile(file, fragments, span, context));
  }

  private addFromFile(file: Found, fragments: readonly Range[], span: Range, context: Hit['context']): void {
    const decoder = decoderOf(file);
    const parts = decoder ? fragments : physicalRanges(fragments, span);
    const stored = parts.find(({ offset }) => offset !== HOLE);
    if (!stored) return;
    const how = decoder?.title ?? ACROSS;
    const across = decoder || parts.length > 1 ? { entry: refOf(this.disk, file), span, how } : undefined;
    this.hits.push({ ...stored, across, context });
  }

  private async *scan(
    source: ByteSource,
    ranges: readonly Range[],
    found: (span: Range, context: Hit['context']) => void,
  ): Searching {
    const { matcher } = this;
    const buffer = new Uint8Array(CHUNK_BYTES + matcher.reach);
    const total = totalLength(ranges);
    let done = 0;
    for (const range of ranges) {
      for (let offset = range.offset; offset < endOf(range) && !this.full;) {
        const bytes = buffer.subarray(0, Math.min(buffer.length, endOf(range) - offset));
        source.readInto(offset, bytes);
        // A match that starts in the overlap is left to the next buffer, which goes on after the last match.
        let next = Math.min(CHUNK_BYTES, bytes.length);
        for (const [start, length] of await matcher.match(bytes, MOST_HITS - this.hits.length)) {
          if (start >= CHUNK_BYTES || this.full) break;
          found({ offset: offset + start, length }, contextOf(bytes, start, length));
          if (matcher.exclusive) next = Math.max(next, start + length);
        }
        offset += next;
        yield (done += next) / total;
      }
    }
  }

  /** Finds the matches that run from one fragment of a file into the next, which a scan of the image cannot see. */
  private async *scanSeams(file: Found): Searching {
    const [content, fragments] = [contentOf(file), fragmentsOf(file)];
    const { reach } = this.matcher;
    for (let i = 0, seam = 0; i < fragments.length - 1 && !this.full; i++) {
      if (i % PREFETCHED_SEAMS === 0) {
        const coming = fragments.slice(i, i + PREFETCHED_SEAMS).filter(({ offset }) => offset !== HOLE);
        this.disk.source.prefetch(
          coming.flatMap((range) => [range.offset, endOf(range) - 1].map((offset) => ({ offset, length: 1 }))),
        );
      }
      const fragmentStart = seam;
      seam += fragments[i].length;
      const offset = Math.max(0, seam - reach - CONTEXT_BYTES);
      const bytes = content.read(offset, seam - offset + reach + CONTEXT_BYTES);
      for (const [start, length] of await this.matcher.match(bytes, bytes.length)) {
        const at = offset + start;
        if (at < fragmentStart || at >= seam || at + length <= seam || this.full) continue;
        const span = { offset: at, length };
        const first = fragments[i].offset === HOLE ? fragments[i + 1].offset : fragments[i].offset + at - fragmentStart;
        const across = { entry: refOf(this.disk, file), span, how: ACROSS };
        this.hits.push({ offset: first, length: seam - at, across, context: contextOf(bytes, start, length) });
      }
      yield;
    }
  }
}
