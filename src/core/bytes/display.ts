const UNITS = ['KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

/** `0x1C00` */
export const hex = (value: number | bigint, digits = 1): string =>
  `0x${value.toString(16).toUpperCase().padStart(digits, '0')}`;

export const HEX_BYTES: readonly string[] = Array.from({ length: 256 }, (_, byte) => hex(byte, 2).slice(2));

/** `55 AA` */
export const spacedHex = (bytes: Uint8Array): string => Array.from(bytes, (byte) => HEX_BYTES[byte]).join(' ');

/** `55aa`, as hashes are written. */
export const hexText = (bytes: Uint8Array): string => spacedHex(bytes).replaceAll(' ', '').toLowerCase();

/** The first three groups are stored little-endian. */
const GUID_GROUPS = [
  [3, 2, 1, 0],
  [5, 4],
  [7, 6],
  [8, 9],
  [10, 11, 12, 13, 14, 15],
];

export const guidText = (guid: Uint8Array): string =>
  GUID_GROUPS.map((group) => group.map((i) => HEX_BYTES[guid[i]]).join('')).join('-');

/** `7,168` */
export const grouped = (value: number | bigint): string => String(value).replace(/\B(?=(\d{3})+$)/g, ',');

/** `1 cluster`, `2 clusters` */
export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${grouped(count)} ${count === 1 ? one : many}`;

/** `cluster 7`, `clusters 7–9` */
export const spanText = (unit: string, first: number, count: number): string =>
  count === 1 ? `${unit} ${grouped(first)}` : `${unit}s ${grouped(first)}–${grouped(first + count - 1)}`;

/** `512 B`, `1.5 KiB`, `50 MiB` */
export function byteSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  // What would round to 1024 of one unit is shown in the next.
  const unit = Math.min(UNITS.length, Math.floor(Math.log2(bytes * 1.0005) / 10));
  const value = bytes / 1024 ** unit;
  return `${Number(value.toFixed(value < 100 ? 1 : 0))} ${UNITS[unit - 1]}`;
}

/** `2004-01-01 14:00:00`, with no zone conversion. Empty for an absent time. */
export function timeText(time: number): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime())
    ? ''
    : date
        .toISOString()
        .replace('T', ' ')
        .replace(/(\.000)?Z$/, '');
}

/** `UTC`, `+05:30` */
export function zoneText(minutes: number | undefined): string | undefined {
  if (minutes === undefined) return undefined;
  return minutes === 0 ? 'UTC' : `${minutes < 0 ? '-' : '+'}${timeText(Math.abs(minutes) * 60_000).slice(11, 16)}`;
}

/** Spells out control and direction characters, so a name cannot drive a terminal or pose as another. */
export function visible(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, (char) => {
    const code = char.charCodeAt(0);
    return code < 256 ? `\\x${HEX_BYTES[code]}` : `\\u${hex(code, 4).slice(2)}`;
  });
}

/** The names of the bits that are set. */
export function flagNames(value: number, names: Readonly<Record<number, string>>): string {
  const set = Object.entries(names).filter(([bit]) => value & Number(bit));
  return set.map(([, name]) => name).join(', ') || 'none';
}
