// Where a declared symlink must lead in a package that has moved the link or its target.
import { posix } from "node:path";
import { joinPaths, parentOf, undotted } from "../../common/paths.ts";
import type { Placed } from "./conventions.ts";
import { distance, linkText } from "./links.ts";

function add(places: Map<string, Set<string>>, src: string, path: string): boolean {
  const paths = places.get(src) ?? new Set();
  return !paths.has(path) && Boolean(places.set(src, paths.add(path)));
}

/** The path that a relative link at `from` names. */
export function followed(from: string, text: string): string {
  return posix.join(posix.dirname(from), text).replace(/\/$/, "");
}

export class LinkTargets {
  readonly #sources = new Map<string, Set<string>>();
  /** The directories that hold sources and have kept their names. */
  readonly #directories = new Map<string, Set<string>>();

  constructor(placed: readonly Placed[]) {
    for (const { src, path } of placed) {
      if (src === undefined) continue;
      let [from, to] = [src, undotted(path)];
      add(this.#sources, from, to);
      while (posix.basename(from) === posix.basename(to)) {
        [from, to] = [parentOf(from), parentOf(to)];
        if (to === "" || posix.basename(from) !== posix.basename(to) || !add(this.#directories, from, to)) break;
      }
    }
  }

  /** The source that is, or holds, a path on disk. */
  holderOf(location: string): string | undefined {
    let holder = location;
    while (holder !== "" && !this.#sources.has(holder)) holder = parentOf(holder);
    return holder || undefined;
  }

  /** The text itself, if it still leads to a copy of its target or the package has none. Otherwise the way to the nearest. */
  textFor({ src, path }: Placed, text: string): string {
    if (text.startsWith("/")) return text;
    const [location, from] = [followed(src!, text), undotted(path)];
    const holder = this.holderOf(location);
    const copies = holder
      ? [...this.#sources.get(holder)!].map((top) => joinPaths(top, location.slice(holder.length + 1)))
      : [...(this.#directories.get(location) ?? [])];
    const others = copies.filter((copy) => copy !== from);
    if (others.length === 0 || others.includes(followed(from, text))) return text;
    return linkText(
      from,
      others.reduce((best, copy) => (distance(from, copy) < distance(from, best) ? copy : best)),
    );
  }
}
