// A program uses a library that is shipped anyway, in its own package or in a sibling, and bundles no copy.
import { posix } from "node:path";
import type { Entry } from "../../../model/entry.ts";
import { parentOf, undotted } from "../../../common/paths.ts";
import { editAll } from "../../../elf/edit.ts";
import { inspectAll, type Inspection, librariesNeededBy } from "../../../elf/inspect.ts";
import type { Borrowed, Part } from "../../../formats/format.ts";
import { isBuildPath, isLibraryName } from "../../../linux/libraries.ts";
import { roleOf } from "../../../model/roles.ts";
import { namesNeededBy } from "../binaries/gather.ts";
import { without } from "../edit.ts";
import type { StepContext } from "../step.ts";
import { isShipped, libraryNameOf } from "./declared.ts";

interface Shipped {
  readonly directory: string;
  /** Absent for one in this package. */
  readonly sibling?: Omit<Borrowed, "soname"> | undefined;
  /** Whether even a program that is no pkg_binary is made to find it. */
  readonly isForAll: boolean;
}

type Inspections = ReadonlyMap<Entry, Inspection>;

/** It pairs a program with no library to bundle. */
const NO_LIBDIR = "\0";

function namesOf(entry: Entry, inspections: Inspections): string[] {
  return [libraryNameOf(entry, entry.path), inspections.get(entry)?.linking?.soname ?? []].flat();
}

/** Without those that a sibling may bundle, but that none of its libraries needs. */
function reallyShipped(files: readonly Entry[], inspections: Inspections): Entry[] {
  const isBundled = (entry: Entry): unknown => roleOf(entry, "siblingLibrary")?.isBundled;
  const packageOf = (entry: Entry): string | undefined => roleOf(entry, "siblingLibrary")?.package;
  const bundled = files.filter(isBundled);
  const found = new Set(files.filter((entry) => !isBundled(entry)));
  for (const file of found) {
    const needs = namesNeededBy(inspections.get(file));
    for (const entry of bundled.filter((one) => packageOf(one) === packageOf(file))) {
      if (namesOf(entry, inspections).some((name) => needs.includes(name))) found.add(entry);
    }
  }
  return [...found];
}

/** By each name that a program may ask for. The package's own come first. */
async function shippedLibraries(entries: readonly Entry[], inspections: Inspections, context: StepContext) {
  const { request, options, scratchBeside } = context;
  const shipped = new Map<string, Shipped>();
  const add = (names: readonly string[], library: Shipped): void =>
    names.filter((name) => !shipped.has(name)).forEach((name) => shipped.set(name, library));
  const files = reallyShipped(
    entries.filter((entry) => isShipped(entry, entry.path, options) && inspections.get(entry)?.linking),
    inspections,
  );
  for (const entry of files.toSorted((a, b) => +!!roleOf(a, "siblingLibrary") - +!!roleOf(b, "siblingLibrary"))) {
    const role = roleOf(entry, "siblingLibrary");
    const sibling = role && { package: role.package, hasSameVersion: role.hasSameVersion, isBundled: role.isBundled };
    add(namesOf(entry, inspections), { directory: undotted(parentOf(entry.path)), sibling, isForAll: true });
  }
  for (const path of options.siblings ?? []) {
    const found = await (await import("./finished.ts")).librariesIn(request, path, scratchBeside);
    for (const library of found.paths.filter((one) => isLibraryName(one))) {
      add([posix.basename(library)], { directory: parentOf(library), sibling: found.sibling, isForAll: false });
    }
  }
  return shipped;
}

/** All that a file needs, itself or through the libraries that are bundled for it. */
function needsOf(file: Entry, bundled: readonly Entry[], inspections: Inspections): Set<string> {
  const { libdir } = roleOf(file, "program") ?? {};
  const own = bundled.filter((entry) => roleOf(entry, "library")!.libdir === libdir && inspections.has(entry));
  const byName = new Map(own.flatMap((entry) => namesOf(entry, inspections).map((name) => [name, entry] as const)));
  const needs = new Set(namesNeededBy(inspections.get(file)));
  for (const name of needs) {
    const library = byName.get(name);
    for (const further of library ? namesNeededBy(inspections.get(library)) : []) needs.add(further);
  }
  return needs;
}

export async function shareLibraries(
  entries: readonly Entry[],
  context: StepContext,
): Promise<Pick<Part, "entries" | "borrowed">> {
  const { request, options } = context;
  if (!options.siblings?.length && !entries.some((entry) => isShipped(entry, entry.path, options))) return { entries };
  const inspections = await inspectAll(request, entries);
  const shipped = await shippedLibraries(entries, inspections, context);
  const isCopy = (entry: Entry): unknown =>
    roleOf(entry, "library") && namesOf(entry, inspections).some((name) => shipped.has(name));
  const kept = without(entries, new Set(entries.filter((entry) => roleOf(entry, "siblingLibrary") || isCopy(entry))));
  const bundled = kept.filter((entry) => roleOf(entry, "library"));
  const ownNames = new Set(kept.map(({ path }) => posix.basename(path)));

  const borrowed = new Map<string, Borrowed>();
  function withSearch(entry: Entry): Entry {
    const program = roleOf(entry, "program");
    if (!inspections.get(entry)?.linking || (entry.role && !program)) return entry;
    const search = new Set<string>();
    for (const soname of needsOf(entry, bundled, inspections)) {
      const library = shipped.get(soname);
      if (!library || (library.sibling && ownNames.has(soname)) || !(program || library.isForAll)) continue;
      if (library.sibling) borrowed.set(soname, { soname, ...library.sibling });
      search.add(library.directory);
    }
    // A file that was not laid out as a program, and has a search path of its own, knows where its libraries are.
    const paths = (inspections.get(entry)!.linking!.runpath ?? "").split(":");
    if (search.size === 0 || (!program && paths.some((path) => path !== "" && !isBuildPath(path)))) return entry;
    return { ...entry, role: { kind: "program", libdir: NO_LIBDIR, ...program, search: [...search] } };
  }
  const done: Entry[] = [];
  for (const entry of kept) {
    const found = withSearch(entry);
    // A library that had no soname is needed by the path that the linker was given.
    const paths =
      found.role && inspections.has(entry)
        ? librariesNeededBy(inspections.get(entry)!).filter((name) => name.includes("/"))
        : [];
    const needed = paths.map((path) => [path, posix.basename(path)] as const).filter(([, name]) => shipped.has(name));
    const [edited] = needed.length > 0 ? await editAll(request, [{ content: entry.content!, needed }]) : [];
    done.push(edited?.content ? { ...found, content: edited.content } : found);
  }
  return { entries: done, borrowed: [...borrowed.values()] };
}
