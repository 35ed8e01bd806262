// Walks a directory on disk. Threads list and measure; this side follows links and asks the caller's questions.
import { readdirSync, realpathSync } from "node:fs";
import type { FileContent } from "../../model/entry.ts";
import { PackagingError, failure } from "../../common/errors.ts";
import { LIMITS, checkEntryCount } from "../../common/limits.ts";
import { parentOf } from "../../common/paths.ts";
import { measured } from "../../runtime/memory.ts";
import type { Request } from "../../runtime/request.ts";
import scanTask, { FIGURES, IS_DIRECTORY, IS_FILE, IS_LINK, type Scan } from "../../runtime/scan.task.ts";
import type { Place } from "../../runtime/tasks.ts";

/** Items for one scan. On the main thread, that is about one turn. */
const INLINE_BUDGET = 500;
const POOL_BUDGET = 1000;
/** Packing a file costs about as much as compressing this many more bytes. */
const FILE_WEIGHT = 2048;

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

/** Each function gets a path relative to the tree's root. */
export interface WalkOptions {
  /** Sandboxes and remote executors drop empty directories, so an action that kept them would vary with its strategy. */
  readonly keepEmptyDirs?: boolean | undefined;
  /** Whether a file is wanted. One that is not may dangle, or be no regular file. */
  readonly accept?: ((path: string) => boolean) | undefined;
  /** Whether to leave out an item of any kind. Such a directory is not entered. */
  readonly excludes?: ((path: string) => boolean) | undefined;
  /** Leaves out a link to a directory above it, which is otherwise an error. */
  readonly skipCycles?: boolean | undefined;
  /** Where to list the tree, if not at its own path: behind a sandbox, where its links can be seen. */
  readonly listAt?: string | undefined;
  /** The text with which to keep a symlink, or undefined to read through it. */
  readonly keepLink?: ((path: string) => string | undefined) | undefined;
  readonly onLinkRead?: ((path: string) => void) | undefined;
  /** The target that declared the tree. */
  readonly origin?: string | undefined;
}

/** Directories that wait for a scan. */
interface Queue {
  readonly directories: string[];
  readonly descends: boolean;
  readonly belowLink: boolean;
}

export class Walk {
  readonly #request: Request;
  readonly #root: string;
  readonly #top: string;
  readonly #options: WalkOptions;
  readonly #found: TreeItem[] = [];
  readonly #plain: Queue;
  /** Any directory below a link may close a cycle, so each is looked at before it is entered. */
  readonly #linked: Queue = { directories: [], descends: false, belowLink: true };
  readonly #realPaths = new Map<string, string>();
  /** Scans end in any order. The fault with the first path is told, which is the same on every run. */
  #fault: { path: string; error: unknown } | undefined;
  #weight = 0;

  constructor(request: Request, root: string, options: WalkOptions) {
    this.#request = request;
    this.#root = root;
    this.#top = options.listAt ?? request.disk.resolve(root);
    this.#options = options;
    this.#plain = { directories: [""], descends: !options.excludes, belowLink: false };
  }

