import { chunksOf } from '../../core/bytes/chunks.ts';
import type { Repair } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import { readInfo } from './boot.ts';
import { cellRange } from './geometry.ts';
import { writeBoot } from './infer/boot-repair.ts';
import { FIRST_CLUSTER, INFO, INFO_SIGNATURES, SHORT_SLOT, UNKNOWN_COUNT } from './layout.ts';
import { clusterFields } from './new-slots.ts';
import type { Session } from './session.ts';
import { FREE } from './table.ts';

function* mirror({ draft, geometry }: Session): Work {
  const cells = geometry.clusterCount + FIRST_CLUSTER;
  const active = cellRange(geometry, 0, cells);
  for (let copy = 0; copy < geometry.tableCount; copy++) {
    const { offset } = cellRange(geometry, 0, cells, copy);
    for (const chunk of chunksOf(draft, active.offset, active.length)) {
      draft.update(offset + chunk.offset - active.offset, chunk.bytes);
      yield;
    }
  }
}

function* rebuildInfo(session: Session): Work {
  const { draft, geometry } = session;
  if (geometry.infoOffset !== undefined && !readInfo(draft, geometry)) {
    INFO.patch(draft, geometry.infoOffset, { ...INFO_SIGNATURES, nextFree: UNKNOWN_COUNT });
  }
  yield* session.commitCounted();
}

export function* repair(session: Session, { action, values = [] }: Repair): Work {
  const { draft, geometry, table } = session;
  const [where, value] = values;
  switch (action) {
    case 'end-chain':
      return table.set(where, table.mask);
    case 'free-clusters':
      for (let cluster = where; cluster < where + value; cluster++) table.set(cluster, FREE);
      return;
    case 'set-size':
      return SHORT_SLOT.patch(draft, where, { size: value });
    case 'set-cluster':
      return SHORT_SLOT.patch(draft, where, clusterFields(value, geometry.bits));
    case 'mirror':
      return yield* mirror(session);
    case 'fsinfo':
      return yield* rebuildInfo(session);
    case 'boot':
      return draft.update(0, draft.read(geometry.bootOffset, geometry.sectorSize));
    case 'write-boot':
      return writeBoot(draft, geometry);
    default:
      throw new Refusal('This repair is not one for a FAT volume.');
  }
}
