// The relations that follow from a package's ELF files and scripts.
import { posix } from "node:path";
import type { Entry } from "../../../model/entry.ts";
import { failure, quote } from "../../../common/errors.ts";
import type { Request } from "../../../runtime/request.ts";
import { inspectAll, type Inspection } from "../../../elf/inspect.ts";
import { configuresLoader, mayBePublicLibrary } from "../../../linux/libraries.ts";
import { roleOf } from "../../../model/roles.ts";
import { type RpmFile, isGhost } from "../files.ts";
import { type Relation, SENSE } from "../relations.ts";
import { relationsOf } from "./scan.ts";

/** Regular expressions in POSIX's extended form, which may match any part of their subject. */
export interface AutoDependencies {
  /** For relations, such as "libjvm.so()(64bit)". */
  readonly requiresExclude?: readonly string[] | undefined;
  readonly providesExclude?: readonly string[] | undefined;
  /** For the absolute paths of files. Those of documentation when absent. */
  readonly requiresExcludeFrom?: readonly string[] | undefined;
  readonly providesExcludeFrom?: readonly string[] | undefined;
  /** rules_pkg has rpmbuild scan the sources, among which a program or a generated file is executable whatever its mode is to be. */
  readonly ignoresModes?: boolean | undefined;
  /** Another package of the family may need a private library, and could not be installed if none provided it. */
  readonly offersPrivate?: boolean | undefined;
}

export type FoundRelations = Readonly<Record<"requires" | "provides", readonly Relation[]>>;

const DOCUMENTATION = ["/usr/share/doc"];
/** rpmbuild knows these by their names, and does not look inside. */
const NEVER_SCANNED = /^dev\/|\.(?:pm|c|h|la|pc)$/;

const CLASSES: Readonly<Record<string, string>> = {
  alnum: "A-Za-z0-9",
  alpha: "A-Za-z",
  blank: " \\t",
  digit: "0-9",
  graph: "!-~",
  lower: "a-z",
  print: " -~",
  punct: "!-/:-@[-`{-~",
  space: "\\s",
  upper: "A-Z",
  xdigit: "0-9A-Fa-f",
};

/** Inside POSIX's brackets, a backslash and a first "]" are plain characters. */
function compile(pattern: string): RegExp {
  const source = pattern.replace(/\\.|\[(\^?)(\]?(?:\[:\w+:\]|[^\]])*)\]/gs, (whole, negation?: string, items = "") => {
    if (negation === undefined) return whole;
    const translate = (item: string, name?: string): string => (name ? (CLASSES[name] ?? item) : `\\${item}`);
    return `[${negation}${String(items).replace(/\[:(\w+):\]|[\\\]]/g, translate)}]`;
  });
  try {
    return new RegExp(source, "s");
  } catch (error) {
    throw failure(`cannot exclude dependencies by the regular expression ${quote(pattern)}`, error);
  }
}

function matcherOf(patterns: readonly string[]): (text: string) => boolean {
  const compiled = patterns.map(compile);
  return (text) => compiled.some((pattern) => pattern.test(text));
}

function isGenerated({ content }: Entry): boolean {
  return content !== undefined && "path" in content && content.path.startsWith("bazel-out/");
}

/** The libraries that pkg_binary has put where only its programs look, and the names by which they are needed. */
function privateLibraries(
  files: readonly RpmFile[],
  inspections: ReadonlyMap<Entry, Inspection>,
): Map<Entry, string[]> {
  // Such a file may well offer them to the system.
  if (files.some(({ inode }) => configuresLoader(inode))) return new Map();
  const bundled = files.filter(
    ({ inode }) => inode.role?.kind === "library" && !mayBePublicLibrary({ ...inode, type: "file" }),
  );
  return new Map(
    bundled.map(({ inode, path }) => [inode, [posix.basename(path), inspections.get(inode)?.linking?.soname ?? ""]]),
  );
}

/** Without what it offers or needs of the private libraries. A pkg_binary with another `libdir` needs the system's. */
function publicPartOf(entry: Entry, inspection: Inspection, hidden: ReadonlyMap<Entry, string[]>): Inspection {
  const { linking } = inspection;
  if (!linking || hidden.size === 0) return inspection;
  const libdirOf = (one: Entry): string | undefined => (roleOf(one, "program") ?? roleOf(one, "library"))?.libdir;
  const names = [...hidden].flatMap(([library, own]) =>
    (libdirOf(entry) ?? libdirOf(library)) === libdirOf(library) ? own : [],
  );
  const needed = linking.needed.filter(([soname]) => !names.includes(soname));
  return {
    ...inspection,
    linking: { ...linking, needed, ...(hidden.has(entry) && { isLibrary: false, defined: [] }) },
  };
}

export async function findRelations(
  request: Request,
  all: readonly RpmFile[],
  options: AutoDependencies,
): Promise<FoundRelations> {
  const [requires, provides] = (["requires", "provides"] as const).map((kind) => ({
    kind,
    excludes: matcherOf(options[`${kind}Exclude`] ?? []),
    excludesFrom: matcherOf(options[`${kind}ExcludeFrom`] ?? DOCUMENTATION),
    relations: [] as Relation[],
  }));
  const kinds = [requires!, provides!];
  const files = all.filter(
    (file) =>
      file.inode.content?.size &&
      !isGhost(file) &&
      !NEVER_SCANNED.test(file.path) &&
      kinds.some(({ excludesFrom }) => !excludesFrom(`/${file.path}`)),
  );
  const inspections = await inspectAll(request, [...new Set(files.map(({ inode }) => inode))]);
  const hidden = options.offersPrivate ? new Map<Entry, string[]>() : privateLibraries(all, inspections);
  files.forEach(({ path, inode, mode }) => {
    const inspection = inspections.get(inode);
    const isExecutable =
      (mode & 0o111) !== 0 || Boolean(options.ignoresModes && (inspection?.linking || isGenerated(inode)));
    const found =
      inspection &&
      relationsOf(publicPartOf(inode, inspection, hidden), path.slice(path.lastIndexOf("/") + 1), isExecutable);
    if (inspection?.isDamaged)
      request.report.warn(`${inode.origin}: ${quote(path)} is a damaged ELF file, and adds no relations`);
    if (found === undefined) return;
    for (const { kind, excludes, excludesFrom, relations } of kinds) {
      const flags = kind === "requires" ? SENSE.foundRequirement : SENSE.foundProvide;
      const names = excludesFrom(`/${path}`) ? [] : found[kind].filter((name) => !excludes(name));
      for (const name of names) relations.push({ name, flags, version: "" });
    }
  });
  return { requires: requires!.relations, provides: provides!.relations };
}
