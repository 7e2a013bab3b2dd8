import { chunksOf } from '../../core/bytes/chunks.ts';
import { timeText } from '../../core/bytes/display.ts';
import { appendRange, endOf, HOLE, roundUp, totalLength, type Range } from '../../core/bytes/source.ts';
import { addTo } from '../../core/collections.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { RegionMap } from '../../core/model/regions.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { Claimer, covers } from './claims.ts';
import { offsetOf, rootBlockIn } from './disc.ts';
import { RECORD, SECTOR } from './layout.ts';
import { claimPathTables } from './path-tables.ts';
import type { Reader } from './read.ts';
import { bestFirst, isDotRecord, isRecord, treesAt, treesOf, type Node, type Tree } from './records.ts';
import { writtenAt } from './sessions.ts';
import { TreeWalk } from './walk.ts';

/** Where a tree was found, and what that proves. */
interface Origin {
  readonly says: string;
  readonly certainty: 'verified' | 'likely';
  /** Its names can be compared with the live ones, so it also tells of renamed and empty files. */
  readonly sameNames: boolean;
}

/** Lists what only earlier sessions have. */
export class Recovery {
  readonly claimer: Claimer;
  private readonly live: RegionMap;
  private readonly names = new Map<number, Map<string, number[]>>();

  constructor(
    private readonly reader: Reader,
    private readonly index: VolumeIndex,
  ) {
    this.claimer = new Claimer(reader.disc, index, reader.claimer);
    this.live = index.regions();
  }

  /** `strays` are trees that no descriptor leads to. */
  *run(strays: readonly Tree[]): Work {
    const { disc, sessions, trees } = this.reader;
    for (let number = sessions.length - 1; number > 0; number--) {
      const session = sessions[number - 1];
      const date = timeText(writtenAt(session));
      const says = `Session ${number} of ${sessions.length}${date && `, written ${date},`} lists it`;
      for (const descriptor of session.descriptors) claimPathTables(disc, this.claimer, descriptor);
      for (const [i, tree] of treesOf(disc, session.descriptors).entries()) {
        yield* this.merge(tree, { says, certainty: 'verified', sameNames: i === 0 && tree.kind === trees[0].kind }, i);
      }
    }
    for (const tree of bestFirst(strays)) {
      const says = 'A tree that no descriptor leads to any more lists it';
      const sameNames = tree.kind === trees[0].kind;
      yield* this.merge(tree, { says, certainty: 'likely', sameNames }, Number(!sameNames));
    }
  }

  private namesIn(folder: number): Map<string, number[]> {
    const { entries } = this.index;
    let names = this.names.get(folder);
    if (!names) {
      this.names.set(folder, (names = new Map<string, number[]>()));
      for (const id of entries.children(folder)) addTo(names, entries.name(id), id);
    }
    return names;
  }

  /** A session's lesser trees, those with a `rank` above 0, repeat its files, so their folders are not listed. */
  private *merge(tree: Tree, origin: Origin, rank: number): Work {
    const { claimer } = this;
    const walk = new TreeWalk(this.reader.disc, tree, this.index, {
      add: (node) => (rank > 0 && node.entry.directory ? this.folderFor(node) : this.add(node, origin)),
      folder: claimer.folder.bind(claimer),
      continuation: claimer.continuation.bind(claimer),
    });
    yield* walk.run(ROOT);
  }

  private folderFor({ entry: { parent, name } }: Node): number {
    return (
      this.namesIn(parent)
        .get(name)
        ?.find((id) => this.index.entries.isDirectory(id)) ?? parent
    );
  }

  private add(node: Node, { says, certainty, sameNames }: Origin): number {
    const { entries } = this.index;
    const { entry } = node;
    const { parent, name, extents = [], directory } = entry;
    const names = this.namesIn(parent);
    const alike = names.get(name) ?? [];
    const isSame = (id: number): boolean =>
      entries.size(id) === entry.size &&
      covers(entries.extents(id), extents) &&
      entries.notes(id)?.target === entry.notes?.target;
    const known = alike.find((id) => entries.isDirectory(id) === directory && isSame(id));
    if (known !== undefined) return known;
    const owner = extents.length > 0 ? this.claimer.ownerAt(extents[0].offset) : undefined;
    const twin = owner !== undefined && covers(entries.extents(owner), extents) ? owner : undefined;
    if (!sameNames && !directory && (twin !== undefined || extents.length === 0)) return NONE;

    const kept = twin === undefined ? this.untouched(extents) : extents;
    const left = totalLength(kept.filter(({ offset }) => offset !== HOLE));
    const state = left === totalLength(node.stored) || directory ? 'intact' : left > 0 ? 'partial' : 'lost';
    const fate =
      state !== 'intact'
        ? `${left > 0 ? 'some of ' : ''}its data is now in other use, or not in the image`
        : twin !== undefined
          ? `${entries.path(twin)} has the same data`
          : alike.length > 0
            ? 'a later session replaced it'
            : 'the last session does not';
    const notes = {
      ...entry.notes,
      why: `${says}, and ${fate}.`,
      certainty: state === 'intact' ? certainty : undefined,
    };
    const id = this.index.add({ ...entry, state, extents: state === 'lost' ? [] : kept, notes });
    if (id === NONE) return id;
    names.set(name, [...alike, id]);
    this.claimer.file(node, id);
    return id;
  }

  /** The extents, with holes where the newest session has something else or the image has ended. */
  private untouched(extents: readonly Range[]): Range[] {
    const kept: Range[] = [];
    for (const extent of extents) {
      for (const region of this.live.within(extent.offset, extent.length)) {
        const offset = Math.max(extent.offset, region.offset);
        const isFree = region.kind === 'unparsed' || region.kind === 'free';
        appendRange(kept, isFree ? offset : HOLE, Math.min(endOf(extent), endOf(region)) - offset);
      }
      appendRange(kept, HOLE, Math.min(extent.length, endOf(extent) - this.live.size));
    }
    return kept;
  }
}

/** Joliet's names are in UTF-16, where nearly every folder has a name with a zero byte. */
function looksLikeJoliet(data: Uint8Array): boolean {
  for (let at = 0; isRecord(data, at); at += data[at]) {
    const name = data.subarray(at + RECORD.size, at + RECORD.size + data[at + RECORD.fields.nameLength.offset]);
    if (!isDotRecord(data, at) && name.includes(0)) return true;
  }
  return false;
}

/** Looks through unused sectors for root folders. growisofs writes each session's descriptors over the first's. */
export function* findStrayTrees({ disc }: Reader, index: VolumeIndex): Work<Tree[]> {
  const { source } = disc;
  const trees: Tree[] = [];
  for (const gap of [...index.regions().within(0, source.size, ['free', 'unparsed'])]) {
    const start = roundUp(gap.offset, SECTOR);
    for (const { offset, bytes } of chunksOf(source, start, endOf(gap) - start)) {
      for (let at = 0; at < bytes.length; at += SECTOR) {
        const block = rootBlockIn(bytes, at);
        if (block === undefined || offsetOf(disc, block) !== offset + at) continue;
        const kind = looksLikeJoliet(bytes.subarray(at, at + SECTOR)) ? 'joliet' : 'plain';
        trees.push(treesAt(disc, kind, { offset: offset + at, length: RECORD.decode(bytes, at).size })[0]);
      }
      yield offset / source.size;
    }
  }
  return trees.reverse();
}
