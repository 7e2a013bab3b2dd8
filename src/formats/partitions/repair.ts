import type { Overlay } from '../../core/bytes/overlay.ts';
import { endOf, overlap, roundUp, type Range } from '../../core/bytes/source.ts';
import type { Repair } from '../../core/model/findings.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Writer } from '../../core/model/writer.ts';
import { BOOT_SIGNATURE, GPT_HEADER, PRIMARY_SECTOR, SIGNATURE, SIGNATURE_OFFSET, SLOT } from './layout.ts';
import { hasSoundHeader, headerCrcOf, type GptCopy, type GptTable } from './read-gpt.ts';

export const cutLoop = (record: number): Repair => ({ label: 'Cut the loop', action: 'cut-loop', values: [record] });

export const signRecord = (offset: number): Repair => ({
  label: 'Write the signature',
  action: 'sign',
  values: [offset],
});

/** Writes `copy` anew from the one in use, provided that this overwrites no partition and no other table. */
function restoration({ used, partitions, sectorSize }: GptTable, copy: GptCopy, imageSize: number): Repair | undefined {
  if (!used?.body || used.fault) return undefined;
  const header = { offset: copy.offset, length: sectorSize };
  const length = roundUp(used.body.array.length, sectorSize);
  const usual = copy.name === 'Primary' ? (PRIMARY_SECTOR + 1) * sectorSize : copy.offset - length;
  const array = { offset: copy.body && hasSoundHeader(copy) ? copy.body.array.offset : usual, length };
  const kept = [
    { offset: 0, length: sectorSize },
    { offset: used.offset, length: sectorSize },
    used.body.array,
    ...partitions,
  ];
  const isFree = (range: Range): boolean =>
    range.offset > 0 && endOf(range) <= imageSize && !kept.some((other) => overlap(range, other));
  if (!isFree(header) || !isFree(array) || overlap(header, array)) return undefined;
  return {
    label: `Restore the ${copy.name.toLowerCase()} GPT from the ${used.name.toLowerCase()}`,
    action: 'restore',
    values: [used.offset, copy.offset, array.offset, sectorSize],
  };
}

/** A sound copy is better evidence than a damaged one, so checksums are recomputed only where there is none. */
export function gptRepair(table: GptTable, copy: GptCopy, imageSize: number): Repair | undefined {
  if (table.used !== copy) return restoration(table, copy, imageSize);
  if (!copy.body || endOf(copy.body.array) > imageSize || copy.offset + copy.header.headerSize > imageSize)
    return undefined;
  return { label: 'Recompute the checksums', action: 'recompute', values: [copy.offset, copy.body.arrayCrc] };
}

function writeHeader(draft: Overlay, from: number, to: number, changes: Parameters<typeof GPT_HEADER.encode>[0]): void {
  const header = GPT_HEADER.encode(changes, true, draft.readPadded(from, GPT_HEADER.read(draft, from).headerSize));
  draft.update(to, GPT_HEADER.encode({ headerCrc: headerCrcOf(header) }, true, header));
}

function restore(draft: Overlay, [from, to, arrayOffset, sectorSize]: readonly number[]): void {
  const { arraySector, entryCount, entrySize } = GPT_HEADER.read(draft, from);
  draft.update(arrayOffset, draft.readPadded(arraySector * sectorSize, entryCount * entrySize));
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
      else throw new Refusal('This repair does not apply to a partition table.');
    },
  };
}
