// Gathers the libraries of programs, sets search paths, strips, and keeps what was stripped as a part of its own.
import { posix } from "node:path";
import { type Entry, sizeOf } from "../../../model/entry.ts";
import { quote } from "../../../common/errors.ts";
import { joinPaths, parentOf } from "../../../common/paths.ts";
import { DEBUG, MAIN } from "../../../formats/format.ts";
import { DAMAGED, type Edit, editAll, pinned } from "../../../elf/edit.ts";
import { inspectAll } from "../../../elf/inspect.ts";
import { FILE_MODE, LINK_MODE } from "../../../plan/layout/listing.ts";
import type { Request } from "../../../runtime/request.ts";
import { without } from "../edit.ts";
import type { Step, StepContext } from "../step.ts";
import { isBinary } from "./attributes.ts";
import { debugLinkTo, debugPart, debugPaths, dwpsOf } from "./debug.ts";
import { gatherLibraries, type Inspections } from "./gather.ts";
import { searchPathsOf } from "./search-paths.ts";

function stripOf({ attributes, role }: Entry, { options }: StepContext): Edit["strip"] {
  const isOfProject = options.project !== undefined && (role?.kind === "program" || role?.kind === "library");
  const level = attributes["strip"] || options.strip || (isOfProject && "all");
  return level === "debug" || level === "all" ? level : undefined;
}

function warnOfOtherKinds(request: Request, inspections: Inspections): void {
  const told = new Set<string>();
  for (const [{ origin, path, role, attributes }, { format, isDamaged, hidesLinking }] of inspections) {
    if (isDamaged) request.report.warn(`${origin}: ${quote(path)} stays as it is: ${DAMAGED}`);
    if (hidesLinking && (role?.kind === "program" || attributes["runpath"])) {
      request.report.warn(
        `${origin}: ${quote(path)} gets no libraries and no search path: it has no table of sections`,
      );
    }
    if ((format !== "Mach-O" && format !== "PE") || told.has(origin)) continue;
    told.add(origin);
    request.report.warn(
      `${origin}: ${quote(path)} stays as it is: it is a ${format} file, and only ELF files are changed`,
    );
  }
}

/** Links to a library, under those of its names that no entry has. */
function linksTo(library: Entry, names: Iterable<string>, taken: Set<string>): Entry[] {
  const link = {
    ...library,
    type: "symlink",
    mode: LINK_MODE,
    content: undefined,
    target: posix.basename(library.path),
  } as const;
  const paths = [...names].map((name) => joinPaths(parentOf(library.path), posix.basename(name)));
  return paths.filter((path) => !taken.has(path) && taken.add(path)).map((path) => ({ ...link, path }));
}

export default (async (parts, context) => {
  const { request, format, options } = context;
  const main = parts.find(({ name }) => name === MAIN)!;
  const isMeant = (entry: Entry): unknown => options.strip || isBinary(entry);
  const given = main.entries.flatMap((entry) => (entry.rivals ? [...entry.rivals, entry] : entry));
  const entries = given.map((entry) =>
    entry.content && isMeant(entry) ? { ...entry, content: pinned(request, entry.content) } : entry,
  );
  const inspections = await inspectAll(request, entries.filter(isMeant), "runpathRoom");
  const { bundles, unused, aliases, renamed } = await gatherLibraries(context, entries, inspections);
  const searchPaths = searchPathsOf(context, bundles, inspections);
  for (const entry of unused) inspections.delete(entry);
  warnOfOtherKinds(request, inspections);

  const linked = [...inspections.keys()].filter((entry) => inspections.get(entry)!.linking);
  const dwps = dwpsOf(linked, entries);
  // Without --fission, Bazel makes an empty one.
  for (const [entry, dwp] of dwps) if (sizeOf(dwp) === 0 && dwps.delete(entry) && entry.role) unused.add(dwp);
  const toStrip = new Map([...inspections].filter(([entry, { linking }]) => linking && stripOf(entry, context)));
  const debugPathOf = await debugPaths(context, toStrip, searchPaths, dwps);
  const edited = await editAll(
    request,
    linked.map((entry) => ({
      content: entry.content!,
      strip: stripOf(entry, context),
      runpath: searchPaths.get(entry),
      needed: renamed.get(entry),
      debugLink: debugLinkTo(debugPathOf.get(entry)),
      looksForSplit: context.wanted.has(DEBUG),
    })),
  );
  const results = new Map(linked.map((entry, index) => [entry, edited[index]!]));
  for (const [entry, { leftBecause, debug }] of results) {
    if (leftBecause === DAMAGED || (leftBecause && (searchPaths.has(entry) || renamed.has(entry)))) {
      request.report.warn(`${entry.origin}: ${quote(entry.path)} stays as it is: ${leftBecause}`);
    }
    if (debug && dwps.has(entry)) unused.add(dwps.get(entry)!);
  }

  const kept = without(entries, unused);
  const taken = new Set(aliases.size > 0 ? kept.map(({ path }) => path) : []);
  const done = kept.flatMap((entry, index): Entry | Entry[] => {
    const content = results.get(entry)?.content;
    const names = aliases.get(entry);
    // An entry that stays as it was keeps its object, and with it the short cuts of the cache.
    if (!names) return content ? { ...entry, content } : unused.size === 0 ? given[index]! : entry;
    const library = { ...entry, mode: format.libraryMode ?? FILE_MODE, content: content ?? entry.content };
    return [library, ...linksTo(entry, names, taken)];
  });
  const others = parts.map((part) => (part === main ? { ...main, entries: done } : part));
  return context.wanted.has(DEBUG)
    ? [...others, { ...debugPart(context, inspections, results, debugPathOf, dwps), changelog: main.changelog }]
    : others;
}) satisfies Step;
