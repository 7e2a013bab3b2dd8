import { sliceExtents } from '../../../core/bytes/extents.ts';
import { totalLength, type ByteSource, type Range } from '../../../core/bytes/source.ts';
import { ATTRIBUTE } from '../../../core/dos/attributes.ts';
import { claimFolder, joinSlots } from '../../../core/dos/folders.ts';
import { distinctName } from '../../../core/dos/names.ts';
import type { Repair } from '../../../core/model/findings.ts';
import { zeroRegions } from '../../../core/model/rewrite.ts';
import type { CatchUp, EditContext, NewNode, Writer } from '../../../core/model/writer.ts';
import { Refusal } from '../../../core/refusal.ts';
import { finish, type Work } from '../../../core/work.ts';
import { FILE, IN_USE, SLOT_SIZE } from '../layout.ts';
import { TreeReader } from '../read.ts';
import type { Exfat } from '../system.ts';
import { compact } from './compact.ts';
import { Files } from './files.ts';
import { repair } from './repair.ts';
import { buildSet, seal, setTimes, templateOf } from './sets.ts';
import type { ExfatNode } from './store.ts';

/** Made apart from the writer, so that the history does not keep that alive. */
function catchUpWith(exfat: Exfat, folder: number, gained: readonly Range[], slots: readonly Range[]): CatchUp {
  return (index) => {
    claimFolder(index, folder, gained);
    finish(new TreeReader(exfat, index).readAdded(folder, slots));
  };
}

function refuseUnwritable({ geometry, source }: Exfat, { index }: EditContext): void {
  if (geometry.tableCount > 1) {
    throw new Refusal(
      'This volume has two FATs, as TexFAT does. Blocklens reads such volumes but does not write them.',
    );
  }
  if (source.size < geometry.dataOffset) {
    throw new Refusal('Damage is in the way: the image is cut short before its first cluster.');
  }
  // Nearly every operation writes to the bitmap, whose own entry has no checksum.
  const crossed = index.findings
    .all()
    .find(({ code, entries = [] }) => code === 'exfat.cross-link' && entries.length < 2);
  if (crossed) throw new Refusal(`Damage is in the way. ${crossed.message}`);
}

export class ExfatWriter implements Writer {
  private readonly files: Files;

  constructor(
    private readonly exfat: Exfat,
    private readonly context: EditContext,
  ) {
    refuseUnwritable(exfat, context);
    this.files = new Files(exfat, context);
  }

  *add(parent: number, nodes: readonly NewNode[]): Work<CatchUp | undefined> {
    const { files } = this;
    if (nodes.length === 0) return undefined;
    const had = totalLength(files.folder(parent).extents);
    const slots = files.insert(parent, joinSlots(yield* files.store.nodes(nodes)));
    files.space.commit();
    return catchUpWith(this.exfat, parent, sliceExtents(files.folder(parent).extents, had), slots);
  }

  /** The old set is erased: left as a deleted entry, it would outlive a later wipe of the file. */
  *move(entry: number, parent: number, name: string): Work {
    const { files } = this;
    const { folder, set } = files.soundPlaceOf(entry);
    const moved = seal(buildSet(templateOf(set), name, files.store.upcase));
    folder.erase(set);
    if (folder === files.folder(parent) && moved.length <= set.length) folder.write(set.position, moved);
    else files.insert(parent, moved);
    files.space.commit();
  }

  *replace(entry: number, content: ByteSource): Work {
    const { files, context } = this;
    const { folder, set } = files.soundPlaceOf(entry);
    const bytes = set.copy();
    files.store.point(bytes, files.store.content(files.clustersOf(set), content), content.size);
    FILE.encode({ attributes: set.uint(FILE.fields.attributes) | ATTRIBUTE.archive }, true, bytes);
    setTimes(bytes, { modified: context.now, accessed: context.now });
    folder.write(set.position, seal(bytes));
    files.space.commit();
  }

  *remove(entry: number): Work {
    const { files } = this;
    const { entries } = files.index;
    const live = entries.subtree(entry).filter((id) => entries.isLive(id));
    for (const [i, id] of live.reverse().entries()) {
      const { folder, set } = files.soundPlaceOf(id);
      files.release(set);
      folder.write(
        set.position,
        set.copy().map((byte, at) => (at % SLOT_SIZE === 0 ? byte & ~IN_USE : byte)),
      );
      files.close(id);
      if (i % 256 === 0) yield;
    }
    files.space.commit();
  }

  /** A deleted entry as a node. All clusters that can be had back are taken now, before any others are given out. */
  private reclaim(entry: number, name: string): ExfatNode {
    const { files } = this;
    const { index, space } = files;
    const { entries } = index;
    const set = files.placeOf(entry)?.set;
    // What a vendor's entry led to is not recovered.
    const node = { name, template: set && templateOf(set, set.extraAllocations()) };
    if (!entries.isDirectory(entry)) {
      return { ...node, content: index.content(entry), home: space.takeExactly(entries.extents(entry)) };
    }
    const home = space.takeExactly(files.folderExtents.get(entry) ?? []);
    const used = new Set<string>();
    const kept = entries.children(entry).filter((child) => entries.state(child) !== 'lost');
    const children = kept.map((child) => this.reclaim(child, distinctName(entries.name(child), used)));
    files.close(entry);
    return { ...node, home, children };
  }

  /** A file with holes, or one whose clusters are not all free, is copied instead. */
  *undelete(entry: number, parent: number, name: string): Work {
    const { files } = this;
    const node = this.reclaim(entry, name);
    const place = files.placeOf(entry);
    place?.folder.erase(place.set);
    const [set] = yield* files.store.nodes([node]);
    files.insert(parent, set);
    files.space.commit();
  }

  *wipe(entry: number): Work {
    const { files, context } = this;
    const { entries } = files.index;
    const place = files.placeOf(entry);
    // Children go first, while their sets can still be read.
    for (const [i, id] of entries.subtree(entry).reverse().entries()) {
      const extents = entries.isLive(id) ? files.release(files.soundPlaceOf(id).set) : files.remainsOf(id);
      for (const { offset, length } of extents) context.draft.zero(offset, context.draft.available(offset, length));
      files.close(id);
      if (i % 256 === 0) yield;
    }
    place?.folder.erase(place.set);
    files.space.commit();
  }

  *wipeFree(): Work {
    const { files, context } = this;
    const { entries } = files.index;
    yield* zeroRegions(context, ['free', 'deleted', 'slack']);
    for (const id of files.folderExtents.keys()) {
      if (!entries.isLive(id)) continue;
      files.folder(id).eraseUnused();
      files.close(id);
      yield id / entries.count;
    }
  }

  compact(): Work {
    return compact(this.files, this.context);
  }

  *repair(what: Repair): Work {
    repair(this.files, what);
    this.files.space.commit();
  }
}
