// For `preserve_symlinks`: finds the inputs that are the user's symlinks to something else in the package.
import { readdirSync } from "node:fs";
import { basename, dirname, posix } from "node:path";
import { attempt } from "../../common/errors.ts";
import { absolutePath, isAbsolutePath, isStaging, readLink, realPath } from "../../common/host-paths.ts";
import { LIMITS } from "../../common/limits.ts";
import { joinPaths, MAX_LINKS_FOLLOWED, parentOf } from "../../common/paths.ts";
import type { Request } from "../../runtime/request.ts";

/** An input, as the request names it, and its path in the package. */
export interface PlacedInput {
  readonly src: string;
  readonly path: string;
}

export interface KeptLink {
  /** The source's own path, or that of a linked directory above it. */
  readonly path: string;
  readonly target: string;
}

export function linkText(from: string, to: string): string {
  return posix.relative(`/${parentOf(from)}`, `/${to}`) || ".";
}

/** How many directories a link at `from` goes up and then down to reach `to`. Up counts for more. */
export function distance(from: string, to: string): number {
  const steps = linkText(from, to).split("/");
  return steps.filter((step) => step === "..").length * LIMITS.pathDepth + steps.length;
}

export class LinkFinder {
  readonly #request: Request;
  readonly #realDirectories = new Map<string, string>();
  readonly #linkedDirectories = new Map<string, boolean>();
  /** Paths in the package, by the place on disk that they come from. */
  readonly #paths = new Map<string, string[]>();
  readonly #homes = new Map<string, string>();
  /** Sources that are reached through a linked directory, with that directory. */
  readonly #belowLinks = new Map<PlacedInput, string>();
  /** For a linked directory in the package: its target, or undefined if its files disagree. */
  readonly #directoryTargets = new Map<string, string | undefined>();

  constructor(request: Request) {
    this.#request = request;
  }

