import { runOfRange } from '../../../core/dos/clusters.ts';
import type { Work } from '../../../core/work.ts';
import { settle } from '../../../recovery/index.ts';
import { clustersIn, type Run } from '../../../recovery/runs.ts';
import { FatTable, FREE } from '../table.ts';
import type { FatCase, FatFile } from './case.ts';

/** Chains that outlived their entries: never freed, or freed in only one copy of the FAT. */
export class Chains {
  /** Whether some file was settled by the copy that is not in use. */
  spareUsed = false;
  private readonly active: FatTable;
  private readonly spare?: FatTable;

  constructor(private readonly shared: FatCase) {
    const { source, geometry } = shared.space;
    this.active = new FatTable(source, geometry);
    if (geometry.tableCount > 1) this.spare = new FatTable(source, geometry, geometry.activeTable === 0 ? 1 : 0);
  }

  /** A whole chain of at most `most` clusters that nothing else has. */
  *from(start: number, most: number, table = this.active): Work<Run[] | undefined> {
    const { space, effort } = this.shared;
    const available = (cluster: number): boolean =>
      table === this.active ? space.isStranded(cluster) : space.isOpen(cluster);
    // An old geometry has no FAT.
    if (space.geometry.tableCount === 0) return undefined;
    if (effort.steps <= 0 || !available(start) || table.get(start) === FREE) return undefined;
    const { extents, stop, count } = yield* table.follow(start, available, most);
    effort.steps -= count / 16;
    if (stop !== 'end') return undefined;
    return extents.map((extent) => runOfRange(space.geometry, extent));
  }

  /** Settles a file if a chain of its length starts at its first cluster. */
  *settle(file: FatFile): Work {
    const own = yield* this.from(file.start, file.count);
    const runs = own ?? (this.spare && (yield* this.from(file.start, file.count, this.spare)));
    if (!runs || clustersIn(runs) !== file.count) return;
    this.spareUsed ||= !own;
    const why = own
      ? 'Its chain is still in the FAT, and has the length that its size needs.'
      : 'The other copy of the FAT still has a chain of its length from its first cluster, and those clusters are free.';
    // Not verified: a later file of the same length may have left the chain.
    settle(this.shared, file, { state: own ? 'intact' : 'inferred', runs, certainty: 'likely', why });
  }
}
