import type { Overlay } from '../core/bytes/overlay.ts';
import { endOf, HOLE, roundUp, type Range } from '../core/bytes/source.ts';
import type { Disk } from '../disk/disk.ts';
import { KIND_IDS } from '../core/model/claims.ts';
import { structureAt } from './inspect.ts';
import { HEX_MARKS, type Layers } from './marks.ts';
import { contentOf, decoderOf, fragmentsOf, physicalRanges, placesIn, type Place } from './owners.ts';
import type { Found } from './refs.ts';

/** A few screens of bytes, and for each byte how to colour it. */
export interface HexWindow {
  readonly offset: number;
  readonly bytes: Uint8Array;
  /** Indexes into `REGION_KINDS`. */
  readonly kinds: Uint8Array;
  /** Bits of `HEX_MARKS`. */
  readonly marks: Uint8Array;
}

function markFields(place: Place, marks: Uint8Array, start: number): void {
  for (let at = place.offset; at < endOf(place);) {
    const structure = structureAt(at, place);
    if (!structure) return;
    // Cells of a table are structures of one field each, so they take turns by their own position.
    const turn = structure.fields.length === 1 ? Math.floor(structure.offset / structure.length) : 0;
    structure.fields.forEach((field, i) => {
      const end = Math.min(endOf(field), endOf(place));
      for (let byte = Math.max(field.offset, at); byte < end; byte++) {
        if ((i + turn) % 2 === 1) marks[byte - start] |= HEX_MARKS.oddField;
      }
    });
    at = Math.max(at + 1, endOf(structure));
  }
}

function markEvery(marks: Uint8Array, start: number, within: Range, origin: number, step: number, mark: number): void {
  const first = origin + roundUp(Math.max(0, within.offset - origin), step);
  for (let at = first; at < endOf(within); at += step) marks[at - start] |= mark;
}

function annotate(disk: Disk, image: Overlay, range: Range, kinds: Uint8Array, marks: Uint8Array): void {
  const start = range.offset;
  for (const place of placesIn(disk, start, endOf(range))) {
    kinds.fill(KIND_IDS[place.kind], place.offset - start, endOf(place) - start);
    if (!place.inside) continue;
    const { mount } = place.inside;
    const { blocks, sectorSize = disk.sectorSize } = mount.volume;
    markEvery(marks, start, place, mount.offset, sectorSize, HEX_MARKS.sector);
    // A line on every row would mark nothing, so blocks smaller than a sector get none.
    if (blocks && blocks.size >= sectorSize) {
      markEvery(marks, start, place, mount.offset + blocks.offset, blocks.size, HEX_MARKS.block);
    }
    markFields(place, marks, start);
  }
  for (const { at, length } of image.patches(start, range.length)) {
    const [now, before] = [image.read(at, length), image.base.read(at, length)];
    for (let i = 0; i < length; i++) if (now[i] !== before[i]) marks[at - start + i] |= HEX_MARKS.changed;
  }
}

function markLayers(layers: Layers, { offset, length }: Range, marks: Uint8Array): void {
  for (const [name, layer] of layers) {
    if (!layer.touches(offset, length)) continue;
    for (let i = 0; i < length; i++) if (layer.touches(offset + i, 1)) marks[i] |= HEX_MARKS[name];
  }
}

/** Bytes of the image, or with `file`, of that file in its logical order. */
export function hexWindow(
  disk: Disk,
  image: Overlay,
  { offset, length }: Range,
  file?: Found,
  layers: Layers = new Map(),
): HexWindow {
  const bytes = (file ? contentOf(file) : image).read(offset, length);
  const kinds = new Uint8Array(bytes.length).fill(KIND_IDS.free);
  const marks = new Uint8Array(bytes.length);
  if (file && decoderOf(file)) return { offset, bytes, kinds: kinds.fill(KIND_IDS.data), marks };
  const shown = { offset, length: bytes.length };
  let at = 0;
  for (const range of file ? physicalRanges(fragmentsOf(file), shown) : [shown]) {
    const end = at + range.length;
    if (range.offset !== HOLE) {
      annotate(disk, image, range, kinds.subarray(at, end), marks.subarray(at, end));
      markLayers(layers, range, marks.subarray(at, end));
    }
    at = end;
  }
  return { offset, bytes, kinds, marks };
}
