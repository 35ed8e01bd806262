// Finds the files of a `src` as nfpm does.
import { type Dirent, lstatSync, readdirSync, statSync } from "node:fs";
import { isAbsolute, posix } from "node:path";
import { withSlashes } from "../../common/user-paths.ts";
import { compileNfpmPattern } from "../../common/glob-dialects.ts";
import { attempt, failure, PackagingError } from "../../common/errors.ts";

const WILDCARD = /(?<!\\)[*?[{]/;

export interface Matches {
  /** Files and symlinks, as paths to open. */
  readonly files: readonly string[];
  /** What their paths in the package are relative to. */
  readonly root: string;
  /** Files that `**` followed by a slash would match in other tools, where it may stand for no directory. */
  readonly missed: readonly string[];
}

/** `base` is empty, or a directory with a last slash. */
export function locate(base: string, path: string): string {
  return withSlashes(isAbsolute(path) ? path : base + path);
}

export function isDirectory(path: string): boolean {
  return attempt(() => statSync(path).isDirectory()) ?? false;
}

/** Each item below `directory`, parents first. It follows no symlink. */
export function* walk(directory: string, depth = Infinity, inner = ""): Generator<[inner: string, item: Dirent]> {
  let items: Dirent[];
  try {
    items = readdirSync(`${directory}/${inner}`, { withFileTypes: true });
  } catch (error) {
    throw failure(`cannot read the directory ${posix.join(directory, inner)}`, error);
  }
  for (const item of items.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    yield [inner + item.name, item];
    if (item.isDirectory() && depth > 1) yield* walk(directory, depth - 1, `${inner}${item.name}/`);
  }
}

function filesIn(directory: string): string[] {
  return [...walk(directory)].flatMap(([inner, item]) => (item.isDirectory() ? [] : posix.join(directory, inner)));
}

function findLiteral(path: string): Matches {
  try {
    lstatSync(path);
  } catch (error) {
    throw failure(`cannot read ${path}`, error);
  }
  return { files: isDirectory(path) ? filesIn(path) : [path], root: path, missed: [] };
}

function commonDirectory(files: readonly string[]): string {
  let root = posix.dirname(files[0] ?? "");
  for (const file of files) {
    while (root !== posix.dirname(root) && !file.startsWith(`${root}/`)) root = posix.dirname(root);
  }
  return root;
}

function findMatches(base: string, pattern: string): Matches {
  const segments = pattern.replace(/\/+$/, "").split("/");
  const rest = segments.splice(segments.findIndex((segment) => WILDCARD.test(segment))).join("/");
  const fixed = segments.map((segment) => `${segment.replaceAll(/\\(.)/g, "$1")}/`).join("");
  const directory = posix.normalize(locate(base, fixed));
  const optional = rest.replaceAll(/(?<=^|\/)\*\*\//g, "{**/,}");
  const loose = compileNfpmPattern(optional, true);
  // nfpm compares only the two ends of `a/**/b`, which may share their slash.
  const strict = /^\*\*\/[^*?[{]+$/.test(rest) && /[^./]/.test(fixed) ? loose : compileNfpmPattern(rest, true);
  const [files, missed] = [new Set<string>(), [] as string[]];
  const depth = rest.includes("**") ? Infinity : rest.split("/").length;
  let taken: string | undefined;
  for (const [inner, item] of isDirectory(directory) ? walk(directory, depth) : []) {
    if (taken !== undefined && inner.startsWith(taken)) continue;
    const path = posix.join(directory, inner);
    if (!strict(inner)) {
      if (!item.isDirectory() && loose(inner)) missed.push(path);
    } else if (item.isDirectory()) {
      taken = `${inner}/`;
      for (const file of filesIn(path)) files.add(file);
    } else files.add(path);
  }
  return { files: [...files], root: commonDirectory([...files]), missed };
}

/** A directory that matches stands for all the files in it. */
export function findFiles(base: string, src: string, isGlob: boolean): Matches {
  const pattern = withSlashes(src);
  if (!isGlob) return findLiteral(locate(base, pattern));
  if (!WILDCARD.test(pattern)) return findLiteral(locate(base, pattern.replaceAll(/\\(.)/g, "$1")));
  const asLiteral = attempt(() => findLiteral(locate(base, pattern)));
  if (asLiteral) return asLiteral;
  const matches = findMatches(base, pattern);
  if (matches.files.length > 0) return matches;
  const hint = matches.missed.length > 0 ? `; "**/" stands for at least one directory, and "**" for any text` : "";
  throw new PackagingError(`no file matches ${pattern}${hint}`);
}
