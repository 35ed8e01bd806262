// The lines that sha256sum writes and checks.
import { PackagingError } from "../common/errors.ts";

export const SUMS_NAME = "SHA256SUMS";
export const CHECKSUM_SUFFIX = ".sha256";

const UNESCAPED: Readonly<Record<string, string>> = { n: "\n", r: "\r" };

/** A line whose name needs escapes starts with a backslash. */
export function checksumLine(digest: string, name: string): string {
  const escaped = name.replaceAll("\\", "\\\\").replaceAll("\n", "\\n").replaceAll("\r", "\\r");
  return `${escaped === name ? "" : "\\"}${digest}  ${escaped}\n`;
}

/** From digests by name. */
export function formatChecksums(digests: ReadonlyMap<string, string>): Buffer {
  const names = [...digests.keys()].toSorted();
  return Buffer.from(names.map((name) => checksumLine(digests.get(name)!, name)).join(""));
}

export function parseChecksums(text: string, origin: string): Map<string, string> {
  const digests = new Map<string, string>();
  for (const [index, line] of text.split("\n").entries()) {
    if (line === "") continue;
    const [, isEscaped, digest, name] = /^(\\?)([\da-f]{64}) [ *](?:\.\/)?(.+)$/s.exec(line) ?? [];
    if (!digest || !name) throw new PackagingError(`${origin}:${index + 1}: this is no line of sha256sum`);
    digests.set(isEscaped ? name.replace(/\\(.)/g, (_, letter: string) => UNESCAPED[letter] ?? letter) : name, digest);
  }
  return digests;
}
