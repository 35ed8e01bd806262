// Adds the members of an archive in `deps` to a package.
import type { Entry } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { checkDirectoryBytes } from "../../common/limits.ts";
import { checkPathText, cleanPath, joinPaths, trimSlashes } from "../../common/paths.ts";
import type { Request } from "../../runtime/request.ts";
import type { Gathering, Merge } from "../format.ts";
import { readTar } from "./reader.ts";

const MEMBERS_PER_TURN = 1000;

interface MergeOptions {
  /** Clean. Without one and without `stripPrefix`, a name keeps its leading `./`. */
  readonly packageDir: string | undefined;
  readonly stripPrefix: string;
  readonly keepOwnerNames: boolean;
  readonly keepPax: boolean;
  readonly onCollision: "yield" | "repeat";
}

/** Most names are clean but for their `./`, and `cleanPath` is quick only with a clean one. */
function cleanName(name: string, origin: string): string {
  return cleanPath(name.startsWith("./") && !name.includes("..") ? name.slice(2) : name, origin);
}

/** The path in the package, or undefined for a directory above the prefix. */
function rename(name: string, { type, origin }: Entry, { packageDir, stripPrefix }: MergeOptions): string | undefined {
  const clean = cleanName(name, origin);
  if (stripPrefix === "") {
    if (packageDir !== undefined || !name.startsWith("./") || clean === "") return joinPaths(packageDir ?? "", clean);
    return clean.length === name.length - 2 ? name : `./${clean}`;
  }
  if (`${clean}/`.startsWith(`${stripPrefix}/`))
    return joinPaths(packageDir ?? "", clean.slice(stripPrefix.length + 1));
  if (type === "dir" && (clean === "" || stripPrefix.startsWith(`${clean}/`))) return undefined;
  throw new PackagingError(`${origin}: ${quote(name)} is not below deps_strip_prefix ${quote(stripPrefix)}`);
}

/** What a hard link to a member repeats, and its path if it was kept. */
interface Linkable {
  readonly name: string;
  readonly original: Entry;
  keptAs: string | undefined;
}

/** Spelled out, because a spread is several times slower and this runs for every member. */
function moved(source: Entry, path: string, target: string | undefined, options: MergeOptions): Entry {
  const { type, mode, uid, gid, mtime, content, device, attributes, origin, input, member } = source;
  const user = options.keepOwnerNames ? source.user : "";
  const group = options.keepOwnerNames ? source.group : "";
  const pax = options.keepPax ? source.pax : undefined;
  if (
    path === source.path &&
    target === source.target &&
    user === source.user &&
    group === source.group &&
    pax === source.pax
  )
    return source;
  return {
    type,
    path,
    mode,
    uid,
    gid,
    user,
    group,
    mtime,
    content,
    target,
    device,
    pax,
    attributes,
    origin,
    input,
    member,
  };
}

/** Merges one archive. */
class Merger {
  readonly #request: Request;
  readonly #listing: Gathering;
  readonly #options: MergeOptions;
  /** By clean name in the archive. Most archives have no hard link, so it is filled only when one comes. */
  readonly #linkable = new Map<string, Linkable>();
  readonly #unindexed: Linkable[] = [];

  constructor(request: Request, listing: Gathering, options: MergeOptions) {
    this.#request = request;
    this.#listing = listing;
    this.#options = options;
  }

  async add(members: readonly Entry[]): Promise<void> {
    checkDirectoryBytes(members);
    for (let start = 0; start < members.length; start += MEMBERS_PER_TURN) {
      await this.#request.clock.checkpoint();
      for (const member of members.slice(start, start + MEMBERS_PER_TURN)) this.#addMember(member);
    }
  }

  #addMember(member: Entry): void {
    const options = this.#options;
    const { type, origin } = member;
    const path = rename(member.path, member, options);
    if (!path) {
      if (type === "dir") return;
      throw new PackagingError(`${origin}: ${quote(member.path)} has no name in the package`);
    }
    if (options.packageDir !== undefined) checkPathText(path, origin);
    const linked = type === "hardlink" ? this.#findLinked(member) : undefined;
    // tar stores a file that it is given twice as a hard link to itself.
    if (linked?.keptAs === path && options.onCollision !== "repeat") return;
    // A hard link whose target lost to another entry takes the content that it stood for.
    const source = linked && linked.keptAs === undefined ? linked.original : member;
    const target =
      source.type === "hardlink" ? (linked?.keptAs ?? rename(source.target!, source, options)) : source.target;
    const isKept = this.#listing.add(moved(source, path, target, options), options.onCollision);
    if (type === "dir") return;
    this.#unindexed.push({
      name: member.path,
      original: linked?.original ?? member,
      keptAs: isKept ? path : undefined,
    });
    if (linked && isKept) linked.keptAs ??= path;
  }

  #findLinked({ target, origin }: Entry): Linkable | undefined {
    for (const earlier of this.#unindexed.splice(0)) this.#linkable.set(cleanName(earlier.name, origin), earlier);
    return this.#linkable.get(cleanName(target!, origin));
  }
}

export async function mergeTars(request: Request, into: Gathering, merge: Merge, scratchBeside: string): Promise<void> {
  const options: MergeOptions = {
    packageDir: trimSlashes(merge.packageDir) === "" ? undefined : cleanPath(merge.packageDir, "package_dir"),
    stripPrefix: cleanPath(merge.stripPrefix ?? "", "deps_strip_prefix"),
    keepOwnerNames: merge.keepOwnerNames ?? false,
    keepPax: merge.keepPax ?? false,
    onCollision: merge.repeats ? "repeat" : "yield",
  };
  for (const path of merge.archives) {
    await new Merger(request, into, options).add((await readTar(request, path, { scratchBeside })).entries);
  }
}
