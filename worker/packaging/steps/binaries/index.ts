// Gathers the libraries of programs, sets search paths, strips, and keeps what was stripped as a part of its own.
import { posix } from "node:path";
import { type Entry, madeFile } from "../../../model/entry.ts";
import { quote } from "../../../common/errors.ts";
import { joinPaths, parentOf, undotted } from "../../../common/paths.ts";
import { sortByBytes } from "../../../common/text.ts";
import { DEBUG, MAIN, type Part } from "../../../formats/format.ts";
import { DAMAGED, type Edit, editAll, type Edited, pinned } from "../../../elf/edit.ts";
import { inspectAll, type Inspection, librariesNeededBy } from "../../../elf/inspect.ts";
import type { SearchPath } from "../../../elf/relink.ts";
import { FILE_MODE, LINK_MODE } from "../../../plan/layout/listing.ts";
import type { Request } from "../../../runtime/request.ts";
import { withAdded, without } from "../edit.ts";
import { hashAll } from "../hashes.ts";
import type { Step, StepContext } from "../step.ts";
import { isBinary } from "./attributes.ts";
import { gatherLibraries } from "./gather.ts";

function stripOf({ attributes }: Entry, { options }: StepContext): Edit["strip"] {
  const level = attributes["strip"] || options.strip;
  return level === "debug" || level === "all" ? level : undefined;
}

function searchPathOf(entry: Entry, inspection: Inspection, gathered: SearchPath | undefined): SearchPath | undefined {
  const given = entry.attributes["runpath"];
  const wanted = Array.isArray(given) ? { text: given.join(":") } : gathered;
  const { runpath = "" } = inspection.linking!;
  if (!wanted || (wanted.text === runpath && !wanted.isInherited)) return undefined;
  // A static program looks for nothing, and glibc stops one that has a search path.
  return wanted.text !== "" && runpath === "" && librariesNeededBy(inspection).length === 0 ? undefined : wanted;
}

/** The name of each file's debug file. A build id will do unless there is none, or different files share it. */
async function debugPaths(request: Request, inspections: readonly [Entry, Inspection][]): Promise<Map<Entry, string>> {
  const byId = new Map<string | undefined, Entry[]>();
  for (const [entry, { linking }] of inspections)
    byId.set(linking!.buildId, [...(byId.get(linking!.buildId) ?? []), entry]);
  const paths = new Map<Entry, string>();
  for (const [id, entries] of byId) {
    const hashes =
      id && entries.length > 1
        ? await hashAll(
            request,
            entries.map(({ content }) => content!),
          )
        : new Map();
    const byBuildId = id && new Set(hashes.values()).size <= 1 && `.build-id/${id.slice(0, 2)}/${id.slice(2)}`;
    for (const entry of entries) paths.set(entry, `${byBuildId || undotted(entry.path)}.debug`);
  }
  return paths;
}

function warnOfOtherKinds(request: Request, inspections: ReadonlyMap<Entry, Inspection>): void {
  const told = new Set<string>();
  for (const [{ origin, path }, { format, isDamaged }] of inspections) {
    if (isDamaged) request.report.warn(`${origin}: ${quote(path)} stays as it is: ${DAMAGED}`);
    if ((format !== "Mach-O" && format !== "PE") || told.has(origin)) continue;
    told.add(origin);
    request.report.warn(
      `${origin}: ${quote(path)} stays as it is: it is a ${format} file, and only ELF files are changed`,
    );
  }
}

function debugPart({ request, options }: StepContext, files: Map<string, Entry>, hasDwarf: boolean): Part {
  if (!hasDwarf) {
    const advice = "build with --copt=-g --strip=never";
    request.report.warn(
      files.size > 0 || options.strip
        ? `no program has debug information; ${advice}`
        : `no debug information was stripped; set pkg_attributes(strip = "debug"), and ${advice}`,
    );
  }
  return {
    role: DEBUG,
    entries: withAdded(
      [],
      sortByBytes([...files.values()], ({ path }) => path),
    ),
  };
}

export default (async (parts, context) => {
  const { request, format, options } = context;
  const main = parts.find(({ role }) => role === MAIN)!;
  const isMeant = (entry: Entry): unknown => options.strip || isBinary(entry);
  const entries = main.entries.map((entry) =>
    entry.content && isMeant(entry) ? { ...entry, content: pinned(request, entry.content) } : entry,
  );
  const inspections = await inspectAll(request, entries.filter(isMeant), "runpathRoom");
  const { unused, aliases, searchPaths } = gatherLibraries(entries, inspections, format);
  for (const entry of unused) inspections.delete(entry);
  warnOfOtherKinds(request, inspections);

  const linked = [...inspections].filter(([, { linking }]) => linking);
  const debugPathOf = await debugPaths(
    request,
    linked.filter(([entry]) => stripOf(entry, context)),
  );
  const edits = linked.map(([entry, inspection]): Edit => ({
    content: entry.content!,
    strip: stripOf(entry, context),
    runpath: searchPathOf(entry, inspection, searchPaths.get(entry)),
    debugLink:
      debugPathOf.get(entry)?.startsWith(".build-id/") === false ? `${posix.basename(entry.path)}.debug` : undefined,
  }));

  const results = new Map<Entry, Edited>();
  const debugFiles = new Map<string, Entry>();
  let hasDwarf = false;
  (await editAll(request, edits)).forEach((edited, index) => {
    const [entry, { linking }] = linked[index]!;
    results.set(entry, edited);
    if (edited.leftBecause === DAMAGED || (edited.leftBecause && edits[index]!.runpath)) {
      request.report.warn(`${entry.origin}: ${quote(entry.path)} stays as it is: ${edited.leftBecause}`);
    }
    if (!edited.debug) return;
    const path = debugPathOf.get(entry)!;
    debugFiles.set(path, madeFile(path, edited.debug, options.mtime, entry.origin));
    hasDwarf ||= linking!.hasDwarf;
  });

  const kept = without(entries, unused);
  const taken = new Set(aliases.size > 0 ? kept.map(({ path }) => path) : []);
  const done = kept.flatMap((entry, index): Entry | Entry[] => {
    const content = results.get(entry)?.content;
    const names = aliases.get(entry);
    // An entry that stays as it was keeps its object, and with it the short cuts of the cache.
    if (!names) return content ? { ...entry, content } : unused.size === 0 ? main.entries[index]! : entry;
    const library = { ...entry, mode: format.libraryMode ?? FILE_MODE, content: content ?? entry.content };
    const paths = [...names].map((name) => joinPaths(parentOf(entry.path), posix.basename(name)));
    const link = {
      ...entry,
      type: "symlink",
      mode: LINK_MODE,
      content: undefined,
      target: posix.basename(entry.path),
    } as const;
    return [library, ...paths.filter((path) => !taken.has(path) && taken.add(path)).map((path) => ({ ...link, path }))];
  });
  const others = parts.map((part) => (part === main ? { ...main, entries: done } : part));
  return context.roles.has(DEBUG) ? [...others, debugPart(context, debugFiles, hasDwarf)] : others;
}) satisfies Step;
