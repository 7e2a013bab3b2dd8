import type { Walk } from '../../content/reader.ts';
import type { Kind } from '../../content/walkers.ts';
import { hex, timeText } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import { endOf, roundUp, totalLength, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { Certainty } from '../../core/model/entries.ts';
import { SECTOR_BYTES } from './signatures.ts';

export interface Carved {
  readonly title: string;
  readonly mime: string;
  readonly extension: string;
  readonly size: number;
  /** Offsets in the source that was scanned, in the file's order. */
  readonly extents: readonly Range[];
  /** The file's structure holds up to its end. Otherwise `size` is as far as it seems to go. */
  readonly complete: boolean;
  readonly certainty: Certainty;
  /** When the picture or video was taken, as in `Times`. */
  readonly taken?: number;
  readonly why: string;
}

/** A carved file, with what the search for missing pieces needs. */
export interface Find {
  readonly file: Carved;
  readonly kind: Kind;
  /** So many bytes are surely its own. */
  readonly sure: number;
  /** It starts on a sector, as a file of its own would. */
  readonly aligned: boolean;
}

export const startOf = ({ file }: Find): number => file.extents[0].offset;

/** Zeros this many, by chance, are rarer than `likely` allows. */
const TELLING_ZEROS = 4;

/** Systems fill a file's last sector up with zeros, so data that stops exactly at the stated end vouches for it. */
function stopsAtEnd(source: ByteSource, extents: readonly Range[]): boolean {
  const [size, end] = [totalLength(extents), endOf(extents[extents.length - 1])];
  const padding = source.read(end, roundUp(size, SECTOR_BYTES) - size);
  return padding.length >= TELLING_ZEROS && isZero(padding) && !isZero(source.read(end - TELLING_ZEROS, TELLING_ZEROS));
}

function certaintyOf(source: ByteSource, extents: readonly Range[], walk: Walk): Certainty {
  if (!walk.complete) return 'guess';
  if (walk.verified === 'checksum') return 'verified';
  if (extents.length > 1 && !walk.verified) return 'guess';
  // The last frame of a video is unchecked, but a cut falls there too rarely to matter.
  const unseen = walk.length - (walk.checkedTo ?? walk.length);
  return unseen <= (walk.verified ? walk.length / 100 : 0) || stopsAtEnd(source, extents) ? 'likely' : 'guess';
}

export function carvedOf(source: ByteSource, extents: readonly Range[], walk: Walk, remark?: string): Carved {
  const { type, complete, taken } = walk;
  const why = remark ? `${walk.why} ${remark}` : walk.why;
  const certainty = certaintyOf(source, extents, walk);
  return { ...type, size: totalLength(extents), extents, complete, certainty, taken, why };
}

/** Dated files sort by their date, and the others in the order of the image. The offset keeps every name apart. */
export function carvedName({ extents, extension, complete, taken }: Carved): string {
  const date = taken === undefined ? '' : `${timeText(taken).slice(0, 19).replace(' ', '_').replaceAll(':', '-')}_`;
  return `${date}${hex(extents[0].offset, 8)}${complete ? '' : '-incomplete'}.${extension}`;
}
