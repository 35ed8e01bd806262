// Paths on this machine's disk, always spelled with `/`. Windows takes either separator, but answers with backslashes.
import { readlinkSync, realpathSync } from "node:fs";
import { isAbsolute, relative, resolve, sep } from "node:path";

const IS_WINDOWS = process.platform === "win32";

function withSlashes(path: string): string {
  return IS_WINDOWS ? path.replaceAll("\\", "/") : path;
}

export function isAbsolutePath(path: string): boolean {
  return path.startsWith("/") || (IS_WINDOWS && /^(?:[a-z]:|\\)/i.test(path));
}

export function absolutePath(...parts: string[]): string {
  return withSlashes(resolve(...parts));
}

export function realPath(path: string): string {
  return withSlashes(realpathSync.native(path));
}

export function readLink(path: string): string {
  return withSlashes(readlinkSync(path));
}

/** Whether `path` is `directory` or lies below it. Both are real paths. */
export function isWithin(directory: string, path: string): boolean {
  const way = relative(directory, path);
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** Bazel stages an input, in a sandbox or among runfiles, as an absolute link that ends in the input's own path. */
export function isStaging(text: string, src: string): boolean {
  if (!isAbsolutePath(text)) return false;
  // Path mapping has put `cfg` in the place of the configuration's name.
  const mapped = src.startsWith("bazel-out/cfg/") ? text.replace(/^(.*\/bazel-out\/)[^/]+/s, "$1cfg") : text;
  return mapped.endsWith(`/${src.replace(/^\.\.?\//, "")}`);
}
