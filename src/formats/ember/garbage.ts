import { byteSize } from '../../core/bytes/display.ts';
import { encodeInt, writeInt } from '../../core/bytes/integers.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import type { Geometry } from './geometry.ts';
import { CRC_BYTES, EMPTY_STACK, GARBAGE, ID_BYTES, PAGE, SEAL } from './layout.ts';
import { sealOf } from './scan.ts';

/** Gives a page the CRC that its other bytes call for, and returns it. */
export function reseal(draft: Overlay, page: number): number {
  const crc = sealOf(draft.readPadded(page * PAGE, PAGE));
  draft.update(page * PAGE + SEAL, encodeInt(CRC_BYTES, crc));
  return crc;
}

/** How many pages the volume can initialise. A partition may be smaller than the capacity. */
export const pageLimit = (draft: Overlay, capacity: number): number =>
  draft.resizable ? capacity : Math.min(capacity, Math.floor(draft.size / PAGE));

/** The garbage stack during one operation. Pages pushed are written by `finish`, as they may be popped again first. */
export class Garbage {
  /** From the bottom up. */
  private readonly pages: number[];
  /** So many at the bottom are on disk as they should be. */
  private untouched: number;
  private length: number;

  /** `stack` runs from the top down. */
  constructor(
    private readonly draft: Overlay,
    geometry: Geometry,
    stack: readonly number[],
    private readonly limit = pageLimit(draft, geometry.capacity),
  ) {
    this.pages = stack.toReversed();
    this.untouched = stack.length;
    this.length = geometry.length;
  }

  /** Refuses early, before any content is read for its CRCs. */
  expect(count: number): void {
    const free = this.pages.length + Math.max(0, this.limit - this.length);
    if (count <= free) return;
    throw new Refusal(
      `There is no space left: this needs ${byteSize(count * PAGE)} in whole pages, and ${byteSize(free * PAGE)} are free.`,
    );
  }

  /** The caller writes the whole page. */
  pop(): number {
    this.expect(1);
    const page = this.pages.pop() ?? this.length++;
    this.untouched = Math.min(this.untouched, this.pages.length);
    return page;
  }

  /** The first of them ends up on top, so that the next file gets them in their old order. */
  push(pages: readonly number[]): void {
    for (const page of pages.toReversed()) this.pages.push(page);
  }

  /** Returns the header's new values. */
  *finish(): Work<{ length: number; garbage: number }> {
    const { draft, pages } = this;
    // The bottom of the stack is the highest initialised page, so a stack that was used up gets a new one.
    if (this.untouched === 0 && this.length < this.limit) pages.unshift(this.length++);
    const bytes = new Uint8Array(PAGE);
    for (let i = this.untouched; i < pages.length; i++) {
      writeInt(bytes, 0, ID_BYTES, pages[i - 1] ?? 0);
      draft.write(pages[i] * PAGE, bytes.subarray(0, GARBAGE.size));
      draft.zero(pages[i] * PAGE + GARBAGE.size, SEAL - GARBAGE.size);
      draft.write(pages[i] * PAGE + SEAL, encodeInt(CRC_BYTES, sealOf(bytes)));
      if (i % 32 === 31) yield i / pages.length;
    }
    return { length: this.length, garbage: pages.at(-1) ?? EMPTY_STACK };
  }
}
