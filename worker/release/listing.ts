// The listing that pkg_contents_test checks in. docs/release.md has its format.
import { basename } from "node:path";
import { describeDevice, describeMode, describeOwner, describeTime, printable } from "../packaging/reading/describe.ts";
import { type Entry, sizeOf } from "../model/entry.ts";
import { PackagingError } from "../common/errors.ts";
import { groupBy } from "../common/groups.ts";
import type { StoredArchive } from "../packaging/reading/archive.ts";

const VERSION = 1;
const HEADING = /^pkg-contents (\d+)$/;
/** Of those that were removed, and again of those that were added. */
const SHOWN_LINES = 25;

export const DETAILS = ["sizes", "times", "digests"] as const;
type Detail = (typeof DETAILS)[number];

/** The fields that change with the code or the clock, and the detail that brings each back. */
const VOLATILE_FIELDS: Readonly<Record<string, Detail>> = {
  "Installed-Size": "sizes",
  md5sums: "digests",
  "Build-Ids": "digests",
  BUILDTIME: "times",
  CHANGELOGTIME: "times",
};
const BUILD_ID = /(?<=\.build-id\/)[\da-f]{2}(?:\/[\da-f]+)?|(?<=debuginfo\(build-id\) = )[\da-f]+/g;

export interface Listed {
  readonly archive: StoredArchive;
  /** The SHA-256 of each file, by its path. */
  readonly digests: ReadonlyMap<string, string>;
}

function entryLine(entry: Entry, { archive, digests }: Listed, details: ReadonlySet<Detail>): string {
  const { type, path, target, attributes, pax = {} } = entry;
  const notes = [...Object.entries(attributes), ...Object.entries(pax).filter(([key]) => key.includes("xattr"))];
  return [
    type.padEnd("hardlink".length),
    describeMode(entry),
    archive.stores.ownerNames && describeOwner(entry),
    describeDevice(entry),
    details.has("sizes") && type === "file" && `size=${sizeOf(entry)}`,
    details.has("times") && describeTime(entry),
    details.has("digests") && type === "file" && `sha256=${digests.get(path)}`,
    path,
    target !== undefined && `-> ${target}`,
    ...notes.map(([key, value]) => `[${key}=${JSON.stringify(value)}]`),
  ]
    .filter(Boolean)
    .join(" ");
}

function linesOf(listed: Listed, details: ReadonlySet<Detail>, isOneOfSeveral: boolean): string[] {
  const { format, name, fields = [], entries } = listed.archive;
  const mask = (text: string): string => (details.has("digests") ? text : text.replace(BUILD_ID, "*"));
  const shown = fields.filter(([key]) => !Object.hasOwn(VOLATILE_FIELDS, key) || details.has(VOLATILE_FIELDS[key]!));
  const rows = entries.map((entry) => [mask(entry.path), mask(entryLine(entry, listed, details))] as const);
  const sorted = rows.toSorted(([a, x], [b, y]) => (a === b ? (x < y ? -1 : 1) : a < b ? -1 : 1));
  // Two build ids may or may not share a directory.
  const lines = sorted
    .map(([, line]) => line)
    .filter((line, at, all) => !line.startsWith("dir") || line !== all[at - 1]);
  return [
    "",
    `[${format}${isOneOfSeveral && fields.length === 0 ? ` ${basename(name)}` : ""}]`,
    ...shown.flatMap(([key, value]) =>
      value
        .trimEnd()
        .split("\n")
        .map((line) => mask(`${key}: ${line}`)),
    ),
    ...lines,
  ].map((line) => printable(line.replaceAll("\t", "    ")).trimEnd());
}

export function formatListing(packages: readonly Listed[], details: ReadonlySet<Detail>): string {
  const lines = packages.flatMap((listed) => linesOf(listed, details, packages.length > 1));
  return `${[`pkg-contents ${VERSION}`, ...lines].join("\n")}\n`;
}

/** Each line with its section's number, so that a file that moves to another package shows. */
function parseListing(text: string, origin: string): (readonly [section: number, line: string])[] {
  const [heading, ...lines] = text
    .split("\n")
    .map((line) => line.trimEnd())
    .filter((line) => line && !line.startsWith("#"));
  const version = Number(HEADING.exec(heading ?? `pkg-contents ${VERSION}`)?.[1]);
  if (Number.isNaN(version)) throw new PackagingError(`${origin} is no listing: it does not start with "pkg-contents"`);
  if (version > VERSION)
    throw new PackagingError(`${origin} is a listing of version ${version}, which needs a newer release`);
  let section = 0;
  return lines.map((line) => [line.startsWith("[") ? ++section : section, line]);
}

/** The first lines that only one of them has, with `-` or `+`, below the heading of their package. */
export function compareListings(golden: string, actual: string, origin: string): string[] {
  const [before, after] = [parseListing(golden, origin), parseListing(actual, "the package")];
  if (JSON.stringify(before) === JSON.stringify(after)) return [];
  function onlyIn(own: typeof before, other: typeof before, sign: string) {
    const unmatched = groupBy(other, String);
    return own
      .filter((row) => !unmatched.get(String(row))?.pop())
      .map(([section, line]) => [section, `${sign} ${line}`] as const);
  }
  const [removed, added] = [onlyIn(before, after, "-"), onlyIn(after, before, "+")];
  const shown = [removed, added].flatMap((rows) => rows.slice(0, SHOWN_LINES));
  const changes = groupBy(shown, ([section]) => section);
  if (changes.size === 0) {
    const at = before.findIndex((row, index) => String(row) !== String(after[index]));
    return ["the lines are in another order, from here on:", `- ${before[at]![1]}`, `+ ${after[at]![1]}`];
  }
  const headingOf = (section: number): string => [...after, ...before].find(([one]) => one === section)![1];
  const lines = [...changes].flatMap(([section, rows]) => [
    `in ${headingOf(section)}`,
    ...rows.map(([, line]) => line),
  ]);
  const hidden = removed.length + added.length - shown.length;
  return hidden > 0
    ? [...lines, `and ${hidden} more; in all, ${removed.length} removed and ${added.length} added`]
    : lines;
}
