// Package URLs, such as pkg:npm/left-pad@1.3.0.
import { attempt } from "../common/errors.ts";

const encode = (text: string): string => encodeURIComponent(text.toWellFormed()).replaceAll("%3A", ":");

/** The types whose namespace is no option, and tells who publishes the package. */
const WITH_PUBLISHER = new Set(["alpm", "apk", "deb", "maven", "qpkg", "rpm"]);
/** Those where it is a part of the package's usual name. */
const WITH_PATH = new Set(["bitbucket", "composer", "github", "golang", "huggingface", "swift"]);

/** Empty parts are left out. A namespace goes before the name in a list. The qualifiers come in the order of their names. */
export function formatPurl(
  type: string,
  name: string | readonly string[],
  version: string,
  qualifiers: Record<string, string> = {},
): string {
  const pairs = Object.entries(qualifiers).flatMap(([key, value]) => (value ? [`${key}=${encode(value)}`] : []));
  return `pkg:${type}/${[name].flat().map(encode).join("/")}${version && `@${encode(version)}`}${pairs.length > 0 ? `?${pairs.join("&")}` : ""}`;
}

export interface Purl {
  readonly type: string;
  /** With its namespace before it, unless that is the publisher. */
  readonly name: string;
  readonly publisher: string;
  readonly version: string;
  /** Whether its type requires a namespace, and it has none. */
  readonly lacksNamespace: boolean;
}

const PURL = /^pkg:\/*([^/\s]+)\/([^?#\s]+?)(?:@([^@/?#\s]*))?([?#]\S*)?$/;

/** Undefined if the text is no purl. */
export function parsePurl(purl: string): Purl | undefined {
  const [, type = "", path, version = ""] = PURL.exec(purl) ?? [];
  if (path === undefined) return undefined;
  const cut = WITH_PUBLISHER.has(type) ? path.lastIndexOf("/") : -1;
  return attempt(() => ({
    type,
    name: decodeURIComponent(path.slice(cut + 1)),
    publisher: decodeURIComponent(path.slice(0, Math.max(cut, 0))),
    version: decodeURIComponent(version),
    lacksNamespace: (WITH_PUBLISHER.has(type) || WITH_PATH.has(type)) && !path.includes("/"),
  }));
}

export function withPurlVersion(purl: string, version: string): string {
  const [, type, path, , rest = ""] = PURL.exec(purl)!;
  return `pkg:${type}/${path}${version && `@${encode(version)}`}${rest}`;
}

export function withNamespace(purl: string, namespace: string): string {
  return purl.replace("/", `/${encode(namespace)}/`);
}

export function pypiPurl(name: string, version: string): string {
  return formatPurl("pypi", name.toLowerCase().replace(/[-_.]+/g, "-"), version);
}
