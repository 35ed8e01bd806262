// The seven steps of copy_to_directory, which decide whether a file is copied and under which name.
import { compileGlob, escapeGlob } from "../../common/glob.ts";
import { parentOf } from "../../common/paths.ts";

/** Named as the rule's attributes. */
export interface CopyRules {
  /** Of the target that copies. */
  readonly repository: string;
  readonly package: string;
  readonly include_external_repositories: readonly string[];
  readonly include_srcs_packages: readonly string[];
  readonly exclude_srcs_packages: readonly string[];
  readonly root_paths: readonly string[];
  readonly include_srcs_patterns: readonly string[];
  readonly exclude_srcs_patterns: readonly string[];
  readonly exclude_prefixes: readonly string[];
  readonly replace_prefixes: readonly (readonly [glob: string, replacement: string])[];
}

export interface CopyFilter {
  /** Steps 1 to 3. */
  takesFrom(repository: string, packageName: string): boolean;
  /** Steps 4 to 7, for a file's path in its repository. The result is not cleaned; undefined leaves the file out. */
  destOf(path: string): string | undefined;
}

const GLOB_SYNTAX = /[*?[\]{}\\]/;

function anyOf(globs: readonly string[]): (text: string) => boolean {
  const tests = globs.map((glob) => compileGlob(glob));
  return (text) => tests.some((test) => test(text));
}

/** Gives the length of the longest start of a path that `glob` matches, or 0. It may end inside a segment. */
function prefixMatcher(glob: string): (path: string) => number {
  const plainRuns = glob.split(GLOB_SYNTAX);
  if (plainRuns.length === 1) return (path) => (path.startsWith(glob) ? glob.length : 0);
  // These rule out most lengths cheaply. The slash beside a `**` is not always there in a match.
  const plainStart = plainRuns[0]!.replace(/\/$/, "");
  const plainEnd = plainRuns.at(-1)!.replace(/^\//, "");
  const matches = compileGlob(glob);
  return (path) => {
    let length = path.startsWith(plainStart) ? path.length : 0;
    while (length > 0 && !(path.endsWith(plainEnd, length) && matches(path.slice(0, length)))) length--;
    return length;
  };
}

function rootCutter(globs: readonly string[]): (path: string) => string {
  const isRoot = anyOf(globs.map((glob) => glob.replace(/\/$/, "")));
  const known = new Map([["", 0]]);
  function rootLength(directory: string): number {
    let length = known.get(directory);
    if (length === undefined) {
      length = isRoot(directory) ? directory.length + 1 : rootLength(parentOf(directory));
      known.set(directory, length);
    }
    return length;
  }
  return (path) => path.slice(rootLength(parentOf(path)));
}

function prefixReplacer(replacements: CopyRules["replace_prefixes"]): (path: string) => string {
  const rules = replacements.map(([glob, replacement]) => ({ lengthIn: prefixMatcher(glob), replacement }));
  return (path) => {
    let longest = 0;
    let replaced = path;
    for (const { lengthIn, replacement } of rules) {
      const length = lengthIn(path);
      if (length <= longest) continue;
      longest = length;
      replaced = replacement + path.slice(length);
    }
    return replaced;
  };
}

export function compileCopyFilter(rules: CopyRules): CopyFilter {
  const ownPackage = escapeGlob(rules.package);
  const fromOwnPackage = (glob: string): string => glob.replace(ownPackage ? /^\./ : /^\.\/?/, () => ownPackage);
  const includesRepository = anyOf(rules.include_external_repositories);
  const includesPackage = anyOf(rules.include_srcs_packages.map(fromOwnPackage));
  const excludesPackage = anyOf(rules.exclude_srcs_packages.map(fromOwnPackage));
  const cutRoot = rootCutter(rules.root_paths.map((glob) => (glob === "." ? ownPackage : glob)));
  const includes = anyOf(rules.include_srcs_patterns);
  const excludes = anyOf(rules.exclude_srcs_patterns);
  const excludedPrefixes = rules.exclude_prefixes.map(prefixMatcher);
  const replacePrefix = prefixReplacer(rules.replace_prefixes);
  return {
    takesFrom(repository, packageName) {
      const isLocal = repository === "" || repository === rules.repository;
      return (
        (isLocal || includesRepository(repository)) && includesPackage(packageName) && !excludesPackage(packageName)
      );
    },
    destOf(fullPath) {
      const path = cutRoot(fullPath);
      if (!includes(path) || excludes(path) || excludedPrefixes.some((lengthIn) => lengthIn(path) > 0))
        return undefined;
      return replacePrefix(path);
    },
  };
}
