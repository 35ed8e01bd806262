// Names the files that hold what was stripped, so that a debugger finds them and no other package has the same names.
import { posix } from "node:path";
import { quote } from "../../../common/errors.ts";
import { groupBy } from "../../../common/groups.ts";
import { joinPaths, parentOf, undotted } from "../../../common/paths.ts";
import { sortByBytes } from "../../../common/text.ts";
import type { Edited } from "../../../elf/edit.ts";
import type { SearchPath } from "../../../elf/relink.ts";
import { DEBUG, type Part } from "../../../formats/format.ts";
import { mayBePublicLibrary } from "../../../linux/libraries.ts";
import { inMergedUsr } from "../../../linux/merged-usr.ts";
import { type Entry, madeFile } from "../../../model/entry.ts";
import { impliedDirectory } from "../../../plan/layout/listing.ts";
import { withAdded } from "../edit.ts";
import { hashAll } from "../hashes.ts";
import type { StepContext } from "../step.ts";
import type { Inspections } from "./gather.ts";

const BY_ID = ".build-id/";

/** A debugger goes by the path at which a file really lies. */
function placeOf({ path }: Entry, { format }: StepContext): string {
  return format.installs ? inMergedUsr(path) : undotted(path);
}

/** The name of each file's debug file: its build id if that names this file alone, and otherwise its path. */
export async function debugPaths(
  context: StepContext,
  inspections: Inspections,
  searchPaths: ReadonlyMap<Entry, SearchPath>,
  dwps: ReadonlyMap<Entry, Entry>,
): Promise<Map<Entry, string>> {
  const { request, format } = context;
  function usableIdOf(entry: Entry): string | undefined {
    const { linking, runpathRoom } = inspections.get(entry)!;
    // Another package may bundle the same library or interpreter. Its debug file differs from this one only if one of them grows.
    const grows = Buffer.byteLength(searchPaths.get(entry)?.text ?? "") > Math.max(0, runpathRoom!);
    const isBundled = linking!.isLibrary ? !mayBePublicLibrary(entry) : entry.role?.kind === "app";
    const isPrivate = format.installs === "package" && isBundled;
    const mayClash = linking!.isBuildIdShared || (isPrivate && (grows || !format.sharesEqualFiles));
    // A .dwp lies beside the debug file under the program's name, which is unique only in the program's directory.
    return (mayClash && !linking!.hasDebugLink) || dwps.has(entry) ? undefined : linking!.buildId;
  }
  const paths = new Map<Entry, string>();
  for (const [id, entries] of groupBy(inspections.keys(), usableIdOf)) {
    const hashes =
      id && entries.length > 1
        ? await hashAll(
            request,
            entries.map(({ content }) => content!),
          )
        : new Map();
    const byId = id && new Set(hashes.values()).size <= 1 && `${BY_ID}${id.slice(0, 2)}/${id.slice(2)}`;
    for (const entry of entries) paths.set(entry, `${byId || placeOf(entry, context)}.debug`);
  }
  return paths;
}

export function debugLinkTo(path: string | undefined): string | undefined {
  return path === undefined || path.startsWith(BY_ID) ? undefined : posix.basename(path);
}

/** The `.dwp` file that lies beside each of these files, if one does. */
export function dwpsOf(files: Iterable<Entry>, entries: readonly Entry[]): Map<Entry, Entry> {
  const byPath = new Map(
    entries.filter(({ type, path }) => type === "file" && path.endsWith(".dwp")).map((one) => [one.path, one]),
  );
  return new Map(
    [...files].flatMap((file) => (byPath.has(`${file.path}.dwp`) ? [[file, byPath.get(`${file.path}.dwp`)!]] : [])),
  );
}

export function debugPart(
  context: StepContext,
  inspections: Inspections,
  results: ReadonlyMap<Entry, Edited>,
  paths: ReadonlyMap<Entry, string>,
  dwps: ReadonlyMap<Entry, Entry>,
): Part {
  const { request, format, options } = context;
  const files = new Map<string, Entry>();
  let [hasDwarf, hasLinkedLibrary] = [false, false];
  for (const [entry, { debug, isSplit }] of results) {
    if (!debug) continue;
    const { origin } = entry;
    const [path, linking, dwp] = [paths.get(entry)!, inspections.get(entry)!.linking!, dwps.get(entry)];
    hasDwarf ||= linking.hasDwarf || linking.hasDebugLink;
    // The file that its link names has the symbols, and a debugger would prefer ours, which has no more.
    if (linking.hasDebugLink && !linking.hasDwarf) continue;
    if (linking.hasDebugLink && debugLinkTo(path)) {
      request.report.warn(
        `${origin}: ${quote(entry.path)} keeps its own debug link, so a debugger will not find ${quote(path)}`,
      );
    }
    files.set(path, madeFile(path, debug, options.mtime, origin));
    hasLinkedLibrary ||= linking.isLibrary && debugLinkTo(path) !== undefined;
    if (dwp) {
      const beside = joinPaths(parentOf(path), posix.basename(dwp.path));
      files.set(beside, madeFile(beside, dwp.content!, options.mtime, dwp.origin));
    } else if (isSplit) {
      request.report.warn(
        `${origin}: most debug information of ${quote(entry.path)} is in .dwo files, which are not packed; ` +
          `give its .dwp as pkg_binary's dwp or pack it beside the file, or build without --fission and -gsplit-dwarf`,
      );
    }
  }
  if (!hasDwarf && (files.size > 0 || !options.mayLackPrograms)) {
    const advice = "build with --copt=-g --strip=never";
    request.report.warn(
      files.size > 0 || options.strip
        ? `no program has debug information; ${advice}`
        : `no debug information was stripped; set pkg_attributes(strip = "debug"), and ${advice}`,
    );
  }
  const entries = withAdded(
    [],
    sortByBytes([...files.values()], ({ path }) => path),
  );
  // gdb appends a library's path as the loader has it, such as /usr/bin/../lib/app, to its own directory.
  const starts =
    hasLinkedLibrary && format.installs ? [...results.keys()].map((entry) => parentOf(placeOf(entry, context))) : [];
  const directories = starts.map((path) => ({ ...impliedDirectory(path, entries[0]!), implied: false }));
  return { name: DEBUG, entries: withAdded(entries, directories) };
}
