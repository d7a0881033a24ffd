/** Dates and times, as milliseconds since 1970. One without a zone counts as UTC. */

/** What a date stands for: a year, a month, a day or an instant. `end` is the first time past it. */
export interface Period {
  start: number;
  end: number;
}

const ISO =
  /^(\d{4})(?:[-/](\d\d)(?:[-/](\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?)?)?)?$/;
const COMPACT_DAY = /^((?:19|20)\d\d)(\d\d)(\d\d)$/;
const UNIX_TIME = /^\d{9,19}(?:\.\d+)?$/;

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;

/** Shorter than a microsecond, and long enough to tell in a double. */
const INSTANT_MS = 2 ** -10;

/** Unix times are below this as milliseconds, until the year 5138. */
const MAX_UNIX_MS = 1e14;

/** The calendar repeats after 400 years, which keeps `Date.UTC` from taking the years below 100 for 19xx. */
const startOf = (year: number, month: number, day: number): number =>
  Date.UTC(year + 400, month - 1, day) - 146_097 * DAY_MS;

export function parsePeriod(text: string): Period | undefined {
  const parts = ISO.exec(text.length === 8 ? text.replace(COMPACT_DAY, '$1-$2-$3') : text);
  if (!parts) return undefined;
  const [year, month, day] = [+parts[1], +(parts[2] ?? 1), +(parts[3] ?? 1)];
  const start = startOf(year, month, day);
  if (month < 1 || month > 12 || day < 1 || (day > 28 && start >= startOf(year, month + 1, 1))) return undefined;
  if (!parts[3]) return { start, end: startOf(year, month + (parts[2] ? 1 : 12), 1) };
  if (!parts[4]) return { start, end: start + DAY_MS };
  const [, , , , hours, minutes, seconds = 0, zoneHours = '0', zoneMinutes = 0] = parts;
  if (+hours > 24 || +minutes > 59 || +seconds >= 61) return undefined;
  const zone = 60 * +zoneHours + (zoneHours[0] === '-' ? -zoneMinutes : +zoneMinutes);
  const time = start + (60 * +hours + +minutes - zone) * MINUTE_MS + 1000 * +seconds;
  return { start: time, end: time + INSTANT_MS };
}

/** An ISO date, a day such as 20240331, or a Unix time in seconds or a thousandth of the unit before. Else NaN. */
export function parseTime(cell: string): number {
  if (!UNIX_TIME.test(cell)) return parsePeriod(cell)?.start ?? NaN;
  let time = 1000 * Number(cell);
  while (time >= MAX_UNIX_MS) time /= 1000;
  return time;
}
