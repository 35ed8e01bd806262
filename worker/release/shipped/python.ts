// Python's core metadata, in a .dist-info or an .egg-info.
import { posix } from "node:path";
import type { Entry } from "../../model/entry.ts";
import { pypiPurl } from "../../model/purl.ts";
import type { Request } from "../../runtime/request.ts";
import { standardName } from "../licenses/names.ts";
import { formatPerson, type ShippedPackage, textOf } from "./package.ts";

export const PYTHON_METADATA = /(?:\.dist-info\/METADATA|[./]egg-info\/PKG-INFO|\.egg-info)$/i;

/** How some tools write a name that is not ASCII. The address then stands for it. */
const ENCODED_WORD = /=\?\S+\?= */g;

/** The values of the fields with a name. */
export type FieldsNamed = (name: string) => string[];

/** `License` may hold a whole text, or say as little as "Dual License". A classifier may end with a short name in brackets. */
function licenseIn(all: FieldsNamed): string {
  const named = all("License").find((one) => /^.{1,100}$/.test(one)) ?? "";
  const classified = all("Classifier")
    .flatMap((one) => /^License ::.* :: (?:.*\((.+)\)|(.+))$/.exec(one)?.slice(1).find(Boolean) ?? [])
    .map((name) => standardName(name) ?? name);
  const standard = standardName(named);
  // Classifiers are vaguer than the field, but one may name a copyleft that it leaves out.
  const copyleft = /GPL/i.test(named) ? [] : classified.filter((name) => name.includes("GPL"));
  const stated =
    standard && copyleft.length > 0
      ? [standard.includes(" ") ? `(${standard})` : standard, ...copyleft].join(" AND ")
      : standard;
  return all("License-Expression")[0] ?? stated ?? (classified.join(" AND ") || named);
}

export function describeDistribution(all: FieldsNamed): { license: string; url: string; supplier: string } {
  const first = (name: string): string => all(name)[0] ?? "";
  const home = all("Project-URL").map((one) => /^home[ -]?(?:page)?, *(.*)/i.exec(one)?.[1]);
  const [author, maintainer] = ["Author", "Maintainer"].map((role) =>
    formatPerson(first(role), first(`${role}-email`).replace(ENCODED_WORD, "")),
  );
  return {
    license: licenseIn(all),
    url: first("Home-page") || (home.find(Boolean) ?? ""),
    supplier: author || maintainer!,
  };
}

export function readDistribution(request: Request, entry: Entry, files: ReadonlyMap<string, Entry>): ShippedPackage[] {
  // Old tools wrote lines that are no field, which Python passes over too.
  const head = textOf(request, entry).split(/\r?\n\r?\n/, 1)[0]!;
  const fields = [...head.matchAll(/^([\w-]+):(.*(?:\r?\n[ \t].*)*)/gm)];
  const all: FieldsNamed = (name) =>
    fields
      .flatMap(([, key, value]) => (key!.toLowerCase() === name.toLowerCase() ? value!.trim() : []))
      .filter((value) => value !== "" && value !== "UNKNOWN");
  const [[name], [version]] = [all("Name"), all("Version")];
  if (!name || !version) return [];
  const info = entry.path.endsWith(".egg-info") ? entry.path : posix.dirname(entry.path);
  const record = textOf(request, files.get(`${info}/RECORD`));
  const recorded = [...record.matchAll(/^"?(.+?)"?,[^,\n]*,\d*\r?$/gm)].map(([, path]) => path!);
  // rules_python leaves RECORD out.
  const own = record ? recorded : [name.toLowerCase().replace(/[-.]/g, "_")];
  const paths = [info, ...own.map((path) => posix.join(info, "..", path))];
  return [{ name, version, purl: pypiPurl(name, version), ...describeDistribution(all), evidence: entry.path, paths }];
}
