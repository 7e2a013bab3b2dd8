import { calendarTime } from '../../core/bytes/calendar.ts';
import { DATE } from './layout.ts';

export const DATE_KINDS = ['modified', 'created', 'accessed'] as const;

export const TIME_RANGE = [calendarTime(-32_768, 1, 1), calendarTime(32_768, 1, 1) - 1] as const;

/** Nothing if the bytes are no date. All zeros, which stand for an absent time, are none. */
export function decodeDate(bytes: Uint8Array, at = 0): number | undefined {
  const { year, month, day, hour, minute, milliseconds } = DATE.decode(bytes, at);
  const time = calendarTime(year, month, day, hour, minute, milliseconds);
  return Number.isNaN(time) ? undefined : time;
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
