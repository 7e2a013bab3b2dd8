/** A date and a clock reading as a time, with no zone conversion. NaN if there is no such day or reading. */
export function calendarTime(year: number, month: number, day: number, hour = 0, minute = 0, milliseconds = 0): number {
  if (month < 1 || month > 12 || day < 1 || hour > 23 || minute > 59 || milliseconds > 59_999) return NaN;
  // `Date.UTC` takes the years 0 to 99 for 1900 to 1999.
  const midnight =
    year >= 0 && year < 100 ? new Date(0).setUTCFullYear(year, month - 1, day) : Date.UTC(year, month - 1, day);
  if (day > 28 && new Date(midnight).getUTCDate() !== day) return NaN;
  return midnight + (hour * 60 + minute) * 60_000 + milliseconds;
}