  async run(): Promise<TreeItem[]> {
    const { tasks, clock } = this.#request;
    const running = new Set<Promise<void>>();
    for (;;) {
      await clock.checkpoint();
      const queue = this.#plain.directories.length > 0 ? this.#plain : this.#linked;
      const waiting = queue.directories.length;
      if (waiting === 0 && running.size === 0) break;
      if (waiting === 0 || running.size > tasks.threads + 1) {
        await Promise.race(running);
        continue;
      }
      const mayShare = this.#found.length >= INLINE_BUDGET && tasks.prepare(this.#weight);
      const place = mayShare ? await tasks.placeLight(this.#weight) : "inline";
      const share = mayShare ? Math.ceil(waiting / (tasks.threads + 2 - running.size)) : waiting;
      const scanning = this.#scan(queue, share, place);
      if (place === "inline") {
        await scanning;
        continue;
      }
      running.add(scanning);
      // One that failed stays, for the race to throw.
      scanning.then(
        () => running.delete(scanning),
        () => {},
      );
    }
    if (this.#fault) throw this.#fault.error;
    return this.#options.keepEmptyDirs ? this.#found : withoutEmptyDirectories(this.#found);
  }

  async #scan(queue: Queue, count: number, place: Place): Promise<void> {
    const budget = place === "inline" ? INLINE_BUDGET : POOL_BUDGET;
    const directories = queue.directories.splice(-Math.min(count, budget));
    const input = { top: this.#top, prefix: `${this.#root}/`, directories, descends: queue.descends, budget };
    const scan = await this.#request.tasks.runAt(place, scanTask, input);
    for (const directory of scan.rest) queue.directories.push(directory);
    this.#take(scan, queue);
    for (const directory of scan.unreadable) this.#noting(directory, () => this.#explain(directory));
    checkEntryCount(this.#found.length, this.#root);
  }

  #take({ paths, figures }: Scan, queue: Queue): void {
    const { inputs } = this.#request;
    const { accept, excludes, origin } = this.#options;
    const prefixLength = this.#root.length + 1;
    for (let at = 0, start = 0; at < figures.length; at += FIGURES) {
      const end = paths.indexOf("\0", start);
      const source = paths.slice(start, end);
      const path = paths.slice(start + prefixLength, end);
      start = end + 1;
      const kind = figures[at]!;
      const viaLink = queue.belowLink || (kind & IS_LINK) !== 0;
      if (excludes?.(path) || (kind & IS_LINK && this.#keepsLink(path))) continue;
      if (kind & IS_DIRECTORY) {
        this.#addDirectory(path, viaLink, queue);
        continue;
      }
      if (accept && !accept(path)) continue;
      if (kind & IS_FILE) {
        const digest = inputs.digestOf(source);
        if (digest === undefined && inputs.isBinding) this.#noting(path, () => inputs.check(source, origin));
        const content = measured(source, digest, figures, at + 1);
        this.#found.push({ path, content, target: undefined, viaLink });
        this.#weight += content.size + FILE_WEIGHT;
      } else {
        this.#noting(path, () =>
          this.#found.push({ path, content: this.#measure(source), target: undefined, viaLink }),
        );
      }
    }
  }

  #keepsLink(path: string): boolean {
    const { keepLink, accept, onLinkRead } = this.#options;
    const target = keepLink?.(path);
    if (target === undefined) onLinkRead?.(path);
    else if (accept?.(path) ?? true) this.#found.push({ path, content: undefined, target, viaLink: true });
    return target !== undefined;
  }

  #addDirectory(path: string, viaLink: boolean, queue: Queue): void {
    if (path.length > LIMITS.pathDepth && path.split("/").length > LIMITS.pathDepth) {
      throw new PackagingError(`${this.#root} is deeper than the limit of ${LIMITS.pathDepth} levels`);
    }
    if (viaLink && this.#noting(path, () => this.#closesCycle(path)) !== false) return;
    this.#found.push({ path, content: undefined, target: undefined, viaLink });
    if (viaLink) this.#linked.directories.push(`${path}/`);
    else if (!queue.descends) queue.directories.push(`${path}/`);
  }

  #closesCycle(path: string): boolean {
    const real = this.#realPathOf(path);
    let above = path;
    do above = parentOf(above);
    while (above !== "" && this.#realPathOf(above) !== real);
    if (this.#realPathOf(above) !== real) return false;
    if (this.#options.skipCycles) return true;
    throw new PackagingError(`${this.#root}/${path} leads back to a directory that holds it, through a symlink`);
  }

  #realPathOf(path: string): string {
    let real = this.#realPaths.get(path);
    if (real === undefined) this.#realPaths.set(path, (real = this.#onDisk(path, (at) => realpathSync.native(at))));
    return real;
  }

  #measure(source: string): FileContent {
    try {
      return this.#request.disk.measure(source);
    } catch (error) {
      // Node has put this in place of the bytes, so the name finds no file.
      throw source.includes("\ufffd") ? new PackagingError(`the name of ${source} is not valid UTF-8`) : error;
    }
  }

  #explain(directory: string): never {
    this.#onDisk(directory, (location) => readdirSync(location));
    throw new PackagingError(`the directory ${this.#root}/${directory} changed while it was being read`);
  }

  #onDisk<Result>(path: string, read: (location: string) => Result): Result {
    try {
      return read(`${this.#top}/${path}`);
    } catch (error) {
      throw failure(`cannot read the directory ${this.#root}/${path}`, error);
    }
  }

  #noting<Result>(path: string, step: () => Result): Result | undefined {
    try {
      return step();
    } catch (error) {
      if (!this.#fault || path < this.#fault.path) this.#fault = { path, error };
      return undefined;
    }
  }
}

export function isDirectory({ content, target }: Omit<TreeItem, "viaLink">): boolean {
  return content === undefined && target === undefined;
}

/** A directory is found before what it holds, so going backwards meets its content first. */
export function withoutEmptyDirectories<Item extends Omit<TreeItem, "viaLink">>(found: Item[]): Item[] {
  const used = new Set<string>();
  const empty = new Set<Item>();
  let lastParent = "";
  for (let index = found.length - 1; index >= 0; index--) {
    const item = found[index]!;
    if (isDirectory(item) && !used.has(item.path)) {
      empty.add(item);
      continue;
    }
    const parent = parentOf(item.path);
    if (parent !== lastParent) used.add((lastParent = parent));
  }
  return empty.size === 0 ? found : found.filter((item) => !empty.has(item));
}
