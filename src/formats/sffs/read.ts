import { counted, grouped } from '../../core/bytes/display.ts';
import { appendRange, HOLE, type Range } from '../../core/bytes/source.ts';
import { utf8At } from '../../core/bytes/text.ts';
import type { RegionKind } from '../../core/model/claims.ts';
import { NONE, ROOT, type NewEntry } from '../../core/model/entries.ts';
import type { Repair } from '../../core/model/findings.ts';
import { NameView } from '../../core/model/name-column.ts';
import { hashed, Repeats } from '../../core/model/repeats.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { blockEnd, blockName, MAX_TABLE_BYTES, type Block, type BlockReader, type LoadedBlock } from './blocks.ts';
import {
  CHUNK,
  chunkBlockSize,
  DIRECTORY,
  directorySize,
  FILE,
  fileRoom,
  HEADER,
  LABELS,
  MOST_NAME_BYTES,
  nameProblem,
  REF_BYTES,
  SLOT,
  SUPERBLOCK,
  UNIT,
} from './layout.ts';
import { SweepingReader } from './sweep.ts';

/** So many entries are read where they lie before the sweep starts, to have something to show. */
const FIRST_ENTRIES = 48;

/** Walks the graph of blocks, adding entries and claims and reporting what is wrong on the way. */
export class TreeReader {
  /** Directories and large files whose tables are still to be read. */
  private readonly pending: { entry: number; block: LoadedBlock }[] = [];
  private readonly directories = new Map<number, number>();
  private readonly sweep?: SweepingReader;
  private readonly repeats = new Repeats((id) => this.index.entries.name(id));
  private readonly view = new NameView();
  private steps = 0;

  constructor(
    protected readonly index: VolumeIndex,
    private readonly reader: BlockReader,
  ) {
    if (reader instanceof SweepingReader) this.sweep = reader;
  }

  *readVolume(): Work {
    const { index, reader } = this;
    const superblock = reader.header(0);
    const rootOffset = reader.target(superblock.bytes, SUPERBLOCK.fields.root.offset);
    const at = { offset: 0, length: SUPERBLOCK.size };
    if (superblock.type !== 'superblock' || HEADER.size + superblock.size < SUPERBLOCK.size) {
      this.error('superblock', 'The volume does not start with a sound superblock.', at, ROOT);
    }
    this.claimBlock({ offset: 0, size: SUPERBLOCK.size - HEADER.size }, LABELS.superblock, NONE);
    const root = this.load(rootOffset);
    if (root.type !== 'directory')
      return this.badReference('The root directory', root, SUPERBLOCK.range('root', 0), ROOT);
    index.entries.update(ROOT, { record: rootOffset });
    this.openDirectory(ROOT, root, rootOffset);
    yield* this.drain();
    if (reader.exhausted) {
      this.error('overlap-limit', 'Blocks overlap or are shared so often that the rest were not read.', at, ROOT);
    }
  }

  /** Reads the entries at these slots of a directory, with all below them. */
  *readSlots(parent: number, slots: readonly number[]): Work {
    for (const slot of slots) this.readSlot(parent, slot, this.index.source.readPadded(slot, SLOT.size), 0);
    yield* this.drain();
  }

  claimBlock(block: Block, label: string, owner: number, length = HEADER.size + block.size): void {
    this.claim(block.offset, length, 'metadata', label, owner);
    this.claim(block.offset + length, blockEnd(block) - block.offset - length, 'slack', 'Block padding', owner);
  }

  protected load(offset: number): LoadedBlock {
    return this.reader.load(offset);
  }

  protected add(entry: NewEntry): number {
    return this.index.add(entry);
  }

  protected claim(offset: number, length: number, kind: RegionKind, label: string, owner: number): void {
    this.index.claim(offset, length, kind, label, owner);
  }

  protected error(code: string, message: string, at: Range, entry?: number, repair?: Repair): void {
    this.index.report('error', `sffs.${code}`, message, at, { entries: entry === undefined ? [] : [entry], repair });
  }

