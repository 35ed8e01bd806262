// Debian's changelog.
import { linesOfNotes, type Release } from "../description.ts";

export interface DebianEntry extends Omit<Release, "notes"> {
  /** With the indentation that they have in the file. */
  readonly lines: readonly string[];
}

export const DEBIAN_HEADING = /^(\w[-+.\w]*) \(([^\s()]+)\)[ \t]+([^;\n]+);(.*)$/m;
/** Wider than dpkg's, since real files have other spacing, and the month before the day. */
const TRAILER = /^ -- +(.*?)(?:(?<=>) *| {2,})(\w[^<>\n]* [+-]\d{4})[ \t]*$/m;
/** dpkg reads no further than an editor's settings, or entries in a syntax from before its own. */
const END = /^(?:(?:;;\s*)?Local variables:|vim:|Old Changelog:|\w[-+.\w]* \([^\s()]+\);?[ \t]*(?:priority=.*)?$)/im;

/** An entry whose last line cannot be read has no `author`, and NaN as its `time`. */
export function parseDebianChangelog(text: string): DebianEntry[] {
  const [, ...parts] = text.split(END, 1)[0]!.split(DEBIAN_HEADING);
  const entries: DebianEntry[] = [];
  for (let at = 0; at < parts.length; at += 5) {
    const [, version = "", distribution, settings = "", rest = ""] = parts.slice(at, at + 5);
    const [changes = "", author = "", date = ""] = rest.split(TRAILER, 3);
    const lines = changes.split("\n").filter((line) => !line.startsWith("#"));
    const urgency = /urgency=(\w+)/i.exec(settings)?.[1];
    entries.push({ version, distribution, urgency, author, time: Date.parse(date) / 1000, lines });
  }
  return entries;
}

/** dpkg wants a name and then angle brackets, even if they are empty. */
function withAddress(author: string): string {
  const [, name = "", bracketed] =
    /^(.*?)\s*<([^<>]*)/.exec(author) ?? /^(.*?)\s*\(?([^\s()]+@[^\s()>]+)/.exec(author) ?? [];
  const address = bracketed?.trim();
  return /^[^<\s][^<]* <.*>$/.test(author) ? author : `${name || address || author || "Unknown"} <${address ?? ""}>`;
}

export function formatEntry(
  { version, distribution, urgency, lines, author, time }: DebianEntry,
  name: string,
): string {
  return [
    `${name} (${version}) ${distribution || "unstable"}; urgency=${urgency || "low"}`,
    ...lines,
    "",
    ` -- ${withAddress(author)}  ${new Date(1000 * time).toUTCString().replace("GMT", "+0000")}\n`,
  ].join("\n");
}

/** As nfpm writes it. */
export function formatChangelog(releases: readonly Release[], name: string): string {
  return releases.map((one) => formatEntry({ ...one, lines: linesOfNotes(one, "  * ", "   - ") }, name)).join("\n");
}
