import { chunksOf } from '../../core/bytes/chunks.ts';
import { counted, grouped } from '../../core/bytes/display.ts';
import { u16, u32 } from '../../core/bytes/integers.ts';
import { totalLength } from '../../core/bytes/source.ts';
import { addTo } from '../../core/collections.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import { SLOT, type Catalogue } from './catalogue.ts';
import { claimAttribute } from './claims.ts';
import { contentOf, type Content } from './content.ts';
import { addEntries, forgerySign, lettersOf, namesOf } from './entries.ts';
import { recordOf, type Reference } from './fields.ts';
import { NtfsFile, type FileRecord, type Name } from './file.ts';
import { FILE_RECORD } from './layout.ts';
import { baseOf } from './mft.ts';
import { RECORD, RECORD_FLAG, TYPE, typeName } from './names.ts';
import { attributeLength, firstAttribute } from './record.ts';
import { readOwners } from './security.ts';

/** So many files may wait in memory for a folder that comes later. Any more are read again at the end. */
const MOST_HELD = 30_000;

/** With so many files waiting, a folder whose records have not all passed is read out of turn. */
const PATIENCE = 4096;

/** Windows puts this after the end mark of a record's attributes. */
const AFTER_END = 0x1147_7982;

/** The first word from `start` on that holds anything, or `end`. A record that shrank leaves end marks, which say nothing. */
function firstFilled(words: Int32Array, start: number, end: number): number {
  while (start < end && (words[start] === 0 || words[start] === -1 || words[start] === AFTER_END)) start++;
  return start;
}

/** Finds the live files in one pass over the table. */
export class TableReader {
  /** The records of files that could not be added as they passed. */
  private readonly later: number[] = [];
  /**
   * Folders with an attribute list, whose extension records are taken as they pass. The list's size tells when all are
   * there, which spares a read far from the table for each. The survey holds the list itself against them.
   */
  private readonly aside = new Map<Reference, { readonly folder: NtfsFile; readonly taken: number[] }>();

  constructor(
    private readonly catalogue: Catalogue,
    private readonly mostHeld = MOST_HELD,
  ) {}

  *readAll(): Work {
    const { catalogue, later } = this;
    const { mft, tree, index } = catalogue;
    catalogue.owners = yield* readOwners(mft.stream(RECORD.secure, TYPE.data, '$SDS'));
    const { recordSize } = mft.geometry;
    for (const { offset, bytes } of chunksOf(mft.table, 0, mft.count * recordSize)) {
      this.readChunk(offset / recordSize, bytes);
      if (this.aside.size >= this.mostHeld) yield* this.readAside(() => true);
      else if (tree.held >= PATIENCE) yield* this.readAside((wanted) => tree.isAwaited(wanted));
      yield offset / mft.table.size;
    }
    yield* this.readAside(() => true);
    yield* this.readAgain(later);
    yield* tree.settle((entry, wanted) => {
      const children = index.entries.children(entry);
      const message = `Record ${grouped(recordOf(wanted))} should be the folder of ${counted(children.length, 'file')}, but is gone, reused or inside itself. Its files are listed in ${index.entries.path(entry)}.`;
      const at = catalogue.rangeOf(index.entries.formatId(children[0]) ?? 0);
      index.report('error', 'ntfs.orphan', message, at, { entries: [entry] });
    });
  }

  private readChunk(first: number, chunk: Uint8Array): void {
    const { mft, slots, slackStarts } = this.catalogue;
    const { recordSize } = mft.geometry;
    const words = new Int32Array(chunk.buffer, 0, chunk.length / 4);
    for (let at = 0, number = first; at < chunk.length; at += recordSize, number++) {
      const record = mft.recordFrom(number, chunk.subarray(at, at + recordSize));
      const used = record ? Math.min(recordSize, u32(record.bytes, FILE_RECORD.fields.used.offset)) : 0;
      const rest = firstFilled(words, (at + used + 3) >> 2, (at + recordSize) >> 2) * 4 - at;
      if (!record) slots[number] = rest < recordSize ? SLOT.garbage : SLOT.nothing;
      else {
        if (rest < recordSize) slackStarts[number] = rest;
        this.readRecord(record);
      }
    }
  }

  private readRecord(record: FileRecord): void {
    const { mft, slots, sequences, freed } = this.catalogue;
    const { number, bytes } = record;
    const inUse = u16(bytes, FILE_RECORD.fields.flags.offset) & RECORD_FLAG.inUse;
    slots[number] = inUse ? SLOT.inUse : SLOT.free;
    sequences[number] = u16(bytes, FILE_RECORD.fields.sequence.offset);
    if (baseOf(record) > 0) {
      const base = recordOf(baseOf(record));
      addTo(mft.extensions, base, number);
      if (inUse) this.extend(record);
    } else if (inUse) {
      const file = new NtfsFile(mft.geometry, record);
      if (!file.find(TYPE.list)) this.offer(file, this.mostHeld);
      // Extension records may lie anywhere. Only what others wait for is worth a read out of turn.
      else if (!file.directory && number !== RECORD.mft) this.later.push(number);
      else if (number > RECORD.extend && file.unlisted > 0 && !mft.extensions.has(number))
        this.aside.set(file.reference, { folder: file, taken: [] });
      else this.offer(mft.file(number) ?? file, Infinity);
    } else if (number > RECORD.extend && attributeLength(bytes, firstAttribute(bytes)) > 0) freed.push(number);
  }

