import { sliceExtents } from '../../core/bytes/extents.ts';
import { EMPTY, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { writeInto } from '../../core/model/rewrite.ts';
import type { CatchUp } from '../../core/model/writer.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Work } from '../../core/work.ts';
import type { Files } from '../fat/files.ts';
import { tooManySlots } from '../fat/folder.ts';
import { MAX_SLOTS } from '../fat/layout.ts';
import type { FatNode } from '../fat/tree.ts';
import { defaultLayer } from './info.ts';
import type { Layer } from './layer.ts';
import {
  CLASS,
  FIRST_SLOT,
  FOLDER_NAME,
  formatName,
  isMachinery,
  parseName,
  STORAGE_LAYER,
  type ObjectName,
  type Place,
} from './layout.ts';
import { Appendix, Packing } from './packing.ts';
import { catchUpObjects } from './read.ts';
import { SpanPool } from './span-pool.ts';
import { readSpans } from './spans.ts';

export const noFolders = (): Refusal => new Refusal(`/${FOLDER_NAME} holds only objects, and a folder cannot be one.`);

/** The name that a file asks for, if it is that of an ordinary object. */
export function wishedName(name: string): ObjectName | undefined {
  const wished = parseName(name);
  return wished && !isMachinery(wished) && wished.slot < MAX_SLOTS ? wished : undefined;
}

export const machineryName = (slot: number, objectClass: number): string =>
  formatName({ slot, objectClass, layer: STORAGE_LAYER });

/** Hands out the slots that are not taken, from the lowest. */
export function slotTaker(isTaken: (slot: number) => boolean): () => number {
  let slot = FIRST_SLOT - 1;
  return () => {
    do slot++;
    while (isTaken(slot));
    if (slot >= MAX_SLOTS) throw tooManySlots();
    return slot;
  };
}

/** Stores files in the free slots that they are keyed by, and returns those in order. */
export function* putObjects(files: Files, layer: Layer, nodes: ReadonlyMap<number, FatNode>): Work<number[]> {
  const slots = [...nodes.keys()].sort((a, b) => a - b);
  const entries = yield* files.store(
    layer.folder,
    slots.map((slot) => nodes.get(slot) as FatNode),
  );
  // From the last, so that the folder grows only once.
  for (let i = slots.length - 1; i >= 0; i--) files.folder(layer.folder).put(slots[i], entries[i]);
  return slots;
}

/** One operation's changes to the objects. `save` writes the new ones, the data files, the index, bitmap and spans. */
export class Objects {
  /** Absent if the volume does not pack ends. */
  readonly packing?: Packing;
  private readonly added = new Map<number, FatNode>();
  private readonly reserved = new Set<number>();
  private readonly resized = new Set<number>();
  private readonly takeSlot = slotTaker((slot) => !this.reserve(slot));

  constructor(
    private readonly files: Files,
    private readonly layer: Layer,
    pool = new SpanPool(readSpans(layer)),
  ) {
    const { ends, index } = layer;
    if (!ends || !layer.packs) return;
    if (ends.count < ends.stated) throw new Refusal('Damage is in the way: the end index is cut short.');
    const last = layer.dataFiles().at(-1);
    this.packing = new Packing({
      clusterSize: files.session.geometry.clusterSize,
      index: ends.bytes,
      bitmap: layer.readBitmap()?.bits ?? new Uint8Array(0),
      pool,
      lastDataFile: last && new Appendix(last.slot, index.entries.size(last.id)),
      holdsObject: (slot) => layer.objects.has(slot),
      takeSlot: this.takeSlot,
    });
  }

  /** Takes a slot for this operation, if it is free. */
  reserve(slot: number): boolean {
    if (this.reserved.has(slot) || !this.files.folder(this.layer.folder).isFree(slot)) return false;
    this.reserved.add(slot);
    return true;
  }

  /** Packs the end of some content, and returns what is left for the FAT file. */
  pack(slot: number, content: ByteSource, preferred?: Place): ByteSource {
    return this.packing?.pack(slot, content, preferred) ?? content;
  }

  /**
   * A node that is named like an object keeps its class and layer type, and its slot if that is free. `was` is for one
   * that already has bytes on the volume: they stay in place where they can.
   */
  add(nodes: readonly FatNode[], was?: { extents: readonly Range[]; end?: Place }): void {
    if (nodes.some(({ children }) => children)) throw noFolders();
    const wishes = nodes.map(({ name }) => wishedName(name));
    const granted = wishes.map((wish) => wish !== undefined && this.reserve(wish.slot));
    const usual = { objectClass: CLASS.raw, layer: defaultLayer(this.layer.info) };
    nodes.forEach((node, i) => {
      const slot = granted[i] ? (wishes[i] as ObjectName).slot : this.takeSlot();
      const content = this.pack(slot, node.content ?? EMPTY, was?.end);
      const home = was && this.files.session.space.takeExactly(sliceExtents(was.extents, 0, content.size));
      this.added.set(slot, { ...node, name: formatName({ ...(wishes[i] ?? usual), slot }), content, home });
    });
  }

  /** Frees the slot of an object that is gone. */
  drop(slot: number, trace = false): void {
    this.packing?.release(slot, trace);
    this.packing?.setUsed(slot, false);
  }

  private resize(id: number, size: number): Range[] {
    this.resized.add(id);
    return this.files.session.resizeFile(this.layer.index.entries.record(id), size);
  }

  /** A packed bitmap or span list stays so until it has to grow. Then it becomes a plain file, and its end a span. */
  private saveTable(packing: Packing, slot: number | undefined, encode: () => Uint8Array): void {
    const { entries } = this.layer.index;
    const { draft } = this.files.session;
    const object = this.layer.objects.get(slot ?? 0);
    if (!object) return;
    const bytes = encode();
    if (bytes.length <= this.layer.index.content(object.id).size)
      return writeInto(draft, entries.extents(object.id), 0, bytes);
    packing.release(object.slot);
    const whole = encode();
    writeInto(draft, this.resize(object.id, whole.length), 0, whole);
  }

  private savePacking(packing: Packing): void {
    const { layer } = this;
    const { session } = this.files;
    for (const { place, content } of packing.inserts) {
      let done = 0;
      for (const { offset, length } of layer.locate(place) ?? []) {
        session.draft.copy(offset, content, done, length);
        done += length;
      }
    }
    for (const appendix of packing.appendices) {
      const { slot, start, size } = appendix;
      const id = this.reserved.has(slot) ? undefined : layer.objects.get(slot)?.id;
      if (id === undefined)
        this.added.set(slot, { name: machineryName(slot, CLASS.data), content: appendix.content() });
      else if (size > start) session.space.fill(this.resize(id, size), appendix.content(), start);
    }
    this.saveTable(packing, layer.bitmapFile?.slot, () => packing.bitmapBytes());
    if (packing.pool.changed) this.saveTable(packing, layer.spansFile?.slot, () => packing.pool.encode());
    this.saveTable(packing, layer.info.indexSlot, () => packing.indexBytes());
  }

  *save(): Work<CatchUp | undefined> {
    const { files, layer, packing } = this;
    if (packing) this.savePacking(packing);
    const slots = yield* putObjects(files, layer, this.added);
    const folder = files.folder(layer.folder);
    const newSlots = files.catchUp(
      layer.folder,
      slots.flatMap((slot) => folder.rangesOf(slot, 1)),
    );
    return newSlots && catchUpObjects(files.fat, newSlots, this.resized);
  }
}
