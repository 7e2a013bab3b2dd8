import { timeText } from '../../core/bytes/display.ts';
import { u32 } from '../../core/bytes/integers.ts';

const MS_BEFORE_1970 = 11_644_473_600_000;
const TICKS_PER_MS = 10_000;

// A time counts ticks of 100 ns from 1601 in UTC. That passes 2^53, so 2^32 ticks are taken as 429,496 ms and 7,296 ticks.
const oddTicks = (bytes: Uint8Array, at: number): number => u32(bytes, at + 4) * 7296 + u32(bytes, at);

/** Whole milliseconds since 1970, or NaN for a time that was never set. */
export function timeAt(bytes: Uint8Array, at: number): number {
  const odd = oddTicks(bytes, at);
  return odd === 0 ? NaN : u32(bytes, at + 4) * 429_496 + Math.floor(odd / TICKS_PER_MS) - MS_BEFORE_1970;
}

/** The ticks since the last whole second. 2^32 ticks are 429 seconds and 4,967,296 ticks. */
export const fractionAt = (bytes: Uint8Array, at: number): number =>
  ((u32(bytes, at + 4) % 1e7) * 4_967_296 + u32(bytes, at)) % 1e7;

/** `2004-02-29 20:06:12.1234567 UTC` */
export function exactTime(bytes: Uint8Array, at = 0): string {
  const time = timeAt(bytes, at);
  if (Number.isNaN(time)) return 'Not set';
  return `${timeText(time).split('.')[0]}.${String(fractionAt(bytes, at)).padStart(7, '0')} UTC`;
}
