import { Overlay } from '../bytes/overlay.ts';
import { EMPTY } from '../bytes/source.ts';
import type { RegionKind } from './claims.ts';
import { ROOT } from './entries.ts';
import type { Maker, Settings } from './format.ts';
import type { VolumeIndex } from './volume-index.ts';
import type { Work } from './work.ts';
import type { EditContext, NewNode } from './writer.ts';

const byName = (a: NewNode, b: NewNode): number => (a.name < b.name ? -1 : a.name > b.name ? 1 : 0);

/** An entry as something to write again, with the children that `keep` accepts, sorted by name. */
export function nodeOf(index: VolumeIndex, entry: number, keep = (id: number) => index.entries.isLive(id)): NewNode {
  const { entries } = index;
  const directory = entries.isDirectory(entry);
  const children = directory ? entries.children(entry).filter((child) => keep(child)) : undefined;
  return {
    name: entries.name(entry),
    children: children?.map((child) => nodeOf(index, child, keep)).sort(byName),
    content: directory && entries.size(entry) === 0 ? undefined : index.content(entry),
    times: entries.times(entry),
    tags: entries.notes(entry)?.tags,
    attributes: entries.attributes(entry),
  };
}

/** The live content of a volume in canonical order. */
export const liveNodes = (index: VolumeIndex): readonly NewNode[] => nodeOf(index, ROOT).children ?? [];

/** Every node of a tree, parents first, with the names that lead to it. */
export function* walkNodes(
  nodes: readonly NewNode[],
  above: readonly string[] = [],
): Generator<{ node: NewNode; path: readonly string[] }> {
  for (const node of nodes) {
    const path = [...above, node.name];
    yield { node, path };
    if (node.children) yield* walkNodes(node.children, path);
  }
}

/** Compacts by making the volume anew from its live content. In a partition, the room left over is zeroed. */
export function* rebuild({ draft, index }: EditContext, maker: Maker, settings: Settings): Work {
  const fresh = new Overlay(EMPTY, true);
  yield* maker.create(fresh, settings, liveNodes(index));
  if (draft.resizable || fresh.size > draft.size) draft.resize(fresh.size);
  draft.copy(0, fresh);
  draft.zero(fresh.size, draft.size - fresh.size);
}

/** Zeroes every region of the given kinds. */
export function* zeroRegions({ draft, index }: EditContext, kinds: readonly RegionKind[]): Work {
  let count = 0;
  for (const { offset, length } of index.regions().within(0, index.source.size, kinds)) {
    draft.zero(offset, length);
    if (++count % 4096 === 0) yield offset / index.source.size;
  }
}
