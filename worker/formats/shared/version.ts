// What git and semver call a version, as one that dpkg or rpm sorts in the same order.
// rules/private/packagers/version.bzl takes the same steps, for the name of the package's file.

const REVISION = /^\d+(?:(?:ubuntu|deb|build|[+~])[A-Za-z0-9.+~]*)?$/;
/** What stands before the number. "go1.2" and "app_1.2" come second, for the sake of "python3.11-1.0". */
const NAME_ENDS = [/^[vV]?(?=\d)/, /^[A-Za-z_]+(?=\d+\.\d)/];
const JOINED_PRERELEASE = /^([\d.]*\d)[._]?((?:alpha|beta|dev|pre|rc|snapshot).*)$/is;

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
  for (const name of NAME_ENDS) {
    const first = ends.findIndex((end) => name.test(end));
    if (first >= 0) return [ends[first]!.replace(name, ""), ...parts.slice(first + 1)];
  }
  return [parts.join(".")];
}

function tagVersion(parts: readonly string[]): string {
  // A hash says nothing about order, so it sorts before every release. "g" keeps its digits off the 0.
  if (parts.length === 1 && isHash(parts[0]!)) return /^\d/.test(parts[0]!) ? `0g${parts[0]}` : `0${parts[0]}`;
  const [core = "", ...rest] = withoutName(parts);
  if (!/^\d/.test(core)) return `0${core}`;
  const release = core.replace(JOINED_PRERELEASE, "$1~$2");
  // After a "+" comes semver's build metadata, in which a hyphen means nothing.
  return rest.length === 0 ? release : release + (/[+~]/.test(release) ? "." : "~") + rest.join(".");
}

/** An epoch stays, and so does a deb's revision. An rpm has tags of its own for them, and takes "-1" for semver's. */
export function normalizeVersion(given: string, format: "deb" | "rpm"): string {
  const [, epoch = "", text = ""] = /^(\d+:)?(.*)$/s.exec(given.trim()) ?? [];
  if (text === "") return epoch;
  const parts = text.split("-");
  const takeLast = (pattern: RegExp): string => (parts.length > 1 && pattern.test(parts.at(-1)!) ? parts.pop()! : "");
  // No Debian version starts with "v", and `npm version prerelease` tags v1.2.1-0.
  const isSemverTag = (): boolean => parts.length === 2 && /^v\d/i.test(parts[0]!) && /^\d+$/.test(parts[1]!);
  const takeRevision = (): string => (format === "deb" && !isSemverTag() ? takeLast(REVISION) : "");
  const revision = takeRevision();
  const dirty = takeLast(/^(?:dirty|broken)$/);
  const isDescribed = parts.length > 2 && /^\d+$/.test(parts.at(-2)!) && /^g[\da-f]{4,}$/.test(parts.at(-1)!);
  // To rpm, "+" is as good as ".". The word keeps five commits after 1.2 from sorting after 1.2.1.
  const sinceTag = (isDescribed ? `+git${parts.splice(-2).join(".")}` : "") + (dirty && `+${dirty}`);
  const revisionInTag = revision ? "" : takeRevision();
  const tag = tagVersion(parts).replace(format === "deb" ? /[^A-Za-z0-9+~]+/g : /[^A-Za-z0-9+~^]+/g, ".");
  return epoch + tag + (revisionInTag && `-${revisionInTag}`) + sinceTag + (revision && `-${revision}`);
}
