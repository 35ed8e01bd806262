// Versions as PEP 440 has them. rules/private/packagers/wheel_version.bzl takes the same steps, for the file's name.
import { normalizeVersion } from "../../model/version.ts";

const VERSION =
  /^v?(?:(\d+)!)?(\d+(?:\.\d+)*)(?:[-_.]?(alpha|beta|preview|pre|rc|a|b|c)[-_.]?(\d*))?(?:-(\d+)|[-_.]?(post|rev|r)[-_.]?(\d*))?(?:[-_.]?(dev)[-_.]?(\d*))?(?:\+([a-z\d]+(?:[-_.][a-z\d]+)*))?$/;

const number = (digits = ""): string => (/^\d*$/.test(digits) ? digits.replace(/^0+/, "") || "0" : digits);

/** The one spelling of a version, or undefined if it is none. */
export function canonicalVersion(text: string): string | undefined {
  const match = VERSION.exec(text.trim().toLowerCase());
  if (!match) return undefined;
  const [, epoch, release, pre, preNumber, barePost, post, postNumber, dev, devNumber, local] = match;
  return [
    number(epoch) !== "0" && `${number(epoch)}!`,
    release!.split(".").map(number).join("."),
    pre && (/^[ab]/.test(pre) ? pre[0] : "rc") + number(preNumber),
    (barePost ?? post) && `.post${number(barePost ?? postNumber)}`,
    dev && `.dev${number(devNumber)}`,
    local && `+${local.split(/[-_.]/).map(number).join(".")}`,
  ]
    .filter(Boolean)
    .join("");
}

function partition(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ""] : [text.slice(0, at), text.slice(at + separator.length)];
}

/** A tag's version, and the words of it that PEP 440 has no place for. */
function tagVersion(tag: string): [version: string, rest: string] {
  const [release, marked] = partition(tag, "~");
  const word = marked.replace(/^~/, "").replaceAll("~", ".");
  const known = /^\d/.test(word) ? undefined : canonicalVersion(word ? `${release}.${word}` : release);
  if (known) return [known, ""];
  if (!canonicalVersion(`${release}.dev0`)) {
    const [start = ""] = /^[\d.!]*\d/.exec(tag) ?? [];
    return canonicalVersion(start) ? [start, tag.slice(start.length)] : ["0", tag];
  }
  return /^\d+$/.test(word) ? [`${release}.dev${word}`, ""] : [`${release}.dev0`, word];
}

/** What git gives, as a version that sorts in the same order: `v1.2-rc1-5-gabc123` is `1.2rc1.post5+gabc123`. */
export function versionFromGit(given: string, warn?: (text: string) => void): string {
  const known = canonicalVersion(given);
  if (known) return known;
  const [head, sinceTag] = partition(normalizeVersion(given, "rpm", warn).replace(":", "!"), "+git");
  const [tag, metadata] = partition(head.replace("+post", ".post"), "+");
  const [version, rest] = tagVersion(tag);
  const [commits, commit] = partition(sinceTag, ".");
  const isCounted = /^\d+$/.test(commits) && !/post|dev/.test(version);
  const words = [rest, metadata, isCounted ? commit : sinceTag].join(".").match(/[a-z\d]+/gi) ?? [];
  const post = isCounted && number(commits) !== "0" ? `.post${commits}` : "";
  return canonicalVersion(version + post + (words.length > 0 ? `+${words.join(".")}` : ""))!;
}
