// Finds two packages of a release that hold the same path, and that nothing keeps from being installed together.
import { PackagingError, quote } from "../common/errors.ts";
import { cleanPath } from "../common/paths.ts";
import { compareVersions } from "../model/debian-version.ts";
import { readStored } from "../packaging/reading/archive.ts";
import type { Request } from "../runtime/request.ts";
import type { Asset } from "./assets.ts";

/** The fields by which a package says that another gives way, and the one that gives it further names. */
const FIELDS = {
  deb: { declaring: ["conflicts", "breaks", "replaces"], advice: "conflicts or replaces" },
  rpm: { declaring: ["conflicts", "obsoletes"], advice: "conflicts" },
};
/** In either format's words. It is lenient, since the packages may be anybody's. */
const RELATION = /([^\s,|()<>=:]+)(?::\w+)?(?:\s*\(?([<>=]+)\s*([^\s,|)]+))?/g;
const EVERYWHERE = /^(?:all|noarch)$/;

interface Package {
  readonly asset: Asset;
  readonly format: keyof typeof FIELDS;
  readonly architecture: string;
}

interface Contents {
  readonly paths: ReadonlySet<string>;
  readonly fields: ReadonlyMap<string, string>;
}

export function isDebugPackage({ label }: Asset): boolean {
  return /-(?:dbgsym|debuginfo)$/.test(label?.name ?? "");
}

function packageOf(asset: Asset): Package[] {
  const [, format] = /^pkg:(deb|rpm)\//.exec(asset.label?.purl ?? "") ?? [];
  const architecture = /[?&]arch=([^&]+)/.exec(asset.label?.purl ?? "")?.[1] ?? "";
  const isInstalled = format && architecture !== "src" && !isDebugPackage(asset);
  return isInstalled ? [{ asset, format: format as Package["format"], architecture }] : [];
}

function mayMeet(a: Package, b: Package): boolean {
  const fit = a.architecture === b.architecture || EVERYWHERE.test(a.architecture) || EVERYWHERE.test(b.architecture);
  return fit && a.format === b.format && a.asset.label!.name !== b.asset.label!.name;
}

async function contentsOf(request: Request, { path }: Asset, scratchBeside: string): Promise<Contents> {
  const { entries, fields = [] } = await readStored(request, path, { scratchBeside, headersOnly: true });
  const files = entries.filter(
    ({ type, attributes }) => type !== "dir" && !String(attributes["rpm_filetag"]).includes("%ghost"),
  );
  return {
    paths: new Set(files.map((file) => cleanPath(file.path, path))),
    fields: new Map(fields.map(([name, value]) => [name.toLowerCase(), value])),
  };
}

function holds(version: string, operator: string, given: string): boolean {
  const order = compareVersions(given.includes("-") ? version : version.replace(/-[^-]*$/, ""), given);
  return operator.includes(order < 0 ? "<" : order > 0 ? ">" : "=");
}

function declares(own: Contents, other: Contents, { format, asset }: Package): boolean {
  const relationsIn = ({ fields }: Contents, names: readonly string[]) =>
    names.flatMap((name) => [...(fields.get(name) ?? "").matchAll(RELATION)]);
  const provided = new Set(relationsIn(other, ["provides"]).map(([, name]) => name));
  const version = (other.fields.has("epoch") ? `${other.fields.get("epoch")}:` : "") + asset.label!.version;
  return (
    Boolean(own.fields.get("preinst")?.includes("dpkg-divert")) ||
    relationsIn(own, FIELDS[format].declaring).some(([, name, operator, given]) =>
      name === asset.label!.name ? !operator || holds(version, operator, given!) : provided.has(name),
    )
  );
}

export async function checkOverlaps(request: Request, assets: readonly Asset[], scratchBeside: string): Promise<void> {
  const packages = [...new Map(assets.map((asset) => [asset.digest, asset])).values()].flatMap(packageOf);
  const read = new Map<Package, Contents>();
  for (const one of packages.filter((a) => packages.some((b) => mayMeet(a, b)))) {
    read.set(one, await contentsOf(request, one.asset, scratchBeside));
  }
  const told = new Set<string>();
  for (const [index, a] of packages.entries()) {
    for (const b of packages.slice(index + 1).filter((other) => mayMeet(a, other))) {
      const [first, second] = [read.get(a)!, read.get(b)!];
      const [path, ...others] = [...first.paths].filter((one) => second.paths.has(one));
      if (path === undefined || declares(first, second, b) || declares(second, first, a)) continue;
      const advice = path.includes(".so")
        ? "Ship that library with pkg_library in one, give each pkg_binary its own libdir"
        : "Put it in one";
      const problem =
        `the ${a.format}s ${a.asset.label!.name} and ${b.asset.label!.name} both hold ${quote(`/${path}`)}` +
        `${others.length > 0 ? ` and ${others.length} more` : ""}. ${advice}, or declare ${FIELDS[a.format].advice}`;
      // Components are meant to be installed together. Other packages may be alternatives.
      if (a.asset.source.isOwn && b.asset.source.isOwn) throw new PackagingError(problem);
      if (!told.has(problem) && told.add(problem)) request.report.warn(problem);
    }
  }
}
