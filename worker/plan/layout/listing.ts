// The entries of a package as they are gathered: the one place that adds parents and settles collisions.
import { isDeepStrictEqual } from "node:util";
import { type Entry, sizeOf } from "../../model/entry.ts";
import { roleOf } from "../../model/roles.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { checkEntryCount } from "../../common/limits.ts";
import { parentOf, undotted } from "../../common/paths.ts";
import type { Request } from "../../runtime/request.ts";
import { checkStaysInside } from "./roots.ts";

export const DIRECTORY_MODE = 0o755;
export const LINK_MODE = 0o777;
export const FILE_MODE = 0o644;
export const PROGRAM_MODE = 0o755;
const NO_ATTRIBUTES = {};

export interface ListingPolicy {
  /** Add missing parents. */
  readonly parents: boolean;
  /** Whether two contents for one path are only a warning. True by default. */
  readonly allowDifferent?: boolean | undefined;
  /** Such a path will be left out, so a collision there does not matter. */
  readonly isExcluded?: ((path: string) => boolean) | undefined;
  /** Whether a directory that is declared after it was implied takes that one's place. True by default. */
  readonly replacesImplied?: boolean | undefined;
}

/** `settle`: the first entry for a path is kept. `yield`: so too, but never with an error. `repeat`: both are kept. */
export type OnCollision = "settle" | "yield" | "repeat";

interface Collision {
  readonly kept: Entry;
  readonly dropped: Entry;
  readonly mayFail: boolean;
  /** Their names differ by a leading `./`, so the package holds both, and unpacking drops one. */
  readonly bothStay?: boolean;
}

/** What a directory that nobody declared takes from the entry that it exists for. */
export type Inherited = Pick<Entry, "uid" | "gid" | "user" | "group" | "mtime" | "origin">;

export function impliedDirectory(path: string, { uid, gid, user, group, mtime, origin }: Inherited): Entry {
  const attributes = NO_ATTRIBUTES;
  return { type: "dir", path, mode: DIRECTORY_MODE, uid, gid, user, group, mtime, implied: true, attributes, origin };
}

/** All that a header says besides the name and the content. */
export function metadataOf({ mode, uid, gid, user, group, mtime, pax, device }: Entry): unknown[] {
  return [mode, uid, gid, user, group, mtime, pax, device];
}

function describeSource({ origin, content }: Entry): string {
  const path = content && "path" in content && content.offset === undefined ? content.path : origin;
  return path === origin ? origin : `${origin} (${path})`;
}

async function haveSameContent(request: Request, a: Entry, b: Entry): Promise<boolean> {
  if (a.type !== b.type || a.target !== b.target || sizeOf(a) !== sizeOf(b)) return false;
  if (!a.content || !b.content || isDeepStrictEqual(a.content, b.content)) return true;
  return (await request.disk.hash("sha256", a.content)) === (await request.disk.hash("sha256", b.content));
}

function haveSameAttributes(a: Entry, b: Entry): boolean {
  // The mode is compared as a number, however it was spelled or whether it was declared at all.
  const rest = (entry: Entry): unknown => [metadataOf(entry), entry.role, { ...entry.attributes, mode: undefined }];
  return isDeepStrictEqual(rest(a), rest(b));
}

export class TreeListing {
  readonly #request: Request;
  readonly #policy: ListingPolicy;
  readonly #entries: Entry[] = [];
  readonly #indexOfPath = new Map<string, number>();
  /** Parents that were not added, each with the first entry below it. */
  readonly #unlisted = new Map<string, Entry>();
  readonly #collisions: Collision[] = [];
  #lastParent = "";
  #hasDottedPath = false;
  #hasRepeats = false;
  /** The entries of the last tree, if they are not in the index yet. Most trees are never looked into. */
  #unindexed: { prefix: string; start: number; end: number } | undefined;

  constructor(request: Request, policy: ListingPolicy) {
    this.#request = request;
    this.#policy = policy;
  }

  /** Whether a change to some file could bring a collision to light. */
  get comparedContents(): boolean {
    const sourceOf = ({ content }: Entry): unknown => (content && "path" in content ? content.path : content);
    return this.#collisions.some(({ kept, dropped }) => sourceOf(kept) !== sourceOf(dropped));
  }

  find(path: string): Entry | undefined {
    this.#indexTreeAround(path);
    const index = this.#indexOfPath.get(path);
    return index === undefined ? undefined : this.#entries[index];
  }

