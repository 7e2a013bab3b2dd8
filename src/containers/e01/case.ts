import { inflateZlib } from '../../codecs/zlib.ts';
import { counted, grouped, hexText, timeText } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { isZero } from '../../core/bytes/search.ts';
import { decodeTextFile } from '../../core/bytes/text-file.ts';
import type { Finding } from '../../core/model/findings.ts';
import type { Fact } from '../../core/model/format.ts';
import type { Content } from '../container.ts';
import { DIGEST, ERRORS, HASH, isSealed } from './layout.ts';
import type { Section } from './segments.ts';

const MAX_HEADER_BYTES = 2 ** 20;
const MAX_ERRORS = 100_000;

const FIELDS: Readonly<Record<string, string>> = {
  c: 'Case',
  n: 'Evidence number',
  a: 'Description',
  e: 'Examiner',
  t: 'Notes',
  md: 'Model',
  sn: 'Serial number',
  l: 'Device label',
  m: 'Acquired',
  u: 'System date',
  av: 'Software version',
  ov: 'Operating system',
};

/** Seconds since 1970, or six numbers in the local time of the machine that acquired it. */
function dateText(value: string): string {
  if (/^\d+$/.test(value)) return `${timeText(Number(value) * 1000) || value} UTC`;
  const parts = value.split(' ').map((part) => part.padStart(2, '0'));
  return parts.length === 6 ? `${parts.slice(0, 3).join('-')} ${parts.slice(3).join(':')}` : value;
}

/** What the examiner entered, from a `header` or `header2`: a line of keys and a line of values. Nothing if damaged. */
export function caseFacts({ file, offset, length }: Section): Fact[] | undefined {
  const bytes = inflateZlib(file.source.read(offset, Math.min(length, MAX_HEADER_BYTES)), MAX_HEADER_BYTES);
  if (!bytes) return undefined;
  const [, , keys = [], values = []] = decodeTextFile(bytes)
    .text.split('\n', 4)
    .map((line) => line.split('\t'));
  return Object.entries(FIELDS).flatMap(([key, name]) => {
    const value = values[keys.indexOf(key)]?.trim();
    return value ? [{ name, value: key === 'm' || key === 'u' ? dateText(value) : value }] : [];
  });
}

/** From a `hash` or `digest`. A hash of zeros was not computed. Nothing if damaged. */
export function storedHashes({ type, file: { source }, offset }: Section): Content['hashes'] {
  if (!isSealed(source, offset, (type === 'hash' ? HASH : DIGEST).size)) return undefined;
  const { md5, sha1 } = DIGEST.read(source, offset);
  return {
    ...(isZero(md5) ? {} : { md5: hexText(md5) }),
    ...(type === 'hash' || isZero(sha1) ? {} : { sha1: hexText(sha1) }),
  };
}

/** The sectors that could not be read from the original, from an `error2`. Nothing if damaged. */
export function acquisitionErrors(
  { file: { source }, offset, length }: Section,
  sectorSize: number,
): Finding[] | undefined {
  const { count } = ERRORS.read(source, offset);
  const [start, listBytes] = [offset + ERRORS.size, count * 8 + 4];
  if (!isSealed(source, offset, ERRORS.size)) return undefined;
  if (count > 0 && (listBytes > length || !isSealed(source, start, listBytes))) return undefined;
  const list = source.read(start, listBytes);
  return Array.from({ length: Math.min(count, MAX_ERRORS) }, (_, i) => {
    const [first, sectors] = [readUint(list, i * 8, 4), readUint(list, i * 8 + 4, 4)];
    return {
      severity: 'warning',
      code: 'e01.acquisition-error',
      message: `${counted(sectors, 'sector')} from sector ${grouped(first)} could not be read from the original disk, so the image holds filler there.`,
      offset: first * sectorSize,
      length: sectors * sectorSize,
    };
  });
}
