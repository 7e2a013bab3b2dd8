import { grouped } from '../../core/bytes/display.ts';
import { addTo } from '../../core/collections.ts';
import { NONE } from '../../core/model/entries.ts';
import { sentences } from '../../core/model/facts.ts';
import type { Work } from '../../core/work.ts';
import type { Catalogue } from './catalogue.ts';
import { contentOf } from './content.ts';
import { addEntries, lettersOf, namesOf } from './entries.ts';
import { recordOf, type Reference } from './fields.ts';
import type { Name, NtfsFile } from './file.ts';
import type { FolderSurvey, Leftover } from './folders.ts';
import { FILE_FLAG, TYPE } from './names.ts';
import { Remains } from './remains.ts';
import { Tree } from './tree.ts';

/** Freeing a record raises its sequence number, though ntfs3 of Linux does that only when it is used again. */
const referencesTo = (freed: Reference): Reference[] => [freed - 1, freed];

/** Lists deleted files from free records, and from the names that are left in indexes. */
export class Recovery {
  readonly tree: Tree;
  /** By record, the first entry of each deleted file. */
  readonly entries = new Map<number, number>();
  /** By the offset of its key, the entry for a name that is all that is left of a file. */
  readonly lostNames = new Map<number, number>();
  /** By record, other names that indexes still hold for its file. */
  readonly otherNames = new Map<number, Name[]>();
  /** The lost names that have no reference. */
  private readonly headless: number[] = [];
  private readonly remains: Remains;
  private readonly offered = new Set<Reference>();

  constructor(
    private readonly catalogue: Catalogue,
    private readonly folders: FolderSurvey,
  ) {
    this.tree = new Tree(catalogue.index, catalogue.tree);
    this.remains = new Remains(catalogue);
  }

  *run(): Work {
    const { catalogue, folders, tree } = this;
    const nameless: NtfsFile[] = [];
    for (const files of catalogue.mft.files(catalogue.freed)) {
      yield* folders.read(files.filter(({ directory }) => directory));
      for (const file of files) {
        if (file.names.length > 0) this.offer(file, file.names);
        else nameless.push(file);
      }
    }
    // Full names come first, so that an 8.3 alias counts only where nothing else is left.
    const leftovers = folders.leftovers.splice(0).sort((a, b) => Number(a.isAlias) - Number(b.isAlias));
    this.offerNameless(nameless, leftovers);
    yield* this.offerLeftovers(leftovers.filter(({ file }) => file !== undefined));
    yield* tree.settle();
    yield* this.offerLeftovers(leftovers.filter(({ file }) => file === undefined));
    yield* tree.settle();
    yield* this.noteLookalikes();
    yield* this.remains.judge();
  }

  /** ntfs-3g removes names from the records of some files that it deletes, but an index may still have one. */
  private offerNameless(files: readonly NtfsFile[], leftovers: readonly Leftover[]): void {
    const byFile = new Map(leftovers.toReversed().map((name) => [name.file, name]));
    const headless = leftovers.filter(({ file }) => file === undefined);
    const byLooks = new Map(headless.map((name) => [`${name.created} ${name.size}`, name]));
    for (const file of files) {
      const size = file.find(TYPE.data)?.size ?? 0;
      const linked = byFile.get(file.reference - 1) ?? byFile.get(file.reference);
      const alike = size > 0 ? byLooks.get(`${file.created} ${size}`) : undefined;
      if (linked) this.offer(file, [linked], 'Its name is from an entry in the slack of its folder’s index.');
      else if (alike)
        this.offer(file, [alike], 'Its name is a guess, from an old index entry with its size and time of creation.');
      else if (file.alias ?? (!file.directory && file.attributes.some(({ size }) => size > 0)))
        this.offer(file, namesOf(file));
    }
  }

