import { counted, grouped } from '../../core/bytes/display.ts';
import { illegalName, nameHash, nameKey } from '../../core/dos/names.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import { Repeats } from '../../core/model/repeats.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Geometry } from './geometry.ts';
import { SLOT_SIZE } from './layout.ts';
import { report, slotOf } from './problems.ts';
import { isLikelySlot } from './recover/folder-clusters.ts';
import { dotCount, firstClusterOf, storedName, storedNameHash } from './slots.ts';

/** The checks within each folder, made while its slots are read in order. */
export class FolderCheck {
  /** Where the long-name slots now being gathered start. */
  longNameOffset = 0;
  folder = NONE;
  private dots?: readonly [number, number];
  private position = 0;
  private readonly names = new Repeats((id) => nameKey(this.index.entries.name(id)));
  private readonly shortNames = new Repeats((id) =>
    storedName(this.index.source.readPadded(this.index.entries.record(id), SLOT_SIZE), 0),
  );

  constructor(
    private readonly index: VolumeIndex,
    private readonly geometry: Geometry,
  ) {}

  /** `dots` are the clusters that `.` and `..` should hold, if the slots to come start with those. */
  enter(folder: number, dots?: readonly [number, number]): void {
    [this.folder, this.dots, this.position] = [folder, dots, 0];
    this.names.clear();
    this.shortNames.clear();
  }

  slot(bytes: Uint8Array, at: number, offset: number): void {
    if (this.position < 2 && this.dots) this.dot(bytes, at, offset, this.position, this.dots[this.position++]);
  }

  private dot(bytes: Uint8Array, at: number, offset: number, position: number, wanted: number): void {
    const { index, geometry, folder } = this;
    const found = firstClusterOf(bytes, at, geometry.bits);
    const present = dotCount(bytes, at) === position + 1;
    if (present && found === wanted) return;

    const [name, path] = [position === 0 ? '“.”' : '“..”', index.entries.path(folder)];
    const where = { at: { offset, length: SLOT_SIZE }, entries: [folder] };
    if (!present) {
      const message = `${path} lacks its ${name} entry, so its cluster may not be a folder at all.`;
      // Some devices leave the two out. Anything else in their place means that the folder's entries are gone.
      const hides = !isLikelySlot(bytes, at, geometry);
      return report(index, { code: 'dot-missing', message, hides, ...where });
    }
    const namesRoot = position === 1 && index.entries.parent(folder) === ROOT && found === geometry.rootCluster;
    const effect = namesRoot ? 'That is the root, which should be given as 0.' : 'It leads to the wrong folder.';
    report(index, {
      code: 'parent-link',
      severity: namesRoot ? 'warning' : 'error',
      message: `The ${name} entry of ${path} holds cluster ${grouped(found)} instead of ${grouped(wanted)}. ${effect}`,
      repair: { label: 'Correct the link', action: 'set-cluster', values: [offset, wanted], local: true },
      ...where,
    });
  }

  orphans(count: number): void {
    if (count === 0) return;
    report(this.index, {
      code: 'orphan-long-name',
      severity: 'warning',
      message: `${this.index.entries.path(this.folder)} has ${counted(count, 'long-name slot')} whose order or checksum fits no entry. Any file meant by that name is listed under its short name.`,
      at: { offset: this.longNameOffset, length: SLOT_SIZE },
    });
  }

  /** The short slot lies at `at`. */
  entry(id: number, name: string, bytes: Uint8Array, at: number): void {
    const { index, names, shortNames } = this;
    const { entries } = index;
    const problem = illegalName(name);
    if (problem) {
      const message = `${entries.path(id)} has an illegal name, so other systems may not open it. ${problem}`;
      report(index, { code: 'illegal-name', severity: 'warning', message, at: slotOf(index, id), entries: [id] });
    }

    const sameName = names.add(nameHash(name || entries.name(id)), id);
    const sameShort = shortNames.add(storedNameHash(bytes, at), id);
    const other = sameShort ?? sameName;
    if (other === undefined) return;
    const what = sameName === other ? 'name' : 'short name';
    // Drivers disagree on the case of letters beyond ASCII, and a wrong code page can make two names look alike.
    const certain = sameShort !== undefined || /^[ -~]*$/.test(name);
    report(index, {
      code: 'duplicate-name',
      severity: certain ? 'error' : 'warning',
      message: `${entries.path(other)} and ${entries.path(id)} have the same ${what}, so other systems reach only the first by it. Rename one of them.`,
      at: slotOf(index, id),
      entries: [other, id],
    });
  }
}