  /**
   * Tells whether the entry was kept. Its path is clean, but for a leading `./`. Missing parents take `forParents`, or
   * else the entry's ids and time.
   */
  add(entry: Entry, onCollision: OnCollision = "settle", forParents?: Inherited): boolean {
    this.#hasDottedPath ||= entry.path.startsWith("./");
    this.#indexTreeAround(entry.path);
    const parent = parentOf(entry.path);
    if (parent !== this.#lastParent) this.#provideDirectory(parent, entry, forParents);
    this.#lastParent = parent;
    const index = this.#indexOfPath.get(entry.path);
    if (index === undefined || onCollision === "repeat") {
      const twinPath = this.#twinOf(entry.path);
      const below = mayHoldEntries(entry)
        ? undefined
        : (this.#unlisted.get(entry.path) ?? this.#unlisted.get(twinPath));
      if (below) throw notADirectory(entry, below);
      const twin = onCollision === "repeat" || twinPath === "" ? undefined : this.find(twinPath);
      if (twin && collide(twin, entry, onCollision)) {
        this.#collisions.push({ kept: twin, dropped: entry, mayFail: false, bothStay: true });
      }
      this.#hasRepeats ||= index !== undefined;
      this.#push(entry);
      return true;
    }
    const kept = this.#entries[index]!;
    if (entry.type === "dir" && kept.implied && !entry.implied && this.#policy.replacesImplied !== false) {
      this.#entries[index] = entry;
      return true;
    }
    if (collide(kept, entry, onCollision)) {
      this.#collisions.push({ kept, dropped: entry, mayFail: onCollision === "settle" });
    }
    return false;
  }

  /** Adds a directory that is wanted only as a parent, with an owner that those above it do not take. */
  addParent(directory: Entry, forParents: Inherited): void {
    if (this.#policy.parents && !this.find(directory.path)) this.add(directory, "yield", forParents);
  }

  /**
   * If nothing lies below `directory` yet, nothing in a tree there can collide. It then returns a quicker `add`, for
   * entries that have distinct paths below it and come after their parents. No other may be added meanwhile.
   */
  openTree(directory: string): ((entry: Entry) => void) | undefined {
    const last = this.#entries.at(-1);
    const isNew = directory === "" ? !last : last?.path === directory && last.type === "dir";
    if (!isNew || this.#hasDottedPath || this.#unlisted.has(directory) || this.#hasRepeats) return undefined;
    if (this.#unindexed) this.#indexTreeAround(this.#unindexed.prefix);
    const start = this.#entries.length;
    const tree = (this.#unindexed = { prefix: directory && `${directory}/`, start, end: start });
    return (entry) => checkEntryCount((tree.end = this.#entries.push(entry)), "the package");
  }

  /** Reports the collisions, and checks that nothing leads outside. */
  async finish(): Promise<Entry[]> {
    for (const { kept, dropped, mayFail, bothStay } of this.#collisions) {
      if (this.#policy.isExcluded?.(undotted(kept.path))) continue;
      await this.#request.clock.checkpoint();
      const sameContent = await haveSameContent(this.#request, this.#holderOf(kept), this.#holderOf(dropped));
      if (sameContent && haveSameAttributes(kept, dropped)) continue;
      if (!sameContent && !bothStay && kept.role?.kind === "library" && isDeepStrictEqual(kept.role, dropped.role)) {
        // Only the programs' bytes tell whether either is needed.
        const index = this.#indexOfPath.get(kept.path)!;
        this.#entries[index] = { ...kept, rivals: [...(this.#entries[index]!.rivals ?? []), dropped] };
        continue;
      }
      const [first, second] = [describeSource(kept), describeSource(dropped)];
      const sources = first === second ? `is in ${first} more than once` : `comes from both ${first} and ${second}`;
      const problem = `${quote(kept.path)} ${sources}, with different ${sameContent ? "attributes" : "content"}`;
      if (!sameContent && mayFail && this.#policy.allowDifferent === false) throw new PackagingError(problem);
      if (!sameContent && roleOf(kept, "app")?.flat && kept.origin === dropped.origin) {
        throw new PackagingError(`${problem}; a flat layout has room for one, so exclude the other or its repository`);
      }
      const outcome = bothStay
        ? `both are packed, and the one from ${dropped.origin}, named ${quote(dropped.path)}, is unpacked last`
        : first === second
          ? "the first copy is kept, and the later one is dropped"
          : `the one from ${kept.origin} is kept`;
      this.#request.report.warn(`${problem}; ${outcome}`);
    }
    checkStaysInside(this.#entries, (text) => this.#request.report.warn(text));
    return this.#entries;
  }

  #holderOf(entry: Entry): Entry {
    return (entry.type === "hardlink" && this.find(entry.target!)) || entry;
  }

  #indexTreeAround(path: string): void {
    const tree = this.#unindexed;
    if (!tree || !(this.#hasDottedPath || path.startsWith(tree.prefix))) return;
    for (let index = tree.start; index < tree.end; index++) this.#indexOfPath.set(this.#entries[index]!.path, index);
    this.#unindexed = undefined;
  }

  #push(entry: Entry): void {
    this.#indexOfPath.set(entry.path, this.#entries.length);
    checkEntryCount(this.#entries.push(entry), "the package");
  }

  /** The other spelling of `path`, with or without `./`. Empty while the package can hold none. */
  #twinOf(path: string): string {
    return !this.#hasDottedPath ? "" : path.startsWith("./") ? path.slice(2) : `./${path}`;
  }

  #provideDirectory(path: string, entry: Entry, inherited: Inherited | undefined): void {
    if (path === "" || path === ".") return;
    const listed = this.find(path);
    const holder = listed ?? this.find(this.#twinOf(path));
    if (holder && !mayHoldEntries(holder)) throw notADirectory(holder, entry);
    if (listed || this.#unlisted.has(path)) return;
    this.#provideDirectory(parentOf(path), entry, inherited);
    if (this.#policy.parents) this.#push(impliedDirectory(path, inherited ?? { ...entry, user: "", group: "" }));
    else this.#unlisted.set(path, entry);
  }
}

function mayHoldEntries({ type }: Entry): boolean {
  return type === "dir" || type === "symlink";
}

/** False for a directory that two sources merely share. */
function collide(first: Entry, second: Entry, onCollision: OnCollision): boolean {
  const isShared = second.implied || first.implied || onCollision === "yield";
  return second.type !== "dir" || !mayHoldEntries(first) || !isShared;
}

function notADirectory(file: Entry, below: Entry): PackagingError {
  return new PackagingError(
    `${quote(below.path)} from ${below.origin} lies below ${quote(file.path)} from ${file.origin}, which is no directory`,
  );
}
