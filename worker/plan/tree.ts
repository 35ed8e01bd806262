// Lists a directory that is an input: a tree artifact or a source directory.
import { type Dirent, readdirSync, realpathSync } from "node:fs";
import type { FileContent } from "../common/entry.ts";
import { PackagingError, failure } from "../common/errors.ts";
import { LIMITS, checkEntryCount } from "../common/limits.ts";
import type { Request } from "../runtime/request.ts";

export interface TreeItem {
  /** Relative to the tree's root. */
  readonly path: string;
  /** Of a file. */
  readonly content: FileContent | undefined;
  /** Of a link that `keepLink` kept. An item with neither is a directory. */
  readonly target: string | undefined;
  /** It is a symlink, or lies below one. A sandbox's links count too. */
  readonly viaLink: boolean;
}

export interface WalkOptions {
  /** Sandboxes and remote executors drop empty directories, so an action that kept them would vary with its strategy. */
  readonly keepEmptyDirs?: boolean | undefined;
  /** Whether a file is wanted. One that is not may dangle, or be no regular file. */
  accept?(path: string): boolean;
  /** Leaves out a link to a directory above it, which is otherwise an error. */
  readonly skipCycles?: boolean | undefined;
  /** Where to list the tree, if not at its own path: behind a sandbox, where its links can be seen. */
  readonly listAt?: string | undefined;
  /** The text with which to keep a symlink, or undefined to read through it. */
  readonly keepLink?: ((path: string) => string | undefined) | undefined;
}

/** Lists a tree in no particular order, without its root. It follows symlinks. */
export async function walkTree(request: Request, root: string, options: WalkOptions = {}): Promise<TreeItem[]> {
  const items: TreeItem[] = [];
  const above = new Set<string>();
  const top = options.listAt ?? request.resolve(root);

  function onDisk<Result>(path: string, read: (location: string) => Result): Result {
    try {
      return read(`${top}/${path}`);
    } catch (error) {
      throw failure(`cannot read the directory ${root}/${path}`, error);
    }
  }

  const realPathOf = (path: string): string => onDisk(path, (location) => realpathSync.native(location));

  /** Adds a file or a kept link, and tells if the item is a directory instead. */
  function addUnlessDirectory(item: Dirent, path: string, viaLink: boolean): boolean {
    const target = item.isSymbolicLink() ? options.keepLink?.(path) : undefined;
    const isWanted = options.accept?.(path) ?? true;
    const source = `${root}/${path}`;
    let content = target === undefined ? request.recall(source) : undefined;
    if (target === undefined && !content && (isWanted || item.isSymbolicLink())) {
      try {
        const stats = request.stat(source);
        if (stats.isDirectory()) return true;
        content = request.measure(source, stats);
      } catch (error) {
        if (!isWanted) return false;
        throw item.name.includes("\ufffd") ? new PackagingError(`the name of ${source} is not valid UTF-8`) : error;
      }
    }
    if (isWanted) checkEntryCount(items.push({ path, content, target, viaLink }), root);
    return false;
  }

  async function visit(prefix: string, realPath: string, belowLink: boolean): Promise<void> {
    if (above.size > LIMITS.pathDepth) {
      throw new PackagingError(`${root} is deeper than the limit of ${LIMITS.pathDepth} levels`);
    }
    above.add(realPath);
    let count = 0;
    for (const item of onDisk(prefix, (location) => readdirSync(location, { withFileTypes: true }))) {
      if (count++ % 64 === 0 && request.turnIsOver) await request.checkpoint();
      const path = prefix + item.name;
      const viaLink = belowLink || item.isSymbolicLink();
      if (!item.isDirectory() && !addUnlessDirectory(item, path, viaLink)) continue;
      const real = item.isDirectory() ? `${realPath}/${item.name}` : realPathOf(path);
      if (above.has(real)) {
        if (options.skipCycles) continue;
        throw new PackagingError(`${root}/${path} leads back to a directory that holds it, through a symlink`);
      }
      const countBefore = items.length;
      await visit(`${path}/`, real, viaLink);
      if (options.keepEmptyDirs || items.length > countBefore) {
        checkEntryCount(items.push({ path, content: undefined, target: undefined, viaLink }), root);
      }
    }
    above.delete(realPath);
  }

  await visit("", realPathOf(""), false);
  return items;
}
