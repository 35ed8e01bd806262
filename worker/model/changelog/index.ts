// One changelog for both formats, in the syntax of either.
import { compareVersions } from "../debian-version.ts";
import { parseChangelog } from "./rpm.ts";
import type { Release } from "../description.ts";

const DEBIAN_ENTRY = /^\S+ \(([^\s()]+)\) ([^;\n]*);(.*)\n((?:(?! -- ).*\n)*?) -- (.*?>) +(.*)$/gm;

/** Each `*` or `-` at the start of a line opens a note. */
function notesIn(text: string): string[] {
  return text
    .split(/^(?: {0,2}\*|-) /m)
    .map((note) => note.trim().replace(/\n\s*(?:- )?/g, "\n"))
    .filter(Boolean);
}

function fromDebian(text: string): Release[] {
  return Array.from(
    text.matchAll(DEBIAN_ENTRY),
    ([, version = "", distribution, settings = "", body = "", author = "", date = ""]) => ({
      version,
      time: /[+-]\d{4}\s*$/.test(date) ? Date.parse(date) / 1000 : NaN,
      author,
      notes: notesIn(body),
      distribution: distribution === "UNRELEASED" ? undefined : distribution,
      urgency: /urgency=(\w+)/.exec(settings)?.[1],
    }),
  );
}

function fromRpm(text: string, origin: string, warn: (text: string) => void): Release[] {
  return parseChangelog(text, origin, warn).map(({ time, author: heading, text: body }) => {
    const [, author = heading, version = "0"] = /^(.*?)\s+(?:-\s+)?(\d\S*)$/.exec(heading) ?? [];
    return { version, time, author, notes: notesIn(body) };
  });
}

/** Undefined if the text is in neither syntax, as Markdown is. */
export function readReleases(text: string, origin: string, warn: (text: string) => void): Release[] | undefined {
  if (text.trim() === "") return [];
  const releases = /^\s*\*\s*(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)\s/.test(text)
    ? fromRpm(text, origin, warn)
    : fromDebian(text);
  const undated = releases.find(({ time }) => !(time >= 0));
  if (!undated) return releases.length > 0 ? releases : undefined;
  warn(`${origin}: the changelog's entry for ${undated.version} has no date such as "Tue, 02 Jan 2024 12:00:00 +0000"`);
  return undefined;
}

/** The newest entry gets the package's version. If it tells of an earlier release, a new one goes before it. */
export function withNewest(releases: readonly Release[], own: Pick<Release, "version" | "author" | "time">): Release[] {
  const [newest, ...older] = releases;
  const upstreamOf = (version: string): string => version.replace(/^\d+:|-[^-]*$/g, "");
  if (newest && compareVersions(upstreamOf(newest.version), upstreamOf(own.version)) >= 0) {
    return [{ ...newest, version: own.version }, ...older];
  }
  const time = Math.max(own.time, newest ? newest.time + 1 : 0);
  return [
    { ...own, author: own.author || newest?.author || "Unknown", time, notes: [`Version ${own.version}.`] },
    ...releases,
  ];
}
