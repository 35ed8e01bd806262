// One changelog for both formats. In its own format, its entries stay as they were written.
import { compareVersions } from "../debian-version.ts";
import { splitHeading, toDebianEntries, toRpmEntry } from "./convert.ts";
import { DEBIAN_HEADING, type DebianEntry, formatEntry, parseDebianChangelog } from "./debian.ts";
import { type ChangelogEntry, parseChangelog, RPM_HEADING, withoutSectionLine } from "./rpm.ts";

export interface ChangelogFile {
  readonly text: string;
  /** What messages call it. */
  readonly origin: string;
  readonly mtime: number;
}

/** The package that a changelog goes into. */
interface Own {
  readonly version: string;
  readonly author: string;
}

interface Result<Changelog> {
  readonly changelog: Changelog;
  /** Whether the file is in neither syntax, as Markdown is, and so must be packed beside the result. */
  readonly isForeign: boolean;
}

type Warn = (text: string) => void;

export function syntaxOf(text: string): "debian" | "rpm" | undefined {
  const first = /^(?!\s*#|\$\w+:|\/\*).*\S.*$/m.exec(withoutSectionLine(text))?.[0] ?? "";
  if (/^\s*\*\s*(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)\s/.test(first)) return "rpm";
  return DEBIAN_HEADING.test(first) ? "debian" : undefined;
}

function read({ text, origin }: ChangelogFile, warn: Warn): { debian: DebianEntry[]; rpm: ChangelogEntry[] } {
  const syntax = syntaxOf(text);
  // rpmbuild would make one percent sign of two.
  if (syntax === "rpm") return { debian: [], rpm: parseChangelog(text.replaceAll("%%", "%"), origin, warn) };
  if (syntax === "debian") return { debian: parseDebianChangelog(text), rpm: [] };
  if (/^ -- .*>.* [+-]\d{4}\s*$/m.test(text) || text.split("\n").some((line) => RPM_HEADING.test(line))) {
    warn(
      `${origin}: the changelog is packed as plain text, since it does not start with a heading such as "app (1.0-1) unstable; urgency=low" or "* Tue Jan 02 2024 Author - 1.0-1"`,
    );
  }
  return { debian: [], rpm: [] };
}

function hasText({ text }: ChangelogFile): boolean {
  return withoutSectionLine(text).trim() !== "";
}

function undated(origin: string, { version }: DebianEntry): string {
  return `${origin}: the entry for ${version} does not end like " -- Name <address>  Tue, 02 Jan 2024 12:00:00 +0000"`;
}

/** Undefined if `newest` tells of the package's own release, and so only needs that release's version. */
function addedEntry(
  newest: { version?: string; author: string; time: number } | undefined,
  own: Own,
  mtime: number,
): DebianEntry | undefined {
  const upstreamOf = (version: string): string => version.replace(/^\d+:|-[^-]*$/g, "");
  if (newest && compareVersions(upstreamOf(newest.version ?? own.version), upstreamOf(own.version)) >= 0)
    return undefined;
  return {
    version: own.version,
    author: own.author || newest?.author || "Unknown",
    time: Math.max(mtime, (newest?.time || 0) + 1),
    lines: ["", `  * Version ${own.version}.`],
  };
}

/** `own.name` is that of the source package. */
export function debianChangelogFrom(
  file: ChangelogFile,
  own: Own & { readonly name: string },
  warn: Warn,
): Result<string> {
  const {
    debian: [newest],
    rpm,
  } = read(file, warn);
  if (newest) {
    if (Number.isNaN(newest.time)) warn(undated(file.origin, newest));
    const added = addedEntry(newest, own, file.mtime);
    const distribution = newest.distribution!.replace("UNRELEASED", "unstable");
    const changelog = added
      ? `${formatEntry(added, own.name)}\n${file.text}`
      : file.text.replace(DEBIAN_HEADING, `${own.name} (${own.version}) ${distribution};$4`);
    return { changelog, isForeign: false };
  }
  const heading = rpm[0] && { ...splitHeading(rpm[0]), time: rpm[0].time };
  const added = addedEntry(heading, own, file.mtime);
  const entries = added ? [added, ...toDebianEntries(rpm, heading?.version ?? "")] : toDebianEntries(rpm, own.version);
  return {
    changelog: entries.map((entry) => formatEntry(entry, own.name)).join("\n"),
    isForeign: !heading && hasText(file),
  };
}

function datedEntries(entries: readonly DebianEntry[], { origin, mtime }: ChangelogFile, warn: Warn): ChangelogEntry[] {
  let time = mtime;
  const [newest, ...older] = entries.map((entry) => {
    if (entry.time >= 0 && entry.time < 2 ** 32) time = entry.time;
    else warn(undated(origin, entry));
    return toRpmEntry({ ...entry, time, author: entry.author || "Unknown" });
  });
  // rpm's tools expect the dates to fall. Debian's need not, where branches were merged.
  return newest ? [newest, ...older.sort((a, b) => b.time - a.time)] : [];
}

export function rpmChangelogFrom(file: ChangelogFile, own: Own, warn: Warn): Result<ChangelogEntry[]> {
  const { debian, rpm } = read(file, warn);
  const entries = [...rpm, ...datedEntries(debian, file, warn)];
  const [newest, ...older] = entries;
  const heading = newest && { ...splitHeading(newest), time: newest.time };
  const added = addedEntry(heading, own, file.mtime);
  if (added) return { changelog: [toRpmEntry(added), ...entries], isForeign: !newest && hasText(file) };
  const author = newest!.author.endsWith(` ${own.version}`) ? newest!.author : `${heading!.author} - ${own.version}`;
  return { changelog: [{ ...newest!, author }, ...older], isForeign: false };
}
