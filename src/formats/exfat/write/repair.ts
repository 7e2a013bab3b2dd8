import { encodeInt } from '../../../core/bytes/integers.ts';
import { clusterOffset } from '../../../core/dos/clusters.ts';
import type { Repair } from '../../../core/model/findings.ts';
import { writeInto } from '../../../core/model/rewrite.ts';
import { Refusal } from '../../../core/refusal.ts';
import { cellRange, regionSize } from '../geometry.ts';
import { BOOT, CELL, CELL_SIZE, SLOT_SIZE, STREAM, UNKNOWN_PERCENT } from '../layout.ts';
import { recommendedUpcase } from '../upcase.ts';
import type { Files } from './files.ts';
import { seal } from './sets.ts';

function sealAgain(files: Files, parent: number, record: number): void {
  const folder = files.folder(parent);
  const set = folder.setAt(record);
  const bytes = STREAM.encode({ nameHash: files.exfat.upcase?.hash(set.name()) }, true, set.copy(), SLOT_SIZE);
  folder.write(set.position, seal(bytes));
}

export function repair(files: Files, { action, values = [] }: Repair): void {
  const { space, exfat } = files;
  const { draft, geometry } = space;
  const region = regionSize(geometry);
  const [first, second] = values;
  switch (action) {
    case 'boot':
      draft.update(0, draft.read(region, region));
      // The backup's figure dates from when the volume was made.
      return BOOT.patch(draft, 0, { percent: UNKNOWN_PERCENT });
    case 'backup':
      return draft.update(region, draft.read(0, region));
    case 'upcase':
      return writeInto(draft, exfat.upcaseExtents, 0, recommendedUpcase().stored);
    case 'seal':
      return sealAgain(files, first, second);
    case 'end-chain':
      return draft.update(cellRange(geometry, first).offset, encodeInt(CELL_SIZE, CELL.end));
    case 'mark-used':
    case 'free-clusters':
      return space.mark(
        [{ offset: clusterOffset(geometry, first), length: second * geometry.clusterSize }],
        action === 'mark-used',
      );
    default:
      throw new Refusal('This repair is not one for an exFAT volume.');
  }
}