  protected *drain(): Work {
    for (let next; (next = this.pending.pop());) {
      const waiting = this.pending.length;
      yield* next.block.type === 'file'
        ? this.readChunks(next.entry, next.block)
        : this.readDirectory(next.entry, next.block);
      // What a directory queued is taken first to last, which is usually the order on disk.
      for (const task of this.pending.splice(waiting).reverse()) this.pending.push(task);
    }
  }

  private *readDirectory(entry: number, { offset, bytes }: LoadedBlock): Work {
    const { reader, sweep } = this;
    const { entries } = this.index;
    this.repeats.clear();
    if (sweep && entries.count < FIRST_ENTRIES) this.announceFirst(bytes);
    for (let at = DIRECTORY.size; at + SLOT.size <= bytes.length && !reader.exhausted; at += SLOT.size) {
      const furthest = Math.max(reader.target(bytes, at), reader.target(bytes, at + REF_BYTES));
      while (entries.count > FIRST_ENTRIES && sweep?.sweepTo(furthest)) yield sweep.progress;
      const child = furthest === 0 ? NONE : this.readSlot(entry, offset + at, bytes, at);
      if (child !== NONE && this.isRepeated(child)) {
        const message = `${entries.path(child)} is in its directory twice. A lookup by name finds only the first.`;
        this.error('duplicate-name', message, { offset: offset + at, length: SLOT.size });
      }
      if (++this.steps % (this.steps < FIRST_ENTRIES ? 16 : 1024) === 0) yield sweep?.progress;
    }
    if (entry === ROOT) yield sweep?.progress;
  }

  private announceFirst(table: Uint8Array): void {
    const targets = Array.from({ length: (FIRST_ENTRIES * SLOT.size) / REF_BYTES }, (_, i) =>
      this.reader.target(table, DIRECTORY.size + i * REF_BYTES),
    );
    this.index.source.prefetch(targets.map((offset) => ({ offset, length: UNIT })));
  }

  private isRepeated(entry: number): boolean {
    const name = this.index.entries.nameView(entry, this.view);
    let hash = 0;
    for (let i = 0; i < name.length; i++) hash = hashed(hash, name.charCodeAt(i));
    return this.repeats.add(hash, entry) !== undefined;
  }

  private readSlot(parent: number, slot: number, bytes: Uint8Array, at: number): number {
    const { entries, source } = this.index;
    const nameBlock = this.load(this.reader.target(bytes, at));
    const object = this.load(this.reader.target(bytes, at + REF_BYTES));
    const named = nameBlock.type === 'name' && nameBlock.offset + HEADER.size + nameBlock.size <= source.size;
    const usable = object.type === 'directory' || object.type === 'file';
    if (!named && !usable) {
      this.badReference(`An entry of ${entries.path(parent)}`, object, { offset: slot, length: SLOT.size }, parent);
      return NONE;
    }
    const name = named
      ? utf8At(nameBlock.bytes, HEADER.size, Math.min(nameBlock.bytes.length - HEADER.size, MOST_NAME_BYTES))
      : '';
    const entry = this.addObject(parent, name, object, slot);
    if (entry === NONE) return NONE;
    if (!usable) this.badReference(entries.path(entry), object, SLOT.range('object', slot), entry);
    if (!named) {
      this.badReference(`The name of ${entries.path(entry)}`, nameBlock, SLOT.range('name', slot), entry);
      return entry;
    }
    this.claimBlock(nameBlock, LABELS.name, entry);
    const problem =
      name === '' ? 'An sffs name cannot be empty.' : (nameProblem(name) ?? encodingProblem(name, nameBlock));
    if (problem) {
      const range = { offset: nameBlock.offset, length: HEADER.size + nameBlock.size };
      this.error(
        'illegal-name',
        `${entries.path(entry)} has a name that other programs cannot open. ${problem}`,
        range,
      );
    }
    return entry;
  }

