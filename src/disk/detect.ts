import { Overlay } from '../core/bytes/overlay.ts';
import { startsWith } from '../core/bytes/search.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import type { Detection, Format, ReadOptions } from '../core/model/format.ts';
import { FILE_SYSTEMS, FORMATS, TABLES } from '../formats/registry.ts';
import { unknown } from '../formats/unparsed/index.ts';
import type { Mount } from './mount.ts';

/** The confidence of a magic number with a sane header. */
const SOUND = 0.9;
/** A format that has to do without its header is less sure than this. */
export const INFERRED = 0.27;
/** How far such a format may search on opening. A scan for lost volumes looks further. */
const REACH_BYTES = 64 * 1024;
const BOOT_SECTOR_BYTES = 512;

export const isTable = ({ format }: Detection): boolean => TABLES.includes(format);

export const isUnknown = ({ format }: Detection): boolean => format === unknown;

/** Every format that sees itself in these bytes, the surest first. A partition never holds a table. */
export function candidatesIn(source: ByteSource, options: ReadOptions, inPartition: boolean): Detection[] {
  const probed = (formats: readonly Format[], reach: number): Detection[] =>
    formats.flatMap((format) => {
      const probe = format.probe(source, { ...options, reach });
      return probe ? [{ format, ...probe }] : [];
    });
  const formats = FORMATS.filter((format) => !(inPartition && TABLES.includes(format)));
  const candidates = probed(formats, 0);
  if (candidates.every(({ confidence }) => confidence < INFERRED)) {
    candidates.push(
      ...probed(
        formats.filter(({ infers }) => infers),
        REACH_BYTES,
      ),
    );
  }
  return candidates.sort((a, b) => b.confidence - a.confidence);
}

/** Whether the format is less sure without sector 0. Asking it so needs no knowledge of where it keeps its header. */
function restsOnBootSector(source: ByteSource, options: ReadOptions, { format, confidence }: Detection): boolean {
  const blanked = new Overlay(source, false);
  blanked.zero(0, source.available(0, BOOT_SECTOR_BYTES));
  return (format.probe(blanked, { ...options, reach: 0 })?.confidence ?? 0) < confidence;
}

/**
 * The surest of the candidates. Formatting often leaves an older header further in, so among several sound ones, one
 * that has sector 0 wins.
 */
export function choose(source: ByteSource, options: ReadOptions, candidates: readonly Detection[]): Detection {
  const [surest] = candidates;
  if (!surest) return { format: unknown, confidence: 0, reason: 'No known signature was found.' };
  const sound = candidates.filter(({ confidence }) => confidence >= SOUND);
  if (sound.length < 2 || !(isTable(surest) || FILE_SYSTEMS.includes(surest.format))) return surest;
  // A format that another is built on is no rival to it.
  const bases = surest.format.open(source, options).alsoReadsAs ?? [];
  const apart = sound.filter(({ format }) => !bases.includes(format.id));
  const best = apart.find((one) => restsOnBootSector(source, options, one)) ?? surest;
  const rivals = apart.map(({ format }) => format).filter((one) => one !== best.format && FILE_SYSTEMS.includes(one));
  return { ...best, rivals };
}

export const hasSoundBootSector = (source: ByteSource): boolean =>
  startsWith(source.read(BOOT_SECTOR_BYTES - 2, 2), [0x55, 0xaa]) &&
  candidatesIn(source, {}, false).some(({ confidence }) => confidence >= SOUND);

/** Whether each starts a sound disk, of one format and size, as the floppies of a set do and the parts of one do not. */
export function areLikeDisks(a: ByteSource, b: ByteSource): boolean {
  const [first, second] = [a, b].map((source) => candidatesIn(source, {}, false).at(0));
  return a.size === b.size && first?.format === second?.format && (second?.confidence ?? 0) >= SOUND;
}

export function chosenByUser(id: string | undefined, inPartition: boolean): Detection | undefined {
  const format = FORMATS.find((one) => one.id === id && !(inPartition && TABLES.includes(one)));
  return format && { format, confidence: 1, reason: 'You chose this format.' };
}

/** The format of these bytes, unless the user has chosen one. */
export const detect = (source: ByteSource, options: ReadOptions, inPartition: boolean, chosen?: string): Detection =>
  chosenByUser(chosen, inPartition) ?? choose(source, options, candidatesIn(source, options, inPartition));

export function reportRivals({ detection, format, index, source, volume }: Mount): void {
  for (const { title } of detection.rivals ?? []) {
    const message = `These bytes also have a sound ${title} header, probably left from before the ${volume.title} was written. Choose the format ${title} to see what is left of that volume.`;
    index.report('warning', `${format.id}.other-format`, message, { offset: 0, length: source.available(0, 1) });
  }
}
