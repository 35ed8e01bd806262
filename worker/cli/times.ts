import { timeSlip } from "../common/slips.ts";
import { secondsOfDate } from "../common/dates.ts";
import { quote, UsageError } from "../common/errors.ts";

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
