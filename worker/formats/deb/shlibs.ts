// `${shlibs:Depends}`: the packages that hold the libraries which a package's programs need.
import { posix } from "node:path";
import type { Entry } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { undotted } from "../../common/paths.ts";
import { readPart } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import { inspectAll, type Inspection, librariesNeededBy } from "../../elf/inspect.ts";
import { glibcVersionOf, runtimeOf } from "../../linux/libraries.ts";
import type { Borrowed } from "../format.ts";
import { AR_MAGIC } from "./ar.ts";
import { relationTo } from "./siblings.ts";
import type { DebControl } from "./types.ts";
import { compareVersions } from "../../model/debian-version.ts";

/** The release of GCC that brought each version of symbols, by its last number. Those before 4.1.1 count as that. */
const GCC_RELEASES: Readonly<Record<string, string>> = {
  "GLIBCXX_3.4":
    "4.1.1 4.1.1 4.1.1 4.1.1 4.1.1 4.1.1 4.1.1 4.1.1 4.1.1 4.2.1 4.3 4.4 4.4.0 4.4.2 4.5 4.6 4.6 4.7 4.8 4.8 4.9 5.2 6 7 7 8 9 9 10.2 11 12 13.1 13.2 14 15",
  "CXXABI_1.3": "4.1.1 4.1.1 4.3 4.4.0 4.5 4.6 4.7 4.8 4.9 5 6 7 9 11 13.1 14",
};
const OPERATOR_ORDER = [">=", ">>", "=", "<<", "<="];
const RUNTIMES = {
  glibc: { name: "libc6", least: "2.2.5" },
  "libstdc++": { name: "libstdc++6", least: "4.1.1" },
  libgcc: { name: "libgcc-s1", least: "3.0" },
} as const;

/** What a package says of one of its libraries. */
interface Provider {
  /** Relations, in which `#MINVER#` stands for the least version. The first always holds, and others for their symbols. */
  readonly templates: string[];
  /** The first version of the package that has each symbol, and the index of its template. */
  readonly symbols: Map<string, readonly [version: string, template: number]>;
}

interface Surroundings {
  readonly control: DebControl;
  readonly borrowed?: readonly Borrowed[] | undefined;
  /** Debs, and symbols or shlibs files. */
  readonly sources: readonly string[];
  readonly scratchBeside: string;
}

function releaseOf(version: string): string | undefined {
  const [, series = "", last = "0"] = /^(GLIBCXX_3\.4|CXXABI_1\.3)(?:\.(\d+))?$/.exec(version) ?? [];
  const releases = GCC_RELEASES[series]?.split(" ");
  if (releases) return releases[Number(last)] ?? String(Number.parseInt(releases.at(-1)!) + 1);
  const gcc = /^GCC_([\d.]+)$/.exec(version)?.[1];
  return gcc?.replace(/^([34]\.\d)\.0$/, "$1").replace(/^([5-9]|\d\d)\.0(?:\.0)?$/, "$1") ?? glibcVersionOf(version);
}

/** As a line of `shlibs` names a library: `libfoo 1` for libfoo.so.1 or libfoo-1.so. */
export function keyOf(soname: string): string | undefined {
  return (/^(.+)\.so\.(.+)$/.exec(soname) ?? /^(.+?)-(\d.*)\.so$/.exec(soname))?.slice(1).join(" ");
}

const providerOf = (template: string): Provider => ({ templates: [template], symbols: new Map() });

