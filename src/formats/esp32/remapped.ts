import { sliceExtents, positionIn } from '../../core/bytes/extents.ts';
import { appendRange, contains, endOf, HOLE, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { NESTED, RETRACTED } from '../../core/model/claims.ts';
import type { Rewind } from '../../core/model/columns.ts';
import { NONE, type NewEntry } from '../../core/model/entries.ts';
import type { ListItem, Volume } from '../../core/model/format.ts';
import { placeStructure } from '../../core/model/place-structure.ts';
import { VolumeIndex } from '../../core/model/volume-index.ts';

/**
 * Shows a volume whose bytes lie in another order than it counts them. `inner` reads `logical`, which is `extents` end
 * to end, and fills an index of its own. After each stage that is copied, with every offset moved to where the byte
 * really is. The entries keep their IDs.
 */
export function remapped(inner: Volume, logical: ByteSource, family: string, extents: readonly Range[]): Volume {
  const own = new VolumeIndex(logical, family);
  let toIndexed: Rewind | undefined;
  let copiedFindings = 0;

  const parts = ({ offset, length }: Range): Range[] =>
    offset === HOLE ? [{ offset, length }] : sliceExtents(extents, offset, offset + length);
  const point = (offset: number): number | undefined => parts({ offset, length: 1 })[0]?.offset;
  const maybe = (offset?: number): number | undefined =>
    offset === undefined || offset < 0 ? undefined : point(offset);
  /** For what must stay one range: its first part. */
  const start = (range: Range): Range => parts(range)[0] ?? { offset: point(range.offset) ?? 0, length: 0 };

  function contentOf(id: number): Range[] {
    const found: Range[] = [];
    for (const extent of own.entries.extents(id)) {
      for (const { offset, length } of parts(extent)) appendRange(found, offset, length);
      if (extent.offset !== HOLE && endOf(extent) > logical.size) break;
    }
    return found;
  }

  function copyEntries(index: VolumeIndex): void {
    const { entries } = own;
    for (let id = 0; id < entries.count; id++) {
      const entry: NewEntry = {
        parent: entries.parent(id),
        name: entries.name(id),
        directory: entries.isDirectory(id),
        id: entries.formatId(id),
        state: entries.state(id),
        size: entries.size(id),
        extents: contentOf(id),
        record: maybe(entries.record(id)) ?? NONE,
        attributes: entries.attributes(id),
        notes: entries.notes(id),
        ...entries.times(id),
      };
      if (id < index.entries.count) index.entries.update(id, entry);
      else index.add(entry);
    }
  }

  function copy(index: VolumeIndex): void {
    copyEntries(index);
    for (const { offset, length } of extents) index.claims.retract(offset, length);
    for (let id = 0; id < own.claims.count; id++) {
      const [claim, rank] = [own.claims.get(id), own.claims.ranks.data[id]];
      for (const { offset, length } of rank === RETRACTED ? [] : parts(claim)) {
        index[rank < NESTED ? 'claim' : 'claimInside'](offset, length, claim.kind, claim.label, claim.owner);
      }
    }
    for (const finding of own.findings.all().slice(copiedFindings)) {
      index.findings.add({ ...finding, ...start(finding), repair: undefined });
    }
  }

  const moved = (item: ListItem): ListItem[] =>
    parts(item).map((part) => ({ ...item, ...part, record: maybe(item.record), loopsTo: maybe(item.loopsTo) }));

  const { deepScan } = inner;
  return {
    format: inner.format,
    title: inner.title,
    label: inner.label,
    sectorSize: inner.sectorSize,
    gap: inner.gap,
    deepScan: deepScan && { ...deepScan, run: () => deepScan.run(own) },
    facts: () => inner.facts(own),
    entryFacts: (_, entry) => inner.entryFacts?.(own, entry) ?? [],
    *index(index) {
      yield* inner.index(own);
      copy(index);
      [toIndexed, copiedFindings] = [own.mark(), own.findings.count];
    },
    *survey(index) {
      toIndexed?.();
      if (inner.survey) yield* inner.survey(own);
      own.close(inner.gap);
      copy(index);
    },
    describe(offset, _, index) {
      const at = positionIn(extents, offset);
      const structure = at < 0 ? undefined : inner.describe(at, own.regions(1 / 3).at(at), own);
      if (!structure) return undefined;
      const extent = extents.find((one) => contains(one, offset)) as Range;
      const placed = placeStructure(index.source, structure, extent, offset - at);
      return { ...placed, fields: placed.fields.map((field) => ({ ...field, target: maybe(field.target) })) };
    },
    *lists() {
      const lists = inner.lists ? yield* inner.lists(own) : [];
      return lists.map((list) => ({ ...list, items: list.items.flatMap(moved) }));
    },
    *blanks() {
      for (const blank of inner.blanks?.(own) ?? []) for (const part of parts(blank)) yield { ...blank, ...part };
    },
  };
}
