// Where the files of a wheel are installed, and the paths that pip or uv would refuse.
import { posix } from "node:path";
import type { Entry } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { MAX_LINKS_FOLLOWED, parentOf } from "../../common/paths.ts";
import { faultOfCommand } from "./entry-points.ts";

const MAX_NAME_BYTES = 255;
const SCHEMES = ["data", "headers", "platlib", "purelib", "scripts"];

/** Two files have a fixed way from one to the other only if they have the same root. */
export interface InstalledPath {
  readonly root: "site-packages" | "prefix" | "headers";
  readonly path: string;
}

export function installedPlace(path: string): InstalledPath {
  const [, scheme, rest = ""] = /^[^/]+\.data\/([^/]+)\/(.*)$/s.exec(path) ?? [];
  if (scheme === "scripts") return { root: "prefix", path: `bin/${rest}` };
  if (scheme === "data") return { root: "prefix", path: rest };
  if (scheme === "headers") return { root: "headers", path: rest };
  return { root: "site-packages", path: scheme === undefined ? path : rest };
}

/** Most files of a wheel are, and need not be opened to look for native code. */
export function isPythonSource({ path }: Entry): boolean {
  return /\.py[ic]?$/.test(path);
}

/** The file that `entry` is, or that it leads to. */
export function fileBehind(entry: Entry, byPath: ReadonlyMap<string, Entry>): Entry | undefined {
  let found: Entry | undefined = entry;
  for (let steps = 0; found?.type === "symlink" && steps < MAX_LINKS_FOLLOWED; steps++) {
    found = found.target!.startsWith("/") ? undefined : byPath.get(posix.join(parentOf(found.path), found.target!));
  }
  return found?.type === "file" ? found : undefined;
}

/** A wheel holds plain files alone, so a link becomes a copy of what it leads to. */
export function plainFiles(entries: readonly Entry[]): Entry[] {
  const byPath = new Map(entries.map((entry) => [entry.path, entry]));
  return entries.flatMap((entry) => {
    if (entry.type === "dir") return [];
    const found = fileBehind(entry, byPath);
    if (found) return [found === entry ? entry : { ...found, path: entry.path }];
    throw new PackagingError(
      `${entry.origin}: a wheel holds no links, and ${quote(entry.path)} leads to no file in it`,
    );
  });
}

function faultOf(path: string, stem: string): string | undefined {
  if (/\p{Cc}/u.test(path)) return "it holds a control character";
  if (!path.isWellFormed()) return "it is not UTF-8";
  const names = path.split("/");
  if (names.some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES)) {
    return `a name in it is longer than ${MAX_NAME_BYTES} bytes`;
  }
  const [top = "", scheme = "", ...rest] = names;
  if (top.endsWith(".dist-info") && top !== `${stem}.dist-info`) {
    return `the wheel's one .dist-info directory is ${stem}.dist-info`;
  }
  if (!top.endsWith(".data")) return undefined;
  if (top !== `${stem}.data` || !SCHEMES.includes(scheme) || rest.length === 0) {
    return `a name at the top that ends in .data must be ${stem}.data, and hold only ${SCHEMES.join("/, ")}/`;
  }
  return scheme === "scripts" ? faultOfCommand(rest.join("/")) : undefined;
}

/** `stem` is what the two special directories start with. */
export function checkPaths(entries: readonly Entry[], stem: string): void {
  const origins = new Map([[`${stem}.dist-info/RECORD`, "the wheel itself"]]);
  for (const { path, origin } of entries) {
    const fault = faultOf(path, stem);
    if (fault) throw new PackagingError(`${origin}: ${quote(path)} cannot be installed from a wheel: ${fault}`);
    if (origins.has(path)) {
      throw new PackagingError(`${quote(path)} comes from both ${origins.get(path)} and ${origin}`);
    }
    origins.set(path, origin);
  }
  for (const { path, origin } of entries) {
    for (let parent = parentOf(path); parent !== ""; parent = parentOf(parent)) {
      if (origins.has(parent)) {
        throw new PackagingError(`${origin}: ${quote(path)} lies below the file ${quote(parent)}`);
      }
    }
  }
}
