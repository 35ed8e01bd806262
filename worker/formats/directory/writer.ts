// Writes a layout's items into a directory on disk, and never outside it.
import { existsSync, readdirSync, realpathSync, rmdirSync, unlinkSync } from "node:fs";
import { makeDirectories } from "../../common/directories.ts";
import { PackagingError, failure, quote } from "../../common/errors.ts";
import { cleanPath, parentOf } from "../../common/paths.ts";
import { decodeName, forDisk } from "../../common/text.ts";
import type { Request } from "../../runtime/request.ts";
import { fillDirectory, makeWritable, outlineOf } from "./fill.ts";
import type { DirectoryItem } from "./item.ts";

export type { DirectoryItem } from "./item.ts";

const PARENT_MODE = 0o755;

/** Cleans the paths. Unlike an archive, a layout may not repeat one, nor lead through a link of its own. */
async function keptApart(request: Request, given: readonly DirectoryItem[]): Promise<DirectoryItem[]> {
  const items = new Map<string, DirectoryItem>();
  for (const item of given) {
    const path = cleanPath(item.path, item.origin);
    if (path === "" && item.type !== "dir") throw new PackagingError(`${item.origin}: a ${item.type} needs a name`);
    const earlier = items.get(path);
    if (earlier) throw new PackagingError(`${earlier.origin} and ${item.origin} both go to ${quote(path)}`);
    items.set(path, path === item.path ? item : { ...item, path });
    if (request.clock.turnIsOver) await request.clock.checkpoint();
  }
  const directories = new Set([""]);
  for (const { path, origin } of items.values()) {
    for (let above = parentOf(path); !directories.has(above); above = parentOf(above)) {
      const blocker = items.get(above);
      if (blocker && blocker.type !== "dir") {
        throw new PackagingError(
          `${origin}: ${quote(path)} lies below ${quote(above)}, a ${blocker.type} from ${blocker.origin}`,
        );
      }
      directories.add(above);
    }
  }
  return [...items.values()];
}

/** Unlike `rmSync`, it gets into the read-only directories that an earlier run made. */
function removeContent(directory: string): void {
  for (const item of readdirSync(forDisk(directory), { withFileTypes: true, encoding: "buffer" })) {
    const path = `${directory}/${decodeName(item.name)}`;
    if (!item.isDirectory()) {
      unlinkSync(forDisk(path));
      continue;
    }
    makeWritable(path);
    removeContent(path);
    rmdirSync(forDisk(path));
  }
}

/** Fills a new or empty directory, such as a tree artifact. It is emptied again if the request fails. */
export async function writeDirectory(request: Request, path: string, items: readonly DirectoryItem[]): Promise<void> {
  const top = { real: request.disk.resolve(path), shown: path };
  const outline = await outlineOf(request, top, await keptApart(request, items), "empty");
  request.outputs.createDirectory(path);
  await fillDirectory(request, top, outline);
}

/**
 * Writes into a directory that may be in use. Each file replaces its dest in one step. A symlink that stands for
 * a directory is followed only if it stays inside. What was written before a failure stays.
 */
export async function mergeIntoDirectory(
  request: Request,
  path: string,
  items: readonly DirectoryItem[],
  { wipe }: { readonly wipe?: boolean | undefined } = {},
): Promise<void> {
  const location = request.disk.resolve(path);
  const exists = existsSync(location);
  const top = { real: exists ? realpathSync.native(location) : location, shown: path };
  const outline = await outlineOf(request, top, await keptApart(request, items), exists && !wipe ? "used" : "empty");
  try {
    makeDirectories(location);
    if (wipe) removeContent(location);
  } catch (error) {
    throw failure(`cannot write the directory ${path}`, error);
  }
  await fillDirectory(request, top, outline, PARENT_MODE);
}
