// The ELF files of a wheel, once its links have become copies or have been left out.
import { posix } from "node:path";
import { type Entry, madeFile } from "../../../model/entry.ts";
import { roleOf } from "../../../model/roles.ts";
import { attempt } from "../../../common/errors.ts";
import { groupBy } from "../../../common/groups.ts";
import { parentOf } from "../../../common/paths.ts";
import { inspectAll, type Inspection, librariesNeededBy } from "../../../elf/inspect.ts";
import { fileBehind, isPythonSource } from "../../../formats/wheel/paths.ts";
import { isOnSomeManylinux } from "../../../formats/wheel/policies.ts";
import type { Request } from "../../../runtime/request.ts";
import { hashAll } from "../hashes.ts";
import { type ElfEntry, isOffered, neededNames, reaches } from "./resolve.ts";

const nameOf = ({ path }: Entry): string => posix.basename(path);

/** `lib/libv` for both `lib/libv.so` and `lib/libv.so.1.2`. */
const stemOf = ({ path }: Entry): string => `${parentOf(path)}/${posix.basename(path).replace(/[-.\d]*\.so\b.*/, "")}`;

type Inspections = ReadonlyMap<Entry, Inspection>;

const namesNeededBy = (inspections: Inspections): string[] =>
  [...inspections.values()].flatMap(librariesNeededBy).map((name) => posix.basename(name));

/** With the libraries that they need from `directories`, but for those that every system has. */
export async function inspectWithFound(
  request: Request,
  entries: readonly Entry[],
  directories: readonly string[],
  isLeftOut: (name: string) => boolean,
): Promise<Inspections> {
  const all = new Map<Entry, Inspection>();
  const asked = new Set(entries.map(nameOf));
  for (let next = entries.filter((entry) => !isPythonSource(entry)); next.length > 0;) {
    const inspections = await inspectAll(request, next);
    for (const [entry, inspection] of inspections) all.set(entry, inspection);
    const { mtime } = next[0]!;
    const names = namesNeededBy(inspections).filter((name) => !asked.has(name) && asked.add(name));
    next = names.flatMap((name) => {
      if (isLeftOut(name) || isOnSomeManylinux(name)) return [];
      const path = directories
        .map((directory) => posix.join(directory, name))
        .find((one) => attempt(() => request.disk.stat(one)));
      if (path === undefined) return [];
      const file = madeFile(name, request.disk.measure(path), mtime, path, 0o755);
      return { ...file, input: path, role: { kind: "library", libdir: "" } };
    });
  }
  return all;
}

/**
 * A library among plain targets, which a py_package may have swept in, is bundled like any other if it is of this build
 * and no search path finds it where it is. An extension is imported by its path, so it never moves.
 */
function mayMove(library: ElfEntry, files: readonly ElfEntry[]): boolean {
  if (library.linking.hasPythonInit) return false;
  const isOfBuild =
    library.entry.path.includes("_solib_") || files.some((other) => isOffered(other) && other.hash === library.hash);
  return isOfBuild && !files.some((file) => file !== library && needs(file, library) && reaches(file, library));
}

const needs = ({ linking }: ElfEntry, { names }: ElfEntry): boolean =>
  neededNames(linking).some((name) => names.includes(name));

/** Gives the ELF files by the entries that they come from, and the links that only give a needed library another name. */
export async function elfFilesOf(
  request: Request,
  entries: readonly Entry[],
  inspections: Inspections,
): Promise<{ files: Map<Entry, ElfEntry>; aliases: Set<Entry> }> {
  const needed = new Set(namesNeededBy(inspections));
  const byPath = new Map(entries.map((entry) => [entry.path, entry]));
  const links = groupBy(
    entries.filter(({ type }) => type === "symlink"),
    (link) => fileBehind(link, byPath),
  );
  const files = new Map<Entry, ElfEntry>();
  const aliases = new Set<Entry>();
  for (const [entry, { linking }] of inspections) {
    if (!linking) continue;
    const own = links.get(entry) ?? [];
    const names = [...new Set([nameOf(entry), ...own.map(nameOf), posix.basename(linking.soname ?? nameOf(entry))])];
    const isNeeded = names.some((name) => needed.has(name));
    files.set(entry, { entry, linking, names, linkedAt: entry.path, isPlaced: !isOffered({ entry }) });
    for (const link of own) {
      const copy = { ...entry, path: link.path, role: isOffered({ entry }) ? undefined : entry.role };
      if (isNeeded && (needed.has(nameOf(link)) || stemOf(link) === stemOf(entry))) aliases.add(link);
      else files.set(link, { entry: copy, linking, names: [], linkedAt: entry.path, isPlaced: true });
    }
  }
  // A file of the same size may be the same library under another name.
  const wanted = [...files.values()].filter(({ names }) => names.some((name) => needed.has(name)));
  const sizes = new Set(wanted.map(({ entry }) => entry.content!.size));
  const hashed = [...files].filter(([{ content }]) => content && sizes.has(content.size));
  const hashes = await hashAll(
    request,
    hashed.map(([{ content }]) => content!),
  );
  for (const [entry, file] of hashed) files.set(entry, { ...file, hash: hashes.get(entry.content!) });
  const all = [...files.values()];
  for (const [entry, file] of files) {
    if (roleOf(entry, "library")?.listed && file.hash && mayMove(file, all))
      files.set(entry, { ...file, isPlaced: false });
  }
  return { files, aliases };
}