  private offer(file: NtfsFile, names: readonly Name[], why?: string): void {
    const { catalogue } = this;
    const content = contentOf(catalogue.mft, file);
    const references = referencesTo(file.reference);
    for (const own of references) this.offered.add(own);
    this.tree.offer({
      names,
      knownAs: file.directory && !content.kind ? references : undefined,
      add: (parents) => {
        const first = addEntries(catalogue.index, file, content, { names, parents, user: catalogue.userOf(file) });
        if (first === NONE) return NONE;
        this.entries.set(file.number, first);
        if (why)
          catalogue.index.entries.update(first, {
            notes: { why: sentences(why, catalogue.index.entries.notes(first)?.why) },
          });
        this.remains.add(file, content, first, names.length);
        return first;
      },
    });
  }

  private *offerLeftovers(leftovers: readonly Leftover[]): Work {
    const { catalogue, tree, otherNames } = this;
    const { entries } = catalogue.index;
    const lost = new Set<Reference>();
    const taken = new Map<number, Set<string>>();
    /** Without its reference, a name can be told from the folder's other files only by its text. */
    const isNew = (folder: number, text: string): boolean => {
      const texts = taken.get(folder) ?? new Set(entries.children(folder).map((child) => entries.name(child)));
      taken.set(folder, texts);
      return !texts.has(text) && Boolean(texts.add(text));
    };
    for (const [i, name] of leftovers.entries()) {
      if (i % 2048 === 0) yield;
      const { file } = name;
      if (file === undefined) {
        tree.offer({
          names: [name],
          add: ([parent]) => (parent !== NONE && isNew(parent, name.text) ? this.addLost(name, parent) : NONE),
        });
      } else if (this.offered.has(file) || catalogue.liveEntry(file) !== NONE) {
        if (!name.isAlias) addTo(otherNames, recordOf(file), { parent: name.parent, text: name.text });
      } else if (!lost.has(file)) {
        lost.add(file);
        const knownAs = name.flags & FILE_FLAG.directory ? [file] : undefined;
        tree.offer({
          names: [name],
          knownAs,
          add: ([parent]) => (parent === NONE ? NONE : this.addLost(name, parent)),
        });
      }
    }
  }

  /** Removing an entry from an index wipes the reference in what is left, so a renamed file can be told only by its looks. */
  private *noteLookalikes(): Work {
    const { entries } = this.catalogue.index;
    const lost = new Map(this.headless.map((entry) => [entries.time(entry, 'created'), entry]));
    for (let id = 0; id < entries.count && lost.size > 0; id++) {
      if (id % 65_536 === 0) yield;
      const created = entries.time(id, 'created');
      const entry = lost.get(created);
      if (entry === undefined || entries.formatId(id) === undefined || entries.size(id) !== entries.size(entry))
        continue;
      const twin = `${entries.path(id)} has the same size and time of creation.`;
      entries.update(entry, { notes: { why: sentences(entries.notes(entry)?.why, twin) } });
      lost.delete(created);
    }
  }

  private addLost(name: Leftover, parent: number): number {
    const { index } = this.catalogue;
    const { file, flags, created, modified, changed, accessed } = name;
    const directory = (flags & FILE_FLAG.directory) !== 0;
    const fate =
      file === undefined
        ? 'The file may have been deleted, moved or renamed.'
        : `Its record, ${grouped(recordOf(file))}, has been reused or destroyed.`;
    const entry = index.add({
      parent,
      name: name.text,
      directory,
      system: index.entries.isSystem(parent),
      state: 'lost',
      size: directory || !Number.isSafeInteger(name.size) ? 0 : name.size,
      record: name.offset,
      attributes: lettersOf(flags),
      ...{ created, modified, changed, accessed, zone: 0 },
      notes: { why: `Only its entry in the folder’s index is left, whose size and times may be out of date. ${fate}` },
    });
    if (entry === NONE) return NONE;
    this.lostNames.set(name.offset, entry);
    if (file === undefined) this.headless.push(entry);
    return entry;
  }
}
