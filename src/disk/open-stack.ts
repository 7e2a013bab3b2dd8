import { Damage } from '../containers/damage.ts';
import { faultsIn } from '../core/bytes/chunked.ts';
import { byteSize } from '../core/bytes/display.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import type { Finding } from '../core/model/findings.ts';
import type { Layer } from './open-layers.ts';

/** Tools state 512 whatever the disk had, and a hybrid CD of 2,048 counts its table in 512. Those are left to detection. */
const TABLE_SECTOR_SIZES = [1024, 4096];

/** A disk with the containers that it came out of. A raw image has none. */
export class Stack {
  /** What verifying found, by layer. */
  readonly verified = new Map<Layer, readonly Finding[]>();
  private faults = { count: 0, findings: [] as Finding[] };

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

  /** All that is known to be wrong so far, in the disk's offsets. Reading and verifying add to it. */
  findings(): Finding[] {
    const own = this.layers.flatMap((layer) =>
      [...(layer.findings ?? []), ...(this.verified.get(layer) ?? [])].map((found) =>
        layer.source === this.source ? found : { ...found, offset: 0, length: 0 },
      ),
    );
    if (this.faults.count !== this.damage.count) {
      const findings = faultsIn(this.source).map((range): Finding => {
        const message = `${byteSize(range.length)} of the disk is damaged or missing in its container, and reads as zeros.`;
        return { severity: 'error', code: 'container.bad-chunk', message, ...range };
      });
      this.faults = { count: this.damage.count, findings };
    }
    return [...own, ...this.faults.findings];
  }
}
