// Gives a wheel the libraries that its native code needs, under names of their own, and the search paths that find them.
import { createHash } from "node:crypto";
import { posix, resolve } from "node:path";
import { contentFrom, type Entry } from "../../../model/entry.ts";
import { roleOf } from "../../../model/roles.ts";
import { PackagingError, quote } from "../../../common/errors.ts";
import { compileGlob } from "../../../common/glob.ts";
import { joinPaths, parentOf } from "../../../common/paths.ts";
import { sortByBytes } from "../../../common/text.ts";
import { type Edit, editAll } from "../../../elf/edit.ts";
import type { Bundling } from "../../../formats/format.ts";
import { lostLibrary } from "../../../formats/wheel/lost-libraries.ts";
import { installedPlace, type InstalledPath } from "../../../formats/wheel/paths.ts";
import { isOfProcess } from "../../../formats/wheel/policies.ts";
import { isBuildPath } from "../../../linux/libraries.ts";
import { mainStep } from "../step.ts";
import { elfFilesOf, inspectWithFound } from "./files.ts";
import { launcherOf } from "./launcher.ts";
import { type ElfEntry, isOffered, leadsTo, ORIGIN, resolveNeeds, searchPathOf, wasLinkedWith } from "./resolve.ts";

type Needs = ReadonlyMap<ElfEntry, ReadonlyMap<string, ElfEntry>>;

/** A file at its final path, and the paths of the libraries that it needs. */
interface Stored {
  readonly file: ElfEntry;
  readonly path: string;
  /** The attribute. A bundled library takes that of the file that needs it, unless it has its own. */
  readonly strip: unknown;
  readonly isBundled: boolean;
  readonly libraries: Map<string, string>;
}

const rootOf = (path: string): InstalledPath["root"] => installedPlace(path).root;

/** A process loads one library of each name. So the name follows from its bytes, and from those of all that it loads. */
function uniqueName(library: ElfEntry, needs: Needs): string {
  const loaded = new Set([library]);
  for (const one of loaded) for (const next of needs.get(one)!.values()) loaded.add(next);
  const digest = createHash("sha256")
    .update([...loaded].map(({ hash }) => hash).join(""))
    .digest("hex")
    .slice(0, 8);
  return posix.basename(library.linking.soname ?? library.entry.path).replace(/(?=\.so\b|$)/, `-${digest}`);
}

function directoryFor({ entry }: ElfEntry, root: InstalledPath["root"], { name, dataDirectory }: Bundling): string {
  if (roleOf(entry, "library")?.libdir && rootOf(entry.path) === root) return parentOf(entry.path);
  return root === "prefix" ? `${dataDirectory}/data/lib/${name}.libs` : `${name}.libs`;
}

/** Gives the files that the user placed, and the bundled libraries by their paths. */
function arrange(needs: Needs, bundling: Bundling): { placed: Map<ElfEntry, Stored>; bundled: Map<string, Stored> } {
  const needed = new Set([...needs.values()].flatMap((own) => [...own.values()]));
  const placed = new Map<ElfEntry, Stored>();
  for (const [file, own] of needs) {
    if (!file.isPlaced && needed.has(file)) continue;
    const moves =
      parentOf(file.entry.path) === `${bundling.dataDirectory}/scripts` &&
      [...own.values()].some(({ entry }) => rootOf(entry.path) === "site-packages");
    const path = moves ? `${bundling.name}.scripts/${posix.basename(file.entry.path)}` : file.entry.path;
    placed.set(file, { file, path, strip: file.entry.attributes["strip"], isBundled: false, libraries: new Map() });
  }
  const bundled = new Map<string, Stored>();
  const all = [...placed.values()];
  for (const { file, path: from, strip, libraries } of all) {
    for (const [name, library] of needs.get(file)!) {
      const given = placed.get(library)?.path;
      const stays = given !== undefined && rootOf(given) === rootOf(from);
      const path = stays ? given : joinPaths(directoryFor(library, rootOf(from), bundling), uniqueName(library, needs));
      libraries.set(name, path);
      if (stays || bundled.has(path)) continue;
      const own = library.entry.attributes["strip"];
      const stored = { file: library, path, strip: own ?? strip, isBundled: true, libraries: new Map() };
      bundled.set(path, stored);
      all.push(stored);
    }
  }
  return { placed, bundled };
}

function wayBetween(from: string, directory: string): string {
  return joinPaths("$ORIGIN", posix.relative(`/${parentOf(installedPlace(from).path)}`, `/${directory}`));
}

