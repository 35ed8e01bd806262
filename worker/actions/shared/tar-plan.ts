// The flags and the entries of a pkg_tar, for one archive or for several layers.
import * as v from "valibot";
import { CODEC_NAMES } from "../../codecs/index.ts";
import type { Entry } from "../../common/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { headerTextSchema, idSchema, mapSchema, modeSchema, secondsSchema } from "../../common/schema.ts";
import { rulesPkgTarConventions } from "../../plan/rules-pkg.ts";
import type { Stamps } from "../../plan/stamps/stamps.ts";
import type { Request } from "../../runtime/request.ts";
import { type Flags, off } from "./action.ts";
import { compressorFlags } from "./compressor.ts";
import { layoutFlags, loadLayout, modeFlag } from "./layout.ts";
import { depsFlags, mergeDeps, type WhileDecoding } from "./tar-deps.ts";

const ownerSchema = v.pipe(
  v.string(),
  v.regex(/^\d+\.\d+$/, (issue) => `an owner is "uid.gid", not ${quote(issue.input)}`),
  v.transform((text) => text.split(".").map(Number)),
  v.tuple([idSchema, idSchema]),
);

const ownerNameSchema = v.pipe(
  headerTextSchema,
  v.includes(".", (issue) => `an owner's name is "user.group", not ${quote(issue.input)}`),
  v.transform((text) => [text.slice(0, text.indexOf(".")), text.slice(text.indexOf(".") + 1)] as const),
);

export const tarFlags = {
  ...layoutFlags,
  /** Scratch files go beside it. */
  output: v.string(),
  compression: v.optional(v.picklist(CODEC_NAMES), "none"),
  compression_level: v.optional(v.number()),
  ...compressorFlags,
  package_dir: v.optional(v.string(), ""),
  package_dir_file: v.optional(v.string()),
  mode: modeFlag,
  modes: v.optional(mapSchema(modeSchema)),
  owner: v.optional(ownerSchema, "0.0"),
  owners: v.optional(mapSchema(ownerSchema)),
  ownername: v.optional(ownerNameSchema, "."),
  ownernames: v.optional(mapSchema(ownerNameSchema)),
  mtime: v.optional(secondsSchema, 0),
  preserve_mode: off,
  preserve_mtime: off,
  create_parents: v.optional(v.boolean(), true),
  deduplicate: off,
  ...depsFlags,
};

type TarFlags = Flags<typeof tarFlags>;

function readPackageDir(request: Request, flags: TarFlags, stamps: Stamps): string {
  if (flags.package_dir_file === undefined) return stamps.fillPath(flags.package_dir, "package_dir");
  const line = request.disk.readText(flags.package_dir_file).trim();
  if (line.includes("\n")) throw new PackagingError(`${flags.package_dir_file} must hold one line, the package_dir`);
  return line;
}

export function planTar(
  request: Request,
  flags: TarFlags,
  stamps: Stamps,
  whileDecoding?: WhileDecoding,
): Promise<Entry[]> {
  const packageDir = readPackageDir(request, flags, stamps);
  return loadLayout(request, flags, {
    parents: flags.create_parents,
    mtime: flags.mtime,
    stamps,
    preserveMode: flags.preserve_mode,
    preserveMtime: flags.preserve_mtime,
    conventions: rulesPkgTarConventions({ ...flags, packageDir, allowDuplicates: flags.allow_duplicates_from_deps }),
    append: (listing) => mergeDeps(request, flags, flags.output, packageDir, listing, whileDecoding),
  });
}

export async function deduplicateIfAsked(request: Request, flags: TarFlags, entries: Entry[]): Promise<Entry[]> {
  if (!flags.deduplicate) return entries;
  const { deduplicate } = await import("../../packaging/steps/deduplicate.ts");
  return request.clock.timed("deduplicate", () => deduplicate(request, entries));
}
