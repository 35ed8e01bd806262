// Opens a pkg_library's `.pc` file with the directories that this format has given the library and its headers.
import { posix } from "node:path";
import { contentFrom, type Entry } from "../../../model/entry.ts";
import { PackagingError } from "../../../common/errors.ts";
import { roleOf } from "../../../model/roles.ts";
import { readPart } from "../../../runtime/content.ts";
import type { StepContext } from "../step.ts";

function includedirOf(library: string, entries: readonly Entry[]): string | undefined {
  const headers = entries.filter((entry) => roleOf(entry, "header")?.library === library);
  const header = headers.find((entry) => roleOf(entry, "header")!.depth > 0);
  if (header) return posix.resolve("/", header.path, "../".repeat(roleOf(header, "header")!.depth));
  // The files of a tree all have one role, which cannot say how deep each lies.
  return /^.*?\/include(?=\/)/.exec(posix.resolve("/", headers[0]?.path ?? ""))?.[0];
}

function variablesOf({ path }: Entry, includedir: string | undefined, isInstalled: boolean): string {
  const libdir = posix.resolve("/", path, "../..");
  const prefix = /^.*(?=\/lib(?:32|64)?(?:\/|$))/.exec(libdir)?.[0] ?? posix.dirname(libdir);
  const from = (variable: string, start: string, end: string): string =>
    `\${${variable}}/${posix.relative(start || "/", end || "/")}`.replace(/\/$/, "");
  // An archive may be unpacked anywhere.
  const lines = [
    `prefix=${isInstalled ? prefix : from("pcfiledir", `${libdir}/pkgconfig`, prefix)}`,
    `libdir=${from("prefix", prefix, libdir)}`,
    `includedir=${from("prefix", prefix, includedir ?? `${prefix}/include`)}`,
  ];
  return `${lines.join("\n").replaceAll(" ", String.raw`\ `)}\n\n`;
}

export function withPkgconfig(entries: readonly Entry[], { request, format }: StepContext): readonly Entry[] {
  return entries.map((entry) => {
    const role = roleOf(entry, "pkgconfig");
    if (!role || !entry.content) return entry;
    const fields = readPart(request.disk.root, entry.content, 0, entry.content.size).toString();
    if (fields.includes("{{upstream_version}}")) {
      throw new PackagingError(`${entry.origin}: a .pc file needs a version; give the package a project or a version`);
    }
    const variables = variablesOf(entry, includedirOf(role.library, entries), Boolean(format.installs));
    return { ...entry, content: contentFrom(variables + fields) };
  });
}
