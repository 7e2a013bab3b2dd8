import { counted, grouped } from '../../core/bytes/display.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import type { Range } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import { folderExtents } from '../../core/dos/folders.ts';
import { isError } from '../../core/model/damage.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { Finding } from '../../core/model/findings.ts';
import type { Work } from '../../core/work.ts';
import { SLOT_SIZE } from '../fat/layout.ts';
import { report, slotOf } from '../fat/problems.ts';
import { formatLine, MAX_INFO_BYTES } from './info.ts';
import type { Layer, Table } from './layer.ts';
import {
  CLASS,
  FIRST_SLOT,
  FOLDER_NAME,
  INFO_NAME,
  isMarkedUsed,
  LABEL,
  MAX_LAYER,
  parseName,
  recordPosition,
  slotText,
  STORAGE_LAYER,
  type Place,
} from './layout.ts';

export function checkCount(layer: Layer, { id, count, stated }: Table, effect: string): void {
  if (count === stated) return;
  const message = `${layer.index.entries.path(id)} states ${counted(stated, 'record')}, but only ${grouped(count)} can be read. ${effect}`;
  report(layer.index, { code: 'table-cut-short', message, at: layer.recordRange(id, 4, 4), entries: [id] });
}

function checkLines({ index, info }: Layer, at: Range): void {
  const defined = new Set<string>();
  for (const line of info.lines) {
    const warn = (code: string, problem: string): void =>
      report(index, {
        code,
        severity: 'warning',
        message: `The line “${formatLine(line).slice(0, 80)}” of ${INFO_NAME} ${problem}`,
        at,
      });
    const key = line.kind === 'P' ? line.kind : line.kind + (line.kind === 'T' ? line.layer : line.slot);
    if (defined.size === defined.add(key).size)
      warn('repeated-line', 'defines what an earlier line has. It is ignored.');
    if (line.kind !== 'T') continue;
    if (line.layer === STORAGE_LAYER)
      warn('type-number', 'defines type 0, which is the storage layer’s. It is ignored.');
    if (line.layer > MAX_LAYER)
      warn('type-number', `defines a type above ${MAX_LAYER}, which no object’s name can hold.`);
    if (/\s/.test(line.name)) warn('type-name', 'has a space in its type name, which the specification forbids.');
  }
}

export function checkInfo(layer: Layer): void {
  const { index, info, objects, infoFile, folder } = layer;
  const at = slotOf(index, infoFile === NONE ? ROOT : infoFile);
  if (infoFile === NONE || folder === NONE) {
    const message = `The root has no ${folder === NONE ? `folder ${FOLDER_NAME}` : `file ${INFO_NAME}`}, so this is a plain FAT volume.`;
    return report(index, { code: 'no-layer', message, at });
  }
  if (info.indexSlot !== undefined && !layer.ends) {
    const cause = objects.has(info.indexSlot) ? 'that object has no IDX header' : 'there is no such object';
    const message = `${INFO_NAME} names ${slotText(info.indexSlot)} as the end index, but ${cause}. Packed objects lack their ends.`;
    report(index, { code: 'index-missing', message, at });
  }
  const unnamed = [...objects.values()].find(
    (object) => object.layer === STORAGE_LAYER && object.objectClass === CLASS.index,
  );
  if (info.indexSlot === undefined && unnamed) {
    const message = `${index.entries.path(unnamed.id)} is an end index, but no P line of ${INFO_NAME} names it. If objects were packed, they are shown without their ends.`;
    report(index, { code: 'index-unnamed', severity: 'warning', message, at });
  }
  if (layer.ends) checkCount(layer, layer.ends, 'Objects in later slots lack their ends.');
  for (const [slot, name] of info.entryPoints) {
    if (objects.has(slot)) continue;
    const message = `The entry point “${name}” names ${slotText(slot)}, which holds no object.`;
    report(index, { code: 'entry-point', severity: 'warning', message, at });
  }
  checkLines(layer, at);
  const used = new Set(Array.from(objects.values(), (object) => object.layer));
  for (const type of used) {
    if (type === STORAGE_LAYER || info.layers.has(type)) continue;
    const message = `Objects have layer type ${type}, which ${INFO_NAME} does not define.`;
    report(index, { code: 'layer-type', severity: 'note', message, at });
  }
}

export function checkSlots(layer: Layer): void {
  const { index, folder, objects } = layer;
  const { entries } = index;
  const slots = extentSource(index.source, folderExtents(index, (id) => id === folder).get(folder) ?? []);
  for (const { id, slot } of objects.values()) {
    if (slots.partsOf(slot * SLOT_SIZE, 1)[0]?.offset === entries.record(id)) continue;
    report(index, {
      code: 'wrong-slot',
      message: `${entries.path(id)} is not in ${slotText(slot)}, as after a copy by another system. Its name is trusted here, but a FAT-SL driver would find another object there. Either put the objects back, or renumber them where they are from the Tools menu.`,
      at: slotOf(index, id),
      entries: [id, folder],
      repair: { label: 'Put the objects back in their slots', action: 'slots' },
    });
  }
  for (const id of layer.others) {
    const first = entries.isDirectory(id) ? undefined : objects.get(parseName(entries.name(id))?.slot ?? NONE);
    const where = { at: slotOf(index, id), entries: [id] };
    if (first) {
      const message = `${entries.path(id)} has the same slot number as ${entries.path(first.id)}, and is read without an end.`;
      report(index, { code: 'duplicate-slot', message, ...where });
    } else {
      const message = `${entries.path(id)} is not an object: it is not a file named like #0000007.011. It takes up slots.`;
      report(index, { code: 'not-an-object', severity: 'warning', message, ...where });
    }
  }
}

