// Package URLs, such as pkg:npm/left-pad@1.3.0.

const encode = (text: string): string => encodeURIComponent(text.toWellFormed()).replaceAll("%3A", ":");

/** Empty parts are left out. The qualifiers come in the order of their names. */
export function formatPurl(
  type: string,
  name: string,
  version: string,
  qualifiers: Record<string, string> = {},
): string {
  const pairs = Object.entries(qualifiers).flatMap(([key, value]) => (value ? [`${key}=${encode(value)}`] : []));
  return `pkg:${type}/${encode(name)}${version && `@${encode(version)}`}${pairs.length > 0 ? `?${pairs.join("&")}` : ""}`;
}

/** The name has its namespace before it. Undefined if the text is no purl. */
export function parsePurl(purl: string): { name: string; version: string } | undefined {
  const [, name, version = ""] = /^pkg:\/*[^/\s]+\/([^?#\s]+?)(?:@([^@/?#\s]*))?(?:[?#]\S*)?$/.exec(purl) ?? [];
  try {
    return name === undefined ? undefined : { name: decodeURIComponent(name), version: decodeURIComponent(version) };
  } catch {
    return undefined;
  }
}
