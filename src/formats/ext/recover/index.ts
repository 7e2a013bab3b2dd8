import { prefetched } from '../../../core/bytes/chunks.ts';
import { grouped } from '../../../core/bytes/display.ts';
import { HOLE, type Range } from '../../../core/bytes/source.ts';
import { extentSource, snapshot } from '../../../core/bytes/views.ts';
import { NONE, ROOT, type Decoder } from '../../../core/model/entries.ts';
import type { LoggedEvent } from '../../../core/model/format.ts';
import { LIMITS } from '../../../core/model/limits.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import type { Strays } from '../check-inodes.ts';
import { entryOf, targetOf } from '../entry.ts';
import { inForce } from '../ext.ts';
import type { Log } from '../journal/log.ts';
import { TYPE } from '../layout.ts';
import { LABEL } from '../layout-volume.ts';
import type { Tree } from '../read.ts';
import { History, NOW, type Life, type Sighting } from './history.ts';
import { NameFinder, type Name, type Parent } from './names.ts';
import { fitsInTime, pair, type Pairing } from './pairing.ts';
import { readRemains, type Evidence, type Remains } from './remains.ts';
import { Reuse } from './reuse.ts';
import { Judge, type Verdict } from './verdict.ts';

function nameNote(name: Name | undefined, life: Life): string {
  if (!name) return 'No folder still has its name.';
  const { exact, moment } = name;
  if (exact) return moment === NOW ? '' : `Its name is in transaction ${grouped(moment.sequence ?? 0)}.`;
  const doubt = fitsInTime(name, life) ? '' : ', and may be that of an earlier file with the same inode';
  return `Its name is left over in its folder${doubt}.`;
}

/** Content is read from the replayed volume, where the inode that held it on the disk has been cleared. */
function beforeReplay({ ext, disk }: Evidence, { offset }: Sighting, extents: readonly Range[]): Decoder | undefined {
  if (inForce(ext, offset) === offset) return undefined;
  return { title: 'read as the disk has it before the replay', open: () => snapshot(extentSource(disk, extents)) };
}

/** Adds what was found to the index, each folder before what is in it. */
class Publisher {
  readonly events: LoggedEvent[] = [];
  private readonly ids = new Map<Life, number>();
  private readonly byLife: Map<Life, Remains>;
  private nameless?: number;

  constructor(
    private readonly evidence: Evidence,
    private readonly index: VolumeIndex,
    private readonly judge: Judge,
    private readonly pairing: Pairing,
    remains: readonly Remains[],
  ) {
    this.byLife = new Map(remains.map((file) => [file.life, file]));
  }

  *publish(tree: Tree): Work {
    const { index, pairing } = this;
    const { entries } = index;
    // Judging a file looks at its first block.
    const { blockSize } = tree.ext.geometry;
    const starts = Array.from(this.byLife.values(), (file) => {
      return { file, offset: (file.map.runs[0]?.block ?? 0) * blockSize, length: blockSize };
    });
    for (const { file } of prefetched(index.source, starts)) {
      this.place(file, false);
      yield;
    }
    for (const [i, { parent, text, number, type, offset }] of pairing.bare.entries()) {
      const owner = tree.files.entries.get(number);
      const fate =
        number === 0
          ? 'Its inode number was cleared.'
          : owner === NONE
            ? `Inode ${grouped(number)} no longer tells of it.`
            : `Inode ${grouped(number)} now belongs to ${entries.path(owner)}: the file was renamed, or its inode reused.`;
      const notes = { why: `Only its name is left. ${fate}` };
      index.add({
        parent: this.folderOf(parent),
        name: text,
        directory: type === TYPE.folder,
        state: 'lost',
        record: offset,
        notes,
      });
      if (i % 1024 === 0) yield;
    }
    for (const { name, life } of pairing.former) this.noteFormer(name, tree.files.entries.get(life.number));
  }

  private noteFormer({ parent, text, moment, offset }: Name, entry: number): void {
    const { entries } = this.index;
    const folder = parent.entry ?? this.ids.get(parent.life as Life) ?? NONE;
    if (moment.time === undefined || entry === NONE) return;
    const old = folder === NONE ? text : `${entries.path(folder).replace(/\/$/, '')}/${text}`;
    this.events.push({
      time: moment.time,
      what: 'earlier name',
      path: `${old} → ${entries.path(entry)}`,
      record: offset,
    });
  }

