// The names of a pkg_library: its file, its soname and the linker's. Only its bytes tell the second.
import { posix } from "node:path";
import type { Entry } from "../../../model/entry.ts";
import { PackagingError, quote } from "../../../common/errors.ts";
import { joinPaths, parentOf } from "../../../common/paths.ts";
import { editAll } from "../../../elf/edit.ts";
import { inspectAll } from "../../../elf/inspect.ts";
import { roleOf } from "../../../model/roles.ts";
import { LINK_MODE } from "../../../plan/layout/listing.ts";
import { without } from "../edit.ts";
import type { StepContext } from "../step.ts";

function linkTo(target: string, name: string, beside: Entry): Entry {
  const path = joinPaths(parentOf(beside.path), name);
  return { ...beside, type: "symlink", path, mode: LINK_MODE, content: undefined, pax: undefined, target };
}

export async function withSonames(
  entries: readonly Entry[],
  { request, format }: StepContext,
): Promise<readonly Entry[]> {
  const libraries = entries.filter(({ role }) => role?.kind === "sharedLibrary" || role?.kind === "linkerName");
  if (libraries.length === 0) return entries;
  const inspections = await inspectAll(request, libraries);
  const taken = new Set(entries.map(({ path }) => path));
  const changed = new Map<Entry, Entry[]>();
  const isFree = ({ path }: Entry): boolean => !taken.has(path) && Boolean(taken.add(path));
  for (const entry of libraries) {
    const linking = inspections.get(entry)?.linking;
    const name = posix.basename(entry.input ?? entry.path);
    if (!linking || (!linking.isLibrary && !linking.soname)) {
      throw new PackagingError(`${entry.origin}: ${entry.input ?? quote(entry.path)} is no ELF shared library`);
    }
    const soname = posix.basename(linking.soname ?? name);
    // The plain name belongs to the linker's link, so that two versions of a library can be installed together.
    const fileName = name.endsWith(".so") ? soname : name;
    const role = roleOf(entry, "sharedLibrary");
    if (!role) {
      const link = linkTo(soname, posix.basename(entry.path, ".link"), entry);
      const linkName = posix.basename(link.path);
      // Bazel puts `lib` before the name of a cc_shared_library, even if that starts with it.
      if (linkName.startsWith("liblib") && soname.startsWith(linkName.slice("lib".length))) {
        request.report.warn(
          `${entry.origin}: the linker's link to ${soname} is called ${linkName}; set linker_name = ${quote(linkName.slice("lib".length))}`,
        );
      }
      changed.set(entry, [soname, fileName].includes(linkName) ? [] : [link]);
      continue;
    }
    // Without a soname, a program that is linked through the linker's link would need that link to run.
    const [edited] = linking.soname ? [] : await editAll(request, [{ content: entry.content!, soname }]);
    const file: Entry = {
      ...entry,
      path: joinPaths(parentOf(entry.path), fileName),
      mode: role.hasMode ? entry.mode : (format.libraryMode ?? entry.mode),
      content: edited?.content ?? entry.content,
      role: { kind: "program", libdir: role.libdir, isShared: true },
    };
    taken.delete(entry.path);
    if (!isFree(file)) {
      throw new PackagingError(
        `${entry.origin}: its soname is ${soname}, but the package has another ${quote(file.path)}`,
      );
    }
    changed.set(entry, [file, ...[linkTo(fileName, soname, { ...file, role: undefined })].filter(isFree)]);
  }
  // A link that the user has declared too is left to the user.
  const named = (entry: Entry): Entry[] =>
    roleOf(entry, "linkerName") ? changed.get(entry)!.filter(isFree) : changed.get(entry)!;
  const results = new Map(libraries.map((entry) => [entry, named(entry)]));
  const dropped = new Set(libraries.filter((entry) => results.get(entry)!.length === 0));
  return without(entries, dropped).flatMap((entry) => results.get(entry) ?? entry);
}