  protected addObject(parent: number, given: string, block: LoadedBlock, slot: number): number {
    const name = given || `nameless-${block.offset / UNIT}`;
    if (block.type === 'file') return this.addFile(parent, name, block);
    if (block.type !== 'directory') return this.add({ parent, name, record: slot });
    const entry = this.add({ parent, name, directory: true, record: block.offset });
    if (entry === NONE) return NONE;
    const { entries } = this.index;
    const first = this.directories.get(block.offset);
    if (first === undefined) this.openDirectory(entry, block, entries.record(parent));
    else {
      const loops = entries.isWithin(parent, first);
      const message = `${entries.path(entry)} is the same directory as ${entries.path(first)}${loops ? ', which contains it' : ''}. Its entries are shown only there.`;
      const repair = {
        label: loops ? 'Cut the loop' : 'Remove the second entry',
        action: 'clear-slot',
        values: [slot],
      };
      this.error(
        loops ? 'directory-loop' : 'directory-shared',
        message,
        { offset: slot, length: SLOT.size },
        entry,
        repair,
      );
    }
    return entry;
  }

  private openDirectory(entry: number, block: LoadedBlock, parentOffset: number): void {
    const { entries } = this.index;
    this.directories.set(block.offset, entry);
    this.claimBlock(block, LABELS.directory, entry);
    this.pending.push({ entry, block });
    if (!this.isWhole(block, entry)) return;
    if ((block.size - directorySize(0)) % SLOT.size !== 0 || block.size > MAX_TABLE_BYTES) {
      const message = `The block of ${entries.path(entry)} has ${counted(block.size, 'byte')}, which is no possible size for a directory.`;
      this.error('block-size', message, HEADER.range('size', block.offset), entry);
    }
    const stated = this.reader.target(block.bytes, DIRECTORY.fields.parent.offset);
    if (stated === parentOffset) return;
    const message = `${entries.path(entry)} names ${blockName(stated)} as its parent instead of ${blockName(parentOffset)}. Growing or removing it would change the wrong block.`;
    const repair = { label: 'Correct the parent link', action: 'set-parent', values: [block.offset, parentOffset] };
    this.error('wrong-parent', message, DIRECTORY.range('parent', block.offset), entry, repair);
  }

  private addFile(parent: number, name: string, block: LoadedBlock): number {
    const { offset, bytes } = block;
    const size = this.reader.uint(bytes, FILE.fields.fileSize);
    const chunkSize = this.reader.uint(bytes, FILE.fields.chunkSize);
    const room = Math.max(0, fileRoom(block.size));
    const capacity = chunkSize === 0 ? room : Math.floor(Math.min(room, MAX_TABLE_BYTES) / REF_BYTES) * chunkSize;
    const content = { offset: offset + FILE.size, length: chunkSize === 0 ? Math.min(size, room) : 0 };
    const extents = content.length > 0 ? [content] : undefined;
    const entry = this.add({ parent, name, id: offset / UNIT, size, record: offset, extents });
    if (entry === NONE) return NONE;
    this.isWhole(block, entry);
    if (size > capacity || fileRoom(block.size) < 0) {
      const message = `${this.index.entries.path(entry)} has a size of ${counted(size, 'byte')}, but its block allows for only ${grouped(capacity)}.`;
      this.error('size-mismatch', message, FILE.range('fileSize', offset), entry);
    }
    if (chunkSize > 0) this.pending.push({ entry, block });
    else this.claimContent(block, FILE.size, content.length, LABELS.file, entry);
    return entry;
  }

  private claimContent(block: Block, headerLength: number, length: number, label: string, entry: number): void {
    const start = block.offset + headerLength;
    this.claim(block.offset, headerLength, 'metadata', label, entry);
    this.claim(start, length, 'data', 'File data', entry);
    this.claim(start + length, blockEnd(block) - start - length, 'slack', 'File slack', entry);
  }

