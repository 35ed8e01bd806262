// The cache may lie in a directory that is being packed. It holds the contents of other packages, and must not ship.
import { readdirSync, realpathSync } from "node:fs";
import { basename, dirname } from "node:path";
import { attempt, quote } from "../common/errors.ts";
import type { Request } from "../runtime/request.ts";

/** The directory of items, and those above it that hold nothing else. */
function cacheDirectories(items: string): string[] {
  const found: string[] = [];
  for (let path = attempt(() => realpathSync.native(items)); path !== undefined;) {
    found.push(path);
    const parent = dirname(path);
    path = parent !== path && attempt(() => readdirSync(parent).length) === 1 ? parent : undefined;
  }
  return found;
}

/** Tests a path on disk, and warns of the first that it finds. Undefined if no cache is kept. */
export function cacheExcluder(request: Request): ((src: string) => boolean) | undefined {
  const items = request.memory.cache?.itemsDirectory;
  if (items === undefined) return undefined;
  // Looked up late, since this very request may make the directories.
  let directories: string[] = [];
  const names = new Set(
    [items, attempt(() => realpathSync.native(items)) ?? ""].flatMap((path) => path.split(/[\\/]/)),
  );
  let hasWarned = false;
  function isCache(path: string): boolean {
    if (!names.has(basename(path))) return false;
    if (directories.length === 0) directories = cacheDirectories(items!);
    return directories.includes(attempt(() => realpathSync.native(path)) ?? "");
  }
  return (src) => {
    if (!isCache(src) && !(basename(dirname(src)) === basename(items) && isCache(dirname(src)))) return false;
    if (!hasWarned) request.report.warn(`${quote(src)} is the cache, and is left out`);
    return (hasWarned = true);
  };
}
