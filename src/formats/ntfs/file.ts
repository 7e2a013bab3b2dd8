import { u16, u32, u64 } from '../../core/bytes/integers.ts';
import { appendRange, HOLE, totalLength, type Range } from '../../core/bytes/source.ts';
import { utf16At } from '../../core/bytes/text.ts';
import { reference, referenceAt, type Reference } from './fields.ts';
import type { Geometry } from './geometry.ts';
import { FILE_NAME, FILE_RECORD, LIST_ENTRY, NON_RESIDENT, RESIDENT, STANDARD } from './layout.ts';
import { DOS_ONLY, RECORD_FLAG, TYPE } from './names.ts';
import { attributeLength, firstAttribute, isResident, readRuns, residentExtents } from './record.ts';
import { ownerIn } from './security.ts';
import { fractionAt, timeAt } from './times.ts';

/** A record with its fix-ups applied. */
export interface FileRecord {
  readonly number: number;
  readonly bytes: Uint8Array;
  /** Where it lies: in several pieces if clusters are smaller than records. */
  readonly place: readonly Range[];
  readonly torn: boolean;
}

export interface Attribute {
  readonly type: number;
  readonly name: string;
  readonly flags: number;
  readonly resident: boolean;
  /** Where in the value the extents start. Only the part at 0 has the sizes. */
  readonly start: number;
  readonly size: number;
  readonly valid: number;
  /** In bytes. */
  readonly unit: number;
  /** Whole clusters unless it is resident. */
  readonly extents: Range[];
  /** Its parts leave gaps, which the extents have as holes; or there are rival parts for one stretch. */
  flaw?: 'gaps' | 'rivals';
}

export interface Name {
  readonly parent: Reference;
  readonly text: string;
}

const [SI, FN] = [STANDARD.fields, FILE_NAME.fields];

/** What a base record and its extensions say. It keeps no bytes, so that it can outlive the buffer it was read from. */
export class NtfsFile {
  readonly number: number;
  readonly reference: Reference;
  readonly offset: number;
  readonly inUse: boolean;
  readonly directory: boolean;
  /** One for each hard link. */
  readonly names: Name[] = [];
  /** All but the times, the names and other small values that nothing here needs. */
  attributes: Attribute[] = [];
  /** The 8.3 name, for want of a better one. */
  alias?: Name;
  created = NaN;
  modified = NaN;
  changed = NaN;
  accessed = NaN;
  flags = 0;
  securityId = 0;
  /** From a descriptor of its own. */
  owner?: string;
  /** Its times of creation and modification have no fraction of a second. */
  roundTimes = false;
  /** The time of creation in the first `$FILE_NAME`, which programs cannot set. */
  named = NaN;
  torn = false;
  /** What else is wrong with its records, as a clause. */
  problem?: string;
  lacksAttributes = false;
  /** The bytes of its attribute list that no attribute taken so far accounts for. */
  unlisted = 0;

  constructor(
    private readonly geometry: Geometry,
    base: FileRecord,
  ) {
    const flags = u16(base.bytes, FILE_RECORD.fields.flags.offset);
    this.number = base.number;
    this.reference = reference(base.number, u16(base.bytes, FILE_RECORD.fields.sequence.offset));
    this.offset = base.place[0].offset;
    this.inUse = (flags & RECORD_FLAG.inUse) !== 0;
    this.directory = (flags & RECORD_FLAG.directory) !== 0;
    this.take(base);
  }

  find(type: number, name = ''): Attribute | undefined {
    for (const attribute of this.attributes) if (attribute.type === type && attribute.name === name) return attribute;
    return undefined;
  }

  /** Call `join` after the last extension record. */
  take(record: FileRecord): void {
    const { bytes } = record;
    this.torn ||= record.torn;
    let length;
    for (let at = firstAttribute(bytes); (length = attributeLength(bytes, at)) > 0; at += length) {
      if (isResident(bytes, at)) this.takeResident(record, at);
      else this.takeRuns(bytes, at, length);
      if (u32(bytes, at) === TYPE.list) this.unlisted += this.find(TYPE.list)?.size ?? 0;
      else this.unlisted -= (LIST_ENTRY.size + 2 * bytes[at + RESIDENT.fields.nameLength.offset] + 7) & ~7;
    }
    if (length < 0) this.lose('an attribute does not fit its record, so it and those after it are left out');
  }

  lose(problem: string): void {
    this.problem ??= problem;
    this.lacksAttributes = true;
  }