export function checkBitmap(layer: Layer): void {
  const { index, objects, bitmapSlot, ends } = layer;
  if (!ends || bitmapSlot === 0) return;
  const bitmap = layer.readBitmap();
  if (!bitmap) {
    const message = `The end index names ${slotText(bitmapSlot)} as the slot bitmap, but no object of that class is there.`;
    return report(index, { code: 'bitmap-missing', message, at: layer.recordRange(ends.id, 8, 4) });
  }
  const disagree = (slots: readonly number[], what: string): void => {
    if (slots.length === 0) return;
    report(index, {
      code: 'bitmap',
      message: `The bitmap is wrong about ${counted(slots.length, 'slot')}, first ${slotText(slots[0])}: ${what}`,
      at: layer.recordRange(bitmap.id, Math.floor(slots[0] / 8), 1),
      repair: { label: 'Rebuild the bitmap', action: 'bitmap' },
    });
  };
  const unmarked = [...objects.values()].filter(
    ({ slot, objectClass }) => objectClass !== CLASS.unused && !isMarkedUsed(bitmap.bits, slot),
  );
  disagree(
    unmarked.map(({ slot }) => slot),
    'it is marked free but holds an object, which a new one could replace.',
  );
  const unused: number[] = [];
  for (let slot = FIRST_SLOT; slot < ends.count; slot++)
    if (isMarkedUsed(bitmap.bits, slot) && !objects.has(slot)) unused.push(slot);
  disagree(unused, 'it is marked used but holds no object.');
}

export interface End extends Place {
  readonly slot: number;
}

/** The entries that are metadata as a whole, ends included, with their labels. */
function metadataFiles({ ends, bitmapFile, spansFile, infoFile }: Layer): Map<number, string> {
  const files = new Map<number, string>([
    [spansFile?.id ?? NONE, LABEL.spans],
    [bitmapFile?.id ?? NONE, LABEL.bitmap],
    [ends?.id ?? NONE, LABEL.index],
    [infoFile, LABEL.info],
  ]);
  files.delete(NONE);
  return files;
}

/** Claims and checks every end, and returns those that lie in a data file. */
export function* claimEnds(layer: Layer): Work<End[]> {
  const { index, objects, ends } = layer;
  const { entries } = index;
  const metadata = metadataFiles(layer);
  for (const [id, label] of metadata) {
    for (const { offset, length } of sliceExtents(
      entries.extents(id),
      0,
      label === LABEL.info ? MAX_INFO_BYTES : Infinity,
    )) {
      index.claimInside(offset, length, 'metadata', label, id);
    }
  }
  // An end that seems to have no object may be that of an entry whose name is damaged.
  const doubtful = layer.others.length > 0 || index.findings.damagedEntries().size > 0;
  const found: End[] = [];
  for (let slot = 0; ends && slot < ends.count; slot++) {
    if (slot % 2048 === 0) yield;
    const end = layer.endOf(slot);
    if (end.size === 0) continue;
    const [object, ranges] = [objects.get(slot), layer.locate(end)];
    const problem = (code: string, message: string): void =>
      report(index, {
        code,
        message,
        at: layer.recordRange(ends.id, recordPosition(slot)),
        entries: object && [object.id],
        repair: object || doubtful ? undefined : { label: 'Free the ends that have no object', action: 'orphan-ends' },
      });
    if (ranges) found.push({ slot, file: end.file, offset: end.offset, size: end.size });
    if (!object) {
      problem(
        'orphan-end',
        `The index has an end of ${counted(end.size, 'byte')} for ${slotText(slot)}, which holds no object. Nothing can reach it.`,
      );
      for (const { offset, length } of ranges ?? [])
        index.claimInside(offset, length, 'unreachable', 'End without an object');
    } else if (!layer.canBePacked(object)) {
      problem(
        'packed-machinery',
        `${entries.path(object.id)} has an end, which the index and data files never may. It is ignored.`,
      );
    } else if (!ranges) {
      problem(
        'end-range',
        `The end of ${entries.path(object.id)} does not lie inside a data file, so its last ${counted(end.size, 'byte')} cannot be read.`,
      );
    } else if (!metadata.has(object.id)) {
      for (const { offset, length } of ranges) index.claimInside(offset, length, 'data', 'Packed end', object.id);
    }
  }
  return found;
}

/** Errors after which the slots, the index or the spans cannot be trusted to say what is free. */
const LAYER_DAMAGE = /\.(no-layer|index-missing|table-cut-short|wrong-slot|bitmap|spans?-|orphan-end|packed-machinery)/;

export function isDamageTo(layer: Layer): (finding: Finding) => boolean {
  const machinery = new Set([...layer.objects.values()].filter((o) => layer.isMachinery(o)).map(({ id }) => id));
  return (finding) =>
    isError(finding) &&
    (LAYER_DAMAGE.test(finding.code) || (finding.entries ?? []).some((id) => id === layer.folder || machinery.has(id)));
}
