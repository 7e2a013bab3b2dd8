import type { Format } from '../../core/model/format.ts';
import { adoptIntoMbr } from './adopt.ts';
import { SECTOR_SIZES } from './layout.ts';
import { tableWriter } from './repair.ts';
import { UNPARTITIONED } from './table.ts';

/** Stands in for the table of a disk whose volumes were found without one. It is never detected or chosen. */
export const noTable: Format = {
  id: 'no-table',
  title: 'No partition table',
  probe: () => undefined,
  open: (source, { sectorSize = SECTOR_SIZES[0] }) => ({
    format: 'none',
    title: 'No partition table',
    gap: UNPARTITIONED,
    partitions: [],
    facts: () => [],
    *index() {},
    describe: () => undefined,
    adopt: (volumes) => adoptIntoMbr(source, { sectorSize, records: [], partitions: [], skipped: [] }, volumes),
    writer: ({ draft }) => tableWriter(draft),
  }),
};
