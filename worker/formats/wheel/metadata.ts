// A wheel's name, and the files in its .dist-info directory.
import { PackagingError, quote } from "../../common/errors.ts";
import { formatRequirement, NAME, parseSpecifiers, type Requirement } from "./requirements.ts";
import { canonicalVersion } from "./version.ts";

export interface WheelFields {
  readonly name: string;
  readonly version: string;
  /** Each of the three may be several, with dots between. */
  readonly tags: readonly [python: string, abi: string, platform: string];
  /** Fields of METADATA, in their order. */
  readonly headers: readonly (readonly [name: string, value: string])[];
  readonly requires: readonly Requirement[];
  readonly extras: readonly (readonly [name: string, requires: readonly Requirement[]])[];
  readonly description: string;
  readonly entryPoints: readonly (readonly [group: string, entries: readonly string[]])[];
}

const LINE_BREAK = /\r\n|[\n-\r\x1c-\x1e\x85\u2028\u2029]/;
const ENTRY_POINT = /^[^=[#;\s][^=]*=\s*[\p{ID_Continue}.]+(?:\s*:\s*[\p{ID_Continue}.]+)?\s*(?:\[[\w\s.,-]*\])?$/u;

function checkedName(name: string, what: string): string {
  if (NAME.test(name)) return name;
  throw new PackagingError(
    `${what} ${quote(name)} must be letters and digits, with only ".", "_" and "-" between them`,
  );
}

export function checkedVersion(text: string): string {
  const version = canonicalVersion(text);
  if (version) return version;
  throw new PackagingError(
    `the version ${quote(text)} does not follow PEP 440, as "1.2.0rc1" does; normalize_version takes what git gives`,
  );
}

function tagsOf({ tags }: WheelFields): string[] {
  return tags.map((tag) => {
    if (!/^[\w-]+(?:\.[\w-]+)*$/.test(tag))
      throw new PackagingError(`${quote(tag)} is no tag such as "py3", "none" or "linux_x86_64"`);
    return tag.replace(/[_-]+/g, "_");
  });
}

/** What the file's name and the two special directories start with. */
export function stemOf({ name, version }: WheelFields): string {
  return `${checkedName(name, "the distribution")
    .toLowerCase()
    .replace(/[-_.]+/g, "_")}-${version}`;
}

export function wheelName(fields: WheelFields): string {
  return `${[stemOf(fields), ...tagsOf(fields)].join("-")}.whl`;
}

export function formatWheelFile(fields: WheelFields): string {
  const [pythons, abis, platforms] = tagsOf(fields).map((tag) => tag.split(".")) as [string[], string[], string[]];
  const tags = pythons.flatMap((python) =>
    abis.flatMap((abi) => platforms.map((platform) => `Tag: ${python}-${abi}-${platform}\n`)),
  );
  return `Wheel-Version: 1.0\nGenerator: rules_pkg_worker\nRoot-Is-Purelib: ${fields.tags[2] === "any"}\n${tags.join("")}`;
}

function formatHeader([name, value]: readonly [string, string]): string {
  const lines = value.trimEnd().split(LINE_BREAK);
  // A licence is often a whole text. An indented line goes on with the field before it.
  if (lines.length > 1 && name !== "License")
    throw new PackagingError(`the field ${name} must be one line, not ${quote(value)}`);
  if (name === "Requires-Python" && parseSpecifiers(value) === undefined) {
    throw new PackagingError(`python_requires = ${quote(value)} is no list of versions such as ">=3.9"`);
  }
  return `${name}: ${lines.join("\n        ")}\n`;
}

export function formatMetadata({ name, version, headers, requires, extras, description }: WheelFields): string {
  const all: (readonly [string, string])[] = [
    ["Metadata-Version", "2.1"],
    ["Name", name],
    ...headers.filter(([, value]) => value !== ""),
    ...requires.map((one) => ["Requires-Dist", formatRequirement(one)] as const),
    ...extras.flatMap(([extra, own]) => [
      ["Provides-Extra", checkedName(extra, "the extra")] as const,
      ...own.map((one) => ["Requires-Dist", formatRequirement(one, extra)] as const),
    ]),
    ["Version", version],
  ];
  return `${all.map(formatHeader).join("")}\n${description || "UNKNOWN"}\n`;
}

export function formatEntryPoints({ entryPoints }: WheelFields): string {
  const sections = entryPoints.map(([group, entries]) => {
    if (!/^[\w.-]+$/.test(group)) throw new PackagingError(`${quote(group)} cannot name a group of entry points`);
    const bad = entries.find((entry) => LINE_BREAK.test(entry) || !ENTRY_POINT.test(entry.trim()));
    if (bad !== undefined)
      throw new PackagingError(`${group}: ${quote(bad)} is no entry point such as "name = module:function"`);
    return [`[${group}]`, ...entries.map((entry) => entry.trim()).toSorted()].join("\n");
  });
  return sections.join("\n\n");
}

/** A line of RECORD, which is CSV. */
export function recordLine(path: string, sha256?: string, size?: number): string {
  const name = /[",\r\n]/.test(path) ? `"${path.replaceAll('"', '""')}"` : path;
  return `${name},${sha256 ? `sha256=${Buffer.from(sha256, "hex").toString("base64url")}` : ""},${size ?? ""}\n`;
}
