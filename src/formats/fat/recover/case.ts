import type { ByteSource } from '../../../core/bytes/source.ts';
import { clustersOf } from '../../../core/dos/clusters.ts';
import type { RegionMap } from '../../../core/model/regions.ts';
import { Space, type Case, type DeletedFile } from '../../../recovery/index.ts';
import type { Geometry } from '../geometry.ts';

/** The clusters, with what it takes to read slots and chains in them. */
export class FatSpace extends Space {
  constructor(
    source: ByteSource,
    readonly geometry: Geometry,
    regions: RegionMap,
  ) {
    super(source, clustersOf(geometry), regions);
  }
}

export interface FatCase extends Case {
  readonly space: FatSpace;
}

export interface FatFile extends DeletedFile {
  /** A cluster that was given out at about the same time: its folder's. */
  readonly neighbour: number;
}
