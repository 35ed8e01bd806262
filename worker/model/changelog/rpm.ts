import { quote } from "../../common/errors.ts";
import { linesOfNotes, type Release } from "../description.ts";
import { DEBIAN_HEADING } from "./debian.ts";

export interface ChangelogEntry {
  /** Seconds since 1970. */
  readonly time: number;
  /** By custom `Name <address> - version`. */
  readonly author: string;
  readonly text: string;
}

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
export const RPM_HEADING =
  /^\*\s*(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)\s+(\w{3})\s+(\d\d?)\s+(?:([01]?\d|2[0-3]):([0-5]?\d):([0-5]?\d)\s+\S+\s+)?(\d{4})\s+(\S.*)$/;

function parseHeading(line: string): Omit<ChangelogEntry, "text"> | undefined {
  // rpm takes a date with no time for noon. A zone's name is not looked up: the result would depend on the host.
  const [, month = "", day, hour = 12, minute = 0, second = 0, year, author] = RPM_HEADING.exec(line) ?? [];
  if (author === undefined || !MONTHS.includes(month)) return undefined;
  const date = new Date(Date.UTC(Number(year), MONTHS.indexOf(month), Number(day), +hour, +minute, +second));
  const time = date.getTime() / 1000;
  const isReal = date.getUTCDate() === Number(day) && date.getUTCFullYear() === Number(year);
  return isReal && time >= 0 && time < 2 ** 32 ? { time, author } : undefined;
}

/** The section may have been copied from a spec file with its first line. The other lines keep their numbers. */
export function withoutSectionLine(text: string): string {
  return text.replace(/^((?:[ \t]*(?:#.*)?\n)*)%changelog[ \t]*(?=\n|$)/i, "$1");
}

/**
 * Reads the body of a spec file's `%changelog` section. `source` names it in messages. As in rpmbuild, a fault is only
 * a complaint, and the entries before it are kept.
 */
export function parseChangelog(body: string, source: string, warn: (text: string) => void): ChangelogEntry[] {
  const complain = (line: number, cause: string) => warn(`${source}:${line}: ${cause}; the changelog ends before it`);
  const entries: { time: number; author: string; lines: string[]; line: number }[] = [];
  for (const [index, untrimmed] of withoutSectionLine(body).split("\n").entries()) {
    const previous = entries.at(-1);
    const line = previous ? untrimmed.trimEnd() : untrimmed.trim();
    if (line.trimStart().startsWith("#") || (line === "" && !previous?.lines.length)) continue;
    // The first line after a heading is text, even if it starts with "*".
    if (previous && (!line.startsWith("*") || previous.lines.length === 0)) {
      if (RPM_HEADING.test(line))
        warn(`${source}:${previous.line}: the entry has no text, so the next heading becomes that`);
      previous.lines.push(line);
      continue;
    }
    const heading = parseHeading(line);
    if (heading && heading.time <= (previous?.time ?? Infinity)) {
      entries.push({ ...heading, lines: [], line: index + 1 });
      continue;
    }
    const hint = DEBIAN_HEADING.test(line) ? " (Debian's syntax, which pkg_docs converts)" : "";
    const expected = `expected a heading like "* Tue Jan 02 2024 Author - 1.0-1", found ${quote(line)}${hint}`;
    complain(index + 1, heading ? "the newest entry must come first" : expected);
    break;
  }
  if (entries.at(-1)?.lines.length === 0) complain(entries.pop()!.line, "the entry has no text");
  return entries.map(({ time, author, lines }) => ({ time, author, text: lines.join("\n").trim() }));
}

export function changelogOf(releases: readonly Release[]): ChangelogEntry[] {
  const entries = releases.map((release) => ({
    time: release.time,
    author: `${release.author} - ${release.version}`,
    text: linesOfNotes(release, "- ", "").join("\n"),
  }));
  return entries.sort((a, b) => b.time - a.time);
}
