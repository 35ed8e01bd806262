// Which of a wheel's files, or of the libraries that are offered to it, each needed name stands for.
import { posix } from "node:path";
import type { Entry } from "../../../model/entry.ts";
import { roleOf } from "../../../model/roles.ts";
import { PackagingError, quote } from "../../../common/errors.ts";
import { parentOf } from "../../../common/paths.ts";
import type { Linking } from "../../../elf/linking.ts";
import { installedPlace } from "../../../formats/wheel/paths.ts";
import { isBuildPath } from "../../../linux/libraries.ts";

export interface ElfEntry {
  readonly entry: Entry;
  readonly linking: Linking;
  /** The names that it can be asked for by: its own, and those of the links to it that are left out. */
  readonly names: readonly string[];
  /** The path that its search path was written for. For the copy that a link became, that of the link's target. */
  readonly linkedAt: string;
  /** Whether it keeps its path and its name. The others are bundled if something needs them. */
  readonly isPlaced: boolean;
  /** Of its content, if some file may need it. */
  readonly hash?: string | undefined;
}

export const ORIGIN = /^\$(?:ORIGIN|\{ORIGIN\})(?=\/|$)/;

export function neededNames({ needed }: Linking): string[] {
  return needed.flatMap(([name, version]) => (version === "" ? name : []));
}

/** Whether it is packed only if something needs it. */
export function isOffered({ entry }: Pick<ElfEntry, "entry">): boolean {
  const role = roleOf(entry, "library");
  return role !== undefined && !role.listed;
}

export function searchPathOf({ entry, linking }: ElfEntry): string[] {
  const given = entry.attributes["runpath"];
  return (Array.isArray(given) ? given.join(":") : (linking.runpath ?? "")).split(":").filter(Boolean);
}

/** Whether the search path that `file` came with finds `library` once both are installed. */
export function reaches(file: ElfEntry, library: ElfEntry): boolean {
  const [from, to] = [installedPlace(file.linkedAt), installedPlace(library.entry.path)];
  const leadsThere = (path: string): boolean =>
    posix.join(parentOf(from.path), path.replace(ORIGIN, "."), posix.basename(to.path)) === to.path;
  return (
    from.root === to.root &&
    searchPathOf(file).some((path) => ORIGIN.test(path) && !isBuildPath(path) && leadsThere(path))
  );
}

/** Whether one directory of a search path is where Bazel put a library. */
export function leadsTo(path: string, { entry }: ElfEntry): boolean {
  const [directory] = /_solib_.*/.exec(parentOf(entry.input ?? "")) ?? [];
  return directory !== undefined && path.replace(/\/+$/, "").endsWith(directory);
}

/** Whether Bazel linked `file` against this very library. */
export function wasLinkedWith(file: ElfEntry, library: ElfEntry): boolean {
  return searchPathOf(file).some((path) => leadsTo(path, library));
}

/** Of those that one `pkg_binary` offers. A group may have put its directory in several places. */
function offeredWith({ entry }: ElfEntry, libraries: readonly ElfEntry[]): ElfEntry[] {
  const libdir = (roleOf(entry, "program") ?? roleOf(entry, "library"))?.libdir;
  const distanceTo = (library: ElfEntry): number =>
    posix.relative(`/${parentOf(entry.path)}`, `/${library.entry.path}`).split("/").length;
  const own = libraries.filter((library) => libdir && roleOf(library.entry, "library")?.libdir === libdir);
  const isOthers = (library: ElfEntry): number => Number(library.entry.origin !== entry.origin);
  return own.toSorted((a, b) => distanceTo(a) - distanceTo(b) || isOthers(a) - isOthers(b)).slice(0, 1);
}

/** `loaders` starts with the file that needs `name`, and goes on with those that it is loaded for. */
function choose(loaders: readonly ElfEntry[], name: string, named: readonly ElfEntry[]): ElfEntry | undefined {
  const file = loaders[0]!;
  const fitting = named.filter((one) => one !== file && one.linking.machine === file.linking.machine);
  const [placed, others] = [fitting.filter((one) => one.isPlaced), fitting.filter((one) => !one.isPlaced)];
  const [chosen, ...rest] =
    [
      placed.filter((one) => reaches(file, one)).slice(0, 1),
      offeredWith(file, others),
      ...loaders.map((loader) => others.filter((one) => wasLinkedWith(loader, one))),
      others,
      placed,
    ].find((list) => list.length > 0) ?? [];
  const rival = rest.find(({ hash }) => hash !== chosen!.hash);
  if (!rival) return chosen;
  const [one, other] = [chosen!, rival].map(({ entry }) => entry.input ?? entry.path);
  throw new PackagingError(
    `${file.entry.origin}: ${quote(file.entry.path)} needs ${name}, which may be ${one} or ${other}; give it a pkg_binary`,
  );
}

/** For each file that is packed, the libraries that it needs, by the names that it asks for. */
export function resolveNeeds(
  files: readonly ElfEntry[],
  isLeftOut: (name: string) => boolean,
): Map<ElfEntry, Map<string, ElfEntry>> {
  const byName = new Map<string, ElfEntry[]>();
  for (const file of files) for (const name of file.names) byName.set(name, [...(byName.get(name) ?? []), file]);
  // The same bytes are stored once: where the user placed them, or else in a `libdir` that the user gave.
  const rankOf = (file: ElfEntry): number => (file.isPlaced ? 2 : roleOf(file.entry, "library")?.libdir ? 1 : 0);
  const best = new Map(
    files
      .toReversed()
      .toSorted((a, b) => rankOf(a) - rankOf(b))
      .map((file) => [file.hash, file]),
  );
  const needs = new Map<ElfEntry, Map<string, ElfEntry>>();
  function visit(loaders: readonly ElfEntry[]): void {
    const file = loaders[0]!;
    if (needs.has(file)) return;
    const own = new Map<string, ElfEntry>();
    needs.set(file, own);
    for (const name of neededNames(file.linking)) {
      const base = posix.basename(name);
      const chosen = isLeftOut(base) ? undefined : choose(loaders, name, byName.get(base) ?? []);
      if (chosen) own.set(name, chosen.isPlaced ? chosen : best.get(chosen.hash)!);
    }
    for (const library of own.values()) visit([library, ...loaders]);
  }
  // Programs and extensions come first, since a library may rely on their search paths.
  const placed = files.filter(({ isPlaced }) => isPlaced);
  for (const file of [...placed.filter(({ hash }) => !hash), ...placed]) visit([file]);
  const moved = new Set([...needs.values()].flatMap((own) => [...own.values()].map(({ hash }) => hash)));
  for (const file of files) if (!isOffered(file) && !moved.has(file.hash)) visit([file]);
  return needs;
}