  /** Learns what is in the package. */
  async index(sources: readonly PlacedInput[]): Promise<void> {
    for (const source of sources) {
      const { src, path } = source;
      const visible = absolutePath(this.#request.disk.resolve(src));
      const unstaged = this.#unstageTree(visible, src) ?? this.#unstage(visible, src);
      const home = this.#place(unstaged);
      this.#homes.set(src, home);
      const linked = this.#linkedAncestor(unstaged, src);
      if (linked !== undefined) this.#belowLinks.set(source, linked);
      // A link in a sandbox may lead to the staged input, not to the real one.
      else for (const place of new Set([home, this.#place(visible)])) this.#register(place, path);
      await this.#request.clock.checkpoint();
    }
    for (const [source, linked] of this.#belowLinks) {
      const rest = source.src.slice(linked.length);
      if (!source.path.endsWith(rest)) continue;
      const link = source.path.slice(0, -rest.length);
      const original = this.#lookUp(this.homeOf(source.src), source.path);
      const target = `/${original}`.endsWith(rest) ? original?.slice(0, -rest.length) : undefined;
      const agrees = !this.#directoryTargets.has(link) || this.#directoryTargets.get(link) === target;
      this.#directoryTargets.set(link, agrees ? target : undefined);
    }
    // A directory that holds anything else must stay a directory.
    for (const source of sources) {
      const own = this.#directoryLinkOf(source);
      for (let above = parentOf(source.path); above !== ""; above = parentOf(above)) {
        if (above !== own) this.#directoryTargets.delete(above);
      }
    }
  }

  /** Where an input really lies, behind Bazel's own links. It may be a link of the user's. */
  homeOf(src: string): string {
    return this.#homes.get(src)!;
  }

  /** The link that stands for a source in the package, if any. */
  linkFor(source: PlacedInput): KeptLink | undefined {
    const directory = this.#directoryLinkOf(source);
    const directoryTarget = directory === undefined ? undefined : this.#directoryTargets.get(directory);
    if (directoryTarget !== undefined) return { path: directory!, target: linkText(directory!, directoryTarget) };
    const { src, path } = source;
    const original = this.#belowLinks.has(source) ? this.#lookUp(this.homeOf(src), path) : undefined;
    const target = original === undefined ? this.targetOf(this.homeOf(src), path) : linkText(path, original);
    return target === undefined ? undefined : { path, target };
  }

  /** The text for a link at `location` that goes to `path`, if it leads to something in the package. */
  targetOf(location: string, path: string): string | undefined {
    let at = this.#place(location);
    for (let hops = 0; hops < MAX_LINKS_FOLLOWED; hops++) {
      const text = attempt(() => readLink(at));
      if (text === undefined) return undefined;
      at = this.#place(isAbsolutePath(text) ? text : `${dirname(at)}/${text}`);
      const target = this.#lookUp(at, path);
      if (target !== undefined) return linkText(path, target);
    }
    return undefined;
  }

  #directoryLinkOf(source: PlacedInput): string | undefined {
    const linked = this.#belowLinks.get(source);
    const rest = linked === undefined ? undefined : source.src.slice(linked.length);
    return rest !== undefined && source.path.endsWith(rest) ? source.path.slice(0, -rest.length) : undefined;
  }

  #register(place: string, path: string): void {
    const paths = this.#paths.get(place);
    if (paths) paths.push(path);
    else this.#paths.set(place, [path]);
  }

  /** The path in the package of `place`, which may lie in a tree. Of several, the one nearest to `from`. */
  #lookUp(place: string, from: string): string | undefined {
    for (let above = place; above !== dirname(above); above = dirname(above)) {
      const paths = this.#paths.get(above)?.map((path) => joinPaths(path, place.slice(above.length + 1)));
      const others = paths?.filter((path) => path !== from) ?? [];
      if (others.length === 0) continue;
      return others.reduce((best, path) => (distance(from, path) < distance(from, best) ? path : best));
    }
    return undefined;
  }

  /** `location` with every link resolved but the last. */
  #place(location: string): string {
    const name = basename(location);
    const isNameless = name === "." || name === "..";
    const directory = isNameless ? location : dirname(location);
    let real = this.#realDirectories.get(directory);
    if (real === undefined) {
      real = attempt(() => realPath(directory)) ?? absolutePath(directory);
      this.#realDirectories.set(directory, real);
    }
    return isNameless ? real : absolutePath(real, name);
  }

  #unstage(location: string, src: string): string {
    let at = location;
    for (let hops = 0; hops < MAX_LINKS_FOLLOWED; hops++) {
      const text = attempt(() => readLink(at));
      if (text === undefined || !isStaging(text, src)) break;
      at = text;
    }
    return at;
  }

  /** A sandbox stages a tree artifact file by file, so any one of them tells where the real tree is. */
  #unstageTree(location: string, src: string): string | undefined {
    if (attempt(() => readLink(location)) !== undefined) return undefined;
    for (const item of attempt(() => readdirSync(location, { withFileTypes: true })) ?? []) {
      const inner = [`${location}/${item.name}`, `${src}/${item.name}`] as const;
      const real = item.isDirectory() ? this.#unstageTree(...inner) : this.#unstage(...inner);
      if (real !== undefined) return dirname(real);
    }
    return undefined;
  }

  /** The outermost directory above `src` that is a link of the user's. */
  #linkedAncestor(unstaged: string, src: string): string | undefined {
    if (!unstaged.endsWith(`/${src}`)) return undefined;
    const base = unstaged.slice(0, -src.length);
    // A repository on disk is a link too, but Bazel's.
    const start = /^external\/[^/]+\//.exec(src)?.[0].length ?? 0;
    for (let end = src.indexOf("/", start); end >= 0; end = src.indexOf("/", end + 1)) {
      const directory = src.slice(0, end);
      let isLink = this.#linkedDirectories.get(base + directory);
      if (isLink === undefined) {
        isLink = attempt(() => readLink(this.#unstage(base + directory, directory))) !== undefined;
        this.#linkedDirectories.set(base + directory, isLink);
      }
      if (isLink) return directory;
    }
    return undefined;
  }
}
