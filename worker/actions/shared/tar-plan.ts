// The flags and the entries of a pkg_tar, for one archive or for several layers.
import * as v from "valibot";
import { CODEC_NAMES } from "../../codecs/index.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { headerTextSchema, idSchema, mapSchema, modeSchema, secondsSchema } from "../../common/schema.ts";
import type { Layout } from "../../packaging/layout.ts";
import { rulesPkgTarConventions } from "../../plan/rules-pkg.ts";
import type { Stamps } from "../../plan/stamps/stamps.ts";
import type { Request } from "../../runtime/request.ts";
import { off } from "./action.ts";
import { compressorFlags } from "./compressor.ts";
import { manifestLayout, layoutFlags, modeFlag } from "./layout.ts";
import type { PackagerFlags } from "./packager.ts";
import { versionFlags } from "./version.ts";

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
  ...versionFlags,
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
  deps: v.optional(v.array(v.string()), []),
  deps_strip_prefix: v.optional(v.string(), ""),
  deps_keep_owner_names: off,
  deps_keep_pax: off,
  allow_duplicates_from_deps: off,
};

type TarFlags = PackagerFlags<typeof tarFlags>;

function readPackageDir(request: Request, flags: TarFlags, stamps: Stamps): string {
  if (flags.package_dir_file === undefined) return stamps.fillPath(flags.package_dir, "package_dir");
  const line = request.disk.readText(flags.package_dir_file).trim();
  if (line.includes("\n")) throw new PackagingError(`${flags.package_dir_file} must hold one line, the package_dir`);
  return line;
}

export async function tarLayout(request: Request, flags: TarFlags, stamps: Stamps): Promise<Layout> {
  const packageDir = readPackageDir(request, flags, stamps);
  const repeats = flags.allow_duplicates_from_deps;
  const layout = await manifestLayout(request, flags, {
    parents: flags.create_parents,
    mtime: flags.mtime,
    stamps,
    preserveMode: flags.preserve_mode,
    preserveMtime: flags.preserve_mtime,
    conventions: rulesPkgTarConventions({ ...flags, packageDir, allowDuplicates: repeats }),
  });
  const { deps: archives, deps_strip_prefix: stripPrefix } = flags;
  const kept = { keepOwnerNames: flags.deps_keep_owner_names, keepPax: flags.deps_keep_pax };
  return { ...layout, merge: { archives, packageDir, stripPrefix, repeats, ...kept } };
}
