// The one glob matcher. By default it gives the answers of Go's doublestar 4, which bazel-lib uses. No npm package does:
// in doublestar a class can match a slash, and only a few forms match an empty rest, so `*/**` matches "a" but `a*/**`
// does not. glob-dialects.ts has the patterns of other programs.
import { PackagingError, failure, quote } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import { parentOf } from "./paths.ts";

export type PathTest = (path: string) => boolean;

/** Where a dialect departs from doublestar. */
export interface GlobRules {
  /** The wildcards that take any text, slashes too. */
  readonly crossing?: "**" | "all";
  /** A match may start at any name in the path. */
  readonly startsAnywhere?: boolean;
  /** A match may end before a slash. */
  readonly endsAnywhere?: boolean;
}

const SYNTAX = /[*?[\]{}\\]/g;
/** An escaped character, a class, or a single character. */
const TOKEN = /\\.|\[(?:\\.|[^\\\]])*\]|./gsu;
const CLASS = /\[([!^]?)((?:\\.|[^\\\]])*)\]/suy;
const CLASS_MEMBER = /(\\.|.)(?:-(\\.|.))?/gsu;
const MATCHES_NOTHING_LEFT = new Set(["", "*", "**", "/**", "**/", "/**/"]);

/** The text as a glob that matches only itself. */
export function escapeGlob(text: string): string {
  return text.replace(SYNTAX, "\\$&");
}

export function isLiteral(glob: string): boolean {
  return glob.search(SYNTAX) === -1;
}

/** Refuses a malformed glob at once, and not only when some path reaches the fault. */
function check(glob: string, { crossing }: GlobRules): void {
  const open: { before: number; options: number }[] = [];
  let ways = 1;
  for (const token of glob.match(TOKEN) ?? []) {
    if (token === "\\") throw new PackagingError("it ends with a lone backslash");
    if (token === "[") throw new PackagingError("a [ is not closed");
    if (!crossing && /^\[[!^]?\]$/.test(token)) throw new PackagingError(`the class ${token} is empty`);
    const group = open.at(-1);
    if (token === "{") {
      open.push({ before: ways, options: 0 });
      ways = 1;
    } else if (group && (token === "," || token === "}")) {
      group.options += ways;
      if (group.before * group.options > LIMITS.globAlternatives) {
        throw new PackagingError(`its braces give more than the limit of ${LIMITS.globAlternatives} alternatives`);
      }
      ways = token === "," ? 1 : open.pop()!.before * group.options;
    }
  }
  if (open.length > 0) throw new PackagingError("a { is not closed");
}

/** The glob once for each alternative of the braces that open at `start`. A class does not hide a brace or comma. */
function choicesAt(glob: string, start: number): string[] {
  const options: string[] = [];
  let depth = 0;
  let from = start + 1;
  for (let at = start; at < glob.length; at++) {
    const character = glob[at];
    if (character === "\\") at++;
    else if (character === "{") depth++;
    else if (character === "}" && depth > 1) depth--;
    else if (depth === 1 && (character === "," || character === "}")) {
      options.push(glob.slice(from, at));
      from = at + 1;
      if (character === "}") return options.map((option) => glob.slice(0, start) + option + glob.slice(from));
    }
  }
  throw new PackagingError("a { is not closed");
}

function codeOf(member: string): number {
  return member.codePointAt(member.length > 1 && member.startsWith("\\") ? 1 : 0)!;
}

function widthAt(text: string, at: number): number {
  return text.codePointAt(at)! > 0xffff ? 2 : 1;
}

/** Where the glob goes on if its `?`, class or character at `at` takes the character `code`, or else -1. */
function afterTaking(glob: string, at: number, code: number, { crossing }: GlobRules): number {
  if (glob[at] === "?") return code === 0x2f && crossing !== "all" ? -1 : at + 1;
  if (glob[at] !== "[") {
    if (glob[at] === "\\") at++;
    return glob.codePointAt(at) === code ? at + widthAt(glob, at) : -1;
  }
  CLASS.lastIndex = at;
  const [whole, negation, members = ""] = CLASS.exec(glob) ?? [];
  if (!whole) throw new PackagingError("a [ is not closed");
  // A range that runs backwards still holds its first character.
  const isMember = [...members.matchAll(CLASS_MEMBER)].some(
    ([, first = "", last = first]) => code === codeOf(first) || (code > codeOf(first) && code <= codeOf(last)),
  );
  return isMember === (negation === "") ? at + whole.length : -1;
}

