import { timeSlip } from "../common/slips.ts";
import { quote, UsageError } from "../common/errors.ts";

const DATE =
  /^(\d{4})-(\d\d?)-(\d\d?)(?:[Tt ]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d*)?)?)? *(?:[Zz]|UTC|([+-]\d\d?):?(\d\d)?)?$/;

/** An ISO 8601 date, with or without a time. It is in UTC unless it has an offset, so that no time zone changes it. */
export function secondsOfDate(text: string): number | undefined {
  const match = DATE.exec(text);
  if (!match) return undefined;
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0, hoursAhead = 0, minutesAhead = 0] = match
    .slice(1)
    .map((digits) => Number(digits ?? 0));
  const date = new Date(Date.UTC(year, month - 1, day, hour, minute, second));
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day || minute > 59 || second > 59) return undefined;
  const ahead = 60 * hoursAhead + (match[7]?.startsWith("-") ? -minutesAhead : minutesAhead);
  return date.getTime() / 1000 - 60 * ahead;
}

function checked(what: string, seconds: number): number {
  const slip = timeSlip(seconds);
  if (slip) throw new UsageError(`${what}: ${slip}`);
  return seconds;
}

export function parseTime(flag: string, text: string): number {
  const seconds = /^@?\d+$/.test(text) ? Number(text.replace("@", "")) : secondsOfDate(text);
  if (seconds !== undefined) return checked(`--${flag}`, seconds);
  throw new UsageError(`--${flag} must be a whole number of seconds or a date such as 2024-05-31, not ${quote(text)}`);
}

/** The time that a reproducible build sets for all its tools. */
export function sourceDateEpoch(): number | undefined {
  const text = process.env["SOURCE_DATE_EPOCH"]?.trim();
  if (!text) return undefined;
  if (/^\d+$/.test(text)) return checked("SOURCE_DATE_EPOCH", Number(text));
  throw new UsageError(`SOURCE_DATE_EPOCH must be a whole number of seconds, not ${quote(text)}`);
}
