import { EMPTY, type Range } from '../../core/bytes/source.ts';
import { extentSource, type JoinedSource } from '../../core/bytes/views.ts';
import { nameKey } from '../../core/dos/names.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { readInfo, type Info } from './info.ts';
import { CLASS, CLASS_NAMES, FOLDER_NAME, HEADER_SIZE, INDEX_HEADER, INFO_NAME } from './layout.ts';
import { isMachinery, MAX_RECORDS, parseName, RECORD_SIZE, recordPosition, STORAGE_LAYER, TAG } from './layout.ts';
import { NO_END, readPlace, type ObjectName, type Place } from './layout.ts';

export interface StoredObject extends ObjectName {
  readonly id: number;
}

/** A header with the array that follows it, as far as the file has it. */
export interface Table {
  readonly id: number;
  readonly bytes: Uint8Array;
  /** The records that can be read, and how many the header states. */
  readonly count: number;
  readonly stated: number;
}

export const isNamed = (name: string, wanted: string): boolean => nameKey(name) === nameKey(wanted);

/** The storage layer as an index of the FAT volume shows it. It is void once the volume is edited. */
export class Layer {
  /** The entries of `slvol` and `@slinfo.txt`, or `NONE`. */
  readonly folder: number;
  readonly infoFile: number;
  readonly info: Info;
  /** By the slot in their names. Of several with one slot, the first. */
  readonly objects = new Map<number, StoredObject>();
  /** The other live entries of `slvol`. */
  readonly others: number[] = [];
  /** Absent unless there is an end index with its tag. */
  readonly ends?: Table;
  readonly bitmapSlot: number = 0;
  readonly spansSlot: number = 0;
  /** The objects in those two slots, if they have the right class. Nothing else may be written over as a table. */
  readonly bitmapFile?: StoredObject;
  readonly spansFile?: StoredObject;
  private readonly contents = new Map<number, JoinedSource>();

  constructor(
    readonly index: VolumeIndex,
    codePage?: string,
  ) {
    const { entries } = index;
    const top = entries.liveChildren(ROOT);
    const find = (name: string, directory: boolean): number =>
      top.find((id) => entries.isDirectory(id) === directory && isNamed(entries.name(id), name)) ?? NONE;
    this.folder = find(FOLDER_NAME, true);
    this.infoFile = find(INFO_NAME, false);
    this.info = readInfo(this.infoFile === NONE ? EMPTY : index.content(this.infoFile), codePage);
    for (const id of this.folder === NONE ? [] : entries.liveChildren(this.folder)) {
      const name = entries.isDirectory(id) ? undefined : parseName(entries.name(id));
      if (!name || this.objects.has(name.slot)) this.others.push(id);
      else this.objects.set(name.slot, { id, slot: name.slot, objectClass: name.objectClass, layer: name.layer });
    }
    this.ends = this.readTable(this.info.indexSlot, TAG.index);
    if (this.ends && this.ends.stated > 0) {
      ({ bitmapSlot: this.bitmapSlot, spansSlot: this.spansSlot } = INDEX_HEADER.decode(this.ends.bytes));
      const [bitmap, spans] = [this.objects.get(this.bitmapSlot), this.objects.get(this.spansSlot)];
      if (bitmap?.objectClass === CLASS.bitmap) this.bitmapFile = bitmap;
      if (spans?.objectClass === CLASS.spans) this.spansFile = spans;
    }
  }

  get packs(): boolean {
    return this.ends !== undefined && this.ends.stated > 0;
  }

  /** The live object that an entry is, if any. */
  objectOf(entry: number): StoredObject | undefined {
    const found = this.objects.get(parseName(this.index.entries.name(entry))?.slot ?? NONE);
    return found?.id === entry ? found : undefined;
  }

  /** The index and the span list both start with a tag and a count. */
  readTable(slot: number | undefined, tag: string): Table | undefined {
    const id = this.objects.get(slot ?? NONE)?.id;
    if (id === undefined) return undefined;
    const content = this.index.content(id);
    const header = INDEX_HEADER.read(content, 0);
    if (content.size < HEADER_SIZE || header.tag !== tag) return undefined;
    const count = Math.min(header.count, Math.floor((content.size - HEADER_SIZE) / RECORD_SIZE), MAX_RECORDS);
    return { id, bytes: content.read(0, recordPosition(count)), count, stated: header.count };
  }

  /** The bitmap with its end, so ask only once ends have been joined. */
  readBitmap(): { id: number; bits: Uint8Array } | undefined {
    const id = this.bitmapFile?.id;
    return id === undefined ? undefined : { id, bits: this.index.content(id).read(0, MAX_RECORDS / 8) };
  }

  /** The index entry of a slot. Its size is 0 if there is no end. */
  endOf(slot: number): Place {
    const { ends } = this;
    return ends && slot < ends.count ? readPlace(ends.bytes, recordPosition(slot)) : NO_END;
  }

  /** Whether end packing is made of an object. */
  isMachinery(object: ObjectName): boolean {
    return (
      isMachinery(object) || [this.info.indexSlot, this.bitmapFile?.slot, this.spansFile?.slot].includes(object.slot)
    );
  }

  dataFiles(): StoredObject[] {
    return [...this.objects.values()].filter((object) => this.isDataFile(object));
  }

  private isDataFile({ objectClass, layer }: ObjectName): boolean {
    return objectClass === CLASS.data && layer === STORAGE_LAYER;
  }

  canBePacked(object: ObjectName): boolean {
    return !this.isDataFile(object) && object.slot !== this.info.indexSlot;
  }

  /** Where part of an entry's content lies in the volume, as far as it is there. */
  rangesIn(id: number, position: number, length: number): Range[] {
    let content = this.contents.get(id);
    if (!content) this.contents.set(id, (content = extentSource(this.index.source, this.index.entries.extents(id))));
    return content.partsOf(position, length).map((part) => ({ offset: part.offset, length: part.length }));
  }

  /** Where an end or a span lies in the volume. Undefined unless it lies within the size of a data file. */
  locate({ file, offset, size }: Place): Range[] | undefined {
    const object = this.objects.get(file);
    const inside =
      object && this.isDataFile(object) && offset >= 0 && offset + size <= this.index.entries.size(object.id);
    return inside ? this.rangesIn(object.id, offset, size) : undefined;
  }

  /** Where a record of the index or the span list starts, for findings and links. */
  recordRange(id: number, position: number, length = RECORD_SIZE): Range {
    return this.rangesIn(id, position, length)[0] ?? { offset: this.index.entries.record(id), length: 1 };
  }

  className({ objectClass }: ObjectName): string {
    return CLASS_NAMES[objectClass] ?? `Class ${objectClass}`;
  }

  layerName({ layer }: ObjectName): string {
    return layer === STORAGE_LAYER ? 'Storage layer' : (this.info.layers.get(layer) ?? `Type ${layer}`);
  }
}
