import { DATE } from './layout.ts';

export const DATE_KINDS = ['modified', 'created', 'accessed'] as const;

const startOfYear = (year: number): number => new Date(0).setUTCFullYear(year);

export const TIME_RANGE = [startOfYear(-32_768), startOfYear(32_768) - 1] as const;

/** Nothing if the bytes are no date. All zeros, which stand for an absent time, are none. */
export function decodeDate(bytes: Uint8Array, at = 0): number | undefined {
  const { year, month, day, hour, minute, milliseconds } = DATE.decode(bytes, at);
  if (month < 1 || month > 12 || hour > 23 || minute > 59 || milliseconds > 59_999) return undefined;
  // `Date.UTC` would take the years 0 to 99 for 1900 to 1999.
  const date = new Date(0);
  const midnight = date.setUTCFullYear(year, month - 1, day);
  return date.getUTCDate() === day ? midnight + (hour * 60 + minute) * 60_000 + milliseconds : undefined;
}

export function encodeDate(time: number | undefined): Uint8Array {
  if (time === undefined || !(time >= TIME_RANGE[0] && time <= TIME_RANGE[1])) return new Uint8Array(DATE.size);
  const date = new Date(time);
  return DATE.encode({
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    milliseconds: date.getUTCSeconds() * 1000 + date.getUTCMilliseconds(),
  });
}
