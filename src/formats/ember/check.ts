import { crc32 } from '../../codecs/crc.ts';
import { chunksOf } from '../../core/bytes/chunks.ts';
import { counted } from '../../core/bytes/display.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { appendRange, endOf, HOLE, roundDown, roundUp, totalLength, type Range } from '../../core/bytes/source.ts';
import { hasErrors } from '../../core/model/damage.ts';
import { NONE, ROOT } from '../../core/model/entries.ts';
import type { Region, RegionMap } from '../../core/model/regions.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { checkTags } from './check-tags.ts';
import { metadataCrcAt, pageName, pageRange, readGeometry, type Geometry } from './geometry.ts';
import { CRC_BYTES, GARBAGE, HEADER, LABELS, PAGE, RECORD, SEAL } from './layout.ts';
import { readStack, type Stack } from './stack.ts';

/** The pages that no record claims. */
export interface Space {
  readonly stack: Stack;
  /** Runs of whole pages, initialised but not on the stack. */
  readonly unreachable: readonly Range[];
}

/** The parts of the metadata pages that neither list reaches. */
export const spareMetadata = ({ files, firstTag, tags, metadataPages }: Geometry): Range[] =>
  [
    [files + 1, firstTag],
    [firstTag + tags, (metadataPages * PAGE) / RECORD],
  ].map(([start, end]) => ({ offset: start * RECORD, length: Math.max(0, end - start) * RECORD }));

function* checkMetadataCrcs(index: VolumeIndex, { metadataPages, hasCrcs }: Geometry): Work {
  const { source } = index;
  if (!hasCrcs) return;
  const stored = source.read(metadataCrcAt(metadataPages, 0), metadataPages * CRC_BYTES);
  let regions: RegionMap | undefined;
  let failed = 0;
  for (const { offset, bytes } of chunksOf(source, 0, Math.floor(stored.length / CRC_BYTES) * PAGE)) {
    for (let at = 0; at < bytes.length; at += PAGE) {
      const page = (offset + at) / PAGE;
      if (crc32(bytes.subarray(at, at + PAGE)) === readUint(stored, page * CRC_BYTES, CRC_BYTES)) continue;
      failed++;
      regions ??= index.regions();
      const entries = Array.from(regions.within(page * PAGE, PAGE), ({ owner }) => owner).filter(
        (owner) => owner !== NONE,
      );
      const message = `Metadata ${pageName(page)} fails its CRC, so any record in it may be wrong.`;
      const repair = { label: 'Recompute the CRC', action: 'metadata-crc', values: [page] };
      index.report('error', 'ember.metadata-crc', message, pageRange(page), { entries, repair });
    }
    yield offset / (metadataPages * PAGE);
  }
  // The CRCs would then be written into a file's page.
  if (failed === metadataPages && index.findings.has('ember.page-range'))
    index.findings.withhold('metadata-crc', 'the number of metadata pages is in doubt');
}

/** The model finds cross-links among live claims only, and a file in the bin must not show another's bytes. */
function* checkBin(index: VolumeIndex, used: RegionMap): Work {
  const { entries } = index;
  for (let entry = ROOT; entry < entries.count; entry++) {
    if (entry % 4096 === 4095) yield;
    if (entries.isLive(entry)) continue;
    const extents = entries.extents(entry);
    let done = 0;
    for (const extent of extents) {
      const region =
        extent.offset === HOLE || extent.offset >= used.size ? undefined : firstForeign(used, extent, entry);
      if (!region) {
        done += extent.length;
        continue;
      }
      const offset = Math.max(region.offset, extent.offset);
      const own = sliceExtents(extents, 0, done + offset - extent.offset);
      const overwrittenBy = region.owner === NONE ? undefined : region.owner;
      const other = overwrittenBy === undefined ? `“${region.label}”` : entries.path(overwrittenBy);
      const shared = `${pageName(Math.floor(offset / PAGE))} with ${other}`;
      const why = `It is in the bin, but shares ${shared}. Only what comes before that page is shown.`;
      entries.update(entry, {
        state: own.length > 0 ? 'partial' : 'lost',
        extents: own,
        notes: { why, overwrittenBy },
      });
      const message = `${entries.path(entry)}, in the bin, shares ${shared}. Purging it would destroy that page.`;
      const affected = overwrittenBy === undefined ? [entry] : [entry, overwrittenBy];
      index.report('error', 'ember.bin-cross-link', message, { offset, length: 1 }, { entries: affected });
      break;
    }
  }
}

