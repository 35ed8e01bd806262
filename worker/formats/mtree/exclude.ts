import { type MtreeEntry, plainPath } from "./entry.ts";

/** What bsdtar's `--exclude-vcs` leaves out. */
export const VERSION_CONTROL_NAMES = [
  "CVS .cvsignore RCS SCCS .svn _darcs",
  ".git .gitignore .gitattributes .gitmodules",
  ".arch-ids {arch} =RELEASE-ID =meta-update =update",
  ".bzr .bzrignore .bzrtags .hg .hgignore .hgtags",
].flatMap((names) => names.split(" "));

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
  if (token === "?") return ".";
  if (token === "/") return "(?:/|$)";
  if (token.startsWith("[") && token !== "[") return classToRegExp(token);
  return literal(token.replace(/^\\(?=.)/s, ""));
}

/** The runs between a pattern's stars. Finding each in turn takes no backtracking, however many there are. */
function compilePattern(pattern: string): RegExp[] | undefined {
  const [, start, body = "", end] = /^(\^)?(.*?)((?<!\\)\$)?$/s.exec(pattern) ?? [];
  const tokens = plainPath(body).match(TOKEN);
  // No name in an archive is empty or absolute.
  if (!tokens || body.startsWith("/")) return undefined;
  const runs = [start ? "^" : "(?:^|/)"];
  for (const token of tokens) {
    if (token.startsWith("*")) runs.push(token.endsWith("/") ? "/" : "");
    else runs[runs.length - 1] += tokenToRegExp(token);
  }
  runs[runs.length - 1] += end ? "/?$" : "(?:/|$)";
  return runs.map((run) => new RegExp(run, "gsu"));
}

function matches(runs: readonly RegExp[], name: string): boolean {
  let from = 0;
  return runs.every((run) => {
    run.lastIndex = from;
    const found = run.test(name);
    from = run.lastIndex;
    return found;
  });
}

/**
 * Matches as bsdtar's `--exclude` does, which no glob library offers: a pattern may start and end at any path segment
 * unless `^` or `$` pins it, and `*` also matches a slash.
 */
export function compileExclusions(patterns: readonly string[]): (entry: MtreeEntry) => boolean {
  const compiled = patterns.map(compilePattern).filter((runs) => runs !== undefined);
  if (compiled.length === 0) return () => false;
  return ({ path, keywords }) => {
    const name = plainPath(path) + (keywords.type === "dir" ? "/" : "");
    return compiled.some((runs) => matches(runs, name));
  };
}
