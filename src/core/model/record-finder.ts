import type { VolumeIndex } from './volume-index.ts';

/** Finds the entry whose structure lies at an offset. Those on screen are neighbours, so each search starts at the last. */
export class RecordFinder {
  private last = 0;

  entryAt(record: number, { entries }: VolumeIndex): number | undefined {
    const { count } = entries;
    for (let step = 0, id = this.last; step < count; step++, id++) {
      if (id >= count) id = 0;
      if (entries.record(id) === record) return (this.last = id);
    }
    return undefined;
  }
}
