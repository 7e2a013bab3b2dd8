import { startsWith } from '../../core/bytes/search.ts';
import { endOf, overlap, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { ascii } from '../../core/bytes/text.ts';
import { SliceSource } from '../../core/bytes/views.ts';
import type { Format, Sighting } from '../../core/model/format.ts';
import { FILE_SYSTEMS } from '../../formats/registry.ts';
import { recognised } from '../../formats/unparsed/index.ts';

/** A volume that no table lists, as plain data. */
export interface FoundVolume extends Range, Pick<Sighting, 'by' | 'placed' | 'atLeast'> {
  /** The ID of the format that saw it. */
  readonly format: string;
  /** It states no length, and is taken to run up to whatever follows. */
  readonly openEnded: boolean;
}

export const SECTOR = 512;
export const MIB = 2 ** 20;
export const TRACK = 63 * SECTOR;
export const CYLINDER = 255 * TRACK;

/** A magic number alone proves little among all the sectors of a disk. */
const SURE = 0.8;
/** As for a partition table. */
const MOST_VOLUMES = 256;
/** Each landmark that is checked costs a few reads. */
const MOST_CHECKS = 2048;

const LANDMARKS = FILE_SYSTEMS.flatMap((format) =>
  (format.landmarks ?? []).map(({ magic, at, sight }) => ({ format, bytes: ascii(magic), at, sight })),
);
const UNMARKED = [...FILE_SYSTEMS.filter(({ landmarks, infers }) => !landmarks && !infers), recognised];

/** Where partitioning tools put volumes: on a MiB, or on a cylinder or the track after it. */
const isAligned = (offset: number): boolean => offset % MIB === 0 || [0, TRACK].includes(offset % CYLINDER);

/** Whether a volume that starts inside another range is a partition made later, and no file that holds an image. */
export const supersedes = (inner: FoundVolume, outer: Range): boolean =>
  inner.offset > outer.offset &&
  (inner.placed === true || (isAligned(inner.offset) && !inner.openEnded && endOf(inner) > endOf(outer) - MIB));

/** Gathers the volumes that start in one stretch of unexplained space. They never overlap. */
export class Finder {
  /** In order. */
  found: FoundVolume[] = [];

  constructor(
    private readonly source: ByteSource,
    readonly space: Range,
  ) {}

  /** Looks for landmarks in the sectors that start every `step` bytes of `bytes`, which lie at `offset`. */
  look(bytes: Uint8Array, offset: number, step = SECTOR): void {
    const hits: [number, (typeof LANDMARKS)[number]][] = [];
    for (const landmark of LANDMARKS) {
      const { bytes: magic, at } = landmark;
      for (let i = at; i < bytes.length; i += step) {
        if (bytes[i + 1] === magic[1] && startsWith(bytes, magic, i)) hits.push([offset + i - at, landmark]);
      }
    }
    for (const [at, { format, sight }] of hits.sort(([a], [b]) => a - b).slice(0, MOST_CHECKS)) {
      this.add(format, sight ? sight(this.source, at) : this.probe(format, at));
    }
  }

  /** Tries the formats that have no landmarks. */
  tryAt(offset: number): void {
    for (const format of UNMARKED) this.add(format, this.probe(format, offset));
  }

  private probe(format: Format, offset: number): Sighting | undefined {
    if (this.found.some((one) => one.format === format.id && overlap(one, { offset, length: 1 }))) return undefined;
    const slice = new SliceSource(this.source, offset, endOf(this.space) - offset);
    return (format.probe(slice, { reach: 0 })?.confidence ?? 0) >= SURE ? { offset, by: 'its signature' } : undefined;
  }

  private add({ id }: Format, sighting: Sighting | undefined): void {
    const { space, found } = this;
    if (!sighting || sighting.offset < space.offset || sighting.offset >= endOf(space)) return;
    const { offset, length = endOf(space) - offset } = sighting;
    let one: FoundVolume = { ...sighting, length, format: id, openEnded: sighting.length === undefined };
    if (length <= 0 || found.length >= MOST_VOLUMES) return;
    const kept: FoundVolume[] = [];
    for (const other of found) {
      const [outer, inner] = other.offset <= offset ? [other, one] : [one, other];
      if (!overlap(other, one)) kept.push(other);
      else if (other.offset === offset) {
        if (!other.openEnded || one.openEnded) return;
      } else if (
        outer.openEnded &&
        inner.offset >= outer.offset + (outer.atLeast ?? 0) &&
        (inner.placed || isAligned(inner.offset))
      ) {
        const ended = { ...outer, length: inner.offset - outer.offset };
        if (outer === one) one = ended;
        kept.push(outer === other ? ended : other);
      } else if (outer === other) {
        if (!supersedes(one, other)) return;
        // A backup has led back to before a volume that was found already.
      } else if (inner.placed || isAligned(inner.offset)) return;
    }
    this.found = [...kept, one].sort((a, b) => a.offset - b.offset);
  }
}
