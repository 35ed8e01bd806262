// Splits a package's entries into layers that give the same tree when they are unpacked one over the other.
import { posix } from "node:path";
import type { Entry } from "../../model/entry.ts";
import { quote } from "../../common/errors.ts";
import { compileGlob } from "../../common/glob.ts";
import { joinPaths, parentOf, undotted } from "../../common/paths.ts";
import { layerPart, MAIN } from "../../formats/format.ts";
import { roleOf } from "../../model/roles.ts";
import type { Request } from "../../runtime/request.ts";
import type { LayerOptions, Step } from "./step.ts";

const FROM_THE_ROOT = /^(?:\.?\/)+/;

const WHITEOUT = ".wh.";
const OPAQUE_WHITEOUT = ".wh..wh..opq";

class Layer {
  readonly entries: Entry[] = [];
  readonly #all: ReadonlyMap<string, Entry>;
  readonly #files: ReadonlyMap<string, string>;
  readonly #impliedTime: number;
  readonly #held = new Map<string, Entry>();
  readonly #parents = new Set<string>();
  /** For a file in another layer, the hard link that holds its content here. */
  readonly #standIns = new Map<string, string>();

  constructor(all: ReadonlyMap<string, Entry>, files: ReadonlyMap<string, string>, impliedTime: number) {
    this.#all = all;
    this.#files = files;
    this.#impliedTime = impliedTime;
  }

  add(entry: Entry): void {
    const key = undotted(entry.path);
    // Only a hard link asks for a file, and most packages have none.
    const isAskedFor = entry.type !== "file" || this.#files.size > 0;
    if (isAskedFor && this.#held.get(key) === entry) return;
    this.#addParent(parentOf(key));
    if (isAskedFor) this.#held.set(key, entry);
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
    const mtime = parent.implied ? this.#impliedTime : parent.mtime;
    // The pipeline knows an entry that stays the same object from an earlier request.
    this.entries.push(mtime === parent.mtime ? parent : { ...parent, mtime });
  }

  /** Overlay file systems cannot link to a file in another layer. */
  #resolved(link: Entry): Entry {
    let key = undotted(link.target!);
    if (this.#held.has(key)) return link;
    key = this.#files.get(key) ?? key;
    const file = this.#all.get(key);
    const standIn = this.#held.get(key)?.path ?? this.#standIns.get(key);
    if (standIn !== undefined) return { ...link, target: standIn };
    if (!file) return link;
    this.#standIns.set(key, link.path);
    return { ...file, path: link.path };
  }
}

/** For each hard link, the key of the file at the end of its chain. */
function filesOfLinks(entries: readonly Entry[]): Map<string, string> {
  const files = new Map<string, string>();
  for (const { type, path, target } of entries) {
    if (type === "hardlink") files.set(undotted(path), files.get(undotted(target!)) ?? undotted(target!));
  }
  return files;
}

/** A whiteout deletes from the layers below it, so it must not lie above any of the package's own files that it names. */
function lowerWhiteouts(entries: readonly Entry[], indexes: number[]): void {
  const hiddenBy = new Map<string, number[]>();
  entries.forEach(({ path }, at) => {
    if (!path.includes(WHITEOUT)) return;
    const [directory, name] = [parentOf(undotted(path)), posix.basename(path)];
    if (!name.startsWith(WHITEOUT)) return;
    const hidden = name === OPAQUE_WHITEOUT ? directory : joinPaths(directory, name.slice(WHITEOUT.length));
    hiddenBy.set(hidden, [...(hiddenBy.get(hidden) ?? []), at]);
  });
  if (hiddenBy.size === 0) return;
  // From the inside out, since a whiteout that moves takes its parents along.
  const deepestFirst = [...entries.keys()].sort((a, b) => entries[b]!.path.length - entries[a]!.path.length);
  for (const at of deepestFirst) {
    if (entries[at]!.implied) continue;
    for (let path = undotted(entries[at]!.path); ; path = parentOf(path)) {
      for (const whiteout of hiddenBy.get(path) ?? []) indexes[whiteout] = Math.min(indexes[whiteout]!, indexes[at]!);
      if (path === "") break;
    }
  }
}

function selectorOf({ globs, inputs }: LayerOptions): (entry: Entry, key: string) => boolean {
  const tests = globs.map((glob) => compileGlob(glob.replace(FROM_THE_ROOT, "")));
  // The input of a file in a tree lies below the tree's.
  const holds = (input: string): boolean => input !== "" && (inputs!.has(input) || holds(parentOf(input)));
  return ({ input = "" }, key) => (inputs !== undefined && holds(input)) || tests.some((matches) => matches(key));
}

/** An entry goes to the first layer that selects it, or else to the one that its pkg_app names, or else to the last. */
async function split(
  request: Request,
  entries: readonly Entry[],
  options: readonly LayerOptions[],
  impliedTime: number,
): Promise<Entry[][]> {
  const tests = options.map(selectorOf);
  const indexOfName = new Map<string | undefined, number>(options.map(({ name }, index) => [name, index]));
  const files = filesOfLinks(entries);
  const all = new Map<string, Entry>();
  const indexes: number[] = [];
  for (const entry of entries) {
    if (indexes.length % 256 === 255 && request.clock.turnIsOver) await request.clock.checkpoint();
    const key = undotted(entry.path);
    if (files.size > 0 || entry.type !== "file") all.set(key, entry);
    const index = entry.implied ? -1 : tests.findIndex((selects) => selects(entry, key));
    indexes.push(index < 0 ? (indexOfName.get(roleOf(entry, "app")?.layer) ?? tests.length) : index);
  }
  lowerWhiteouts(entries, indexes);
  const layers = Array.from({ length: tests.length + 1 }, () => new Layer(all, files, impliedTime));
  entries.forEach((entry, at) => entry.implied || layers[indexes[at]!]!.add(entry));
  return layers.map((layer) => layer.entries);
}

export default (async (parts, { request, options: { layers = [], onlyLayer, mtime } }) => {
  const main = parts.find(({ name }) => name === MAIN)!;
  const lists = await split(request, main.entries, layers, mtime);
  const named = layers.map(({ name, isAutomatic }, index) => {
    if (lists[index]!.length === 0 && !isAutomatic && (onlyLayer ?? name) === name) {
      request.report.warn(
        `the layer ${quote(name)} is empty: ${layers[index]!.globs.length > 0 ? "its globs" : "its labels"} took nothing`,
      );
    }
    return { name: layerPart(name), entries: lists[index]! };
  });
  // An index of -1 is the rest.
  const entries = lists.at(layers.findIndex(({ name }) => name === onlyLayer))!;
  return [...(onlyLayer ? [] : named), ...parts.map((part) => (part === main ? { ...main, entries } : part))];
}) satisfies Step;
