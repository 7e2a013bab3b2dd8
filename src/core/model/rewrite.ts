import { chunksOf } from '../bytes/chunks.ts';
import { byteSize } from '../bytes/display.ts';
import { sliceExtents } from '../bytes/extents.ts';
import { Overlay } from '../bytes/overlay.ts';
import { EMPTY, type ByteSource, type Range } from '../bytes/source.ts';
import type { Work } from '../work.ts';
import type { RegionKind } from './claims.ts';
import { ROOT } from './entries.ts';
import type { Maker, Settings } from './format.ts';
import type { VolumeIndex } from './volume-index.ts';
import type { EditContext, NewNode } from './writer.ts';

const compare = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);

function compareContent(a: ByteSource = EMPTY, b: ByteSource = EMPTY): number {
  if (a.size !== b.size) return a.size - b.size;
  for (const { offset, bytes } of chunksOf(a)) {
    const other = b.read(offset, bytes.length);
    const at = bytes.findIndex((byte, i) => byte !== other[i]);
    if (at >= 0) return bytes[at] - other[at];
  }
  return 0;
}

const labelsOf = ({ times, tags = [], children }: NewNode): string =>
  JSON.stringify([children?.length, times, tags.map(({ group, text }) => `${group} ${text}`).sort()]);

/** By name. Where a format lets names repeat, all else decides, so that the order never depends on history. */
const canonicalOrder = (a: NewNode, b: NewNode): number =>
  compare(a.name, b.name) || compare(labelsOf(a), labelsOf(b)) || compareContent(a.content, b.content);

/** An entry as something to write again, with the children that `keep` accepts, sorted by name. */
export function nodeOf(index: VolumeIndex, entry: number, keep = (id: number) => index.entries.isLive(id)): NewNode {
  const { entries } = index;
  const directory = entries.isDirectory(entry);
  const children = directory ? entries.children(entry).filter((child) => keep(child)) : undefined;
  return {
    name: entries.name(entry),
    children: children?.map((child) => nodeOf(index, child, keep)).sort(canonicalOrder),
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

/** Writes bytes at a logical position of some extents. Only what differs becomes a patch. */
export function writeInto(draft: Overlay, extents: readonly Range[], position: number, bytes: Uint8Array): void {
  let done = 0;
  for (const { offset, length } of sliceExtents(extents, position, position + bytes.length)) {
    draft.update(offset, bytes.subarray(done, (done += length)));
  }
}

/** For a `Setting` that is one of some byte counts. */
export const sizeChoices = (sizes: readonly number[]): Record<string, string> =>
  Object.fromEntries(sizes.map((size) => [size, byteSize(size)]));
