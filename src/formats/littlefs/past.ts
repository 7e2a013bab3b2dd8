import { prefetched } from '../../core/bytes/chunks.ts';
import { addTo } from '../../core/collections.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { contentKey, historyOf, type History, type Version } from './history.ts';
import { FAMILY, LABEL, TYPE, WORD } from './layout.ts';
import { firstType, isNewer, readLog } from './log.ts';
import { entryOf, type Live } from './read.ts';
import { blocksOf, nameOf } from './state.ts';

// Works out which folder each old log belongs to.

export interface FolderLog extends History {
  /** Logs of one pair share this, and only they are known to be in order. */
  readonly pair: number;
  readonly role: 'active' | 'older' | 'stale';
}

const BATCH = 4096;

const couldStartLog = (type: number): boolean =>
  type >> 8 === FAMILY.attribute || type >> 7 === 0xa || Object.values<number>(TYPE).includes(type);

/** The blocks that no live pair or file uses, and that start with a sound commit. */
export function* findStaleLogs({ flash, pairBlocks, dataBlocks }: Live): Work<number[]> {
  const { source, blockSize } = flash;
  const count = Math.min(flash.blockCount, Math.ceil(source.size / blockSize));
  const found: number[] = [];
  const start = new Uint8Array(2 * WORD);
  for (let first = 0; first < count; first += BATCH) {
    const starts = Array.from({ length: Math.min(BATCH, count - first) }, (_, i) => first + i)
      .filter((block) => !dataBlocks.has(block) && (pairBlocks.get(block)?.role ?? 'spare') === 'spare')
      .map((block) => ({ block, offset: block * blockSize, length: start.length }));
    for (const { block, offset } of prefetched(source, starts)) {
      source.readInto(offset, start);
      if (couldStartLog(firstType(start)) && readLog(flash, block).commits.length > 0) found.push(block);
      if (block % 256 === 0) yield block / count;
    }
  }
  return found;
}

export class Past {
  /** By folder, the newest first. */
  readonly logs = new Map<number, FolderLog[]>();
  /** The entries of struct tags that are not live. */
  readonly records = new Map<number, number>();
  private readonly unplaced = new Map<number, History>();
  private readonly queue: [folder: number, log: FolderLog][] = [];
  private done = 0;
  /** By parent and name. */
  private readonly folders = new Map<string, number>();
  /** By a folder's struct, to know it again under another name. */
  private readonly byStruct = new Map<string, number>();
  /** The folder that has had a name, or `NONE` if several have. */
  private readonly homes = new Map<string, number>();

  constructor(
    private readonly live: Live,
    private readonly index: VolumeIndex,
  ) {}

  *gather(stale: readonly number[]): Work {
    const { flash, pairBlocks } = this.live;
    const read = (block: number): History => historyOf(readLog(flash, block));
    for (const block of stale) {
      this.unplaced.set(block, read(block));
      yield;
    }
    for (const wanted of ['active', 'older'] as const) {
      for (const [block, { role, partner, folder }] of pairBlocks) {
        if (role !== wanted) continue;
        if (folder === NONE) this.unplaced.set(block, read(block));
        else this.place(folder, { ...read(block), role, pair: Math.min(block, partner) });
        yield;
      }
    }
    yield* this.followAll();
    const rest = [...this.unplaced.values()].sort(
      (a, b) => Number(isNewer(b.log, a.log)) - Number(isNewer(a.log, b.log)),
    );
    // Those that can be placed by their names go first, as they may lead to the others.
    for (const mustPlace of [false, true]) {
      for (const history of rest) {
        if (!this.unplaced.has(history.log.block)) continue;
        const folder = this.homeOf(history) ?? (mustPlace ? this.orphanFolder(history) : undefined);
        if (folder !== undefined) this.adopt(folder, [history.log.block]);
        yield* this.followAll();
      }
    }
  }

  private place(folder: number, log: FolderLog): void {
    addTo(this.logs, folder, log);
    this.queue.push([folder, log]);
    for (const version of log.versions) {
      const name = nameOf(version);
      this.homes.set(name, (this.homes.get(name) ?? folder) === folder ? folder : NONE);
      const entry = this.live.records.get(version.struct.offset);
      if (entry === undefined || version.name.type !== TYPE.folder) continue;
      this.folders.set(`${folder}/${name}`, entry);
      this.byStruct.set(contentKey(version.struct), entry);
    }
  }

  private adopt(folder: number, blocks: readonly number[]): void {
    const found = blocks.flatMap((block) => this.unplaced.get(block) ?? []);
    if (found.length === 2 && isNewer(found[1].log, found[0].log)) found.reverse();
    for (const history of found) {
      const { block, offset, end } = history.log;
      // A block that a folder once had may since have been another's.
      const home = this.homeOf(history) ?? folder;
      if (!this.unplaced.delete(block)) continue;
      this.index.claim(offset, end - offset, 'deleted', LABEL.staleLog, home);
      if (home !== NONE) this.place(home, { ...history, role: 'stale', pair: Math.min(...blocks) });
    }
  }

  private *followAll(): Work {
    for (; this.done < this.queue.length; this.done++) {
      const [folder, { versions, continuations }] = this.queue[this.done];
      for (const blocks of continuations.toReversed()) this.adopt(folder, blocks);
      for (const version of versions.toReversed()) {
        const blocks = version.name.type === TYPE.folder ? blocksOf(version.struct) : undefined;
        const child = blocks ? this.folderOf(version, folder) : NONE;
        if (blocks && child !== NONE) this.adopt(child, blocks);
      }
      yield;
    }
  }

  private folderOf(version: Version, parent: number): number {
    const [path, key] = [`${parent}/${nameOf(version)}`, contentKey(version.struct)];
    const why = 'An old commit lists this folder, and no live one does.';
    const entry =
      this.folders.get(path) ??
      (version.fate === 'deleted' ? undefined : this.byStruct.get(key)) ??
      this.index.add({ ...entryOf(version, parent), state: 'intact', notes: { why } });
    this.folders.set(path, entry);
    if (!this.byStruct.has(key)) this.byStruct.set(key, entry);
    if (entry !== NONE) this.records.set(version.struct.offset, entry);
    return entry;
  }

  /** The folder that has had most of a log's names. */
  private homeOf({ versions, hasSuperblock }: History): number | undefined {
    if (hasSuperblock) return ROOT;
    const names = new Set(versions.map(nameOf));
    const votes = new Map<number, number>();
    for (const name of names) {
      const home = this.homes.get(name) ?? NONE;
      if (home !== NONE) votes.set(home, (votes.get(home) ?? 0) + 1);
    }
    return [...votes].find(([, count]) => count > names.size / 2)?.[0];
  }

  private orphanFolder({ log, versions }: History): number {
    if (versions.length === 0) return NONE;
    const why = `Block ${log.block} holds a folder’s log that no commit leads to any more, so its name and place are unknown.`;
    const name = `orphan-${log.block}`;
    return this.index.add({
      parent: ROOT,
      name,
      directory: true,
      state: 'inferred',
      record: log.offset,
      notes: { why },
    });
  }
}