function firstForeign(used: RegionMap, { offset, length }: Range, entry: number): Region | undefined {
  for (const region of used.within(offset, length)) if (region.owner !== entry) return region;
  return undefined;
}

function unreachablePages(geometry: Geometry, used: RegionMap, { pages }: Stack): Range[] {
  const start = geometry.firstDataPage * PAGE;
  const end = Math.min(geometry.length * PAGE, roundDown(used.size, PAGE));
  const stacked = pages.map((page) => page * PAGE).sort((a, b) => b - a);
  const runs: Range[] = [];
  for (const gap of used.within(start, end - start, ['unparsed'])) {
    let at = roundUp(Math.max(start, gap.offset), PAGE);
    const stop = Math.min(end, roundDown(endOf(gap), PAGE));
    while (stacked.length > 0 && stacked[stacked.length - 1] < stop) {
      const garbage = stacked.pop() as number;
      appendRange(runs, at, garbage - at);
      at = garbage + PAGE;
    }
    appendRange(runs, at, stop - at);
  }
  return runs;
}

function checkSpace(
  index: VolumeIndex,
  { length, capacity, problem: badHeader }: Geometry,
  { stack, unreachable }: Space,
): void {
  // With other damage about, an unreachable page may be what a broken record should name. Then only blank ones are taken.
  const sound = !hasErrors(index);
  const repair = badHeader
    ? undefined
    : { label: 'Rebuild the garbage stack', action: 'rebuild-stack', values: [Number(sound)] };
  const { problem, pages } = stack;
  const root = pages.at(-1);
  if (problem) {
    const message = `${problem.message} Taking pages from it could overwrite data.`;
    index.report('error', `ember.garbage-${problem.kind}`, message, problem.link, { repair });
  } else if (root !== undefined && root !== length - 1 && length < capacity) {
    const message = `The garbage stack ends at ${pageName(root)}, not at the highest initialised page. Another program could take the pages above it for unused.`;
    index.report('warning', 'ember.garbage-root', message, GARBAGE.range('next', root * PAGE), { repair });
  }
  if (unreachable.length === 0) return;
  const [count, first] = [totalLength(unreachable) / PAGE, unreachable[0]];
  const message = `No file, tag or garbage link leads to ${counted(count, 'initialised page')}, starting with ${pageName(first.offset / PAGE)}.`;
  index.report('error', 'ember.unreachable', message, first, { repair: sound || problem ? repair : undefined });
}

function claimSpace(index: VolumeIndex, geometry: Geometry, { stack, unreachable }: Space): void {
  const { length, capacity } = geometry;
  for (const range of spareMetadata(geometry))
    index.claimInside(range.offset, range.length, 'free', 'Room for more records');
  for (const page of stack.pages) {
    index.claim(page * PAGE, GARBAGE.size, 'metadata', LABELS.garbageLink);
    index.claim(page * PAGE + GARBAGE.size, SEAL - GARBAGE.size, 'free', 'Garbage page');
    index.claim(page * PAGE + SEAL, CRC_BYTES, 'metadata', LABELS.garbageCrc);
  }
  for (const run of unreachable) index.claim(run.offset, run.length, 'unreachable', 'Unreachable pages');
  index.claim(length * PAGE, (capacity - length) * PAGE, 'free', 'Uninitialised pages');
}

export function* survey(index: VolumeIndex): Work<Space> {
  const { source } = index;
  const geometry = readGeometry(source);
  if (geometry.problem) index.report('error', 'ember.header', geometry.problem.message, geometry.problem.at);
  if (geometry.length * PAGE > source.size) {
    const message = `The image ends in ${pageName(Math.floor(source.size / PAGE))}, but the volume has ${counted(geometry.length, 'initialised page')}.`;
    index.report('error', 'ember.cut-short', message, HEADER.range('length', 0));
  }
  yield* checkMetadataCrcs(index, geometry);
  yield* checkTags(index, geometry);
  const used = index.regions();
  yield* checkBin(index, used);
  const stack = yield* readStack(source, geometry, used);
  const space = { stack, unreachable: unreachablePages(geometry, used, stack) };
  claimSpace(index, geometry, space);
  checkSpace(index, geometry, space);
  return space;
}
