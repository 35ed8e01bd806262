// Lays out the members of archives among other declarations. Each becomes a declaration, so that it is sorted, moved
// and settled like any other. What a declaration cannot say is put back afterwards.
import { isDeepStrictEqual } from "node:util";
import { type Attributes, type Entry, sizeOf } from "../../common/entry.ts";
import { PackagingError, failure, quote } from "../../common/errors.ts";
import { joinPaths, trimSlashes } from "../../common/paths.ts";
import { detectFormat } from "../../packaging/reading/archive.ts";
import { readUnpacked } from "../../packaging/reading/unpacked.ts";
import type { Request } from "../../runtime/request.ts";
import { type Conventions, generalConventions } from "../layout/conventions.ts";
import { metadataOf } from "../layout/listing.ts";
import type { Declared } from "../layout/manifest.ts";
import type { LayoutPolicy } from "../layout/planner.ts";
import { NO_STAMPS } from "../stamps/stamps.ts";
import { holdersOf, memberName } from "./named.ts";
import { selectMembers } from "./select.ts";
import { memberSettings } from "./settings.ts";

export interface UnpackPolicy extends LayoutPolicy {
  /** For a format without hard links, devices and pipes. A hard link becomes a copy. */
  readonly plainFilesOnly?: boolean | undefined;
  /** For an mtree: a member's content is only named, and a hard link is a file with the attribute `nlink`. */
  readonly namesMembers?: boolean | undefined;
  /** Whether a directory of an archive belongs to the system, so that the package must not own it. */
  readonly isSystemDirectory?: ((path: string) => boolean) | undefined;
  /** Other names for the owner of a member that has ids too, as any but an rpm's has. */
  readonly ownerNamesOf?: ((member: Entry) => Pick<Entry, "user" | "group">) | undefined;
}

type Plan = (declared: readonly Declared[], policy: LayoutPolicy) => Promise<Entry[]>;

interface Member {
  readonly archive: Declared;
  /** Below the archive's `dest`. */
  readonly path: string;
  /** As the archive has it. For a hard link, the file that it repeats. */
  readonly inode: Entry;
}

/** Opens a link's text that holds no status key or macro, whatever it looks like. */
const LITERAL = "\0\0";

class Unpacker {
  readonly #request: Request;
  readonly #policy: UnpackPolicy;
  readonly #conventions: Conventions;
  /** By the attributes of its declaration, which are its own, and which its entry has too. */
  readonly #members = new Map<Attributes, Member>();
  readonly #archives = new Map<string, Declared>();

  constructor(request: Request, policy: UnpackPolicy) {
    this.#request = request;
    this.#policy = policy;
    this.#conventions = { ...generalConventions(policy), ...policy.conventions };
  }

