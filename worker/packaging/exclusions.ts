import { compileTarPattern } from "../common/glob-dialects.ts";
import type { PathTest } from "../common/glob.ts";
import { withSlashes } from "../common/user-paths.ts";

const ROOT = /^(?:\.?\/)+/;

/** `name` is a path in the package, and `source` the same file's on disk. */
export type Exclusions = (name: string, source: string | undefined) => boolean;

/**
 * As GNU tar matches `--exclude`: a pattern stands for any run of whole path segments, and `*` matches a slash too.
 * One that starts with `/` or `./` holds only from the root.
 */
export function compileExclusions(patterns: readonly string[]): Exclusions {
  const forNames: PathTest[] = [];
  const forSources: PathTest[] = [];
  for (const given of patterns.map((pattern) => withSlashes(pattern))) {
    const pattern = given.replace(ROOT, "").replace(/\/+$/, "");
    if (pattern === "") continue;
    // Those who write `**/` expect it to stand for no directory as well.
    for (const spelling of new Set([pattern, pattern.replaceAll(/(?<=^|\/)\*\*\//g, "")])) {
      const matches = compileTarPattern(spelling, ROOT.test(given));
      forNames.push(matches);
      // A pattern that spells out a path may be the source's. Any other could match the directory that holds all inputs.
      if (/^[^*?[]+\//.test(spelling)) forSources.push(matches);
    }
  }
  return (name, source) => {
    if (forNames.some((matches) => matches(name))) return true;
    return source !== undefined && forSources.some((matches) => matches(source.replace(ROOT, "")));
  };
}
