// Decides where each entry really goes, before anything is written. No place has a symlink among its directories, so no
// link, from the archive or already on disk, can lead a write outside.
import { lstatSync, readlinkSync } from "node:fs";
import { isAbsolute } from "node:path";
import type { Entry } from "../../common/entry.ts";
import { failure, PackagingError, quote } from "../../common/errors.ts";
import { joinPaths, parentOf } from "../../common/paths.ts";
import { decodeName, forDisk } from "../../common/text.ts";

/** Where Linux gives up on a path. */
const MAX_LINKS_FOLLOWED = 40;

export interface Directory {
  /** What the disk has in its place now. */
  readonly found: "directory" | "file" | undefined;
  /** Absent for a parent that the archive leaves out. */
  entry?: Entry;
}

/** Places are relative to the top. */
export class Places<Item extends Entry> {
  /** Each after its parent. */
  readonly directories = new Map<string, Directory>();
  /** Everything else. */
  readonly items = new Map<string, Item>();
  readonly #top: string;
  readonly #shownTop: string;
  readonly #placeOfDirectory = new Map([["", ""]]);

  /** `top` is a real path. */
  constructor(top: string, shownTop: string) {
    this.#top = top;
    this.#shownTop = shownTop;
  }

  /** Entries come in the archive's order, with clean paths. Gives the place. */
  add(item: Item): string {
    if (item.type === "dir") {
      const place = this.#enter(item.path, item);
      if (place !== "") this.directories.get(place)!.entry = item;
      return place;
    }
    const place = joinPaths(this.#enter(parentOf(item.path), item), item.path.slice(item.path.lastIndexOf("/") + 1));
    if (this.directories.has(place)) {
      throw new PackagingError(`${item.origin}: ${quote(item.path)} is a ${item.type}, but other entries lie below it`);
    }
    this.items.set(place, item);
    return place;
  }

  #enter(path: string, item: Item): string {
    let place = this.#placeOfDirectory.get(path);
    if (place === undefined) {
      place = this.#follow(this.#enter(parentOf(path), item), path.slice(path.lastIndexOf("/") + 1), item);
      this.#placeOfDirectory.set(path, place);
    }
    return place;
  }

  /** The place of the directory `name` in the one at `start`. */
  #follow(start: string, name: string, item: Item): string {
    const steps = [name];
    let followed = 0;
    let lastLink = "";
    const refuse = (cause: string): never => {
      throw new PackagingError(`${item.origin}: the path ${quote(item.path)} ${cause}${lastLink}`);
    };
    let at = start;
    for (let step; (step = steps.pop()) !== undefined;) {
      if (step === ".." && at === "") refuse(`leads outside ${this.#shownTop}`);
      const next = step === ".." ? parentOf(at) : step === "." ? at : joinPaths(at, step);
      const target = next === "" || this.directories.has(next) ? undefined : this.#claim(next, item, refuse);
      if (target === undefined) {
        at = next;
        continue;
      }
      lastLink = `, through the symlink ${quote(next)} -> ${quote(target)}`;
      if (++followed > MAX_LINKS_FOLLOWED) refuse("leads round in a circle");
      if (isAbsolute(target)) refuse(`leads outside ${this.#shownTop}`);
      steps.push(...target.split(process.platform === "win32" ? /[\\/]/ : "/").toReversed());
    }
    return at;
  }

  /** Makes `place` one of the directories, unless a symlink is there. It then gives the link's text. */
  #claim(place: string, item: Item, refuse: (cause: string) => never): string | undefined {
    const planned = this.items.get(place);
    if (planned?.type === "symlink") return planned.target;
    if (planned) refuse(`lies below ${quote(place)}, which is no directory`);
    const parent = parentOf(place);
    const path = forDisk(`${this.#top}/${place}`);
    let found: Directory["found"];
    try {
      const mayExist = parent === "" || this.directories.get(parent)!.found === "directory";
      const stats = mayExist ? lstatSync(path, { throwIfNoEntry: false }) : undefined;
      if (stats?.isSymbolicLink()) return decodeName(readlinkSync(path, "buffer"));
      found = stats && (stats.isDirectory() ? "directory" : "file");
    } catch (error) {
      throw failure(`cannot write ${quote(`${this.#shownTop}/${place}`)}`, error);
    }
    // As in tar, a file gives way only to a directory that the archive has.
    if (found === "file" && item.path !== place) refuse(`lies below ${quote(place)}, a file in ${this.#shownTop}`);
    this.directories.set(place, { found });
    return undefined;
  }
}