  async declare(archive: Declared, scratchBeside: string): Promise<Declared[]> {
    const request = this.#request;
    const { origin } = archive;
    const src = archive.src!;
    const stored = await readUnpacked(request, src, { scratchBeside }).catch((error: unknown) => {
      throw error instanceof PackagingError && !request.signal.aborted ? failure(origin, error) : error;
    });
    const holders = holdersOf(stored);
    const format = detectFormat(request, request.disk.measure(src));
    const settingsOf = memberSettings(archive.settings, format !== "zip");
    const ownerNamesOf = format === "rpm" ? undefined : this.#policy.ownerNamesOf;
    this.#archives.set(origin, archive);

    const declared: Declared[] = [];
    for (const { path, member } of await selectMembers(request, stored, archive.unpack!, { src, origin })) {
      if (request.clock.turnIsOver) await request.clock.checkpoint();
      const inode = holders.get(member.path)!;
      const type = inode.type === "dir" || inode.type === "symlink" ? inode.type : "file";
      if (type !== inode.type && this.#policy.plainFilesOnly) {
        const kind = inode.type === "fifo" ? "a pipe" : "a device";
        throw new PackagingError(
          `${origin}: ${quote(path)} in ${src} is ${kind}, which cannot be written here; exclude it`,
        );
      }
      // Such as `rpm_filetag` and `capabilities` are meant for files.
      const attributes = { ...inode.attributes, ...(type === "dir" ? undefined : archive.attributes) };
      this.#members.set(attributes, { archive, path, inode });
      let { content } = inode;
      if (content && this.#policy.namesMembers) content = { path: memberName(src, inode.path), size: sizeOf(inode) };
      else if (content && archive.settings.stamp)
        content = await (this.#policy.stamps ?? NO_STAMPS).stampContent(request, content);
      const dest = joinPaths(trimSlashes(archive.dest), path);
      const target = type === "symlink" ? LITERAL + inode.target! : undefined;
      declared.push({
        type,
        dest,
        src: undefined,
        target,
        origin,
        attributes,
        settings: settingsOf(ownerNamesOf ? { ...inode, ...ownerNamesOf(inode) } : inode, path),
        content,
      });
    }
    return declared;
  }

  /** The policy under which a member's name and link stay as they are, as those in a tree do. */
  get policy(): LayoutPolicy {
    const { pathOf, onCollision } = this.#conventions;
    const stamps = this.#policy.stamps ?? NO_STAMPS;
    return {
      ...this.#policy,
      stamps: {
        ...stamps,
        fillLinkTarget: (text, what) =>
          text.startsWith(LITERAL) ? text.slice(LITERAL.length) : stamps.fillLinkTarget(text, what),
      },
      conventions: {
        ...this.#policy.conventions,
        pathOf: (declared, dest) => {
          const member = this.#members.get(declared.attributes);
          if (!member) return pathOf(declared, dest);
          // Without its `src`, none of the prefix can be taken for the archive's own name.
          const top = pathOf({ ...member.archive, src: undefined }, trimSlashes(dest.slice(0, -member.path.length)));
          return joinPaths(top, member.path);
        },
        // Two archives mostly share some directories, and seldom their times.
        onCollision: (item, previous) =>
          item.declared.type === "dir" && this.#members.has(item.declared.attributes)
            ? "yield"
            : onCollision(item, previous),
      },
    };
  }

  restore(entries: readonly Entry[]): Entry[] {
    const names = new Map<Entry, Entry[]>();
    const restored = entries.map((entry) => {
      if (entry.implied) return this.#asParent(entry);
      const inode = this.#members.get(entry.attributes)?.inode;
      if (!inode || inode.type === "symlink") return entry;
      if (inode.type === "dir")
        return this.#policy.isSystemDirectory?.(entry.path) ? { ...entry, implied: true } : entry;
      if (inode.type !== "file") return { ...entry, type: inode.type, device: inode.device };
      const earlier = names.get(inode);
      if (earlier) earlier.push(entry);
      else names.set(inode, [entry]);
      return entry;
    });
    if (this.#policy.plainFilesOnly) return restored;
    const replaced = new Map(
      [...names.values()].filter(({ length }) => length > 1).flatMap((files) => this.#join(files)),
    );
    return replaced.size === 0 ? restored : restored.map((entry) => replaced.get(entry) ?? entry);
  }

  /** The names of one file as hard links. Those that `modes` has given another mode are another file. */
  #join(files: readonly Entry[]): [Entry, Entry][] {
    const groups: Entry[][] = [];
    for (const file of files) {
      const group = groups.find(([first]) => isDeepStrictEqual(metadataOf(first!), metadataOf(file)));
      if (group) group.push(file);
      else groups.push([file]);
    }
    if (this.#policy.namesMembers) {
      // An mtree links by content, and so can have one group for each.
      return groups[0]!.map((file, _, { length }) => [
        file,
        { ...file, attributes: { ...file.attributes, nlink: length } },
      ]);
    }
    return groups.flatMap(([first, ...others]) =>
      others.map((file): [Entry, Entry] => [
        file,
        { ...file, type: "hardlink", content: undefined, target: first!.path },
      ]),
    );
  }

  /** A directory that the archive does not list must not get the owner of a member: it may be the system's `/usr`. */
  #asParent(entry: Entry): Entry {
    const archive = this.#archives.get(entry.origin);
    if (!archive) return entry;
    const { uid = 0, gid = 0, user = "", group = "" } = this.#conventions.defaultsOf(archive, archive.dest);
    return { ...entry, uid, gid, user, group, mtime: this.#policy.stamps?.mtime ?? this.#policy.mtime };
  }
}

/** `plan` lays out ordinary declarations. `scratchBeside` is the path of an output. */
export async function planWithArchives(
  request: Request,
  given: readonly Declared[],
  policy: UnpackPolicy,
  { plan, scratchBeside }: { readonly plan: Plan; readonly scratchBeside: string },
): Promise<Entry[]> {
  const unpacker = new Unpacker(request, policy);
  const directories: Declared[] = [];
  const others: Declared[] = [];
  for (const one of given) {
    if (!one.unpack) others.push(one);
    else
      for (const member of await unpacker.declare(one, scratchBeside))
        (member.type === "dir" ? directories : others).push(member);
  }
  // The last declaration for a path wins, and so a `pkg_mkdirs` always does.
  return unpacker.restore(await plan([...directories, ...others], unpacker.policy));
}
