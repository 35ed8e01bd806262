// For pkg_binary: which of the build's libraries its programs need.
import { posix } from "node:path";
import { PackagingError, quote } from "../../../common/errors.ts";
import { joinPaths, parentOf, undotted } from "../../../common/paths.ts";
import { type Inspection, librariesNeededBy } from "../../../elf/inspect.ts";
import { isBuildPath } from "../../../linux/libraries.ts";
import { inMergedUsr } from "../../../linux/merged-usr.ts";
import type { Entry } from "../../../model/entry.ts";
import { roleOf } from "../../../model/roles.ts";
import { hashAll } from "../hashes.ts";
import type { StepContext } from "../step.ts";

export type Inspections = ReadonlyMap<Entry, Inspection>;

/** A program and the libraries that it loads, each with the names by which it needs others of them. */
export interface Bundle {
  readonly program: Entry;
  readonly libdir: string;
  readonly needs: ReadonlyMap<Entry, readonly string[]>;
  readonly byName: ReadonlyMap<string | undefined, Entry>;
}

export interface Gathered {
  readonly bundles: readonly Bundle[];
  /** The libraries that nothing needs. */
  readonly unused: Set<Entry>;
  /** For each other library, the names that it is asked for by. */
  readonly aliases: Map<Entry, Set<string>>;
  /** For a file that asks for some of them by a path, their plain names. */
  readonly renamed: Map<Entry, [path: string, name: string][]>;
}

/** Those with the program's `libdir`. A group may have put that directory in several places. */
function candidatesFor(program: Entry, libraries: readonly Entry[]): Entry[] {
  const own = libraries.filter((library) => roleOf(library, "library")!.libdir === roleOf(program, "program")!.libdir);
  const distanceTo = (directory: string): number =>
    posix.relative(`/${parentOf(program.path)}`, `/${directory}`).split("/").length;
  const [nearest] = [...new Set(own.map(({ path }) => parentOf(path)))].sort((a, b) => distanceTo(a) - distanceTo(b));
  return own.filter(({ path }) => parentOf(path) === nearest);
}

/** A library without a soname is needed by the path that the linker was given, which leads into the build. */
const withoutBuildDirectory = (name: string): string =>
  name.startsWith("/") && !isBuildPath(name) ? name : posix.basename(name);

export function namesNeededBy(inspection: Inspection | undefined): string[] {
  return inspection ? librariesNeededBy(inspection).map(withoutBuildDirectory) : [];
}

function bundleOf(program: Entry, candidates: readonly Entry[], inspections: Inspections): Bundle {
  const named = (libraries: readonly Entry[]) => [
    ...libraries.map((library) => [inspections.get(library)?.linking?.soname?.split("/").at(-1), library] as const),
    ...libraries.map((library) => [posix.basename(library.path), library] as const),
  ];
  // Of two libraries that answer to one name, the program was linked with its own target's.
  const byName = new Map([
    ...named(candidates),
    ...named(candidates.filter(({ origin }) => origin === program.origin)),
  ]);
  const needs = new Map<Entry, string[]>([[program, []]]);
  for (const [file, names] of needs) {
    for (const name of namesNeededBy(inspections.get(file))) {
      const library = byName.get(name);
      if (!library) continue;
      names.push(name);
      if (!needs.has(library)) needs.set(library, []);
    }
  }
  return { program, libdir: undotted(parentOf(candidates[0]?.path ?? "")), needs, byName };
}

/** A directory holds one file of each name, so one program would run the other's code. */
async function checkNames({ request, format }: StepContext, bundles: readonly Bundle[]): Promise<void> {
  const claims = new Map<string, Entry>();
  for (const { program, libdir, needs, byName } of bundles) {
    const places = [...needs.values()].flat().flatMap((name) => {
      const own = byName.get(name)!;
      return [name, own.path].map((one) => [joinPaths(libdir, posix.basename(one)), own] as const);
    });
    for (const [path, own] of new Map(places)) {
      const place = format.installs ? inMergedUsr(path) : path;
      const first = claims.get(place) ?? own;
      claims.set(place, first);
      if (first === own) continue;
      const hashes = await hashAll(request, [first.content!, own.content!]);
      if (new Set(hashes.values()).size === 1) continue;
      throw new PackagingError(
        `${[first.origin, own.origin].toSorted().join(" and ")} have different libraries for ${quote(path)}, and a program would run the ` +
          `other's code; give each pkg_binary a libdir of its own, such as ` +
          quote(joinPaths(libdir, posix.basename(program.path))),
      );
    }
  }
}

export async function gatherLibraries(
  context: StepContext,
  entries: readonly Entry[],
  inspections: Inspections,
): Promise<Gathered> {
  const libraries = entries.filter(({ type, role }) => type === "file" && role?.kind === "library");
  const bundles = [...inspections]
    .filter(([{ role }, { linking }]) => linking && role?.kind === "program")
    .map(([program]) => bundleOf(program, candidatesFor(program, libraries), inspections));
  await checkNames(context, bundles);
  const packed = new Map<string, Entry>();
  const aliases = new Map<Entry, Set<string>>();
  for (const { needs, byName } of bundles) {
    for (const name of [...needs.values()].flat()) {
      // Those that have one path are equal by now.
      const { path } = byName.get(name)!;
      const library = packed.get(path) ?? byName.get(name)!;
      packed.set(path, library);
      const names = aliases.get(library) ?? new Set([inspections.get(library)?.linking?.soname ?? name]);
      aliases.set(library, names.add(name));
    }
  }
  const renamed: Gathered["renamed"] = new Map();
  for (const [file, names] of bundles.flatMap(({ needs }) => [...needs])) {
    const paths =
      names.length > 0 ? librariesNeededBy(inspections.get(file)!).filter((name) => name.includes("/")) : [];
    const pairs = paths
      .map((path): [string, string] => [path, withoutBuildDirectory(path)])
      .filter(([, name]) => names.includes(name));
    if (pairs.length > 0) renamed.set(file, pairs);
  }
  return { bundles, aliases, renamed, unused: new Set(libraries.filter((library) => !aliases.has(library))) };
}
