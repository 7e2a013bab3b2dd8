import { byteSize, counted } from '../../core/bytes/display.ts';
import { endOf, totalLength } from '../../core/bytes/source.ts';
import { latin1 } from '../../core/bytes/text.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { addBoot } from './boot.ts';
import { Claimer } from './claims.ts';
import { endOfSession, type Disc, type Session } from './disc.ts';
import { LABEL, RECORD, SECTOR, SYSTEM_AREA } from './layout.ts';
import { claimPathTables } from './path-tables.ts';
import { treesOf, type Node, type Tree } from './records.ts';
import { findSessions } from './sessions.ts';
import { TreeWalk } from './walk.ts';

export const TREE_NAMES: Readonly<Record<Tree['kind'], string>> = {
  'rock-ridge': 'Rock Ridge',
  joliet: 'Joliet',
  enhanced: 'Enhanced',
  plain: 'Plain',
};

/** The problems of a walk through which it misses files. */
const HIDING = ['out-of-range', 'loop', 'bad-folder', 'bad-record'];

/** Reads the newest session into an index, and keeps what the later stages need of it. */
export class Reader {
  readonly claimer: Claimer;
  /** Oldest first. */
  sessions: readonly Session[];
  /** Those of the newest session. The first gives the files their paths. */
  trees: readonly Tree[] = [];
  /** The entries that own compressed data. */
  readonly compressed: number[] = [];
  /** Where the volume ends. */
  end = 0;

  constructor(
    readonly disc: Disc,
    readonly head: Session,
    private readonly index: VolumeIndex,
  ) {
    this.claimer = new Claimer(disc, index);
    this.sessions = [head];
  }

  get newest(): Session {
    return this.sessions[this.sessions.length - 1];
  }

  *run(): Work {
    const { disc, index, head } = this;
    this.sessions = yield* findSessions(disc, head);
    const { newest } = this;
    this.end = Math.max(endOfSession(disc, head), endOfSession(disc, newest));
    index.claim(0, SYSTEM_AREA, 'slack', 'System area');
    index.claim(this.end, disc.source.size - this.end, 'outside', 'After the volume');
    for (const { set } of new Set([head, ...this.sessions])) {
      this.claimer.structure(set, LABEL.descriptor);
      // mkisofs and its kin leave their command line here.
      if (latin1(disc.source.read(endOf(set), 4)) === 'MKI ') index.claim(endOf(set), SECTOR, 'metadata', LABEL.note);
    }
    for (const descriptor of newest.descriptors) claimPathTables(disc, this.claimer, descriptor);
    this.trees = treesOf(disc, newest.descriptors);
    index.entries.update(ROOT, { record: newest.descriptors[0].offset });
    for (const tree of this.trees) yield* this.readTree(tree, tree !== this.trees[0]);
    if (newest.bootRecord !== undefined) addBoot(disc, index, this.claimer, newest.bootRecord, this.end);
  }

  private *readTree(tree: Tree, system: boolean): Work {
    const { disc, index, claimer } = this;
    const name = `$${TREE_NAMES[tree.kind]}`;
    const root = system ? index.add({ parent: ROOT, name, directory: true, system, record: tree.root.offset }) : ROOT;
    if (root === NONE) return;
    // The plain names under Rock Ridge are in records that have been checked already.
    const repeats = system && tree.root.offset === this.trees[0].root.offset;
    const walk = new TreeWalk(disc, tree, index, {
      add: (node) => this.add(node, system),
      folder: claimer.folder.bind(claimer),
      continuation: claimer.continuation.bind(claimer),
      problem(severity, code, message, at, entry) {
        const hides = !system && HIDING.includes(code);
        if (!repeats) index.report(severity, `iso9660.${code}`, message, at, { entries: [entry], hides });
      },
    });
    yield* walk.run(root);
  }

  private add(node: Node, system: boolean): number {
    const { index, claimer, disc } = this;
    const { entry, stored } = node;
    const twin = system && stored.length > 0 ? claimer.ownerAt(stored[0].offset) : undefined;
    // Only Rock Ridge tells that a file is compressed. The other trees give its bytes as they are stored.
    if (twin !== undefined && index.entries.notes(twin)?.decoder) {
      entry.notes = { ...entry.notes, why: `These are the compressed bytes of ${index.entries.path(twin)}.` };
    }
    entry.system = system;
    const id = index.add(entry);
    if (id === NONE || entry.directory) return id;
    const isNew = claimer.file(node, id);
    const report = (severity: 'error' | 'note', code: string, says: string): void => {
      const at = { offset: entry.record, length: RECORD.size };
      index.report(severity, `iso9660.${code}`, `${index.entries.path(id)} ${says}`, at, { entries: [id] });
    };
    const missing =
      totalLength(stored) - stored.reduce((n, one) => n + disc.source.available(one.offset, one.length), 0);
    if (missing > 0 && (isNew || !system)) {
      report('error', 'out-of-range', `does not lie wholly in the image: ${byteSize(missing)} of it cannot be read.`);
    }
    if (isNew && system) {
      const says = `has ${counted(entry.size, 'byte')} that no file of the ${TREE_NAMES[this.trees[0].kind]} tree has, so what the disc shows depends on the system that reads it.`;
      report('note', 'trees-differ', says);
    }
    if (isNew && entry.notes?.decoder) this.compressed.push(id);
    return id;
  }
}