  private takeResident({ bytes, place }: FileRecord, at: number): void {
    const type = u32(bytes, at);
    const value = at + u16(bytes, at + RESIDENT.fields.valueOffset.offset);
    const size = u32(bytes, at + RESIDENT.fields.size.offset);
    if (type === TYPE.standard) this.takeStandard(bytes, value, size);
    else if (type === TYPE.name) this.takeName(bytes, value, size);
    else if (type === TYPE.security) this.owner = ownerIn(bytes, value, value + size);
    else if (type !== TYPE.objectId && type < TYPE.eaInfo) {
      this.add(bytes, at, 0, size, size, 0, residentExtents(bytes, place, value, value + size));
    }
  }

  private takeRuns(bytes: Uint8Array, at: number, length: number): void {
    const { runsOffset, firstCluster, size, valid, unit } = NON_RESIDENT.fields;
    const { geometry } = this;
    const runs: Range[] = [];
    if (!readRuns(geometry, bytes, at + u16(bytes, at + runsOffset.offset), at + length, runs)) {
      this.problem ??= 'a run list is broken or leads out of the volume';
    }
    const start = u64(bytes, at + firstCluster.offset) * geometry.clusterSize;
    const unitBytes = geometry.clusterSize << Math.min(8, bytes[at + unit.offset] || 4);
    this.add(bytes, at, start, u64(bytes, at + size.offset), u64(bytes, at + valid.offset), unitBytes, runs);
  }

  private add(
    bytes: Uint8Array,
    at: number,
    start: number,
    size: number,
    valid: number,
    unit: number,
    extents: Range[],
  ): void {
    const { nameOffset, nameLength, flags } = RESIDENT.fields;
    const length = bytes[at + nameLength.offset];
    this.attributes.push({
      type: u32(bytes, at),
      name: length === 0 ? '' : utf16At(bytes, at + u16(bytes, at + nameOffset.offset), length),
      flags: u16(bytes, at + flags.offset),
      resident: isResident(bytes, at),
      start,
      size,
      valid: Math.min(size, valid),
      unit,
      extents,
    });
  }

  private takeStandard(bytes: Uint8Array, at: number, size: number): void {
    if (size < SI.versions.offset) return;
    this.created = timeAt(bytes, at + SI.created.offset);
    this.modified = timeAt(bytes, at + SI.modified.offset);
    this.changed = timeAt(bytes, at + SI.changed.offset);
    this.accessed = timeAt(bytes, at + SI.accessed.offset);
    this.flags = u32(bytes, at + SI.flags.offset);
    if (size >= STANDARD.size) this.securityId = u32(bytes, at + SI.securityId.offset);
    this.roundTimes =
      this.created % 1000 === 0 &&
      fractionAt(bytes, at + SI.created.offset) + fractionAt(bytes, at + SI.modified.offset) === 0;
  }

  private takeName(bytes: Uint8Array, at: number, size: number): void {
    const length = bytes[at + FN.nameLength.offset];
    if (!(length > 0 && FILE_NAME.size + 2 * length <= size)) return this.lose('a name does not fit its attribute');
    const name = {
      parent: referenceAt(bytes, at + FN.parent.offset),
      text: utf16At(bytes, at + FILE_NAME.size, length),
    };
    if (bytes[at + FN.space.offset] === DOS_ONLY) this.alias = name;
    else if (this.names.push(name) === 1) this.named = timeAt(bytes, at + FN.created.offset);
  }

  /** Makes one attribute of the parts that share a type and a name. Of rivals, the one met first is kept. */
  join(): void {
    const whole = new Map<string, { attribute: Attribute; end: number }>();
    for (const part of this.attributes.toSorted((a, b) => a.start - b.start)) {
      const key = `${part.type}:${part.name}`;
      let joined = whole.get(key);
      if (!joined) whole.set(key, (joined = { attribute: { ...part, start: 0, extents: [] }, end: 0 }));
      const { attribute, end } = joined;
      if (part.start < end) attribute.flaw ??= 'rivals';
      else if (part.start > end && (this.inUse || part.start > 2 ** 52))
        this.problem ??= 'part of a run list is missing';
      else {
        if (part.start > end) attribute.flaw = 'gaps';
        appendRange(attribute.extents, HOLE, part.start - end);
        for (const extent of part.extents) attribute.extents.push(extent);
        joined.end = part.start + totalLength(part.extents);
      }
    }
    // Without its first part an attribute has no sizes, so all that its runs hold counts.
    this.attributes = Array.from(whole.values(), ({ attribute, end }) =>
      attribute.flaw === 'gaps' && attribute.size === 0 ? { ...attribute, size: end, valid: end } : attribute,
    );
  }
}
