// Decides where each item really goes, before anything is written. No place has a symlink among its directories, so no
// link, from the archive or already on disk, can lead a write outside.
import { lstatSync, readlinkSync } from "node:fs";
import { isAbsolute, posix } from "node:path";
import { isWithin, realPath } from "../../common/host-paths.ts";
import { attempt, failure, PackagingError, quote } from "../../common/errors.ts";
import { joinPaths, MAX_LINKS_FOLLOWED, parentOf } from "../../common/paths.ts";
import { decodeName, forDisk } from "../../common/text.ts";
import type { Top } from "./create.ts";
import type { DirectoryItem as Item } from "./item.ts";

export interface Directory {
  /** What the disk has in its place now. */
  readonly found: "directory" | "file" | undefined;
  /** Of the item that first needs it. */
  readonly origin: string;
  /** Absent for a parent that is no item. */
  item?: Item;
}

/** What the top holds: nothing, files that a directory must not replace, or files that it may, as in tar. */
export type Ground = "empty" | "used" | "yielding";

/** Places are relative to the top. */
export class Destinations {
  /** Each after its parent. */
  readonly directories = new Map<string, Directory>();
  /** Everything else. */
  readonly items = new Map<string, Item>();
  readonly #top: string;
  readonly #shownTop: string;
  readonly #ground: Ground;
  readonly #placeOfDirectory = new Map([["", ""]]);

  constructor(top: Top, ground: Ground) {
    this.#top = top.real;
    this.#shownTop = top.shown;
    this.#ground = ground;
  }

  /** Items come in the archive's order, with clean paths. Gives the place. */
  add(item: Item): string {
    if (item.type === "dir") {
      const place = this.#enter(item.path, item);
      if (place !== "") this.directories.get(place)!.item = item;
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
      const mayExist = parent === "" ? this.#ground !== "empty" : this.directories.get(parent)!.found === "directory";
      const stats = mayExist ? lstatSync(path, { throwIfNoEntry: false }) : undefined;
      if (stats?.isSymbolicLink()) return this.#textOnDisk(place);
      found = stats && (stats.isDirectory() ? "directory" : "file");
    } catch (error) {
      throw failure(`cannot write ${quote(`${this.#shownTop}/${place}`)}`, error);
    }
    if (found === "file" && item.path !== place) refuse(`lies below ${quote(place)}, a file in ${this.#shownTop}`);
    if (found === "file" && this.#ground !== "yielding") refuse(`is a directory, but a file in ${this.#shownTop}`);
    this.directories.set(place, { found, origin: item.origin });
    return undefined;
  }

  /** A link that was there may name a place inside by its absolute path. */
  #textOnDisk(place: string): string {
    const path = `${this.#top}/${place}`;
    const text = decodeName(readlinkSync(forDisk(path), "buffer"));
    const real = isAbsolute(text) ? attempt(() => realPath(path)) : undefined;
    if (real === undefined || !isWithin(this.#top, real)) return text;
    return posix.relative(`/${parentOf(place)}`, real.slice(this.#top.length) || "/") || ".";
  }
}
