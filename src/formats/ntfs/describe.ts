import { sliceExtents } from '../../core/bytes/extents.ts';
import { contains, HOLE, type Range } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Region } from '../../core/model/regions.ts';
import type { Structure } from '../../core/model/structure.ts';
import type { Catalogue } from './catalogue.ts';
import { describeIndex } from './describe-index.ts';
import { describeRecord } from './describe-record.ts';
import { describeBits, describeBoot, STREAM_DESCRIBERS, type Spot } from './describe-streams.ts';
import { recordOf, sequenceOf, type Reference } from './fields.ts';
import type { Attribute, NtfsFile } from './file.ts';
import { Index, offsetIn } from './indexes.ts';
import { LABEL, RECORD, TYPE } from './names.ts';
import type { Recovery } from './recover.ts';
import type { Run } from './sheet.ts';

function runAt(extents: readonly Range[], offset: number): Run | undefined {
  let position = 0;
  for (const extent of extents) {
    if (extent.offset !== HOLE && contains(extent, offset)) return { ...extent, position };
    position += extent.length;
  }
  return undefined;
}

const known = (entry: number | undefined): number | undefined => (entry === NONE ? undefined : entry);

/** Finds the value that holds a byte, and has it decoded. */
export class Describer {
  /** A screen of cells asks for the same file many times. */
  private last?: NtfsFile;
  /** Resident data cuts a record into several regions, and each asks for it. */
  private latest?: Structure;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly recovery: () => Recovery | undefined,
  ) {}

  private spot(extents: readonly Range[], offset: number, type: number = TYPE.data): Spot | undefined {
    const { mft } = this.catalogue;
    const run = runAt(extents, offset);
    return (
      run && { mft, value: extentSource(mft.source, extents), type, position: run.position + offset - run.offset, run }
    );
  }

  private entryOf(number: number): number | undefined {
    return known(this.catalogue.entries[number]) ?? this.recovery()?.entries.get(number);
  }

  private record({ mft, value, position, run }: Spot): Structure {
    const { recordSize } = mft.geometry;
    const number = Math.floor(position / recordSize);
    return describeRecord(mft, number, value.readPadded(number * recordSize, recordSize), run, (base) =>
      this.entryOf(base),
    );
  }

  private indexEntry(file: Reference | undefined, keyOffset = NONE): number | undefined {
    const [catalogue, recovery] = [this.catalogue, this.recovery()];
    const lost = recovery?.lostNames.get(keyOffset);
    if (lost !== undefined || file === undefined) return lost;
    const isFreed = catalogue.sequences[recordOf(file)] === sequenceOf(file) + 1;
    return known(catalogue.liveEntry(file)) ?? (isFreed ? recovery?.entries.get(recordOf(file)) : undefined);
  }

  private value(label: string, spot: Spot, file: NtfsFile, { name }: Attribute): Structure | undefined {
    const { mft, run, position } = spot;
    if (label === LABEL.mft || label === LABEL.mirror) return this.record(spot);
    if (label === LABEL.index)
      return describeIndex(mft, file, name, run, position, (...key) => this.indexEntry(...key));
    if (label !== LABEL.bitmap) return STREAM_DESCRIBERS[label]?.(spot);
    if (file.number === RECORD.mft) return describeBits(spot, 'Record', (number) => mft.offsetOf(number));
    const { blocks, blockSize } = new Index(mft, file, name);
    return describeBits(spot, 'Index block', (number) => offsetIn(blocks, number * blockSize));
  }

  describe(offset: number, region: Region): Structure | undefined {
    if (this.latest && contains(this.latest, offset)) return this.latest;
    const structure = this.decode(offset, region);
    // Until the survey is done, the entry that it names may be yet to come.
    if (this.recovery()) this.latest = structure;
    return structure;
  }

  private decode(offset: number, { label, kind, owner, claim }: Region): Structure | undefined {
    const { mft, index } = this.catalogue;
    if (label === LABEL.backupBoot) return describeBoot(this.spot([claim], offset) as Spot);
    const inTable = (label === LABEL.mft || label === LABEL.resident) && this.spot(mft.extents, offset);
    if (inTable) return this.record(inTable);
    if (owner === NONE || (kind !== 'metadata' && label !== LABEL.index)) return undefined;

    const number = index.entries.formatId(owner) ?? Infinity;
    const file = (this.last = this.last?.number === number ? this.last : mft.file(number));
    for (const attribute of file?.attributes ?? []) {
      const spot =
        !attribute.resident && this.spot(sliceExtents(attribute.extents, 0, attribute.valid), offset, attribute.type);
      if (file && spot) return this.value(label, spot, file, attribute);
    }
    return undefined;
  }
}
