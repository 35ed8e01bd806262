// What the tar2rpm action and the tar2rpm command share.
import * as v from "valibot";
import type { Entry, FileContent } from "../model/entry.ts";
import { quote } from "../common/errors.ts";
import { cleanPath } from "../common/paths.ts";
import { linesOf } from "../common/text.ts";
import { describeRpm, type OwnRpmFields } from "../formats/rpm/description.ts";
import { rpm } from "../formats/rpm/format.ts";
import { parseCompressor } from "../formats/rpm/compression.ts";
import { UINT32_MAX } from "../formats/rpm/header.ts";
import { type RpmMetadata, parseUnsigned } from "../formats/rpm/metadata.ts";
import { RELATION_KINDS } from "../formats/rpm/tags.ts";
import { type ReadTarOptions, readTar } from "../formats/tar/reader.ts";
import { checkStaysInside } from "../plan/layout/roots.ts";
import type { Stamps } from "../plan/stamps/stamps.ts";
import type { Request } from "../runtime/request.ts";
import type { Job } from "./pack.ts";

/** Named as the flags of rpmpack's tar2rpm. */
export const TEXT_FLAGS = [
  "name",
  "version",
  "release",
  "epoch",
  "arch",
  "os",
  "summary",
  "description",
  "vendor",
  "packager",
  "group",
  "url",
  "licence",
  "build_time",
  "compressor",
  "prein",
  "postin",
  "preun",
  "postun",
  "dir_allowlist_file",
] as const;

export const conversionFlags = {
  ...v.entriesFromList(TEXT_FLAGS, v.optional(v.string(), "")),
  ...v.entriesFromList([...RELATION_KINDS, "prefixes"], v.optional(v.array(v.string()), [])),
  use_dir_allowlist: v.optional(v.boolean(), false),
};

export type ConversionFlags = v.InferOutput<v.ObjectSchema<typeof conversionFlags, undefined>>;

export function metadataOf(flags: ConversionFlags, stamps: Stamps): RpmMetadata {
  const fill = (name: (typeof TEXT_FLAGS)[number]): string => stamps.fill(flags[name], name);
  const epoch = parseUnsigned("epoch", flags.epoch || "0");
  return {
    conventions: "rpmpack",
    name: fill("name"),
    version: fill("version"),
    release: fill("release"),
    epoch: epoch === UINT32_MAX ? undefined : epoch,
    architecture: fill("arch") || undefined,
    os: flags.os || undefined,
    summary: flags.summary,
    description: flags.description,
    vendor: flags.vendor,
    packager: fill("packager"),
    group: flags.group,
    url: flags.url,
    license: flags.licence,
    buildTime: parseUnsigned("build time", fill("build_time") || "0") || stamps.mtime,
    compression: parseCompressor(flags.compressor),
    prefixes: flags.prefixes,
    scriptlets: { pre: flags.prein, post: flags.postin, preun: flags.preun, postun: flags.postun },
    ...Object.fromEntries(RELATION_KINDS.map((kind) => [kind, flags[kind].map((item) => stamps.fill(item, kind))])),
  };
}

/** Those of `directories` that the allowlist names. */
function allowedAmong(request: Request, directories: ReadonlySet<string>, path: string): Set<string> {
  const allowed = new Set<string>();
  for (const line of linesOf(path ? request.disk.readText(path) : "")) {
    // Blanks at a line's ends are a slip, unless the tar has just that name.
    const found = [line, line.trim()].map((name) => cleanPath(name, path)).find((name) => directories.has(name));
    if (found !== undefined) allowed.add(found);
    else if (line.trim() !== "") request.report.warn(`${path}: the tar has no directory ${quote(line.trim())}`);
  }
  return allowed;
}

/** The members of a tar that the package is to own. */
async function ownedEntries(
  request: Request,
  flags: ConversionFlags,
  tar: string | FileContent,
  options: ReadTarOptions,
): Promise<Entry[]> {
  // `tar -P` gives a hard link an absolute target. An rpm stores none, and means by it the member of that name.
  const entries = (await readTar(request, tar, options)).entries.map((entry) =>
    entry.type === "hardlink" ? { ...entry, target: entry.target!.replace(/^\/+/, "") } : entry,
  );
  checkStaysInside(entries);
  if (!flags.use_dir_allowlist) return entries;
  const pathOf = ({ path, origin }: Entry): string => cleanPath(path, origin);
  const directories = new Set(entries.filter(({ type }) => type === "dir").map(pathOf));
  const allowed = allowedAmong(request, directories, flags.dir_allowlist_file);
  return entries.filter((entry) => entry.type !== "dir" || allowed.has(pathOf(entry)));
}

/** `name` is what messages call the tar. */
export async function conversionJob(
  request: Request,
  { tar, name }: { readonly tar: string | FileContent; readonly name?: string },
  flags: ConversionFlags,
  metadata: RpmMetadata,
  scratchBeside: string,
): Promise<Omit<Job<OwnRpmFields>, "destinations">> {
  const entries = await ownedEntries(request, flags, tar, { scratchBeside, name });
  const steps = { mtime: metadata.buildTime ?? 0 };
  // As in rpmpack, the architecture stays as it is written.
  const { description, fields } = describeRpm({ metadata });
  const own = { ...fields, ...(metadata.architecture && { architecture: metadata.architecture }) };
  return { format: rpm, source: { entries }, steps, description, fields: own };
}
