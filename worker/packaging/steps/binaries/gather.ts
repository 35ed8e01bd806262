// For pkg_binary: which of the build's libraries its programs need, and the search paths that find them.
import { posix } from "node:path";
import type { Entry } from "../../../model/entry.ts";
import { parentOf, undotted } from "../../../common/paths.ts";
import type { Target } from "../../../formats/format.ts";
import { type Inspection, librariesNeededBy } from "../../../elf/inspect.ts";
import type { SearchPath } from "../../../elf/relink.ts";
import { isBuildPath, LIBRARY_DIRECTORIES } from "../../../linux/libraries.ts";
import { roleOf } from "../../../model/roles.ts";

type Inspections = ReadonlyMap<Entry, Inspection>;

export interface Gathered {
  /** The libraries that nothing needs. */
  readonly unused: Set<Entry>;
  /** For a library, the other names that it is asked for by. */
  readonly aliases: Map<Entry, Set<string>>;
  readonly searchPaths: Map<Entry, SearchPath>;
}

/** Those with the program's `libdir`. A group may have put that directory in several places. */
function candidatesFor(program: Entry, libraries: readonly Entry[]): Entry[] {
  const own = libraries.filter((library) => roleOf(library, "library")!.libdir === roleOf(program, "program")!.libdir);
  const distanceTo = (directory: string): number =>
    posix.relative(`/${parentOf(program.path)}`, `/${directory}`).split("/").length;
  const [nearest] = [...new Set(own.map(({ path }) => parentOf(path)))].sort((a, b) => distanceTo(a) - distanceTo(b));
  return own.filter(({ path }) => parentOf(path) === nearest);
}

/** An archive may be unpacked anywhere, so its `lib` or `lib64` is its own. Only `usr/` says that it is meant for the root. */
function isSearchedUnasked(directory: string, { libraryDirectories }: Target): boolean {
  return (
    libraryDirectories?.test(directory) ?? (directory.startsWith("usr/") && LIBRARY_DIRECTORIES.either.test(directory))
  );
}

/** What the user linked it with stays, and all that leads into the build goes. */
function searchPathOf(file: Entry, { linking }: Inspection, directory: string | undefined): string {
  const own = (linking?.runpath ?? "").split(":").filter((path) => path !== "" && !isBuildPath(path));
  if (directory === undefined) return own.join(":");
  const way = posix.relative(`/${parentOf(file.path)}`, `/${directory}`);
  return [...new Set([way === "" ? "$ORIGIN" : `$ORIGIN/${way}`, ...own])].join(":");
}

function gatherFor(
  program: Entry,
  candidates: readonly Entry[],
  inspections: Inspections,
  format: Target,
  found: Gathered,
): void {
  const byName = new Map<string | undefined, Entry>([
    ...candidates.map((library) => [inspections.get(library)?.linking?.soname, library] as const),
    ...candidates.map((library) => [posix.basename(library.path), library] as const),
  ]);
  const needsOf = (file: Entry): string[] =>
    librariesNeededBy(inspections.get(file)!).filter((name) => byName.has(name));
  const loaded = new Set([program]);
  for (const file of loaded) {
    for (const name of needsOf(file)) {
      const library = byName.get(name)!;
      const names = found.aliases.get(library) ?? new Set([inspections.get(library)?.linking?.soname ?? name]);
      found.aliases.set(library, names.add(name));
      found.unused.delete(library);
      if (inspections.has(library)) loaded.add(library);
    }
  }
  const libdir = undotted(parentOf(candidates[0]?.path ?? ""));
  const directory = isSearchedUnasked(libdir, format) ? undefined : libdir;
  let isInherited = false;
  for (const file of [...loaded].toReversed()) {
    const inspection = inspections.get(file)!;
    const needs = needsOf(file);
    const text = searchPathOf(file, inspection, needs.length > 0 ? directory : undefined);
    if (file === program || text === "" || Buffer.byteLength(text) <= inspection.runpathRoom!) {
      found.searchPaths.set(file, { text, isInherited: file === program && isInherited });
      continue;
    }
    // A library from elsewhere has no room for a path. What the program has loaded it finds anyway, and the rest
    // through the program's own path, if that is of the old kind.
    found.searchPaths.set(file, { text: "" });
    isInherited ||= needs.some((name) => !needsOf(program).includes(name));
  }
}

export function gatherLibraries(entries: readonly Entry[], inspections: Inspections, format: Target): Gathered {
  const libraries = entries.filter(({ type, role }) => type === "file" && role?.kind === "library");
  const found: Gathered = { unused: new Set(libraries), aliases: new Map(), searchPaths: new Map() };
  for (const [entry, { linking }] of inspections) {
    if (linking && entry.role?.kind === "program") {
      gatherFor(entry, candidatesFor(entry, libraries), inspections, format, found);
    }
  }
  return found;
}
