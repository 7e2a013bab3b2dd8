import { calendarTime } from '../../core/bytes/calendar.ts';
import { timeText, zoneText } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import { latin1 } from '../../core/bytes/text.ts';

/** A clock reading, and how many minutes east of UTC the clock was. `time` is NaN if the bytes are no date. */
interface Stamp {
  readonly time: number;
  readonly zone?: number;
}

export const SHORT_STAMP = 7;
export const LONG_STAMP = 17;

function stamp([year, month, day, hour, minute, second, hundredths = 0]: number[], zoneByte: number): Stamp {
  const quarters = (zoneByte << 24) >> 24;
  return {
    time: year < 100 ? NaN : calendarTime(year, month, day, hour, minute, second * 1000 + hundredths * 10),
    zone: quarters >= -48 && quarters <= 56 ? quarters * 15 : undefined,
  };
}

/** Seven numbers, or sixteen digits and a number. Nothing if the time is not given. */
export function readStamp(data: Uint8Array, at = 0, length: number = data.length): Stamp | undefined {
  if (length === SHORT_STAMP) {
    if (data[at + 1] === 0 && isZero(data.subarray(at, at + 6))) return undefined;
    return stamp([1900 + data[at], data[at + 1], data[at + 2], data[at + 3], data[at + 4], data[at + 5]], data[at + 6]);
  }
  const digits = latin1(data.subarray(at, at + 16));
  if (/^[0\0 ]*$/.test(digits)) return undefined;
  const parts = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?/.exec(digits);
  return parts
    ? stamp(
        parts.slice(1).map((part = '0') => Number(part)),
        data[at + 16],
      )
    : { time: NaN };
}

export function stampText(bytes: Uint8Array): string {
  const read = readStamp(bytes);
  if (!read) return 'Not given';
  if (Number.isNaN(read.time)) return 'Not a date';
  const { time, zone } = read;
  return zone === undefined ? timeText(time) : `${timeText(time)} UTC${zone ? zoneText(zone) : ''}`;
}