function matchesNothingLeft(rest: string, rules: GlobRules): boolean {
  const left = rules.crossing ? rest.replace(/^\*+/, "") : rest;
  if (left.startsWith("{")) return choicesAt(left, 0).some((choice) => matchesNothingLeft(choice, rules));
  return rules.crossing ? left === "" : MATCHES_NOTHING_LEFT.has(left);
}

/** An offset in the glob, and one in the path. */
type Place = readonly [at: number, read: number];

/** Where the latest wildcard of each kind stands: one within a name, one for any text, and one for directories. */
interface Wildcards {
  readonly star?: Place | undefined;
  readonly text?: Place | undefined;
  readonly names?: Place | undefined;
}

/** A wildcard first takes nothing. After a mismatch the latest takes one more character, or one more directory. */
function matchesFrom(glob: string, path: string, rules: GlobRules, [at, read]: Place, earlier: Wildcards): boolean {
  let { star, text, names } = earlier;
  let startsName = true;
  while (read < path.length) {
    if (glob[at] === "{") {
      const [here, wildcards] = [[at, read] as const, { star, text, names }];
      return choicesAt(glob, at).some((choice) => matchesFrom(choice, path, rules, here, wildcards));
    }
    if (glob[at] === "*") {
      const isDouble = glob[at + 1] === "*";
      at += isDouble ? 2 : 1;
      if (rules.crossing === "all" || (isDouble && rules.crossing)) {
        [star, text] = [undefined, [at, read]];
        continue;
      }
      if (isDouble && startsName && at === glob.length) return true;
      startsName &&= isDouble && glob[at] === "/";
      if (startsName) [star, names] = [undefined, [++at, read]];
      else star = [at, read];
      continue;
    }
    if (rules.endsAnywhere && at === glob.length && path[read] === "/") return true;
    const next = afterTaking(glob, at, path.codePointAt(read)!, rules);
    if (next !== -1) {
      startsName = path[read] === "/" && glob[at] !== "[";
      at = next;
      read += widthAt(path, read);
    } else if (star && path[star[1]] !== "/") {
      [at, read] = star = [star[0], star[1] + widthAt(path, star[1])];
      startsName = false;
    } else if (text) {
      [at, read] = text = [text[0], text[1] + widthAt(path, text[1])];
      star = undefined;
    } else {
      const slash = names ? path.indexOf("/", names[1]) : -1;
      if (slash === -1) return false;
      [at, read] = names = [names![0], slash + 1];
      startsName = true;
    }
  }
  return matchesNothingLeft(glob.slice(at), rules);
}

/** A test for whole paths: `*`, `?`, `**`, `[a-z]`, `[!x]`, `{a,b}` and backslash escapes. Dot files are not special. */
export function compileGlob(glob: string, rules: GlobRules = {}, shown: string = glob): PathTest {
  if (glob === "**") return () => true;
  if (isLiteral(glob) && !rules.startsAnywhere && !rules.endsAnywhere) return (path) => path === glob;
  const explained = <Result>(step: () => Result): Result => {
    try {
      return step();
    } catch (error) {
      throw failure(`bad glob ${quote(shown)}`, error);
    }
  };
  explained(() => check(glob, rules));
  const wildcards: Wildcards = { names: rules.startsAnywhere ? [0, 0] : undefined };
  // Most paths lack the text that the glob opens with, and that shows at once.
  const opening = /^\**([^*?[{\\/]*)/.exec(glob)![1]!;
  return (path) => path.includes(opening) && explained(() => matchesFrom(glob, path, rules, [0, 0], wildcards));
}

/** A test for the paths in a package that some of the globs match, or that lie below a directory that one does. */
export function compileExcludes(globs: readonly string[]): PathTest {
  const tests = globs.map((glob) => compileGlob(glob.replace(/^(?:\.?\/)+|\/+$/g, ""), {}, glob));
  const directories = new Map([["", false]]);
  const matches = (path: string): boolean => holdsMatch(parentOf(path)) || tests.some((test) => test(path));
  function holdsMatch(directory: string): boolean {
    if (!directories.has(directory)) directories.set(directory, matches(directory));
    return directories.get(directory)!;
  }
  return matches;
}
