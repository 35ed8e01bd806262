// Makes the entries of each placed declaration: trees, links and defaults, decided once for all formats.
import type { Content, Entry, FileContent, Origin } from "../../model/entry.ts";
import { PackagingError, failure, quote } from "../../common/errors.ts";
import { compileGlob, type PathTest } from "../../common/glob.ts";
import { readLink } from "../../common/host-paths.ts";
import { LIMITS } from "../../common/limits.ts";
import { checkPathText, joinPaths } from "../../common/paths.ts";
import { PROGRAM_HEAD_BYTES, programFormatOf } from "../../common/programs.ts";
import { roleOf } from "../../model/roles.ts";
import { readPart } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import type { UnpackedMember } from "../unpack/members.ts";
import { appExclusion } from "./apps.ts";
import type { Mode, Settings } from "./attributes.ts";
import type { Conventions, Defaults, Placed } from "./conventions.ts";
import type { LinkFinder } from "./links.ts";
import {
  DIRECTORY_MODE,
  FILE_MODE,
  type Inherited,
  LINK_MODE,
  type TreeListing,
  PROGRAM_MODE,
  type OnCollision,
  impliedDirectory,
} from "./listing.ts";
import type { Declared } from "./manifest.ts";
import type { LayoutPolicy } from "./policy.ts";
import { type WalkOptions, listTree } from "./tree.ts";
import { withoutEmptyDirectories } from "./walk.ts";

/** `modes` goes by the path within the directory of runfiles, as it does within a tree. */
const RUNFILE = /\.runfiles\/(.*)$/s;

/** What an entry takes its metadata from. */
type Source = Pick<Declared, "settings" | "attributes" | "origin" | "role"> & Origin;

export class Planner {
  readonly #request: Request;
  readonly #policy: LayoutPolicy;
  readonly #conventions: Conventions;
  readonly #listing: TreeListing;
  readonly #links: LinkFinder | undefined;
  readonly #globs = new Map<Settings["modes"], PathTest[]>();
  #onCollision: OnCollision = "settle";
  #defaults: Defaults = {};
  /** Whether the disk has decided more than the entries' contents. */
  dependsOnDisk = false;
  #forParents: Inherited | undefined;

  constructor(
    request: Request,
    policy: LayoutPolicy,
    conventions: Conventions,
    listing: TreeListing,
    links: LinkFinder | undefined,
  ) {
    this.#request = request;
    this.#policy = policy;
    this.#conventions = conventions;
    this.#listing = listing;
    this.#links = links;
  }

  /** Returns a promise only if it has to wait: most entries do not. */
  add(item: Placed, previous: Placed | undefined, surveyed: FileContent | undefined): Promise<void> | undefined {
    const { declared, path, src } = item;
    if (item.member) return this.#addMember(item, item.member, previous);
    this.#onCollision = this.#conventions.onCollision(item, previous);
    this.#defaults = this.#conventions.defaultsOf(declared, item.dest);
    this.#forParents = this.#inheritedFrom(declared);
    const link =
      src !== undefined && declared.type !== "symlink" && this.#links?.linkFor(item as Placed & { src: string });
    if (link) return this.#push(this.#link(declared, link.path, link.target, LINK_MODE));
    if (declared.type === "symlink")
      return this.#push(this.#link({ ...declared, input: src }, path, this.#linkTarget(declared)));
    if (declared.type === "dir") {
      const directory = this.#entry(declared, "dir", path, DIRECTORY_MODE);
      return path === "" ? undefined : this.#push(item.isParent ? impliedDirectory(path, directory) : directory);
    }
    if (src === undefined)
      return this.#push(this.#entry(declared, "file", path, FILE_MODE, undefined, declared.content));
    const { preserveMode, preserveMtime } = this.#policy;
    const stats = surveyed && !preserveMode && !preserveMtime ? undefined : this.#request.disk.stat(src);
    // Bazel takes a source directory for a file.
    if (declared.type === "tree" || stats?.isDirectory()) return this.#addTree(item, src);
    const content = surveyed ?? this.#request.disk.measure(src, stats);
    const byGlob = declared.settings.modes && this.#modeByGlob(declared.settings, RUNFILE.exec(item.dest)?.[1]);
    let file = this.#entry(declared, "file", path, content, byGlob, content);
    if (preserveMode) file = { ...file, mode: stats!.mode & 0o7777 };
    if (preserveMtime) {
      file = { ...file, mtime: Math.floor(stats!.mtimeMs / 1000) };
      this.#forParents = { ...this.#forParents, mtime: file.mtime };
    }
    return declared.settings.stamp ? this.#pushStamped(file) : this.#push(file);
  }

