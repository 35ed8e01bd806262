// A wheel's name, and the files in its .dist-info directory.
import { PackagingError, quote } from "../../common/errors.ts";
import type { EntryPoints } from "./entry-points.ts";
import { formatRequirement, NAME, parseSpecifiers, type Requirement } from "./requirements.ts";
import { canonicalVersion } from "./version.ts";

export interface WheelFields {
  readonly name: string;
  readonly version: string;
  /** Each of the three may be several, with dots between. The platform may be `auto`. */
  readonly tags: readonly [python: string, abi: string, platform: string];
  /** Fields of METADATA, in their order. */
  readonly headers: readonly (readonly [name: string, value: string])[];
  readonly requires: readonly Requirement[];
  readonly extras: readonly (readonly [name: string, requires: readonly Requirement[]])[];
  readonly description: string;
  readonly entryPoints: EntryPoints;
  /** Their names below `licenses/`, and their bytes. */
  readonly licenseFiles: readonly (readonly [name: string, bytes: Uint8Array])[];
  /** Globs for the libraries that something else provides. */
  readonly externalLibraries: readonly string[];
  readonly libraryPaths: readonly string[];
}

const LINE_BREAK = /\r\n|[\n-\r\x1c-\x1e\x85\u2028\u2029]/;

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

/** As the file's name spells them. */
export function tagsOf({ tags }: Pick<WheelFields, "tags">): WheelFields["tags"] {
  const [python = "", abi = "", platform = ""] = tags.map((tag) => {
    if (!/^[\w-]+(?:\.[\w-]+)*$/.test(tag))
      throw new PackagingError(`${quote(tag)} is no tag such as "py3", "none" or "linux_x86_64"`);
    return tag.replace(/[_-]+/g, "_");
  });
  return [python, abi, platform];
}

/** Why no installer takes this combination. Only what is sure is said, since there are more Pythons than CPython. */
function faultOfTag(python: string, abi: string, platform: string): string | undefined {
  if (/^cp\d$/.test(python)) return `a Python tag of CPython names the minor version, as cp39 does`;
  if (abi === "none") return undefined;
  if (platform === "any") return `a wheel for any platform must have the ABI none`;
  const [needed] = /^cp\d+/.exec(abi) ?? [];
  if (needed !== undefined && needed !== python) return `that ABI goes with the Python tag ${needed}`;
  return python.startsWith("py") ? "that ABI needs the tag of one Python, such as cp39" : undefined;
}

function combinationsOf(fields: WheelFields): string[] {
  const [pythons, abis, platforms] = tagsOf(fields).map((tag) => tag.split(".")) as [string[], string[], string[]];
  const all = pythons.flatMap((python) => abis.flatMap((abi) => platforms.map((one) => [python, abi, one] as const)));
  if (all.some((tag) => !faultOfTag(...tag))) return all.map((tag) => tag.join("-"));
  throw new PackagingError(`no installer takes the tag ${all[0]!.join("-")}: ${faultOfTag(...all[0]!)}`);
}

export function escapedName({ name }: Pick<WheelFields, "name">): string {
  return checkedName(name, "the distribution")
    .toLowerCase()
    .replace(/[-_.]+/g, "_");
}

/** What the file's name and the two special directories start with. */
export function stemOf(fields: Pick<WheelFields, "name" | "version">): string {
  return `${escapedName(fields)}-${fields.version}`;
}

export function wheelName(fields: Pick<WheelFields, "name" | "version" | "tags">): string {
  return `${[stemOf(fields), ...tagsOf(fields)].join("-")}.whl`;
}

export function formatWheelFile(fields: WheelFields): string {
  const tags = combinationsOf(fields).map((tag) => `Tag: ${tag}\n`);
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

export function formatMetadata(fields: WheelFields): string {
  const { name, version, requires, extras, description, licenseFiles } = fields;
  const headers = fields.headers.filter(([, value]) => value !== "");
  const has = (wanted: string): boolean => headers.some(([key]) => key === wanted);
  if (has("License") && has("License-Expression")) {
    throw new PackagingError("a wheel cannot have both a license and a license expression; keep the expression");
  }
  // The oldest version that holds the fields, which every index and installer reads.
  const isNew = has("License-Expression") || licenseFiles.length > 0;
  const all: (readonly [string, string])[] = [
    ["Metadata-Version", isNew ? "2.4" : "2.1"],
    ["Name", name],
    ...headers,
    ...licenseFiles.map(([file]) => ["License-File", file] as const),
    ...requires.map((one) => ["Requires-Dist", formatRequirement(one)] as const),
    ...extras.flatMap(([given, own]) => {
      // From version 2.3 on, an extra has only one spelling.
      const extra = isNew ? given.toLowerCase().replace(/[-_.]+/g, "-") : given;
      checkedName(given, "the extra");
      return [
        ["Provides-Extra", extra] as const,
        ...own.map((one) => ["Requires-Dist", formatRequirement(one, extra)] as const),
      ];
    }),
    ["Version", version],
  ];
  return `${all.map(formatHeader).join("")}\n${description || "UNKNOWN"}\n`;
}

/** A line of RECORD, which is CSV. */
export function recordLine(path: string, sha256?: string, size?: number): string {
  const name = /[",\r\n]/.test(path) ? `"${path.replaceAll('"', '""')}"` : path;
  return `${name},${sha256 ? `sha256=${Buffer.from(sha256, "hex").toString("base64url")}` : ""},${size ?? ""}\n`;
}
