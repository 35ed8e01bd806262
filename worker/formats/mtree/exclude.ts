import { type MtreeEntry, plainPath } from "./entry.ts";

/** What bsdtar's `--exclude-vcs` leaves out. */
export const VERSION_CONTROL_NAMES = [
  ...["CVS", ".cvsignore", "RCS", "SCCS", ".svn", "_darcs"],
  ...[".git", ".gitignore", ".gitattributes", ".gitmodules"],
  ...[".arch-ids", "{arch}", "=RELEASE-ID", "=meta-update", "=update"],
  ...[".bzr", ".bzrignore", ".bzrtags", ".hg", ".hgignore", ".hgtags"],
];

const TOKEN = /\*+\/?|\[[!^]?(?:\\.|[^\]\\])*\]|\\.|./gsu;

function literal(character: string): string {
  return `\\u{${character.codePointAt(0)?.toString(16)}}`;
}

function classToRegExp(token: string): string {
  const negated = /^\[[!^]/.test(token);
  const members = token.slice(negated ? 2 : 1, -1).matchAll(/\\?(.)(?:-\\?(.))?/gsu);
  const ranges = Array.from(members, ([, first = "", last = first]) =>
    first < last ? `${literal(first)}-${literal(last)}` : literal(first),
  );
  return `[${negated ? "^" : ""}${ranges.join("")}]`;
}

function tokenToRegExp(token: string): string {
  if (token.startsWith("*")) return token.endsWith("/") ? ".*/" : ".*";
  if (token === "?") return ".";
  if (token === "/") return "(?:/|$)";
  if (token.startsWith("[") && token !== "[") return classToRegExp(token);
  return literal(token.replace(/^\\(?=.)/s, ""));
}

function patternToRegExp(pattern: string): string[] {
  const [, start, body = "", end] = /^(\^)?(.*?)((?<!\\)\$)?$/s.exec(pattern) ?? [];
  const tokens = plainPath(body).match(TOKEN);
  // No name in an archive is empty or absolute.
  if (!tokens || body.startsWith("/")) return [];
  return [`${start ? "^" : "(?:^|/)"}${tokens.map(tokenToRegExp).join("")}${end ? "/?$" : "(?:/|$)"}`];
}

/**
 * Matches as bsdtar's `--exclude` does, which no glob library offers: a pattern may start and end at any path segment
 * unless `^` or `$` pins it, and `*` also matches a slash.
 */
export function compileExclusions(patterns: readonly string[]): (entry: MtreeEntry) => boolean {
  const sources = patterns.flatMap(patternToRegExp);
  if (sources.length === 0) return () => false;
  const excluded = new RegExp(sources.join("|"), "su");
  return ({ path, keywords }) => excluded.test(plainPath(path) + (keywords.type === "dir" ? "/" : ""));
}
