import picomatch from "picomatch";
import { failure, quote } from "./errors.ts";

/** A test for whole paths: `*`, `?`, `**`, `[a-z]`, `[!x]`, `{a,b}` and backslash escapes. Dot files are not special. */
export function compileGlob(pattern: string): (path: string) => boolean {
  if (pattern === "") return (path) => path === "";
  // Parentheses, bars, plus signs and quotes are syntax to picomatch, but plain characters in a glob.
  const escaped = pattern.replace(/\\.|\[[^\]]+\]|[()|+"]/gs, (token) => (token.length === 1 ? `\\${token}` : token));
  try {
    const options = { dot: true, nonegate: true, noextglob: true, posix: true, literalBrackets: false, flags: "s" };
    const expression = picomatch.makeRe(escaped, { ...options, windows: false, fastpaths: false });
    return (path) => expression.test(path);
  } catch (error) {
    throw failure(`bad glob ${quote(pattern)}`, error);
  }
}
