import { withSlashes } from "../common/user-paths.ts";
import { compileWildcards } from "../api/wildcards.ts";

const TAR = { crossesSlashes: true, hasBraces: false };
const ROOT = /^(?:\.?\/)+/;

/** `name` is a path in the package, and `source` the same file's on disk. */
export type Exclusions = (name: string, source: string | undefined) => boolean;

/**
 * As GNU tar matches `--exclude`: a pattern stands for any run of whole path segments, and `*` matches a slash too.
 * One that starts with `/` or `./` holds only from the root.
 */
export function compileExclusions(patterns: readonly string[]): Exclusions {
  const forNames: RegExp[] = [];
  const forSources: RegExp[] = [];
  for (const given of patterns.map((pattern) => withSlashes(pattern))) {
    const pattern = given.replace(ROOT, "").replace(/\/+$/, "");
    if (pattern === "") continue;
    const start = ROOT.test(given) ? "^" : "(?:^|/)";
    // Those who write `**/` expect it to stand for no directory as well.
    for (const spelling of new Set([pattern, pattern.replaceAll(/(?<=^|\/)\*\*\//g, "")])) {
      const expression = compileWildcards(spelling, TAR, start, "(?:/|$)");
      forNames.push(expression);
      // A pattern that spells out a path may be the source's. Any other could match the directory that holds all inputs.
      if (/^[^*?[]+\//.test(spelling)) forSources.push(expression);
    }
  }
  return (name, source) => {
    if (forNames.some((expression) => expression.test(name))) return true;
    return source !== undefined && forSources.some((expression) => expression.test(source.replace(ROOT, "")));
  };
}
