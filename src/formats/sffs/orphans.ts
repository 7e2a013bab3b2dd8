import type { RegionKind } from '../../core/model/claims.ts';
import { ROOT, type NewEntry } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import type { Block, BlockReader, LoadedBlock } from './blocks.ts';
import { DIRECTORY, REF_BYTES, SLOT, UNIT } from './layout.ts';
import { TreeReader } from './read.ts';

const WHY = 'Its block is still allocated, but no path from the root directory leads to it.';

/** Lists the allocated files and directories that the tree does not reach, using only blocks that nothing else has. */
export class OrphanReader extends TreeReader {
  private readonly unused: Set<number>;

  constructor(
    index: VolumeIndex,
    private readonly blocks: BlockReader,
    private readonly orphans: readonly Block[],
  ) {
    super(index, blocks);
    this.unused = new Set(orphans.map(({ offset }) => offset));
  }

  /** Returns the entries that it added. */
  *readOrphans(): Work<number[]> {
    const { blocks, unused } = this;
    const first = this.index.entries.count;
    const listed = new Set<number>();
    for (const { offset } of this.orphans.filter(({ type }) => type === 'directory')) {
      const { bytes } = blocks.load(offset);
      for (let at = DIRECTORY.size + REF_BYTES; at < bytes.length; at += SLOT.size)
        listed.add(blocks.target(bytes, at));
      yield;
    }
    const objects = this.orphans.filter(({ type }) => type === 'directory' || type === 'file');
    // Those that no unreachable directory lists go first, so that the others get their names and places.
    for (const { offset } of [...objects.filter(({ offset }) => !listed.has(offset)), ...objects]) {
      if (!unused.has(offset)) continue;
      this.addObject(ROOT, `unreachable-${offset / UNIT}`, this.load(offset), offset);
      yield* this.drain();
      yield;
    }
    return Array.from({ length: this.index.entries.count - first }, (_, i) => first + i);
  }

  protected override load(offset: number): LoadedBlock {
    return this.unused.delete(offset) ? super.load(offset) : { offset, size: 0, bytes: new Uint8Array(0) };
  }

  protected override add(entry: NewEntry): number {
    // An entry whose object is missing has its slot as its record.
    const { type } = this.blocks.header(entry.record ?? 0);
    if (type) return super.add({ ...entry, state: 'intact', notes: { why: WHY } });
    return super.add({
      ...entry,
      state: 'lost',
      notes: { why: 'Only its name is left, in an unreachable directory.' },
    });
  }

  protected override claim(offset: number, length: number, kind: RegionKind, label: string, owner: number): void {
    super.claim(offset, length, kind === 'data' ? 'deleted' : 'unreachable', label, owner);
  }

  protected override missChunk(entry: number): void {
    this.index.entries.update(entry, { state: 'partial', notes: { why: `${WHY} Missing chunks read as zeros.` } });
  }

  /** Faults inside what is unreachable anyway would only bury the finding that says so. */
  protected override error(): void {}
}