/** What the user linked it with stays, and leads to the same place. All that leads into the build goes. */
function searchPathFor({ file, path, isBundled, libraries }: Stored, { directories }: Bundling): string {
  const before = installedPlace(file.linkedAt);
  const hasMoved = !isBundled && file.linkedAt !== path && before.root === rootOf(path);
  const own = searchPathOf(file)
    .filter(
      (one) => !isBuildPath(one) && !directories.some((directory) => resolve(directory) === posix.resolve("/", one)),
    )
    .map((one) => {
      if (!hasMoved || !ORIGIN.test(one)) return one;
      const back = wayBetween(path, parentOf(before.path)).replace(ORIGIN, ".");
      return joinPaths("$ORIGIN", posix.join(back, one.replace(ORIGIN, ".")).replace(/^\.\/?$/, ""));
    });
  const ways = [...libraries.values()].map((library) => wayBetween(path, parentOf(installedPlace(library).path)));
  const known = own.map((one) => one.replace(ORIGIN, "$$ORIGIN").replace(/\/\.?$/, ""));
  return [...new Set(ways.filter((way) => !known.includes(way))), ...own].join(":");
}

/** For a file that lacks a library, the ways into the build that stay, as the sign from which the writer warns. */
function signOfLoss(
  { file, libraries }: Stored,
  files: readonly ElfEntry[],
  isLeftOut: (name: string) => boolean,
): string | undefined {
  const { runpath = "", needed } = file.linking;
  const isProvided = (name: string): boolean => libraries.has(name) || isLeftOut(name);
  if (lostLibrary({ runpath, needed }, isProvided, () => true)) return runpath;
  const empty = runpath
    .split(":")
    .filter((path) => isBuildPath(path) && !files.some((one) => leadsTo(path, one)))
    .join(":");
  const isMatched = (name: string): boolean =>
    files.some((one) => one.names.includes(name) && wasLinkedWith(file, one));
  return lostLibrary({ runpath: empty, needed }, isProvided, isMatched) && runpath;
}

function editOf(stored: Stored, bundling: Bundling, sign: string | undefined): Edit {
  const { file, path, isBundled, libraries } = stored;
  const text = [searchPathFor(stored, bundling), sign].filter(Boolean).join(":");
  return {
    content: file.entry.content!,
    soname: isBundled ? posix.basename(path) : undefined,
    needed: [...libraries].map(([name, library]) => [name, posix.basename(library)]),
    // A static program looks for nothing.
    runpath: text === (file.linking.runpath ?? "") || file.linking.needed.length === 0 ? undefined : { text },
  };
}

export default mainStep(async (given, { request, bundling }) => {
  // Their new names let different libraries share a directory.
  const planned = given.flatMap((entry) => [
    entry,
    ...(entry.rivals ?? []).map((one) => ({ ...one, path: entry.path })),
  ]);
  const external = bundling!.external.map((glob) => compileGlob(glob));
  const isLeftOut = (name: string): boolean => isOfProcess(name) || external.some((test) => test(name));
  const inspections = await inspectWithFound(request, planned, bundling!.directories, isLeftOut);
  const entries = [...new Set([...planned, ...inspections.keys()])];
  const { files, aliases } = await elfFilesOf(request, entries, inspections);
  const elfFiles = [...files.values()];
  const needs = resolveNeeds(elfFiles, isLeftOut);
  const { placed, bundled } = arrange(needs, bundling!);
  const all = [...placed.values(), ...sortByBytes([...bundled.values()], ({ path }) => path)];
  const edited = await editAll(
    request,
    all.map((stored) => editOf(stored, bundling!, signOfLoss(stored, elfFiles, isLeftOut))),
  );
  const finished = all.map(({ file: { entry }, path, strip, isBundled, libraries }, index): Entry => {
    const { content = entry.content, leftBecause } = edited[index]!;
    const isRenamed = [...libraries].some(([name, library]) => name !== posix.basename(library));
    if (leftBecause && (isBundled || isRenamed)) {
      const what = quote(isBundled ? posix.basename(entry.path) : entry.path);
      throw new PackagingError(
        `${entry.origin}: ${what} cannot be linked to the wheel's own libraries: ${leftBecause}. ` +
          "Place the libraries with pkg_files, or name them in external_libraries",
      );
    }
    const { runpath: _, ...attributes } = entry.attributes;
    return {
      ...entry,
      path,
      content,
      role: undefined,
      rivals: undefined,
      attributes: strip ? { ...attributes, strip } : attributes,
    };
  });
  const byFile = new Map([...placed.keys()].map((file, index) => [file, finished[index]!]));
  const kept = entries.flatMap((entry): Entry | Entry[] => {
    const file = files.get(entry);
    if (!file) return aliases.has(entry) || isOffered({ entry }) ? [] : entry;
    const done = byFile.get(file);
    if (!done || done.path === entry.path) return done ?? [];
    const launcher = { ...done, path: entry.path, mode: 0o755, content: contentFrom(launcherOf(done.path)) };
    return [launcher, { ...done, mode: 0o755 }];
  });
  return [...kept, ...finished.slice(placed.size)];
});
