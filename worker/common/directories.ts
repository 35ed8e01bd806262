import { mkdirSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { errorCode } from "./errors.ts";

function makeOne(path: string, mode: number | undefined): string | undefined {
  try {
    mkdirSync(path, mode);
    return path;
  } catch (error) {
    // Another process may just have made it, and a read-only disk refuses even what it has.
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw error;
    return undefined;
  }
}

/**
 * Makes a directory and its parents, and gives the outermost one that was new. Node's own way never returns where a
 * parent is there but takes no new name, as in /proc or a directory that has been removed.
 */
export function makeDirectories(path: string, mode?: number): string | undefined {
  try {
    return makeOne(path, mode);
  } catch (error) {
    if (errorCode(error) !== "ENOENT" || dirname(path) === path) throw error;
    const outermost = makeDirectories(dirname(path), mode);
    const own = makeOne(path, mode);
    return outermost ?? own;
  }
}
