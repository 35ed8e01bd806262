// The entries of one syntax in the other.
import { versionProblem } from "../debian-version.ts";
import type { DebianEntry } from "./debian.ts";
import type { ChangelogEntry } from "./rpm.ts";

export function toRpmEntry({ version, time, author, lines }: DebianEntry): ChangelogEntry {
  const text = lines
    .map((line) =>
      line
        .replace(/^ {1,2}/, "")
        .replace(/^\* /, "- ")
        .trimEnd(),
    )
    .join("\n");
  return { time, author: `${author} - ${version}`, text: text.trim() || `- Version ${version}.` };
}

/** By custom the version ends a heading, and only a remark may follow it. */
const AUTHOR_AND_VERSION = /^(.*?)(?:(?<=>)|\s)[\s=:[(-]*v?(\d[^\s<>@()[\]]*(?: - \d+)?)[\])]?(?:\s+[(-].*)?$/;
/** Fedora also allows it as the first line of the text. */
const VERSION_LINE = /^- +v?(\d+[.:-]\S*)(?:\n|$)/;

/** The author and the version, if the entry names one that dpkg can take. */
export function splitHeading({ author: heading, text }: ChangelogEntry): { author: string; version?: string } {
  const expanded = heading.replace(/^[-\s]+|%\{\?[^{}]*\}/g, "");
  const [, author = expanded, named = VERSION_LINE.exec(text)?.[1]] = AUTHOR_AND_VERSION.exec(expanded) ?? [];
  const version = named
    ?.replace(/%.*| /g, "")
    .replaceAll("^", "+")
    .replaceAll("_", ".")
    .replace(/[-.,:]+$/, "");
  return version && !versionProblem(version) ? { author, version } : { author };
}

/**
 * The first entry gets `newestVersion`. An older one that names no version is a step on the way to the next, and gets that
 * version with `~1`, `~2` and so on.
 */
export function toDebianEntries(entries: readonly ChangelogEntry[], newestVersion: string): DebianEntry[] {
  const headings = entries.map(splitHeading);
  const converted: DebianEntry[] = [];
  let [released, step] = [newestVersion, 0];
  for (const [at, { time, text }] of entries.entries()) {
    const { author, version: named } = headings[at]!;
    const version = at === 0 ? newestVersion : named;
    if (version !== undefined) {
      [released, step] = [version, 0];
      while (headings[at + step + 1] && !headings[at + step + 1]!.version) step++;
    }
    const lines = text.split("\n").map((line) => line && `  ${line.replace(/^- /, "* ")}`);
    // rpm's dates have no time of day, and lintian wants the newest entry to be the latest.
    const isSameDay = at === 0 && time === entries[1]?.time;
    converted.push({
      version: version ?? `${released}~${step--}`,
      author,
      time: isSameDay ? time + 1 : time,
      lines: ["", ...lines],
    });
  }
  return converted;
}