  #addMember(item: Placed, member: UnpackedMember, previous: Placed | undefined): Promise<void> | undefined {
    const { declared, path } = item;
    const { inode, names } = member;
    // Two archives mostly share some directories, and seldom their times.
    this.#onCollision = inode.type === "dir" ? "yield" : this.#conventions.onCollision(item, previous);
    // A directory that the archive does not list must not get the owner of a member: it may be the system's `/usr`.
    this.#defaults = this.#conventions.defaultsOf(declared, declared.dest);
    this.#forParents = this.#inheritedFrom({ settings: {}, origin: declared.origin });
    this.#defaults = this.#conventions.defaultsOf(declared, item.dest);
    if (inode.type === "symlink") return this.#push(this.#link(member, path, inode.target!));
    const entry = this.#entry(member, inode.type, path, FILE_MODE, undefined, member.content);
    if (member.implied) return this.#push({ ...entry, implied: true });
    if (inode.device) return this.#push({ ...entry, device: inode.device });
    if (names?.firstPath !== undefined && names.firstPath !== path) {
      return this.#push({ ...entry, type: "hardlink", content: undefined, target: names.firstPath });
    }
    if (names && !this.#listing.find(path)) names.firstPath = path;
    return declared.settings.stamp && entry.content ? this.#pushStamped(entry) : this.#push(entry);
  }

