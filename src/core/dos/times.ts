import { calendarTime } from '../bytes/calendar.ts';
import { hex } from '../bytes/display.ts';

export const DAY = 86_400_000;
export const TIME_RANGE = [Date.UTC(1980, 0, 1), Date.UTC(2107, 11, 31, 23, 59, 58)] as const;

const midnights = new Float64Array(2 ** 16);

/** Midnight of a stored date, or NaN if there is no such day. A volume has few dates, so each is worked out once. */
export const decodeDate = (date: number): number =>
  (midnights[date] ||= calendarTime(1980 + (date >> 9), (date >> 5) & 15, date & 31));

/** Milliseconds since midnight, or NaN if no clock shows that. */
export function decodeClock(time: number, hundredths = 0): number {
  const hour = time >> 11;
  const minute = (time >> 5) & 63;
  const second = (time & 31) * 2;
  const possible = hour < 24 && minute < 60 && second < 60 && hundredths < 200;
  return possible ? ((hour * 60 + minute) * 60 + second) * 1000 + hundredths * 10 : NaN;
}

export const rawTime = (date: number, time: number): string => `date ${hex(date, 4)}, time ${hex(time, 4)}`;

/** A time outside the range becomes the nearest that can be stored. */
export function encodeTime(milliseconds: number): { date: number; time: number; hundredths: number } {
  const at = new Date(Math.min(TIME_RANGE[1] + 1999, Math.max(TIME_RANGE[0], milliseconds)));
  return {
    date: ((at.getUTCFullYear() - 1980) << 9) | ((at.getUTCMonth() + 1) << 5) | at.getUTCDate(),
    time: (at.getUTCHours() << 11) | (at.getUTCMinutes() << 5) | (at.getUTCSeconds() >> 1),
    hundredths: Math.floor((at.getTime() % 2000) / 10),
  };
}
