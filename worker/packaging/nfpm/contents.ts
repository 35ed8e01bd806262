// From nfpm's `contents` to one declaration for each file, directory and link.
import { lstatSync, readlinkSync } from "node:fs";
import { posix } from "node:path";
import { storedName, withSlashes } from "../../common/user-paths.ts";
import { isStagedByBazel } from "../disk-sources.ts";
import { compileNfpmPattern } from "../../common/glob-dialects.ts";
import type { PathTest } from "../../common/glob.ts";
import { enterable } from "../../model/entry.ts";
import { failure, PackagingError, quote } from "../../common/errors.ts";
import { cleanPath, joinPaths, parentOf, trimSlashes } from "../../common/paths.ts";
import { type Declaration, type Declared, declare } from "../../plan/layout/manifest.ts";
import type { Request } from "../../runtime/request.ts";
import { isSystemDirectory } from "../../linux/system-directories.ts";
import type { Environment } from "./environment.ts";
import { cacheExcluder } from "../own-cache.ts";
import { findFiles, isDirectory, locate, walk } from "./glob.ts";
import { type Config, type NfpmContent, FILE_TAGS } from "./schema.ts";

const RPM_ONLY = new Set(["ghost", "doc", "licence", "license", "readme"]);
const DEFAULT_UMASK = 0o002;

export interface ContentsContext {
  readonly request: Request;
  readonly format: "deb" | "rpm";
  readonly environment: Environment;
  /** What messages call the configuration. */
  readonly name: string;
  /** What relative paths start from: empty, or a directory with a last slash. */
  readonly base: string;
}

/** An item of `contents`, with its variables filled in. */
interface Item {
  readonly content: NfpmContent;
  readonly origin: string;
  readonly src: string;
  readonly dest: string;
}

/** A parent gives way to anything, and a tree's member to an entry of its own for the same file. */
type Standing = "parent" | "member" | "own";

function attributesOf(
  { content: { type = "", file_info: info = {} } }: Item,
  mode: number | undefined,
  isFile = false,
) {
  const tags = isFile ? `${FILE_TAGS[type]} ${info.lang ? `%lang(${info.lang})` : ""}`.trim() : "";
  return {
    mode: mode?.toString(8),
    user: info.owner,
    group: info.group,
    mtime: info.mtime,
    rpm_filetag: tags || undefined,
  };
}

class Contents {
  readonly #context: ContentsContext;
  readonly #config: Config;
  readonly #isCache: ((src: string) => boolean) | undefined;
  readonly #byPath = new Map<string, { declaration: Declaration; standing: Standing }>();
  readonly #missed = new Map<string, Item>();

  constructor(context: ContentsContext, config: Config) {
    this.#context = context;
    this.#isCache = cacheExcluder(context.request);
    this.#config = config;
  }

  add(item: Item): void {
    const { type = "", file_info: info } = item.content;
    const { src, dest, origin } = item;
    if (type === "dir") {
      const mode = info?.mode || undefined;
      return this.#put({ type, dest, origin, attributes: attributesOf(item, mode) }, "own");
    }
    if (type === "ghost") {
      const attributes = attributesOf(item, info?.mode || undefined, true);
      return this.#put({ type: "file", dest, origin, attributes }, "own");
    }
    if (src === "") throw new PackagingError("src is missing");
    if (type === "symlink") return this.#putLink(item, dest, src, "own");
    return type.endsWith("tree") ? this.#addTree(item) : this.#addFiles(item);
  }

  finish(): Declared[] {
    const declarations = Array.from(this.#byPath.values(), ({ declaration }) => declaration);
    for (const { src } of declarations) this.#missed.delete(src ?? "");
    for (const [path, { origin }] of this.#missed) {
      this.#warn(`${origin}: ${path} is left out: as in nfpm, "**/" stands for at least one directory`);
    }
    const known = new Map();
    return declarations.map((declaration) => {
      const given = Object.entries(declaration.attributes ?? {}).filter(([, value]) => value !== undefined);
      return declare({ ...declaration, attributes: Object.fromEntries(given) }, known);
    });
  }

  #warn(text: string): void {
    this.#context.request.report.warn(text);
  }

