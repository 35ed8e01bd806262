// What git, semver, Python and Maven call a version, as one that dpkg or rpm sorts in the same order.
// rules/private/packagers/version.bzl takes the same steps, for the name of the package's file.
import { quote } from "../common/errors.ts";
import { type Description, withVersion } from "./description.ts";

/** A deb's version ends in its revision. An rpm's has none, and may hold a caret. */
export type VersionDialect = "deb" | "rpm";

type Warn = (text: string) => void;

const REVISION = /^\d+(?:(?:ubuntu|deb|build|[+~])[A-Za-z0-9.+~]*)?$/;
/** What stands before the number. "go1.2" and "app_1.2" come second, for the sake of "python3.11-1.0". */
const NAME_ENDS = [/^[vV]?(?=\d)/, /^[A-Za-z_.]+(?=\d+\.\d)/];
/** The mark before a word that follows the number without a hyphen. Python's "dev" comes before its "a1". */
const MARKS = [
  [/^dev/i, "~~"],
  [/^(?:alpha|beta|milestone|pre|rc|snapshot|(?:[abcm]|cr)\d)/i, "~"],
  [/^post\d/i, "+"],
] as const;
/** After a hyphen, these do not come before the release. */
const NOT_EARLIER = /^(?:final|ga|release|(?:post|sp)\d+)$/i;

/** To semver these are pre-releases. Most who write them mean a later one. */
const EITHER_WAY = /\d-(?:hotfix|patch|fix|[pr](?=\d))[\d.]*(?:$|[-+])/i;
/** A commit as `git describe` names it, or with its "g" cut off. A mark for a changed tree may follow. */
const COMMIT = /^(g[\da-f]{4,}|(?=\d*[a-f])[\da-f]{7,})([^A-Za-z\d].*)?$/s;
/** A longer number is a time, as in Go's pseudo-versions. */
const COUNT = /^\d{1,7}$/;

function isHash(text: string): boolean {
  if (!/^\d+$/.test(text)) return /^[\da-f]{6,}$/.test(text);
  // Some hashes have no letter. A date, or seconds since 1970, is a version as it stands.
  const isTime =
    (text.length === 10 && text.startsWith("1")) || (text.length <= 14 && /^20\d\d[01]\d[0-3]\d/.test(text));
  return text.length >= 7 && !isTime;
}

/** "app/v1.2-rc1", "app@1.2-rc1" and "app-1.2-rc1" without the name, apart at their hyphens. */
function withoutName(parts: readonly string[]): string[] {
  const ends = parts.map((part) => part.replace(/^.*[/@]/s, ""));
  const [bare = -1, named = -1] = NAME_ENDS.map((name) => ends.findIndex((end) => name.test(end)));
  // In "go1.21-1", the last number is no version of its own.
  const isNamed = bare < 0 || (named >= 0 && named < bare && !ends[bare]!.includes("."));
  const first = isNamed ? named : bare;
  if (first >= 0) return [ends[first]!.replace(NAME_ENDS[Number(isNamed)]!, ""), ...parts.slice(first + 1)];
  return [parts.join(".")];
}

function withMarks(core: string): string {
  const [, number, word = "", metadata = ""] = /^([\d.]*\d)[._]?([A-Za-z][^+]*)(.*)$/s.exec(core) ?? [];
  const mark = MARKS.find(([pattern]) => pattern.test(word))?.[1];
  return mark ? number + mark + word.replaceAll(".dev", "~dev").replaceAll(".post", "+post") + metadata : core;
}

/** Apart at the hyphens, with the variants of git's suffixes as git spells them, and with a date as one number. */
function partsOf(text: string): string[] {
  return text
    .replace(/(?<=.)[._+](dirty|broken)$/s, "-$1")
    .replace(/\.BUILD-SNAPSHOT$/, "-SNAPSHOT")
    .replace(/_p(?=\d+$)/, "+p")
    .replace(/-(\d+)\.(g[\da-f]{4,})(?=$|-)/g, "-$1-$2")
    .replace(/(?<!\d)(20\d\d)-([01]\d)-([0-3]\d)(?!\d)/g, "$1.$2.$3")
    .split("-");
}

function tagVersion(parts: readonly string[]): string {
  // A hash says nothing about order, so it sorts before every release. "g" keeps its digits off the 0.
  if (parts.length === 1 && isHash(parts[0]!)) return /^\d/.test(parts[0]!) ? `0g${parts[0]}` : `0${parts[0]}`;
  const [core = "", ...rest] = withoutName(parts);
  if (!/^\d/.test(core)) return `0${core}`;
  const release = withMarks(core);
  // After a "+" comes semver's build metadata, in which a hyphen means nothing.
  if (rest.length === 0) return release;
  return release + (/[+~]/.test(release) ? "." : NOT_EARLIER.test(rest[0]!) ? "+" : "~") + rest.join(".");
}

