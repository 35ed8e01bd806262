// Which members are extracted, and under what names.
import { PackagingError, quote } from "../../common/errors.ts";
import { compileGlob, isLiteral } from "../../common/glob.ts";
import { cleanPath, parentOf } from "../../common/paths.ts";

export interface Selection {
  /** Leading parts to drop from each name. As in tar, a leading `./` counts as one. */
  readonly stripComponents?: number | undefined;
  /** Globs of the members to take. One that matches a directory takes all below it. Absent or empty means all. */
  readonly include?: readonly string[] | undefined;
  /** Globs of the members to leave out. One without a slash matches a name at any depth. */
  readonly exclude?: readonly string[] | undefined;
}

interface Name {
  readonly whole: string;
  /** Empty if nothing is left. */
  readonly stripped: string;
}

export function stripComponentsOf(stored: string, count: number, origin: string): string {
  const parts = stored.split("/").filter((part) => part !== "");
  return cleanPath(parts.slice(count).join("/"), origin);
}

function textOf(pattern: string): string {
  return pattern.replace(/^(\.?\/)+/, "").replace(/(?<!\/)\/+$/, "");
}

/** Tests a clean path and the directories above it. A name that looks like a glob, such as `[id].js`, matches itself. */
function compile(pattern: string, anyDepth: boolean): (path: string) => boolean {
  const text = textOf(pattern);
  if (text === "" || text === ".") return () => pattern !== "";
  const matches = compileGlob(anyDepth && !/\/./.test(pattern) ? `**/${text}` : text);
  const directories = new Map([["", false]]);
  function test(path: string): boolean {
    const parent = parentOf(path);
    if (!directories.has(parent)) directories.set(parent, test(parent));
    return directories.get(parent)! || path === text || matches(path);
  }
  return (path) => path !== "" && test(path);
}

/** The names at or below each path, or for `anyDepth` those with each name in their path. */
function indexOf(names: readonly Name[], field: keyof Name, anyDepth: boolean): Map<string, Name[]> {
  const index = new Map<string, Name[]>();
  for (const name of names) {
    for (let at = name[field]; at !== ""; at = parentOf(at)) {
      const key = anyDepth ? at.slice(at.lastIndexOf("/") + 1) : at;
      const list = index.get(key);
      if (list) list.push(name);
      else index.set(key, [name]);
    }
  }
  return index;
}

/** A glob is meant for the names in the archive, as in tar, or else for what is left of them. */
function matcherOf(names: readonly Name[]): (pattern: string, anyDepth: boolean) => Name[] {
  const indexes = new Map<string, Map<string, Name[]>>();
  function find(field: keyof Name, pattern: string, anyDepth: boolean): Name[] {
    const text = textOf(pattern);
    if (!isLiteral(text) || text === "" || text === ".") {
      const test = compile(pattern, anyDepth);
      return names.filter((name) => test(name[field]));
    }
    // Plain names are looked up, so that many of them cost no more than one.
    const floats = anyDepth && !/\/./.test(pattern);
    const kind = `${field} ${floats}`;
    if (!indexes.has(kind)) indexes.set(kind, indexOf(names, field, floats));
    return indexes.get(kind)!.get(text) ?? [];
  }
  return (pattern, anyDepth) => {
    const found = find("whole", pattern, anyDepth);
    return found.length > 0 ? found : find("stripped", pattern, anyDepth);
  };
}

/** Maps each stored name that is taken to its clean path in the directory. */
export function select(stored: Iterable<string>, origin: string, selection: Selection): Map<string, string> {
  const { stripComponents = 0, include = [], exclude = [] } = selection;
  const byStored = new Map<string, Name>();
  for (const name of stored) {
    const whole = cleanPath(name, origin);
    byStored.set(name, {
      whole,
      stripped: stripComponents > 0 ? stripComponentsOf(name, stripComponents, origin) : whole,
    });
  }
  const names = [...byStored.values()];
  const matching = matcherOf(names);
  const taken = new Set(include.length === 0 ? names : []);
  for (const pattern of include) {
    const found = matching(pattern, false);
    if (found.length === 0) {
      // In tar and unzip, `*` crosses slashes.
      const hint = matching(pattern, true).length > 0 ? `; for any depth, write ${quote(`**/${pattern}`)}` : "";
      throw new PackagingError(`${origin}: no entry matches ${quote(pattern)}${hint}`);
    }
    for (const name of found) taken.add(name);
  }
  for (const pattern of exclude) for (const name of matching(pattern, true)) taken.delete(name);
  return new Map([...byStored].flatMap(([key, name]) => (taken.has(name) ? [[key, name.stripped]] : [])));
}
