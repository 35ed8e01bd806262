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