  #walkOptions({ path: top, declared }: Placed, src: string): WalkOptions {
    const { keepEmptyDirs, trees: { excludes, keepsLinks, onLinkRead } = {} } = this.#policy;
    const links = this.#links;
    const listAt = links?.homeOf(src);
    const keepInner = links && ((path: string) => links.targetOf(`${listAt}/${path}`, joinPaths(top, path)));
    return {
      keepEmptyDirs,
      listAt,
      origin: declared.origin,
      keepLink: keepsLinks ? (path) => this.#readLink(`${src}/${path}`) : keepInner,
      excludes: excludes && ((path) => excludes(`${src}/${path}`, joinPaths(top, path))),
      onLinkRead: onLinkRead && ((path) => onLinkRead(`${src}/${path}`, joinPaths(top, path))),
    };
  }

  async #addTree(item: Placed, src: string): Promise<void> {
    const { settings, origin } = item.declared;
    const { keepEmptyDirs, trees } = this.#policy;
    const { sortsDirectoriesWithSlash, listsEmptyTree } = this.#conventions;
    const tree = await listTree(this.#request, src, sortsDirectoriesWithSlash, this.#walkOptions(item, src));
    const isExcluded = appExclusion(item.declared);
    const found = isExcluded ? withoutEmptyDirectories(tree.items.filter(({ path }) => !isExcluded(path))) : tree.items;
    this.dependsOnDisk ||= !tree.followsFromInputs;
    const owner = this.#entry(item.declared, "dir", item.path, DIRECTORY_MODE);
    const directory = (path: string, inner: string): Entry =>
      trees?.keepsModes
        ? { ...impliedDirectory(path, owner), mode: this.#request.disk.stat(joinPaths(src, inner)).mode & 0o7777 }
        : impliedDirectory(path, owner);
    // A program may list a directory of its runfiles that happens to be empty.
    if (tree.items.length === 0 && item.path !== "" && roleOf(item.declared, "app"))
      this.#push({ ...owner, mode: DIRECTORY_MODE });
    else if (item.path !== "" && (listsEmptyTree || keepEmptyDirs)) this.#push(directory(item.path, ""));
    else if (item.path !== "" && found.length > 0) this.#listing.addParent(directory(item.path, ""), this.#forParents!);
    const prefix = item.path && `${item.path}/`;
    const keepsModes = trees?.keepsModes && settings.mode === undefined;
    const push = (settings.stamp ? undefined : this.#listing.openTree(item.path)) ?? ((entry) => this.#push(entry));
    // A tree at the place of its own name spares a string for each file.
    const liesInPlace = src === item.path;
    for (let index = 0; index < found.length; index++) {
      if (index % 256 === 255 && this.#request.clock.turnIsOver) await this.#request.clock.checkpoint();
      const { path: inner, content, target } = found[index]!;
      const path = content && liesInPlace ? content.path : prefix + inner;
      // A name from the disk can be at fault only by its length.
      if (path.length > LIMITS.pathDepth) checkPathText(path, origin);
      if (!content) {
        push(target === undefined ? directory(path, inner) : this.#link(item.declared, path, target, LINK_MODE));
        continue;
      }
      const byGlob = this.#modeByGlob(settings, inner);
      const mode = byGlob ?? (keepsModes ? this.#permissionsOf(content) : undefined);
      const file = this.#entry(item.declared, "file", path, content, mode, content);
      if (settings.stamp) await this.#pushStamped(file);
      else push(file);
    }
  }

  #linkTarget({ src, target, origin }: Declared): string {
    if (src === undefined) return this.#policy.stamps?.fillLinkTarget(target!, `${origin}: the link target`) ?? target!;
    this.dependsOnDisk = true;
    return target ?? this.#readLink(src);
  }

  #readLink(src: string): string {
    this.dependsOnDisk = true;
    try {
      return readLink(this.#request.disk.resolve(src));
    } catch (error) {
      throw failure(`cannot read the symlink ${src}`, error);
    }
  }

  #link(source: Source, path: string, target: string, mode?: number): Entry {
    const { origin } = source;
    if (target === "") throw new PackagingError(`${origin}: the symlink ${quote(path)} has an empty target`);
    checkPathText(target, origin);
    const link = this.#entry(source, "symlink", path, LINK_MODE, mode);
    // A kept link has the attributes of the file it stands for, but extended ones belong to that file alone.
    return mode === undefined ? { ...link, target } : { ...link, target, pax: undefined };
  }

  #permissionsOf({ path, mode }: FileContent): number {
    this.dependsOnDisk = true;
    // On Windows a mode is a guess, which only `stat` makes.
    return (process.platform === "win32" ? undefined : mode) ?? this.#request.disk.stat(path).mode & 0o7777;
  }

  /** `telling` is the content, if that is to decide. */
  #modeOf(natural: number | FileContent, telling: Content | undefined): number {
    if (telling) {
      this.dependsOnDisk = true;
      return programFormatOf(readPart(this.#request.disk.root, telling, 0, PROGRAM_HEAD_BYTES))
        ? PROGRAM_MODE
        : FILE_MODE;
    }
    if (typeof natural === "number") return natural;
    return this.#permissionsOf(natural) & 0o111 ? PROGRAM_MODE : FILE_MODE;
  }

  /** By the first of `modes` that matches. */
  #modeByGlob({ modes }: Settings, path: string | undefined): Mode | undefined {
    if (!modes || path === undefined) return undefined;
    if (!this.#globs.has(modes))
      this.#globs.set(
        modes,
        modes.map(([glob]) => compileGlob(glob)),
      );
    return modes[this.#globs.get(modes)!.findIndex((matches) => matches(path))]?.[1];
  }

  /** Only what rules_pkg hands on: it knows no `mtime`, no `group` without a `user`, and no `gid` without a `uid`. */
  #inheritedFrom({ settings, origin }: Omit<Source, "attributes">): Inherited {
    const defaults = this.#defaults;
    return {
      uid: settings.uid ?? defaults.uid ?? 0,
      gid: (settings.uid === undefined ? undefined : settings.gid) ?? defaults.gid ?? 0,
      user: settings.user ?? defaults.user ?? "",
      group: (settings.user === undefined ? undefined : settings.group) ?? defaults.group ?? "",
      mtime: this.#policy.stamps?.mtime ?? this.#policy.mtime,
      origin,
    };
  }

  /** `natural` is the mode if nothing else gives one, or the file that tells it. */
  #entry(
    { settings, attributes, role, origin, input, member }: Source,
    type: Entry["type"],
    path: string,
    natural: number | FileContent,
    ownMode?: Mode,
    content?: Content,
  ): Entry {
    const policy = this.#policy;
    const defaults = this.#defaults;
    const mode = ownMode ?? settings.mode ?? defaults.mode;
    return {
      type,
      path,
      mode: typeof mode === "number" ? mode : this.#modeOf(natural, mode === "content" ? content : undefined),
      uid: settings.uid ?? defaults.uid ?? 0,
      gid: settings.gid ?? defaults.gid ?? 0,
      user: settings.user ?? defaults.user ?? "",
      group: settings.group ?? defaults.group ?? "",
      mtime: settings.mtime ?? policy.stamps?.mtime ?? policy.mtime,
      content,
      pax: settings.pax,
      attributes,
      role,
      origin,
      input: input ?? (typeof natural === "number" ? undefined : natural.path),
      member,
    };
  }

  #push(entry: Entry): undefined {
    if (entry.path === "" || entry.path === "./") {
      throw new PackagingError(`${entry.origin}: a ${entry.type} has no name in the package`);
    }
    this.#listing.add(entry, this.#onCollision, this.#forParents);
  }

  async #pushStamped(file: Entry): Promise<void> {
    this.dependsOnDisk = true;
    const content = await this.#policy.stamps?.stampContent(this.#request, file.content!);
    this.#push(content ? { ...file, content } : file);
  }
}
