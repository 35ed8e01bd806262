// A package of any format as the tree that unpacking it leaves.
import type { Entry } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { checkDirectoryBytes } from "../../common/limits.ts";
import { cleanPath } from "../../common/paths.ts";
import type { Request } from "../../runtime/request.ts";
import { readStored, type StoredArchive } from "./archive.ts";

function isGhost({ attributes }: Entry): boolean {
  return /%ghost\b/.test(String(attributes["rpm_filetag"] ?? ""));
}

/** One file and its names. The first name that is left holds it, and the others link to that. */
interface Inode<Item> {
  readonly original: Item;
  holder?: string;
}

/**
 * Settles what an archive leaves open. Paths become clean, or what `rename` makes of the stored one; an empty path is left
 * out. Of several copies of a path the last is kept, in the place of the first. A hard link names an earlier file.
 */
export async function settle<Item extends Entry>(
  request: Request,
  stored: readonly Item[],
  rename?: (stored: string) => string,
): Promise<Item[]> {
  checkDirectoryBytes(stored);
  const inodes = new Map<string, Inode<Item>>();
  const kept = new Map<string, Inode<Item>>();
  for (const item of stored) {
    if (request.clock.turnIsOver) await request.clock.checkpoint();
    const { type, origin } = item;
    // An rpm lists such a file, and does not hold it.
    if (type !== "dir" && isGhost(item)) continue;
    const name = cleanPath(item.path, origin);
    if (name === "" && type !== "dir")
      throw new PackagingError(`${origin}: the ${type} ${quote(item.path)} has no name`);
    const path = rename ? rename(item.path) : name;
    const inode = type === "hardlink" ? inodes.get(cleanPath(item.target!, origin)) : { original: item };
    if (inode) inodes.set(name, inode);
    if (path === "") continue;
    if (inode === undefined || (type === "hardlink" && inode.original.type === "dir")) {
      throw new PackagingError(
        `${origin}: the hard link ${quote(item.path)} names ${quote(item.target!)}, which is no file before it`,
      );
    }
    kept.set(path, inode);
  }
  return Array.from(kept, ([path, inode]): Item => {
    const { original, holder } = inode;
    if (holder !== undefined) return { ...original, type: "hardlink", path, target: holder, content: undefined };
    if (original.type === "file") inode.holder = path;
    return original.path === path ? original : { ...original, path };
  });
}

/**
 * A package with its entries as `settle` gives them. Contents are not compressed, and can be read until the request
 * ends. Scratch files lie beside `scratchBeside`, an output's path.
 */
export async function readUnpacked(request: Request, path: string, scratchBeside: string): Promise<StoredArchive> {
  const stored = await readStored(request, path, { scratchBeside });
  const entries = await settle(request, stored.entries);
  if (stored.codec) return { ...stored, entries };
  const { unpackToScratch } = await import("../../formats/zip/scratch.ts");
  return { ...stored, entries: await unpackToScratch(request, entries, scratchBeside) };
}
