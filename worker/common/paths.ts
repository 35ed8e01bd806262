import { posix } from "node:path";
import { PackagingError, quote } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import { isName, nameLength } from "./text.ts";

/** Where Linux gives up on a path. */
export const MAX_LINKS_FOLLOWED = 40;

const UNCLEAN = /(?:^|\/)\.{0,2}(?:\/|$)/;

export function trimSlashes(path: string): string {
  let start = 0;
  let end = path.length;
  while (start < end && path[start] === "/") start++;
  while (end > start && path[end - 1] === "/") end--;
  return path.slice(start, end);
}

/** Joins two relative paths, either of which may be empty. */
export function joinPaths(directory: string, name: string): string {
  return directory && name ? `${directory}/${name}` : directory || name;
}

/** The directory that holds `path`; empty at the root. */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

/** Refuses a name or link text that no package can hold. `origin` opens the message. */
export function checkPathText(path: string, origin: string): void {
  const refuse = (cause: string): never => {
    throw new PackagingError(`${origin}: the path ${quote(path)} ${cause}`);
  };
  if (path.includes("\0")) refuse("holds a NUL character");
  if (!isName(path)) refuse("is not valid Unicode");
  if (path.length <= LIMITS.pathDepth) return;
  if (nameLength(path) > LIMITS.pathBytes) refuse(`is longer than the limit of ${LIMITS.pathBytes} bytes`);
  if (path.split("/").length > LIMITS.pathDepth) refuse(`is deeper than the limit of ${LIMITS.pathDepth} levels`);
}

/** `path` relative to the package's root, without `.`, `..` or spare slashes. The root itself is empty. */
export function cleanPath(path: string, origin: string): string {
  checkPathText(path, origin);
  if (!UNCLEAN.test(path)) return path;
  const clean = trimSlashes(posix.normalize(trimSlashes(path)));
  if (clean === ".." || clean.startsWith("../")) {
    throw new PackagingError(`${origin}: the path ${quote(path)} leads outside the package`);
  }
  return clean === "." ? "" : clean;
}

/** False if a symlink makes `path` another file's name. A sandbox's links only lead to the same path in another root. */
export function liesInPlace(realPath: string, path: string): boolean {
  return realPath === path || realPath.endsWith(`/${path}`);
}

/** Whether an action's input was made by another action. */
export function isGenerated(src: string): boolean {
  return src.startsWith("bazel-out/");
}

/** Without the `./` that rules_pkg leaves on some paths of a tar. */
export function undotted(path: string): string {
  return path.startsWith("./") ? path.slice(2) : path;
}
