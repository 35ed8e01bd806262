// A clean path cannot leave the package's root by itself, but it can through a symlink that the package holds.
import type { Entry } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { cleanPath, joinPaths, MAX_LINKS_FOLLOWED, parentOf } from "../../common/paths.ts";

function describeLink({ path, target = "", origin }: Entry): string {
  return `the symlink ${quote(path)} -> ${quote(target)} from ${origin}`;
}

/** The symlinks that an extraction has created so far, by where they really lie. */
class Links {
  /** Each absolute link that a path went through, with the first such path. */
  readonly absolute = new Map<Entry, string>();
  readonly #links = new Map<string, Entry>();
  readonly #resolved = new Map<string, string>();

  add(path: string, link: Entry): void {
    this.#links.set(path, link);
    this.#resolved.clear();
  }

  /** Where `path` really lies. Its last part is not followed. */
  locate(path: string, entry: Entry): string {
    const clean = cleanPath(path, entry.origin);
    const parent = parentOf(clean);
    let directory = this.#resolved.get(parent);
    if (directory === undefined) this.#resolved.set(parent, (directory = this.#follow(parent, path, entry)));
    return directory === parent ? clean : joinPaths(directory, clean.slice(parent.length + 1));
  }

  #follow(directory: string, path: string, entry: Entry): string {
    const steps = directory.split("/").toReversed();
    const followed: Entry[] = [];
    const refuse = (cause: string): never => {
      const link = describeLink(followed.at(-1)!);
      throw new PackagingError(`${entry.origin}: the path ${quote(path)} ${cause}, through ${link}`);
    };
    let at = "";
    for (let step; (step = steps.pop()) !== undefined;) {
      if (step === ".." && at === "") refuse("leads outside the package");
      const next = step === ".." ? parentOf(at) : step === "." ? at : joinPaths(at, step);
      const link = this.#links.get(next);
      if (!link) {
        at = next;
        continue;
      }
      if (followed.push(link) > MAX_LINKS_FOLLOWED) refuse("leads round in a circle");
      if (link.target!.startsWith("/")) {
        // The package's root is the root of the system or the image that it becomes.
        at = "";
        if (!this.absolute.has(link)) this.absolute.set(link, path);
      }
      steps.push(...link.target!.split("/").toReversed());
    }
    return at;
  }
}

/** Most packages have links, and nothing below them. That shows at one look-up for each directory. */
function mayLeadThroughLink(entries: readonly Entry[]): boolean {
  const links = entries.filter(({ type }) => type === "symlink" || type === "hardlink");
  if (links.length === 0) return false;
  const linkPaths = new Set(links.map(({ path, origin }) => cleanPath(path, origin)));
  const plainDirectories = new Set([""]);
  function isBelowLink(path: string, origin: string): boolean {
    for (let at = parentOf(cleanPath(path, origin)); !plainDirectories.has(at); at = parentOf(at)) {
      if (linkPaths.has(at)) return true;
      plainDirectories.add(at);
    }
    return false;
  }
  let lastParent = "";
  return entries.some(({ type, path, target, origin }) => {
    if (type === "hardlink" && (target!.startsWith("/") || isBelowLink(target!, origin))) return true;
    const previous = lastParent;
    lastParent = parentOf(path);
    return lastParent !== previous && isBelowLink(path, origin);
  });
}

/**
 * Refuses an entry, or the target of a hard link, that extraction would reach outside the root. A symlink may itself
 * point anywhere, and one that stays inside, such as `lib -> usr/lib`, may have entries below it. So may an absolute
 * one, which is worth a warning: only a reader that takes it to start at the package's root can unpack them.
 */
export function checkStaysInside(entries: readonly Entry[], warn?: (text: string) => void): void {
  if (!mayLeadThroughLink(entries)) return;
  const links = new Links();
  const symlinksAt = new Map<string, Entry>();
  // The second round is for readers that create the links first.
  for (let round = 0; round < 2; round++) {
    for (const entry of entries) {
      const location = links.locate(entry.path, entry);
      if (entry.type === "hardlink" && entry.target!.startsWith("/")) {
        throw new PackagingError(`${entry.origin}: the hard link ${quote(entry.path)} leads outside the package`);
      }
      // A hard link to a symlink is one more symlink.
      const link = entry.type === "hardlink" ? symlinksAt.get(links.locate(entry.target!, entry)) : entry;
      if (link?.type !== "symlink" || symlinksAt.get(location) === link) continue;
      symlinksAt.set(location, link);
      links.add(location, link);
    }
  }
  for (const [link, path] of links.absolute) {
    warn?.(`${quote(path)} lies below ${describeLink(link)}; that suits an image, but tar will not unpack it`);
  }
}