/** Reads either kind of list. An earlier word on a library stands. */
function addList(providers: Map<string, Provider>, text: string): void {
  let last: Provider | undefined;
  for (const line of text.split("\n")) {
    const [first = "", second = "", ...rest] = line.trim().split(/\s+/);
    if (line.startsWith("|")) last?.templates.push(line.slice(1).trim());
    if (second === "" || /^[#|*]/.test(line) || first.endsWith(":")) continue;
    if (/^\s/.test(line)) {
      last?.symbols.set(first, [second, Number(rest[0] ?? 0)]);
      continue;
    }
    const listsSymbols = first.includes(".so");
    const key = listsSymbols ? first : `${first} ${second}`;
    last = providerOf((listsSymbols ? [second, ...rest] : rest).join(" "));
    if (!providers.has(key)) providers.set(key, last);
  }
}

async function readProviders(
  request: Request,
  { control: { architecture = "all" }, sources: paths, scratchBeside }: Surroundings,
): Promise<Map<string, Provider>> {
  const providers = new Map<string, Provider>();
  for (const path of paths) {
    if (!readPart(request.disk.root, request.disk.measure(path), 0, AR_MAGIC.length).equals(AR_MAGIC)) {
      addList(providers, request.disk.readText(path));
      continue;
    }
    const deb = await (await import("./reader.ts")).readDeb(request, path, { scratchBeside, headersOnly: true });
    const fields = new Map(deb.fields);
    const theirs = fields.get("Architecture");
    if (theirs !== architecture && theirs !== "all" && architecture !== "all") {
      request.report.warn(
        `shlibs_from: ${path} is for ${theirs}, but this package is for ${architecture}, where its names and versions may differ`,
      );
    }
    for (const member of ["symbols", "shlibs"]) addList(providers, fields.get(member) ?? "");
    // No list can name a library that has no version in its name, as most of Bazel's have not.
    for (const name of deb.entries.map((entry) => posix.basename(entry.path)).filter((one) => one.includes(".so"))) {
      const isListed = providers.has(name) || providers.has(keyOf(name) ?? name);
      if (!isListed) providers.set(name, providerOf(`${fields.get("Package")} (>= ${fields.get("Version")})`));
    }
  }
  return providers;
}

function latest(versions: Iterable<string | undefined>, least: string): string {
  let found = least;
  for (const version of versions) if (version !== undefined && compareVersions(version, found) > 0) found = version;
  return found;
}

function fillTemplates({ templates, symbols }: Provider, used: readonly string[]): string {
  const usual = [...symbols.values()].flatMap(([version, template]) => (template === 0 ? version : []));
  const least = new Map([[0, [...new Set(usual)].sort(compareVersions)[0] ?? "0"]]);
  for (const symbol of used) {
    const [version, template = 0] = symbols.get(symbol) ?? [];
    least.set(template, latest([version], least.get(template) ?? "0"));
  }
  return [...least]
    .map(([index, version]) => templates[index]?.replaceAll("#MINVER#", version === "0" ? "" : `(>= ${version})`) ?? "")
    .join(",");
}

function relationFor(
  soname: string,
  { linking, symbols: used = [] }: Inspection,
  providers: Map<string, Provider>,
): string | undefined {
  const provider = providers.get(soname) ?? providers.get(keyOf(soname) ?? soname);
  const runtime = runtimeOf(soname);
  if (provider) return fillTemplates(provider, used);
  if (!runtime) return undefined;
  const versions = linking!.needed.filter(([name]) => name === soname).map(([, version]) => releaseOf(version));
  return `${RUNTIMES[runtime].name} (>= ${latest(versions, RUNTIMES[runtime].least)})`;
}

/** Sorted, and with only the highest of the least versions of each package. */
function simplified(relations: readonly string[]): string[] {
  const least = new Map<string, string>();
  for (const relation of relations.flatMap((text) => text.split(",")).map((text) => text.trim())) {
    const [, name = relation, version = ""] = /^([^\s|(]+)\s*\(>=\s*([^)\s]+)\)$/.exec(relation) ?? [];
    least.set(name, least.get(name) ? latest([version || undefined], least.get(name)!) : version);
  }
  const rankOf = (relation: string): string =>
    relation.replace(/\s*\(([<=>]+)/, (_, operator: string) => ` ${OPERATOR_ORDER.indexOf(operator)}`);
  return [...least]
    .map(([name, version]) => (version ? `${name} (>= ${version})` : name))
    .sort((a, b) => (rankOf(a) < rankOf(b) ? -1 : 1));
}

export async function libraryRelations(
  request: Request,
  entries: readonly Entry[],
  surroundings: Surroundings,
): Promise<string[]> {
  const { control, borrowed = [] } = surroundings;
  const providers = await readProviders(request, surroundings);
  for (const one of borrowed.filter(({ hasSameVersion }) => hasSameVersion)) {
    providers.set(one.soname, providerOf(relationTo(one, borrowed, control.version.trim())));
  }
  const inspections = await inspectAll(request, entries, providers.size > 0 ? "symbols" : undefined);
  const shipped = new Set(entries.map(({ path }) => posix.basename(path)));
  const relations: string[] = [];
  for (const [{ origin, path }, inspection] of inspections) {
    if (inspection.isDamaged)
      request.report.warn(`${origin}: ${quote(path)} is a damaged ELF file, and adds no relations`);
    for (const soname of librariesNeededBy(inspection).filter((name) => !shipped.has(name))) {
      const relation = relationFor(soname, inspection, providers);
      if (relation === undefined) {
        throw new PackagingError(
          `${origin}: ${quote(undotted(path))} needs ${soname}, and no package is known to hold that; ` +
            "add its deb, or its symbols or shlibs file, to shlibs_from",
        );
      }
      relations.push(relation);
    }
  }
  return simplified(relations).filter((relation) => relation !== "" && relation.split(" ", 1)[0] !== control.package);
}
