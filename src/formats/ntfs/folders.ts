import { prefetched } from '../../core/bytes/chunks.ts';
import { grouped } from '../../core/bytes/display.ts';
import { u64 } from '../../core/bytes/integers.ts';
import { isZero } from '../../core/bytes/search.ts';
import type { Range } from '../../core/bytes/source.ts';
import { utf16At } from '../../core/bytes/text.ts';
import type { JoinedSource } from '../../core/bytes/views.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Blank } from '../../core/model/format.ts';
import type { Work } from '../../core/work.ts';
import type { Catalogue } from './catalogue.ts';
import { recordOf, referenceAt, type Reference } from './fields.ts';
import type { NtfsFile } from './file.ts';
import { entryEnd, entryFlags, Index, offsetIn, readNode } from './indexes.ts';
import { ENTRY_FLAG, FILE_NAME, INDEX_BLOCK, INDEX_ENTRY, INDEX_ROOT } from './layout.ts';
import { DOS_ONLY, RECORD } from './names.ts';
import { staleNames, type StaleName } from './stale.ts';

export interface Leftover extends StaleName {
  /** Of its key, in the volume. */
  readonly offset: number;
}

/** A node's bytes, and where they come from. */
interface Page {
  readonly bytes: Uint8Array;
  readonly value: JoinedSource;
  readonly position: number;
}

const rangeIn = ({ value, position }: Page, at: number, length: number): Range => ({
  offset: offsetIn(value, position + at) ?? 0,
  length,
});

/** Reads the indexes of folders: to compare the live ones with the records, and for the names left in all of them. */
export class FolderSurvey {
  readonly leftovers: Leftover[] = [];
  /** The unused parts of live index blocks that hold anything. */
  readonly slack: Blank[] = [];
  /** By live entry, whether its folder's index has it. */
  private readonly listed: Uint8Array;
  /** Folders whose index is broken, so that missing names are no news. */
  private readonly broken = new Set<number>();
  /** Sound indexes share no blocks, so together they are smaller than the volume. */
  private budget: number;

  constructor(private readonly catalogue: Catalogue) {
    this.listed = new Uint8Array(catalogue.index.entries.count);
    this.budget = 2 * catalogue.mft.source.size;
  }

  *checkLive(): Work {
    const { mft, liveFolders } = this.catalogue;
    for (const files of mft.files(liveFolders.toSorted((a, b) => a - b))) {
      for (const file of files) this.checkList(file);
      yield* this.read(files);
    }
    yield* this.reportUnlisted();
  }

  private checkList(file: NtfsFile): void {
    const { catalogue } = this;
    const { mft, index, presumed, entries } = catalogue;
    const taken = presumed.get(file.number);
    if (!taken) return;
    const listed = mft.listedRecords(file).add(file.number);
    if (listed.size === taken.length + 1 && taken.every((number) => listed.has(number))) return;
    const message = `${index.entries.path(entries[file.number])} is damaged: its attribute list does not name just the records that say they are its own. It is read from those.`;
    index.report('error', 'ntfs.record', message, catalogue.rangeOf(file.number), { entries: [entries[file.number]] });
  }

  *read(folders: readonly NtfsFile[]): Work {
    const { mft } = this.catalogue;
    const parts = folders.map((file) => {
      const index = new Index(mft, file);
      return { offset: offsetIn(index.blocks, 0) ?? 0, length: index.blocks.size, file, index };
    });
    for (const { file, index } of prefetched(mft.source, parts)) yield* this.readFolder(file, index);
    yield;
  }

  private *readFolder(file: NtfsFile, index: Index): Work {
    const { mft, entries, slackStarts } = this.catalogue;
    const { number } = file;
    const folder = file.inUse ? entries[number] : NONE;
    const root = {
      bytes: index.root.read(0, index.blockSize + mft.geometry.recordSize),
      value: index.root,
      position: 0,
    };
    if (file.inUse) this.checkNode(folder, index, root, INDEX_ROOT.size);
    else this.collect(number, root, INDEX_ROOT.size);
    const bytes = slackStarts[number] > 0 && mft.record(number)?.bytes;
    if (bytes) this.collect(number, { bytes, value: mft.table, position: number * bytes.length }, slackStarts[number]);

    for (let block = 0; block < index.blockCount && (this.budget -= index.blockSize) > 0; block++) {
      if (block % 64 === 63) yield;
      const { bytes, soundness } = index.block(block);
      const page = { bytes, value: index.blocks, position: block * index.blockSize };
      let unused = INDEX_BLOCK.size;
      if (file.inUse && index.uses(block)) {
        const fault = soundness === 'torn' ? 'was written only in part' : 'is no index block';
        const code = soundness === 'torn' ? 'torn-index' : 'index';
        if (soundness !== 'sound')
          this.reportBroken(folder, code, `block ${grouped(block)} ${fault}`, rangeIn(page, 0, 4));
        if (soundness !== 'invalid') unused = this.checkNode(folder, index, page, INDEX_BLOCK.size);
      }
      if (isZero(bytes.subarray(unused))) continue;
      if (soundness !== 'invalid') this.collect(number, page, unused);
      for (const { offset, length } of file.inUse
        ? index.blocks.partsOf(page.position + unused, bytes.length - unused)
        : []) {
        this.slack.push({ offset, length, label: 'Index slack', owner: folder });
      }
    }
  }