  private *readChunks(entry: number, block: LoadedBlock): Work {
    const { reader, sweep } = this;
    const { entries } = this.index;
    const chunkSize = reader.uint(block.bytes, FILE.fields.chunkSize);
    const slots = Math.max(0, Math.floor(Math.min(fileRoom(block.size), MAX_TABLE_BYTES) / REF_BYTES));
    const present = Math.floor(
      (this.index.source.available(block.offset, FILE.size + slots * REF_BYTES) - FILE.size) / REF_BYTES,
    );
    const size = Math.min(entries.size(entry), Math.max(0, present) * chunkSize, Number.MAX_SAFE_INTEGER);
    const extents: Range[] = [];
    let done = 0;
    let listed = Math.ceil(size / chunkSize);
    for (let i = 0, at = FILE.size; at + REF_BYTES <= block.bytes.length; i++, at += REF_BYTES) {
      if (++this.steps % 1024 === 0) yield sweep?.progress;
      const offset = reader.target(block.bytes, at);
      if (offset === 0) continue;
      while (sweep?.sweepTo(offset)) yield sweep.progress;
      const chunk = this.load(offset);
      const length = Math.max(0, Math.min(chunkSize, size - i * chunkSize));
      listed = Math.max(listed, i + 1);
      if (chunk.type === 'chunk' && chunk.size === chunkBlockSize(chunkSize)) {
        this.isWhole(chunk, entry);
        this.claimContent(chunk, CHUNK.size, length, LABELS.chunk, entry);
        if (length === 0) continue;
        appendRange(extents, HOLE, i * chunkSize - done);
        extents.push({ offset: offset + CHUNK.size, length });
        done = i * chunkSize + length;
        continue;
      }
      this.badChunk(entry, i, chunk, chunkSize, { offset: block.offset + at, length: REF_BYTES });
      if (length > 0) this.missChunk(entry);
    }
    appendRange(extents, HOLE, size - done);
    entries.update(entry, { extents });
    this.claimContent(block, FILE.size + listed * REF_BYTES, 0, LABELS.file, entry);
  }

  private badChunk(entry: number, number: number, chunk: Block, chunkSize: number, at: Range): void {
    const what = `Chunk ${grouped(number)} of ${this.index.entries.path(entry)}`;
    if (chunk.type !== 'chunk') return this.badReference(what, chunk, at, entry);
    this.error('chunk-size', `${what} does not have the file's chunk size, ${counted(chunkSize, 'byte')}.`, at, entry);
  }

  protected missChunk(entry: number): void {
    this.index.entries.update(entry, { notes: { why: 'Some of its chunks cannot be found, and read as zeros.' } });
  }

  private isWhole(block: Block, entry: number): boolean {
    if (block.offset + HEADER.size + block.size <= this.index.source.size) return true;
    const message = `The image ends inside ${blockName(block.offset)}, which belongs to ${this.index.entries.path(entry)}.`;
    this.error('cut-short', message, HEADER.range('size', block.offset), entry);
    return false;
  }

  private badReference(what: string, { offset, type, size }: Block, at: Range, entry: number): void {
    const report = (code: string, where: string): void =>
      this.error(code, `${what} cannot be read: it should be at ${blockName(offset)}, ${where}.`, at, entry);
    if (offset === 0) this.error('bad-reference', `${what} cannot be read: its reference is empty.`, at, entry);
    else if (offset + HEADER.size > this.index.source.size) report('out-of-range', 'past the end of the image');
    else if (type === 'free') report('freed-in-use', 'which has been freed');
    else if (type && offset + HEADER.size + size > this.index.source.size)
      report('cut-short', 'inside which the image ends');
    else report('bad-reference', type ? `which is a ${type} block` : 'where no block starts');
  }
}

/** Bad UTF-8 decodes to U+FFFD, so a name is sound if it has as many of those as its bytes spell out. */
function encodingProblem(name: string, { bytes }: LoadedBlock): string | undefined {
  if (!name.includes('\ufffd')) return undefined;
  const spelled = bytes.filter((byte, i) => byte === 0xef && bytes[i + 1] === 0xbf && bytes[i + 2] === 0xbd).length;
  return name.split('\ufffd').length - 1 > spelled ? 'It is not valid UTF-8.' : undefined;
}