  #addFiles(item: Item): void {
    const { files, root, missed } = findFiles(this.#context.base, item.src, !this.#config.disable_globbing);
    for (const path of missed) this.#missed.set(path, item);
    if (files.length === 0) throw new PackagingError(`${item.src} holds no file`);
    const isIntoDirectory = item.dest.endsWith("/");
    for (const src of files) {
      if (this.#isCache?.(src)) continue;
      const dest = posix.join(item.dest, isIntoDirectory ? posix.basename(src) : posix.relative(root, src));
      const isLink = !RPM_ONLY.has(item.content.type ?? "") && lstatSync(src).isSymbolicLink();
      if (isLink && isDirectory(src)) {
        this.#warn(`${item.origin}: ${src} is a symlink to a directory, and is left out; "type: tree" keeps it`);
        continue;
      }
      this.#putParents(item, dest);
      this.#putSource(item, dest, src, isLink, "own");
    }
  }

  #addTree(item: Item): void {
    const root = locate(this.#context.base, item.src);
    this.#putParents(item, item.dest);
    if (!isDirectory(root)) return this.#putSource(item, item.dest, root, false, "member");
    const disowned = (item.content.disown_subtree ?? []).map((path) => compileNfpmPattern(trimSlashes(path), false));
    this.#putDirectory(item, item.dest, root, disowned);
    for (const [inner, found] of walk(root)) {
      const [dest, src] = [joinPaths(item.dest, inner), posix.join(root, inner)];
      if (this.#isCache?.(src)) continue;
      if (found.isDirectory()) this.#putDirectory(item, dest, src, disowned);
      else this.#putSource(item, dest, src, found.isSymbolicLink(), "member");
    }
  }

  #modeOnDisk(src: string): number {
    const { mode } = this.#context.request.disk.stat(src);
    return mode & 0o7777 & ~(this.#config.umask || DEFAULT_UMASK);
  }

  #putDirectory(item: Item, given: string, src: string, disowned: readonly PathTest[]): void {
    const { origin } = item;
    const dest = cleanPath(given, origin);
    const isOwned = !isSystemDirectory(dest) && !disowned.some((matches) => matches(dest));
    if (!isOwned && this.#context.format === "rpm") return;
    // The mode of a tree's files, such as 0644, would let nobody into its directories.
    const chosen = item.content.file_info?.mode;
    const mode = chosen ? enterable(chosen) : this.#modeOnDisk(src);
    const attributes = isSystemDirectory(dest) ? {} : attributesOf(item, mode);
    this.#put({ type: "dir", dest, origin, attributes }, isOwned ? "member" : "parent");
  }

  #putSource(item: Item, dest: string, src: string, isLink: boolean, standing: Standing): void {
    if (isLink && !isStagedByBazel(src)) return this.#putLink(item, dest, readlinkSync(src), standing);
    const attributes = attributesOf(item, item.content.file_info?.mode || this.#modeOnDisk(src), true);
    this.#put({ type: "file", dest, src, origin: item.origin, attributes }, standing);
  }

  #putLink(item: Item, dest: string, text: string, standing: Standing): void {
    const attributes = attributesOf(item, undefined);
    this.#put({ type: "symlink", dest, target: withSlashes(text), origin: item.origin, attributes }, standing);
  }

  /** In a deb, the directories that a file needs belong to its owner, but for the system's own. */
  #putParents({ content: { file_info: info }, origin }: Item, dest: string): void {
    if (this.#context.format !== "deb") return;
    const attributes = { user: info?.owner, group: info?.group };
    for (let path = parentOf(cleanPath(dest, origin)); path !== "" && !this.#byPath.has(path); path = parentOf(path)) {
      if (!isSystemDirectory(path)) this.#put({ type: "dir", dest: path, origin, attributes }, "parent");
    }
  }

  #put(given: Declaration, standing: Standing): void {
    const dest = cleanPath(given.dest, "dst");
    const declaration = { ...given, dest };
    const earlier = this.#byPath.get(dest);
    if (earlier && (earlier.standing !== "parent" || standing === "parent" || given.type !== "dir")) {
      const { type, src = "", target, origin } = earlier.declaration;
      const isSame = type === given.type && target === given.target && posix.join(src) === posix.join(given.src ?? "");
      const clash = `${quote(`/${dest}`)} also comes from ${origin}`;
      if (standing === "own" && (earlier.standing === "own" || !isSame)) throw new PackagingError(clash);
      if (standing === "parent" || (isSame && earlier.standing === "own")) return;
      if (!isSame) this.#warn(`${given.origin}: ${clash}, and the later one is kept`);
    }
    this.#byPath.set(dest, { declaration, standing });
  }
}

export async function declareContents(context: ContentsContext, config: Config): Promise<Declared[]> {
  const { request, format, environment, name } = context;
  const contents = new Contents(context, config);
  const key = config.overrides?.[format]?.contents?.length ? `overrides.${format}.contents` : "contents";
  for (const [index, content] of (config.contents ?? []).entries()) {
    if ((content.packager || format) !== format || (format !== "rpm" && RPM_ONLY.has(content.type ?? ""))) continue;
    const origin = `${key}[${index}]`;
    const fill = (text = ""): string => (content.expand ? environment.expand(text).trim() : text);
    const [src, dst] = [fill(content.src), fill(content.dst)];
    const hint =
      !content.expand && /\$\{|\$[A-Z]/.test(src + dst) ? 'variables are filled only with "expand: true"' : "";
    try {
      if (dst === "" && !content.type?.endsWith("tree")) throw new PackagingError("dst is missing");
      contents.add({ content, origin, src, dest: `/${storedName(dst)}` });
    } catch (error) {
      throw failure(`${name}, ${origin}${hint && ` (${hint})`}`, error);
    }
    if (hint) request.report.warn(`${name}, ${origin}: ${hint}`);
    if (content.disown_subtree?.length && !content.type?.endsWith("tree")) {
      request.report.warn(`${name}, ${origin}: disown_subtree has an effect only on a tree`);
    }
    await request.clock.checkpoint();
  }
  return contents.finish();
}
