import { Damage } from '../containers/damage.ts';
import { faultsIn } from '../core/bytes/chunked.ts';
import { byteSize } from '../core/bytes/display.ts';
import { appendRange, type ByteSource, type Range } from '../core/bytes/source.ts';
import { SliceSource } from '../core/bytes/views.ts';
import type { Finding } from '../core/model/findings.ts';
import { finish, type Work } from '../core/work.ts';
import type { Layer } from './open-layers.ts';

/** Tools state 512 whatever the disk had, and a hybrid CD of 2,048 counts its table in 512. Those are left to detection. */
const TABLE_SECTOR_SIZES = [1024, 4096];

/** The tables for this much of the disk are walked between two yields, or for more, so that a vast disk costs little. */
const STRIDE_BYTES = 2 ** 28;
const MOST_STRIDES = 4096;

/** A disk with the containers that it came out of. A raw image has none. */
export class Stack {
  /** What verifying found, by layer. */
  readonly verified = new Map<Layer, readonly Finding[]>();
  private known = { count: 0, faults: [] as Range[] };

  constructor(
    /** Of the innermost file that has one: `card.img` for `card.img.gz`. */
    readonly name: string,
    readonly source: ByteSource,
    /** The outermost comes first. */
    readonly layers: readonly Layer[] = [],
    readonly damage = new Damage(),
  ) {}

  /** For `OpenOptions`, unless the user has chosen one. */
  get sectorSize(): number | undefined {
    const stated = this.layers.at(-1)?.sectorSize;
    return TABLE_SECTOR_SIZES.find((size) => size === stated);
  }

  /** The parts of the disk that are known to be unreadable. After new damage this walks all the containers' tables. */
  *faults(): Work<Range[]> {
    const [{ source }, { count }] = [this, this.damage];
    if (this.known.count === count) return this.known.faults;
    const [faults, stride] = [[] as Range[], Math.max(STRIDE_BYTES, Math.ceil(source.size / MOST_STRIDES))];
    for (let start = 0; start < source.size; start += stride) {
      for (const { offset, length } of faultsIn(new SliceSource(source, start, stride)))
        appendRange(faults, start + offset, length);
      yield start / source.size;
    }
    this.known = { count, faults };
    return faults;
  }

  /**
   * All that is known to be wrong so far, in the disk's offsets. Reading and verifying add to it. Where a pause would
   * show, run `faults` first.
   */
  findings(): Finding[] {
    const own = this.layers.flatMap((layer) =>
      [...(layer.findings ?? []), ...(this.verified.get(layer) ?? [])].map((found) =>
        layer.source === this.source ? found : { ...found, offset: 0, length: 0 },
      ),
    );
    const { code, cause } = this.damage;
    const faults = finish(this.faults()).map((range): Finding => {
      const message = `${byteSize(range.length)} of the disk ${cause}, and reads as zeros.`;
      return { severity: 'error', code, message, ...range };
    });
    return [...own, ...faults];
  }
}