/** An epoch stays, and so does a deb's revision. An rpm has tags of its own for them, and takes "-1" for semver's. */
export function normalizeVersion(given: string, format: VersionDialect, warn?: Warn): string {
  const unquoted = given.trim().replace(/^(["'])(.+)\1$/s, "$2");
  const [, epoch = "", text = ""] = /^(\d+:)?(.*)$/s.exec(unquoted.replace(/^(\d+)!(?=.)/s, "$1:")) ?? [];
  const version = text === "" ? epoch : epoch + normalizeText(text, format);
  if (/[\s"'`$={}(),;]/.test(given.trim())) {
    warn?.(`the version ${quote(given.trim())} follows no known scheme, and is taken for ${version}`);
  } else if (EITHER_WAY.test(text)) {
    warn?.(
      `the version ${quote(text)} is taken for the pre-release ${version}; if it follows its release, write "+" for "-"`,
    );
  }
  return version;
}

/** Takes what `git describe` has added to a tag off the end of `parts`. */
function takeSinceTag(parts: string[]): string {
  const at = parts.findLastIndex((part, index) => index > 1 && COUNT.test(parts[index - 1]!) && COMMIT.test(part));
  // To rpm, "+" is as good as ".". The word keeps five commits after 1.2 from sorting after 1.2.1.
  if (at >= 0) {
    const [count, ...rest] = parts.splice(at - 1);
    const [, commit, mark] = COMMIT.exec(rest.join("-"))!;
    return `+git${count}.${commit}${mark ? `+${mark.match(/[A-Za-z\d]+/g)?.join(".") ?? "dirty"}` : ""}`;
  }
  const dirty = takeLast(parts, /^(?:dirty|broken|modified)$/);
  const commit = takeLast(parts, /^g[\da-f]{7,}$/);
  return (commit && `+git.${commit}`) + (dirty && `+${dirty}`);
}

function takeLast(parts: string[], pattern: RegExp): string {
  return parts.length > 1 && pattern.test(parts.at(-1)!) ? parts.pop()! : "";
}

function normalizeText(text: string, format: VersionDialect): string {
  const parts = partsOf(text);
  // No Debian version starts with "v", and `npm version prerelease` tags v1.2.1-0.
  const isSemverTag = (): boolean => parts.length === 2 && /^v\d/i.test(parts[0]!) && /^\d+$/.test(parts[1]!);
  const takeRevision = (): string => (format === "deb" && !isSemverTag() ? takeLast(parts, REVISION) : "");
  const revision = takeRevision();
  const sinceTag = takeSinceTag(parts);
  const revisionInTag = revision ? "" : takeRevision();
  const tag = tagVersion(parts).replace(format === "deb" ? /[^A-Za-z0-9+~]+/g : /[^A-Za-z0-9+~^]+/g, ".");
  return tag + (revisionInTag && `-${revisionInTag}`) + sinceTag + (revision && `-${revision}`);
}

/** For an rpm, whose epoch is a tag of its own. One that was given as that tag wins. */
export function withoutEpoch(full: string, own: string | undefined): { version: string; epoch: string | undefined } {
  const [, epoch, version = full] = (!own && /^(\d+):(.+)$/s.exec(full)) || [];
  return { version, epoch: own || epoch };
}

/** If the user did not ask for it, the format would refuse the version as it is, such as a git tag. */
export function withNormalizedVersion(info: Description, format: VersionDialect, warn: Warn): Description {
  const { version: given = "", "normalize-version": isAsked } = info;
  // Without a digit it is more likely what an unset variable has left of "v$VERSION".
  if (!isAsked && !/\d/.test(given)) return info;
  const version = normalizeVersion(given, format, isAsked ? warn : undefined);
  if (!isAsked && version !== given && `v${version}` !== given)
    warn(`the version ${quote(given)} is written as ${version}`);
  return withVersion(info, given, version);
}

const SEMVER =
  /^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?(?:-([\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*))?(?:\+([\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*))?$/;

export interface NfpmVersion {
  readonly version: string;
  readonly prerelease: string;
  readonly metadata: string;
  readonly isSemver: boolean;
}

/** As nfpm spells it, where all after a hyphen is a pre-release. */
export function nfpmVersion({ version, prerelease, metadata, isSemver }: NfpmVersion, format: VersionDialect): string {
  const parts = isSemver ? SEMVER.exec(version) : null;
  // A number in a prerelease has no leading zero.
  if (parts && !/(?:^|\.)0\d+(?:\.|$)/.test(parts[4] ?? "")) {
    version = [1, 2, 3].map((index) => BigInt(parts[index] ?? 0)).join(".");
    prerelease ||= parts[4] ?? "";
    metadata ||= parts[5] ?? "";
  }
  if (format === "rpm") prerelease = prerelease.replaceAll("-", "_");
  return `${version}${prerelease && `~${prerelease}`}${metadata && `+${metadata}`}`;
}