  private extend(record: FileRecord): void {
    const found = this.aside.get(baseOf(record));
    if (!found) return;
    const { folder, taken } = found;
    folder.take(record);
    taken.push(record.number);
    if (folder.unlisted !== 0) return;
    this.aside.delete(folder.reference);
    this.catalogue.presumed.set(folder.number, taken);
    folder.join();
    this.offer(folder, Infinity);
  }

  /** Reads some of the folders that were put aside by their lists. */
  private readAside(test: (wanted: Reference) => boolean): Work {
    const due = [...this.aside.keys()].filter(test);
    for (const wanted of due) this.aside.delete(wanted);
    return this.readAgain(due.map(recordOf));
  }

  private *readAgain(numbers: readonly number[]): Work {
    for (const files of this.catalogue.mft.files(numbers)) {
      for (const file of files) this.offer(file, Infinity);
      yield;
    }
  }

  private offer(file: NtfsFile, mostHeld: number): void {
    const { mft, tree, index } = this.catalogue;
    if (file.number === RECORD.root) return this.addRoot(file);
    if (file.number > RECORD.extend && file.number < RECORD.firstFree && file.names.length === 0) {
      for (const attribute of file.attributes) claimAttribute(index, file, attribute, NONE);
      return;
    }
    const names = namesOf(file);
    const known = file.directory ? undefined : tree.foldersOf(names);
    if (known) return void this.add(file, contentOf(mft, file), names, known);
    if (tree.held >= mostHeld && !file.directory) return void this.later.push(file.number);
    this.hand(file, names);
  }

  private hand(file: NtfsFile, names: readonly Name[]): void {
    const { mft, tree } = this.catalogue;
    const content = contentOf(mft, file);
    const knownAs = file.directory && !content.kind ? [file.reference] : undefined;
    tree.offer({ names, knownAs, add: (parents) => this.add(file, content, names, parents) });
  }

  private addRoot(file: NtfsFile): void {
    const { catalogue } = this;
    const { index, mft } = catalogue;
    const { created, modified, accessed, changed, number: id, offset: record } = file;
    const [user, attributes] = [catalogue.userOf(file), lettersOf(file.flags)];
    index.entries.update(ROOT, { created, modified, accessed, changed, id, record, user, attributes, zone: 0 });
    const { streams } = contentOf(mft, file);
    const named = { streams: streams.slice(1) };
    const first = addEntries(index, file, named, { names: [{ parent: 0, text: '' }], parents: [ROOT], user });
    this.finish(file, ROOT, (stream) => (stream === 0 || first === NONE ? ROOT : first + stream - 1), { streams });
    catalogue.liveFolders.push(id);
  }

  private add(file: NtfsFile, content: Content, names: readonly Name[], parents: readonly number[]): number {
    const { catalogue } = this;
    const first = addEntries(catalogue.index, file, content, { names, parents, user: catalogue.userOf(file) });
    if (first === NONE) return NONE;
    catalogue.nameCounts[file.number] = file.names.length;
    if (file.directory && !content.kind) catalogue.liveFolders.push(file.number);
    this.finish(file, first, (stream) => first + stream * names.length, content);
    return first;
  }

  /** Claims a file's bytes and reports its faults. `entryOf` gives the entry of each of its streams. */
  private finish(file: NtfsFile, entry: number, entryOf: (stream: number) => number, { streams }: Content): void {
    const { index, entries, compressed } = this.catalogue;
    entries[file.number] = entry;
    for (let i = 0; i < streams.length; i++) if (streams[i].decoder) compressed.push(entryOf(i));
    let stream = 1;
    for (const attribute of file.attributes) {
      const isNamed = attribute.type === TYPE.data && attribute.name === streams[stream]?.name;
      const owner = isNamed ? entryOf(stream++) : entry;
      claimAttribute(index, file, attribute, owner);
      const mapped = totalLength(attribute.extents);
      if (mapped < attribute.size && file.number !== RECORD.badClusters) {
        const sizes = `${counted(attribute.size, 'byte')}, but its runs hold only ${grouped(mapped)}`;
        this.report(file, owner, 'size', `has a ${typeName(attribute.type)} of ${sizes}.`);
      }
    }
    if (file.torn) {
      this.report(file, entry, 'torn-record', 'has a record that was written only in part. It may mix two versions.');
    }
    if (file.problem) this.report(file, entry, 'record', `is damaged: ${file.problem}.`);
    else if (file.names.length === 0 && !file.alias) this.report(file, entry, 'no-name', 'is in use, but has no name.');
    const sign = forgerySign(file);
    if (sign) {
      const message = `${index.entries.path(entry)}: ${sign}`;
      index.report('note', 'ntfs.forged-time', message, this.catalogue.rangeOf(file.number), { entries: [entry] });
    }
  }

  private report(file: NtfsFile, entry: number, code: string, predicate: string): void {
    const { catalogue } = this;
    // Names and streams are lost with an attribute or an extension record.
    const hides = code === 'record' && file.lacksAttributes;
    const message = `${catalogue.index.entries.path(entry)} ${predicate}`;
    catalogue.index.report('error', `ntfs.${code}`, message, catalogue.rangeOf(file.number), {
      entries: [entry],
      hides,
    });
  }
}