  /** Most are copies that a split left of names that still stand, and those are dropped at once. */
  private collect(number: number, page: Page, from: number): void {
    const { catalogue } = this;
    for (const name of staleNames(page.bytes, from, number)) {
      const { file, parent, text, isAlias } = name;
      if (file === undefined ? isAlias : this.stands(file, catalogue.tree.folder(parent) ?? NONE, text, isAlias))
        continue;
      this.leftovers.push({ ...name, offset: rangeIn(page, name.at, 1).offset });
    }
  }

  private stands(file: Reference, folder: number, name: string, isAlias: boolean): boolean {
    const { catalogue } = this;
    const isUnnamed = isAlias || recordOf(file) === RECORD.root;
    return (isUnnamed ? catalogue.liveEntry(file) : catalogue.namedEntry(file, folder, name)) !== NONE;
  }

  /** Returns where the node's entries end. */
  private checkNode(folder: number, index: Index, page: Page, node: number): number {
    const { bytes } = page;
    const { starts, end, whole } = readNode(bytes, node);
    if (!whole) this.reportBroken(folder, 'index', 'a list of entries breaks off', rangeIn(page, end, 1));
    for (const at of starts) {
      if (!(entryFlags(bytes, at) & ENTRY_FLAG.last)) this.checkEntry(folder, page, at);
      if (!(entryFlags(bytes, at) & ENTRY_FLAG.hasChild)) continue;
      const pointer = entryEnd(bytes, at) - 8;
      if (!index.uses((u64(bytes, pointer) * index.pointerUnit) / index.blockSize)) {
        this.reportBroken(folder, 'index', 'an entry points to a block that is not in use', rangeIn(page, pointer, 8));
      }
    }
    return end;
  }

  private checkEntry(folder: number, page: Page, at: number): void {
    const { catalogue } = this;
    const { bytes } = page;
    const [file, key] = [referenceAt(bytes, at), at + INDEX_ENTRY.size];
    const name = utf16At(bytes, key + FILE_NAME.size, bytes[key + FILE_NAME.fields.nameLength.offset]);
    const entry = catalogue.namedEntry(file, folder, name);
    if (entry !== NONE) this.listed[entry] = 1;
    else if (!this.stands(file, folder, name, bytes[key + FILE_NAME.fields.space.offset] === DOS_ONLY)) {
      const { index } = catalogue;
      const cause = catalogue.liveEntry(file) === NONE ? 'is free, reused or destroyed' : 'has no such name';
      const message = `The index of ${index.entries.path(folder)} lists “${name}” in record ${grouped(recordOf(file))}, which ${cause}.`;
      index.report('error', 'ntfs.index-entry', message, rangeIn(page, at, INDEX_ENTRY.size), { entries: [folder] });
      this.collect(
        index.entries.formatId(folder) ?? NONE,
        { ...page, bytes: bytes.subarray(0, entryEnd(bytes, at)) },
        at,
      );
    }
  }

  private reportBroken(folder: number, code: string, clause: string, at: Range): void {
    const { index } = this.catalogue;
    this.broken.add(folder);
    const message = `In the index of ${index.entries.path(folder)}, ${clause}. Its files are listed from their own records.`;
    index.report('error', `ntfs.${code}`, message, at, { entries: [folder] });
  }

  private *reportUnlisted(): Work {
    const { catalogue, listed, broken } = this;
    const { index, entries: firstEntries, nameCounts } = catalogue;
    const { entries } = index;
    for (let number = 0; number < nameCounts.length; number++) {
      if (number % 16_384 === 0) yield;
      for (let id = firstEntries[number]; id < firstEntries[number] + nameCounts[number]; id++) {
        const folder = entries.parent(id);
        if (listed[id] || broken.has(folder) || entries.record(folder) === NONE) continue;
        const message = `${entries.path(id)} is missing from its folder’s index, so Windows does not show it.`;
        index.report('error', 'ntfs.not-in-index', message, catalogue.rangeOf(number), { entries: [id] });
      }
    }
  }
}
