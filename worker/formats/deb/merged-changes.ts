// One changes file for all the debs of a source, from those that each deb has.
import { groupBy } from "../../common/groups.ts";
import { formatFields, parseFields } from "../../model/deb822.ts";
import { changesNameOf } from "./changes.ts";
import { debFileName } from "./name.ts";

type Fields = ReadonlyMap<string, string>;

const FILE_LISTS = ["Files", "Checksums-Sha1", "Checksums-Sha256"];

function merge(all: readonly Fields[], isKept: (file: string) => boolean): string {
  const union = (name: string, separator: string): string[] => [
    ...new Set(all.flatMap((fields) => fields.get(name)!.split(separator)).filter(Boolean)),
  ];
  const lines = (list: readonly string[]): string => list.map((line) => `\n${line}`).join("");
  const fileOf = (line: string): string => line.slice(line.lastIndexOf(" ") + 1);
  const files = (name: string): string[] => union(name, "\n").filter((line) => isKept(fileOf(line)));
  const merged = new Map(all[0]);
  const packages = new Set(files("Files").map((line) => fileOf(line).split("_", 1)[0]));
  const binaries = union("Binary", " ").filter((name) => packages.has(name) || !name.endsWith("-dbgsym"));
  merged.set("Binary", binaries.join(" "));
  merged.set("Architecture", union("Architecture", " ").join(" "));
  merged.set("Description", lines(union("Description", "\n")));
  merged.set(
    "Changes",
    merged.get("Changes")!.replace(/\S+/, () => merged.get("Source")!),
  );
  for (const name of FILE_LISTS) merged.set(name, lines(files(name)));
  return formatFields(merged);
}

/** A file for each architecture, by its name. As in Debian, the debs for all architectures go with only the first. */
export function mergeChanges(texts: readonly string[], isKept: (file: string) => boolean): Map<string, string> {
  const all = texts.map((text): Fields => new Map(parseFields(text, "a changes file")));
  const own = (fields: Fields): string => fields.get("Architecture")!;
  const first = all.map(own).find((architecture) => architecture !== "all") ?? "all";
  const groups = groupBy(all, (fields) => (own(fields) === "all" ? first : own(fields)));
  return new Map(
    Array.from(groups, ([architecture, group]) => [
      changesNameOf(debFileName(group[0]!.get("Source")!, group[0]!.get("Version")!, architecture)),
      merge(group, isKept),
    ]),
  );
}