  private folderOf(parent: Parent | undefined, depth = 0): number {
    const gone = parent?.life && depth < LIMITS.depth ? this.byLife.get(parent.life) : undefined;
    const id = parent?.entry ?? (gone ? this.place(gone, true, depth + 1) : NONE);
    if (id !== NONE) return id;
    const why = 'This folder is not on the volume. It gathers the inodes whose names are gone.';
    this.nameless ??= this.index.addMadeUp(ROOT, '$Orphans', why);
    return Math.max(ROOT, this.nameless);
  }

  /** A file with neither name nor content is left out, and so is such a folder unless it is `needed` as a parent. */
  private place(file: Remains, needed: boolean, depth = 0): number {
    const { index } = this;
    const { life, inode, sighting } = file;
    const known = this.ids.get(life);
    if (known !== undefined) return known;
    const names = this.pairing.named.get(life) ?? [];
    const verdict = this.judge.judge(file);
    const { state, extents, certainty, overwrittenBy } = verdict;
    if (names.length === 0 && !needed && !life.fate && !extents) return NONE;
    // Folders that are each other's parents end up among the nameless.
    this.ids.set(life, NONE);
    const links = names.slice(0, life.type === TYPE.folder ? 1 : Math.max(1, inode.links));
    const target =
      extents && life.type === TYPE.link
        ? targetOf(this.evidence.disk, extents, this.evidence.ext.codePage)
        : undefined;
    const decoder = inode.storage === 'inline' && extents ? beforeReplay(this.evidence, sighting, extents) : undefined;
    const [id] = (links.length > 0 ? links : [undefined]).map((name) => {
      const notes = { why: `${verdict.why} ${nameNote(name, life)}`.trim(), certainty, overwrittenBy, target, decoder };
      const text = name?.text ?? `inode ${life.number}`;
      return index.add({
        ...entryOf(inode, this.folderOf(name?.parent, depth), text, sighting.offset, extents, notes),
        state,
      });
    });
    this.ids.set(life, id);
    if (id === NONE) return id;
    this.claim(file, verdict, id);
    for (const name of names.slice(links.length)) this.noteFormer(name, id);
    if (life.deleted)
      this.events.push({ time: life.deleted, what: 'deleted', path: index.entries.path(id), record: sighting.offset });
    return id;
  }

  private claim({ life, inode, map }: Remains, { extents = [] }: Verdict, id: number): void {
    const { index } = this;
    const { blockSize } = inode.geometry;
    if (life.type === TYPE.folder) {
      for (const { block, count } of map.runs)
        index.claim(block * blockSize, count * blockSize, 'deleted', LABEL.deletedFolder, id);
    }
    for (const { offset, length } of extents)
      if (offset !== HOLE) index.claim(offset, length, 'deleted', 'Deleted file data', id);
  }
}

function lastWriteIn({ entries }: VolumeIndex): number {
  let last = 0;
  for (let id = ROOT; id < entries.count; id++)
    if (entries.size(id) > 0) last = Math.max(last, entries.time(id, 'changed'));
  return last;
}

/** Lists the files that are in no folder, and returns what the timeline should know of them. */
export function* recover(tree: Tree, index: VolumeIndex, strays: Strays, log?: Log): Work<LoggedEvent[]> {
  const evidence: Evidence = { ext: tree.ext, disk: index.source, log, live: index.regions() };
  const history = yield* new History(tree, index.source).read(log, strays);
  const gone = [...history.lives.values()].flat().filter(({ fate }) => fate !== 'live');
  const remains = yield* readRemains(evidence, gone);
  const names = yield* new NameFinder(evidence, tree, history, index).find(remains);
  const judge = new Judge(evidence, yield* new Reuse(evidence).read(), remains, lastWriteIn(index));
  const publisher = new Publisher(evidence, index, judge, pair(names, history), remains);
  yield* publisher.publish(tree);
  return publisher.events;
}
