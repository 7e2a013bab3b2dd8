import { readUint } from '../../core/bytes/integers.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import type { RegionMap } from '../../core/model/regions.ts';
import type { Work } from '../../core/work.ts';
import { isDataPage, pageName, type Geometry } from './geometry.ts';
import { EMPTY_STACK, GARBAGE, HEADER, ID_BYTES, PAGE } from './layout.ts';
import { prefetchAt } from './records.ts';

export interface StackProblem {
  readonly kind: 'loop' | 'in-use' | 'broken';
  readonly link: Range;
  /** The page that the link leads to. */
  readonly page: number;
  readonly message: string;
}

export interface Stack {
  /** From the top down. */
  readonly pages: readonly number[];
  readonly problem?: StackProblem;
}

const LOOK_BACK = 128;

/** Follows the garbage stack as far as it stays on pages that nothing in `used` claims. */
export function* readStack(source: ByteSource, geometry: Geometry, used: RegionMap): Work<Stack> {
  const pages = new Set<number>();
  const bytes = new Uint8Array(ID_BYTES);
  let link = HEADER.range('garbage', 0);
  const stop = (kind: StackProblem['kind'], page: number, where: string): Stack => {
    return {
      pages: [...pages],
      problem: { kind, link, page, message: `The garbage stack leads to ${pageName(page)}, ${where}.` },
    };
  };
  for (let page = geometry.garbage, falling = 0; pages.size === 0 ? page !== EMPTY_STACK : page !== 0;) {
    if (pages.has(page)) return stop('loop', page, 'which it has passed already');
    if (!isDataPage(geometry, page)) return stop('broken', page, 'which is outside the file pages');
    if ((page + 1) * PAGE > source.size) return stop('broken', page, 'past the end of the image');
    if (used.at(page * PAGE).kind !== 'unparsed') return stop('in-use', page, 'which is in use');
    pages.add(page);
    link = GARBAGE.range('next', page * PAGE);
    source.readInto(link.offset, bytes);
    const next = readUint(bytes, 0, ID_BYTES);
    // A file purged front to back makes the stack run backwards, which no read-ahead expects.
    falling = next === page - 1 ? falling + 1 : 0;
    if (falling % LOOK_BACK === 4)
      prefetchAt(
        source,
        Array.from({ length: LOOK_BACK }, (_, i) => (next - i) * PAGE),
      );
    page = next;
    if (pages.size % 64 === 0) yield;
  }
  return { pages: [...pages] };
}
