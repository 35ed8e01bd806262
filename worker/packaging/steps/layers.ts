// Splits a package's entries into layers that give the same tree when they are unpacked one over the other.
import { posix } from "node:path";
import type { Entry } from "../../common/entry.ts";
import { compileGlob } from "../../common/glob.ts";
import { parentOf } from "../../common/paths.ts";
import type { Request } from "../../runtime/request.ts";

const FROM_THE_ROOT = /^(?:\.?\/)+/;

interface Split {
  /** The globs and the time that it was made with. */
  readonly settings: string;
  readonly entries: readonly Entry[];
  readonly layers: readonly (readonly Entry[])[];
}

/** By a plan's first directory, which stays the same object, and alive, for as long as the plan is kept. */
const SPLITS = new WeakMap<Entry, Split>();

function keyOf(path: string): string {
  return path.startsWith("./") ? path.slice(2) : path;
}

class Layer {
  readonly entries: Entry[] = [];
  readonly #all: ReadonlyMap<string, Entry>;
  readonly #impliedTime: number;
  readonly #held = new Map<string, Entry>();
  readonly #parents = new Set<string>();
  /** For a file in another layer, the hard link that holds its content here. */
  readonly #standIns = new Map<string, string>();

  constructor(all: ReadonlyMap<string, Entry>, impliedTime: number) {
    this.#all = all;
    this.#impliedTime = impliedTime;
  }

  add(entry: Entry): void {
    const key = keyOf(entry.path);
    if (this.#held.get(key) === entry) return;
    this.#addParent(parentOf(key));
    this.#held.set(key, entry);
    this.entries.push(entry.type === "hardlink" ? this.#resolved(entry) : entry);
  }

  /** A parent is the same in every layer, since the last one to be unpacked decides its owner and mode. */
  #addParent(key: string): void {
    if (key === "" || this.#parents.has(key)) return;
    this.#parents.add(key);
    this.#addParent(parentOf(key));
    const parent = this.#all.get(key);
    // An overlay file system unpacks each layer alone, so a link such as `lib -> usr/lib` needs its directory here.
    if (parent?.type === "symlink") this.#addParent(posix.resolve("/", parentOf(key), parent.target!).slice(1));
    if (!parent || this.#held.has(key)) return;
    this.#held.set(key, parent);
    // An implied directory has the time of its first file, which may be the one that was edited in another layer.
    this.entries.push(parent.implied ? { ...parent, mtime: this.#impliedTime } : parent);
  }

  /** Overlay file systems cannot link to a file in another layer. */
  #resolved(link: Entry): Entry {
    let key = keyOf(link.target!);
    if (this.#held.has(key)) return link;
    let file = this.#all.get(key);
    for (let hops = 0; file?.type === "hardlink" && hops < this.#all.size; hops++) {
      file = this.#all.get((key = keyOf(file.target!)));
    }
    const standIn = this.#held.get(key)?.path ?? this.#standIns.get(key);
    if (standIn !== undefined) return { ...link, target: standIn };
    if (!file) return link;
    this.#standIns.set(key, link.path);
    return { ...file, path: link.path };
  }
}

async function split(
  request: Request,
  entries: readonly Entry[],
  globsOfLayers: readonly (readonly string[])[],
  impliedTime: number,
): Promise<Entry[][]> {
  const tests = globsOfLayers.map((globs) => globs.map((glob) => compileGlob(glob.replace(FROM_THE_ROOT, ""))));
  const all = new Map<string, Entry>();
  for (const entry of entries) all.set(keyOf(entry.path), entry);
  const layers = Array.from({ length: tests.length + 1 }, () => new Layer(all, impliedTime));
  let count = 0;
  for (const entry of entries) {
    if (++count % 256 === 0 && request.clock.turnIsOver) await request.clock.checkpoint();
    if (entry.implied) continue;
    const key = keyOf(entry.path);
    layers.at(tests.findIndex((globs) => globs.some((matches) => matches(key))))!.add(entry);
  }
  return layers.map((layer) => layer.entries);
}

/** The layers of `entries`, if only files differ from those that were split, and none has moved. */
function renew(kept: Split, entries: readonly Entry[]): Entry[][] | undefined {
  if (kept.entries.length !== entries.length) return undefined;
  const successors = new Map<Entry, Entry>();
  for (let index = 0; index < entries.length; index++) {
    const [before, now] = [kept.entries[index]!, entries[index]!];
    // A hard link may have become a copy of its file.
    if (now.type === "hardlink") return undefined;
    if (before === now) continue;
    if (before.type !== "file" || now.type !== "file" || before.path !== now.path) return undefined;
    successors.set(before, now);
  }
  return kept.layers.map((layer) => layer.map((entry) => successors.get(entry) ?? entry));
}

/**
 * One list for each list of globs, and a last one for the rest. An entry goes to the first that matches its path.
 * A plan that was kept is not matched again.
 */
export async function splitIntoLayers(
  request: Request,
  entries: readonly Entry[],
  globsOfLayers: readonly (readonly string[])[],
  impliedTime: number,
): Promise<Entry[][]> {
  const anchor = request.memory.keepsPlans ? entries.find(({ type }) => type === "dir") : undefined;
  if (!anchor) return split(request, entries, globsOfLayers, impliedTime);
  const settings = JSON.stringify([globsOfLayers, impliedTime]);
  const kept = SPLITS.get(anchor);
  const renewed = kept?.settings === settings ? renew(kept, entries) : undefined;
  request.report.countLookup("splits", renewed !== undefined);
  const layers = renewed ?? (await split(request, entries, globsOfLayers, impliedTime));
  SPLITS.set(anchor, { settings, entries, layers });
  return layers;
}
