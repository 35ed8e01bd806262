// The search paths that lead from each file to its libraries, once the package is installed.
import { posix } from "node:path";
import { PackagingError, quote } from "../../../common/errors.ts";
import { parentOf, undotted } from "../../../common/paths.ts";
import { type Inspection, librariesNeededBy } from "../../../elf/inspect.ts";
import type { SearchPath } from "../../../elf/relink.ts";
import { isBuildPath, runtimeOf } from "../../../linux/libraries.ts";
import { inMergedUsr } from "../../../linux/merged-usr.ts";
import type { Entry } from "../../../model/entry.ts";
import { roleOf } from "../../../model/roles.ts";
import type { StepContext } from "../step.ts";
import { type Bundle, type Inspections, namesNeededBy } from "./gather.ts";

const ORIGIN = /^\$(?:ORIGIN|\{ORIGIN\})/;
const SETS_ID = 0o6000;

/** For other users than root, the loader does not follow $ORIGIN in such a program. */
function isPrivileged({ mode, pax, attributes }: Entry, { linking }: Inspection): boolean {
  const isTagged = String(attributes["rpm_filetag"]).includes("%caps");
  return (
    linking!.hasInterpreter &&
    ((mode & SETS_ID) !== 0 || pax?.["SCHILY.xattr.security.capability"] !== undefined || isTagged)
  );
}

/** An archive may be unpacked anywhere. Only `usr/` says that it is meant for the root. */
function isRooted(directory: string, { format }: StepContext): boolean {
  return format.installs !== undefined || directory.startsWith("usr/");
}

/** Red Hat's loader finds a 64-bit library in `lib` only once ldconfig has listed it. */
function isSearchedUnasked(directory: string, { linking }: Inspection, { format }: StepContext): boolean {
  const directories = format.libraryDirectories;
  return (
    Boolean(directories?.test(directory)) &&
    !(linking!.is64 && directories!.test("lib64") && /(?:^|\/)lib$/.test(directory))
  );
}

function wayBetween(from: string, to: string): string {
  const way = posix.relative(`/${from}`, `/${to}`);
  return way === "" ? "$ORIGIN" : `$ORIGIN/${way}`;
}

function waysTo(directory: string, file: Entry, inspection: Inspection, context: StepContext): string[] {
  if (isSearchedUnasked(directory, inspection, context)) return [];
  const from = parentOf(file.path);
  if (!isRooted(directory, context)) return [wayBetween(from, directory)];
  if (isPrivileged(file, inspection)) return [`/${directory}`];
  // $ORIGIN is where the file really lies, and that depends on whether the system's /bin and /lib are links.
  const merged = wayBetween(inMergedUsr(from), inMergedUsr(directory));
  return context.options.mergedUsr ? [merged] : [merged, wayBetween(from, directory)];
}

/** What the user linked it with stays, and all that leads into the build goes. */
function ownPathsOf({ linking }: Inspection): string[] {
  return (linking!.runpath ?? "").split(":").filter((path) => path !== "" && !isBuildPath(path));
}

function addPaths(
  { program, libdir, needs }: Bundle,
  inspections: Inspections,
  context: StepContext,
  found: Map<Entry, SearchPath>,
): void {
  const siblings = roleOf(program, "program")!.search ?? [];
  let isInherited = false;
  for (const [file, names] of [...needs].toReversed()) {
    const inspection = inspections.get(file);
    if (!inspection?.linking) continue;
    const others = namesNeededBy(inspection).filter((name) => !names.includes(name) && !runtimeOf(name));
    const directories = [...(names.length > 0 ? [libdir] : []), ...(others.length > 0 ? siblings : [])];
    const own = ownPathsOf(inspection);
    const ways = directories.flatMap((directory) => waysTo(undotted(directory), file, inspection, context));
    const split = ways.find((way) => way.includes(":"));
    if (split)
      throw new PackagingError(
        `${program.origin}: the search path ${quote(split)} of ${quote(file.path)} cannot hold a colon`,
      );
    const text = [...new Set([...ways, ...own])].join(":");
    const fits = text === "" || Buffer.byteLength(text) <= inspection.runpathRoom!;
    if (file === program || fits || own.length > 0 || (others.length > 0 && siblings.length > 0)) {
      found.set(file, { text, isInherited: file === program && isInherited });
      continue;
    }
    // A library without a path of its own need not grow. What the program has loaded it finds anyway, and the rest
    // through the program's own path, if that is of the old kind.
    found.set(file, { text: "" });
    isInherited ||= names.some((name) => !needs.get(program)!.includes(name));
  }
}

function warnOfPrivileges({ request, format }: StepContext, { origin, path }: Entry, { text }: SearchPath): void {
  // Debian's loader makes an exception for what lies below its own directories.
  const isTrusted = (way: string): boolean =>
    format.installs === "package" &&
    /^\/usr\/lib(?:64)?(?:\/|$)/.test(posix.join("/", inMergedUsr(parentOf(path)), way.replace(ORIGIN, ".")));
  if (text === "" || !text.split(":").every((way) => ORIGIN.test(way) && !isTrusted(way))) return;
  request.report.warn(
    `${origin}: ${quote(path)} has capabilities or is setuid or setgid, so the loader ignores its search path ${quote(text)} ` +
      "for other users; give the directory where its libraries will be installed, as in " +
      'pkg_attributes(runpath = ["/opt/app/lib"])',
  );
}

/** For the files whose search path changes. */
export function searchPathsOf(
  context: StepContext,
  bundles: readonly Bundle[],
  inspections: Inspections,
): Map<Entry, SearchPath> {
  const found = new Map<Entry, SearchPath>();
  for (const bundle of bundles) addPaths(bundle, inspections, context, found);
  const bundling = new Set(bundles.filter(({ needs }) => needs.size > 1).map(({ program }) => program));
  for (const [entry, inspection] of inspections) {
    const given = entry.attributes["runpath"];
    const wanted = Array.isArray(given)
      ? { text: given.join(":"), isInherited: given.length > 0 && found.get(entry)?.isInherited }
      : found.get(entry);
    if (!wanted || !inspection.linking) continue;
    const { runpath = "" } = inspection.linking;
    // A static program looks for nothing, and glibc stops one that has a search path.
    const isStatic = runpath === "" && librariesNeededBy(inspection).length === 0;
    if (isStatic || (wanted.text === runpath && !wanted.isInherited)) found.delete(entry);
    else found.set(entry, wanted);
    if (!isStatic && (given || bundling.has(entry)) && isPrivileged(entry, inspection))
      warnOfPrivileges(context, entry, wanted);
  }
  return found;
}
