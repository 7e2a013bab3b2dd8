import type { Space } from '../space.ts';
import { stopsIn } from './tails.ts';

const MAX_PER_TAIL = 256;

/** The free clusters in which data stops, by where it stops. The deep scan fills it. */
export class LooseEnds {
  private readonly byTail = new Map<number, number[]>();
  count = 0;

  note(cluster: number, bytes: Uint8Array): void {
    const [stop] = stopsIn(bytes);
    if (stop === undefined) return;
    const clusters = this.byTail.get(stop) ?? [];
    if (clusters.length < MAX_PER_TAIL) clusters.push(cluster);
    this.byTail.set(stop, clusters);
    this.count++;
  }

  /** Only those that no file has been given. */
  openIn(space: Space): LooseEnds {
    const open = new LooseEnds();
    open.count = this.count;
    for (const [tail, clusters] of this.byTail) {
      const left = clusters.filter((cluster) => space.isOpen(cluster));
      open.byTail.set(tail, left);
      open.count -= clusters.length - left.length;
    }
    return open;
  }

  at(tail: number): readonly number[] {
    return this.byTail.get(tail) ?? [];
  }
}
