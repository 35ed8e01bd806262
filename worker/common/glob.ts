// Globs as Go's doublestar reads them. picomatch matches each segment. Braces and `**` are resolved here, because it
// reads `{a}` as text and `{1..3}` as a range, and lets `a*/**` and `*` match no empty remainder.
import picomatch from "picomatch";
import { PackagingError, failure, quote } from "./errors.ts";
import { LIMITS } from "./limits.ts";

type Test = (text: string) => boolean;

/** An escaped character, a class, or a single character. */
const TOKEN = /\\.|\[(?:\\.|[^\\\]])*\]|./gsu;
const CLASS_MEMBER = /(\\.|.)(?:-(\\.|.))?/gsu;
const ANY_SEGMENTS = Symbol("**");
/** Opens every segment and name, so that picomatch meets no empty name and no leading dot. */
const LEAD = "_";

/** The text as a glob that matches only itself. */
export function escapeGlob(text: string): string {
  return text.replace(/[*?[\]{}\\]/g, "\\$&");
}

/** Every way through the braces, as a list of tokens. */
function expandBraces(tokens: readonly string[]): string[][] {
  const open: { before: string[][]; options: string[][] }[] = [];
  let current: string[][] = [[]];
  for (const token of tokens) {
    const group = open.at(-1);
    if (token === "{") {
      open.push({ before: current, options: [] });
      current = [[]];
    } else if (group && (token === "," || token === "}")) {
      group.options.push(...current);
      if (group.before.length * group.options.length > LIMITS.globAlternatives) {
        throw new PackagingError(`its braces give more than the limit of ${LIMITS.globAlternatives} alternatives`);
      }
      current = token === "," ? [[]] : group.before.flatMap((start) => group.options.map((end) => [...start, ...end]));
      if (token === "}") open.pop();
    } else {
      for (const alternative of current) alternative.push(token);
    }
  }
  if (open.length > 0) throw new PackagingError("a { is not closed");
  return current;
}

function characterOf(token: string): string {
  if (token === "\\") throw new PackagingError("it ends with a lone backslash");
  if (token === "[") throw new PackagingError("a [ is not closed");
  return token.replace(/^\\/, "");
}

function codeOf(token: string): number {
  return token.replace(/^\\/, "").codePointAt(0)!;
}

/** Written by number, a character cannot be taken for syntax that only picomatch or a regular expression has. */
function spell(code: number): string {
  return code <= 0xffff ? `\\u${code.toString(16).padStart(4, "0")}` : String.fromCodePoint(code);
}

function spellClass(token: string): string {
  const isNegated = /^\[[!^]/.test(token);
  const members = token.slice(isNegated ? 2 : 1, -1);
  if (members === "") throw new PackagingError(`the class ${token} is empty`);
  const ranges = Array.from(members.matchAll(CLASS_MEMBER), ([range, first = "", last = first]) => {
    if (codeOf(last) < codeOf(first)) throw new PackagingError(`the range ${quote(range)} runs backwards`);
    return `${spell(codeOf(first))}-${spell(codeOf(last))}`;
  });
  return `[${isNegated ? "^" : ""}${ranges.join("")}]`;
}

function isWildcard(token: string): boolean {
  return token === "*" || token === "?" || (token.length > 1 && token.startsWith("["));
}

function compileSegment(tokens: readonly string[]): Test | typeof ANY_SEGMENTS {
  if (tokens.join("") === "**") return ANY_SEGMENTS;
  if (!tokens.some(isWildcard)) {
    const text = tokens.map(characterOf).join("");
    return (name) => name === text;
  }
  const spelled = tokens.map((token, index) => {
    if (!isWildcard(token)) return spell(characterOf(token).codePointAt(0)!);
    if (token === "*" && tokens[index - 1] === "*") return "";
    return token.length > 1 ? spellClass(token) : token;
  });
  const options = { dot: true, fastpaths: false, literalBrackets: false, windows: false, flags: "su" };
  const expression = picomatch.makeRe(LEAD + spelled.join(""), options);
  return (name) => expression.test(LEAD + name);
}

function compileAlternative(tokens: readonly string[]): (names: readonly string[]) => boolean {
  const groups: string[][] = [[]];
  for (const token of tokens) {
    if (token === "/" || token === "\\/") groups.push([]);
    else groups.at(-1)!.push(token);
  }
  const segments = groups.map(compileSegment);
  return (names) => {
    // After a mismatch, only the latest `**` ever needs to take one more name.
    let retry: { segment: number; name: number } | undefined;
    let segment = 0;
    for (let name = 0; name < names.length;) {
      const test = segments[segment++];
      if (test === ANY_SEGMENTS) retry = { segment, name };
      else if (test?.(names[name]!)) name++;
      else if (retry) [segment, name] = [retry.segment, ++retry.name];
      else return false;
    }
    return segments.slice(segment).every((test) => test === ANY_SEGMENTS);
  };
}

/** A test for whole paths: `*`, `?`, `**`, `[a-z]`, `[!x]`, `{a,b}` and backslash escapes. Dot files are not special. */
export function compileGlob(pattern: string): Test {
  if (pattern === "**") return () => true;
  try {
    const alternatives = expandBraces(pattern.match(TOKEN) ?? []).map(compileAlternative);
    return (path) => {
      const names = path.split("/");
      return alternatives.some((matches) => matches(names));
    };
  } catch (error) {
    throw failure(`bad glob ${quote(pattern)}`, error);
  }
}
