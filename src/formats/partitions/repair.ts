import type { Overlay } from '../../core/bytes/overlay.ts';
import type { Repair } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Writer } from '../../core/model/writer.ts';
import { BOOT_SIGNATURE, GPT_HEADER, GPT_SIGNATURE, SIGNATURE, SIGNATURE_OFFSET, SLOT } from './layout.ts';
import { arrayOf } from './read-gpt.ts';
import { isProtective, readBootRecord } from './read-mbr.ts';
import { addToGpt, addToMbr, newGpt, protect, writeHeader } from './write.ts';

export const cutLoop = (record: number): Repair => ({ label: 'Cut the loop', action: 'cut-loop', values: [record] });

export const signRecord = (offset: number): Repair => ({
  label: 'Write the signature',
  action: 'sign',
  values: [offset],
});

function signGpt(draft: Overlay, headers: readonly number[]): void {
  for (const offset of headers) GPT_HEADER.patch(draft, offset, { signature: GPT_SIGNATURE });
  if (isProtective(readBootRecord(draft, 0, 1)))
    SIGNATURE.patch(draft, SIGNATURE_OFFSET, { signature: BOOT_SIGNATURE });
}

function restore(draft: Overlay, [from, to, arrayOffset, sectorSize]: readonly number[]): void {
  const { offset, length } = arrayOf(GPT_HEADER.read(draft, from), sectorSize);
  draft.update(arrayOffset, draft.readPadded(offset, length));
  const sectors = { ownSector: to / sectorSize, otherSector: from / sectorSize, arraySector: arrayOffset / sectorSize };
  writeHeader(draft, from, to, sectors);
}

function refuse(): never {
  throw new Refusal('A partition table holds no files. Choose a partition, or edit the table in the structure pane.');
}

export function tableWriter(draft: Overlay): Writer {
  return {
    add: refuse,
    move: refuse,
    replace: refuse,
    remove: refuse,
    undelete: refuse,
    wipe: refuse,
    wipeFree: refuse,
    compact: refuse,
    *repair({ action, values = [] }) {
      const [offset] = values;
      if (action === 'cut-loop') draft.update(offset, new Uint8Array(SLOT.size));
      else if (action === 'sign') SIGNATURE.patch(draft, offset + SIGNATURE_OFFSET, { signature: BOOT_SIGNATURE });
      else if (action === 'recompute') writeHeader(draft, offset, offset, { arrayCrc: values[1] });
      else if (action === 'restore') restore(draft, values);
      else if (action === 'sign-gpt') signGpt(draft, values);
      else if (action === 'protect') protect(draft, values[0]);
      else if (action === 'list-mbr') addToMbr(draft, values);
      else if (action === 'list-gpt') addToGpt(draft, values);
      else if (action === 'new-gpt') newGpt(draft, values);
      else throw new Refusal('This repair does not apply to a partition table.');
    },
  };
}
