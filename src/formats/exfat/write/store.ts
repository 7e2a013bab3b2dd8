import { byteSize } from '../../../core/bytes/display.ts';
import { EMPTY, totalLength, type ByteSource, type Range } from '../../../core/bytes/source.ts';
import { clusterAt } from '../../../core/dos/clusters.ts';
import type { NewNode } from '../../../core/model/writer.ts';
import { Refusal } from '../../../core/refusal.ts';
import type { Work } from '../../../core/work.ts';
import { EntrySet } from '../entry-set.ts';
import { FLAG, MAX_FOLDER_BYTES, PRIMARY, SLOT_SIZE, STREAM } from '../layout.ts';
import type { Upcase } from '../upcase.ts';
import { buildSet, newTemplate, seal, setLength, type Template } from './sets.ts';
import type { Space } from './space.ts';

/** A node that may bring along what it had on an exFAT volume. */
export interface ExfatNode extends NewNode {
  readonly children?: readonly ExfatNode[];
  readonly template?: Template;
  /** Clusters that are already its own. For a file, the content lies there already. */
  readonly home?: readonly Range[];
  /** What the template's entries with clusters hold, in order. */
  readonly vendorData?: readonly ByteSource[];
  /** For a folder: sets that are no files, written as they are. */
  readonly others?: readonly Uint8Array[];
}

/** The bytes that a folder's sets take. */
export const folderBytes = ({ children = [], others = [] }: Omit<ExfatNode, 'name'>): number =>
  children.reduce((sum, { name, template }) => sum + setLength(name, template?.extras.length), 0) +
  others.reduce((sum, { length }) => sum + length, 0);

export function checkFolderSize(size: number): void {
  if (size > MAX_FOLDER_BYTES)
    throw new Refusal(`There is no space left in the folder: exFAT allows ${byteSize(MAX_FOLDER_BYTES)} of entries.`);
}

/** Gives nodes their clusters and writes all below them. Depth is bounded by the limits of the model. */
export class Store {
  private stored = 0;

  constructor(
    readonly space: Space,
    readonly upcase: Upcase,
    private readonly now: number,
  ) {}

  /** Returns the nodes' sets, for the caller to put into their folder. */
  *nodes(nodes: readonly ExfatNode[]): Work<Uint8Array[]> {
    const sets: Uint8Array[] = [];
    for (const node of nodes) {
      const { name, children, content = EMPTY, home, vendorData } = node;
      const set = buildSet(node.template ?? newTemplate(node, this.now), name, this.upcase);
      if (children) {
        const extents = yield* this.folder(node);
        this.point(set, extents, totalLength(extents));
      } else this.point(set, home ?? this.content([], content), content.size);
      for (const [i, slot] of vendorData ? new EntrySet(set).extraAllocations().entries() : []) {
        const data = vendorData?.[i] ?? EMPTY;
        this.point(set, this.content([], data), data.size, slot);
      }
      sets.push(seal(set));
      if (++this.stored % 256 === 0) yield;
    }
    return sets;
  }

  *folder(node: Omit<ExfatNode, 'name'>): Work<Range[]> {
    const { children = [], others = [], home = [] } = node;
    const size = folderBytes(node);
    checkFolderSize(size);
    const extents = this.space.fit(home, Math.max(SLOT_SIZE, size));
    const sets = yield* this.nodes(children);
    this.space.fillFolder(extents, [...others, ...sets]);
    return extents;
  }

  /** Writes content over the clusters that it `had`, and returns those that it has now. */
  content(had: readonly Range[], content: ByteSource): Range[] {
    const extents = this.space.fit(had, content.size);
    this.space.fill(extents, content);
    return extents;
  }

  /** Makes an entry of a set lead to some clusters. They get a chain only if they are not in a row. */
  point(set: Uint8Array, extents: readonly Range[], size: number, slot: number = SLOT_SIZE): void {
    const { space } = this;
    if (extents.length > 1) space.writeChain(extents);
    const firstCluster = extents.length > 0 ? clusterAt(space.geometry, extents[0].offset) : 0;
    PRIMARY.encode({ firstCluster, size }, true, set, slot);
    const flags = slot + STREAM.fields.flags.offset;
    set[flags] = (set[flags] & ~FLAG.noChain) | FLAG.allocates | (extents.length === 1 ? FLAG.noChain : 0);
    if (slot === SLOT_SIZE) STREAM.encode({ validSize: size }, true, set, slot);
  }
}
