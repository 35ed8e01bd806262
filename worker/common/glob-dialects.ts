// The patterns of other programs, spelled for the one matcher. In each, syntax that is not closed stands for itself.
import { PackagingError, quote } from "./errors.ts";
import { compileGlob, escapeGlob, type GlobRules, type PathTest } from "./glob.ts";

/** In these, a `]` that comes first is a member of its class. */
const POSIX_TOKEN = /\\.|\[(?![!^]?\](?![^\]]*\]))[!^]?\]?(?:\\.|[^\]\\])*\]|./gsu;
const BSDTAR_TOKEN = /\\.|\[(?:\\.|[^\]\\])*\]|./gsu;

function spell(pattern: string, tokens: RegExp, syntax: string): string {
  return pattern.replace(tokens, (token) => {
    if (token.startsWith("[") && token !== "[") {
      return `[${token.slice(1, -1).replace(/\\.|[\]{},]/gsu, (member) => (member.length > 1 ? member : `\\${member}`))}]`;
    }
    return syntax.includes(token) || (token.startsWith("\\") && token !== "\\") ? token : escapeGlob(token);
  });
}

function compilePosix(pattern: string, syntax: string, rules: GlobRules): PathTest {
  for (const token of pattern.match(POSIX_TOKEN) ?? []) {
    const members = token.startsWith("[") ? token.slice(1, -1).replace(/^[!^]/, "") : "";
    for (const [, first = "", last = first] of members.matchAll(/\\?(.)(?:-\\?(.))?/gsu)) {
      if (first > last) throw new PackagingError(`bad glob ${quote(pattern)}: a range runs backwards`);
    }
  }
  return compileGlob(spell(pattern, POSIX_TOKEN, syntax), rules, pattern);
}

/** As GNU tar's `--exclude`: it stands for any run of whole names, and `*` matches a slash too. */
export function compileTarPattern(pattern: string, isFromRoot: boolean): PathTest {
  return compilePosix(pattern, "*?", { crossing: "all", startsAnywhere: !isFromRoot, endsAnywhere: true });
}

/** As nfpm's: `**` is any text, even within a name. */
export function compileNfpmPattern(pattern: string, hasBraces: boolean): PathTest {
  return compilePosix(pattern, hasBraces ? "*?{}" : "*?", { crossing: "**" });
}

/** As bsdtar's `--exclude`, which is GNU tar's with `^` and `$` to pin it. A directory's path ends in a slash. */
export function compileBsdtarPattern(body: string, pinsStart: boolean, pinsEnd: boolean): PathTest {
  const rules = { crossing: "all", startsAnywhere: !pinsStart, endsAnywhere: !pinsEnd } as const;
  const glob = spell(body, BSDTAR_TOKEN, "*?");
  // Its slash also matches the end of a name, unless a star comes before it.
  const spellings = new Set([glob, glob.replace(/(?<!(?<!\\)\*)\/\*+$/, ""), ...(pinsEnd ? [`${glob}/`] : [])]);
  const tests = Array.from(spellings, (spelling) => compileGlob(spelling, rules, body));
  return (path) => tests.some((matches) => matches(path));
}
