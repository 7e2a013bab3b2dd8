import { MemorySource } from '../../src/core/bytes/source.ts';

/** Stands in for time and memory: it counts what is read, and stops a reader that runs away. */
export class MeteredSource extends MemorySource {
  budget = Infinity;

  copyTo(target, offset) {
    if ((this.budget -= target.length + 16) < 0) throw new Error('read out of all proportion to the image');
    super.copyTo(target, offset);
  }
}
