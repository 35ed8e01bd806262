// Names that a disk would not keep as they are, or would not keep apart.
import { lstatSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { PackagingError, attempt, quote } from "../../common/errors.ts";
import { forDisk } from "../../common/text.ts";

/** Windows takes these for separators, drives, streams or devices, or drops them. */
const NOT_ON_WINDOWS = /[\\:*?"<>|\0-\x1f]|[. ](?:\/|$)|(?:^|\/)(?:con|prn|aux|nul|com\d|lpt\d)(?:\/|$)/i;

/** Wider than any disk's own rule: it only picks the pairs to ask the disk about. */
function folded(path: string): string {
  return path.normalize("NFD").toLowerCase().toUpperCase();
}

/** Asks the nearest directory that exists, since a new one inherits its way with names. */
function takesAsOne(directory: string, first: string, second: string): boolean {
  let existing = resolve(directory);
  while (!attempt(() => statSync(existing).isDirectory()) && dirname(existing) !== existing) {
    existing = dirname(existing);
  }
  const probe = attempt(() => mkdtempSync(join(existing, ".pkg-worker-")));
  // Nothing can be written there, and the first real write will say so.
  if (probe === undefined) return false;
  try {
    writeFileSync(forDisk(join(probe, first)), "");
    return lstatSync(forDisk(join(probe, second)), { throwIfNoEntry: false }) !== undefined;
  } finally {
    rmSync(probe, { recursive: true });
  }
}

/** `paths` has every directory, each before what is in it. */
export function checkNames(top: string, paths: Iterable<string>, originOf: (path: string) => string): void {
  const seen = new Map<string, string[]>();
  for (const path of paths) {
    if (process.platform === "win32" && NOT_ON_WINDOWS.test(path)) {
      throw new PackagingError(`${originOf(path)}: Windows cannot hold the name ${quote(path)}`);
    }
    const nameStart = path.lastIndexOf("/") + 1;
    const key = path.slice(0, nameStart) + folded(path.slice(nameStart));
    const alike = seen.get(key);
    const other = alike?.find((earlier) => takesAsOne(join(top, dirname(path)), basename(earlier), basename(path)));
    if (other !== undefined) {
      const difference = other.normalize() === path.normalize() ? "their Unicode form" : "case";
      throw new PackagingError(
        `${quote(other)} from ${originOf(other)} and ${quote(path)} from ${originOf(path)} differ only in ` +
          `${difference}, and the disk of ${top} takes them as one name`,
      );
    }
    if (alike) alike.push(path);
    else seen.set(key, [path]);
  }
}
