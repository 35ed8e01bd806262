import { basename } from "node:path";
import * as v from "valibot";
import { CODEC_NAMES } from "../codecs/index.ts";
import { PackagingError, quote } from "../common/errors.ts";
import { cleanPath, joinPaths, trimSlashes } from "../common/paths.ts";
import { headerTextSchema, idSchema, mapSchema, modeSchema, secondsSchema } from "../common/schema.ts";
import { writeTar } from "../formats/tar/writer.ts";
import type { LayoutPolicy } from "../plan/layout.ts";
import type { Listing } from "../plan/listing.ts";
import type { Stamps } from "../plan/stamps.ts";
import type { Request } from "../runtime/request.ts";
import { type Flags, defineAction } from "./action.ts";
import { compressorFlags, compressorOf } from "./compressor.ts";
import { layoutFlags, loadLayout, modeFlag } from "./layout.ts";
import { loadStamps, publishStamped } from "./stamping.ts";

const off = v.optional(v.boolean(), false);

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

const tarFlags = {
  ...layoutFlags,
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
  deps: v.optional(v.array(v.string()), []),
  deps_strip_prefix: v.optional(v.string(), ""),
  deps_keep_owner_names: off,
  deps_keep_pax: off,
  allow_duplicates_from_deps: off,
};

type TarFlags = Flags<typeof tarFlags>;

/** What rules_pkg gives entries without a source when `mode` is empty. */
const MODES_WITHOUT_MODE: Readonly<Record<string, number>> = { dir: 0o644, symlink: 0o755 };

function readPackageDir(request: Request, flags: TarFlags, stamps: Stamps): string {
  if (flags.package_dir_file === undefined) return stamps.fillPath(flags.package_dir, "package_dir");
  const line = request.readText(flags.package_dir_file).trim();
  if (line.includes("\n")) throw new PackagingError(`${flags.package_dir_file} must hold one line, the package_dir`);
  return line;
}

/** rules_pkg's names, with the oddities that packages may rely on. */
function namer(packageDir: string): NonNullable<LayoutPolicy["pathOf"]> {
  const directory = cleanPath(packageDir, "package_dir");
  const isDotted = /^\.(?:\/|$)/.test(trimSlashes(packageDir));
  return ({ type, src, origin }, dest) => {
    const clean = cleanPath(dest, origin);
    if (type === "symlink" && dest.startsWith("./")) return `./${clean}`;
    if (isDotted && (type === "symlink" || (type === "file" && src))) return `./${joinPaths(directory, clean)}`;
    const isPrefixed = !isDotted && type !== "tree" && clean.startsWith(`${directory}/`);
    return isPrefixed ? clean : joinPaths(directory, clean);
  };
}

function defaulter(flags: TarFlags): NonNullable<LayoutPolicy["defaultsOf"]> {
  const byPath = <Value>(values: Map<string, Value> = new Map()): Map<string, Value> =>
    new Map([...values].map(([path, value]) => [trimSlashes(path), value]));
  const [modes, owners, names] = [byPath(flags.modes), byPath(flags.owners), byPath(flags.ownernames)];
  return ({ type }, dest) => {
    const key = trimSlashes(dest);
    const [uid, gid] = owners.get(key) ?? flags.owner;
    const [user, group] = names.get(key) ?? flags.ownername;
    return { mode: modes.get(key) ?? flags.mode ?? MODES_WITHOUT_MODE[type], uid, gid, user, group };
  };
}

async function mergeDeps(request: Request, flags: TarFlags, packageDir: string, listing: Listing): Promise<void> {
  if (flags.deps.length === 0) return;
  const [{ readTar }, { mergeMembers }] = await Promise.all([
    import("../formats/tar/reader.ts"),
    import("../plan/merge.ts"),
  ]);
  for (const path of flags.deps) {
    const { entries } = await readTar(request, path, { scratchBeside: flags.output });
    await mergeMembers(request, listing, entries, {
      packageDir: trimSlashes(packageDir) === "" ? undefined : cleanPath(packageDir, "package_dir"),
      stripPrefix: cleanPath(flags.deps_strip_prefix, "deps_strip_prefix"),
      keepOwnerNames: flags.deps_keep_owner_names,
      keepPax: flags.deps_keep_pax,
      onCollision: flags.allow_duplicates_from_deps ? "repeat" : "yield",
    });
  }
}

export default defineAction(tarFlags, async (flags, request) => {
  const stamps = await loadStamps(request, flags);
  const packageDir = readPackageDir(request, flags, stamps);
  let entries = await loadLayout(request, flags, {
    order: "declared",
    parents: flags.create_parents,
    keepImplied: true,
    mtime: flags.mtime,
    stamps,
    preserveMode: flags.preserve_mode,
    preserveMtime: flags.preserve_mtime,
    repeats: flags.allow_duplicates_from_deps,
    pathOf: namer(packageDir),
    defaultsOf: defaulter(flags),
    append: (listing) => mergeDeps(request, flags, packageDir, listing),
  });
  if (flags.deduplicate) {
    const { deduplicate } = await import("../plan/deduplicate.ts");
    entries = await request.timed("deduplicate", () => deduplicate(request, entries));
  }

  const output = request.createOutput(flags.output);
  await request.timed("write", () =>
    writeTar(request, output, entries, {
      compression: { codec: flags.compression, level: flags.compression_level },
      label: { name: basename(flags.output).replace(/\.gz$/, ""), mtime: stamps.mtime ?? flags.mtime },
      compressor: compressorOf(request, flags),
    }),
  );
  await publishStamped(request, flags, stamps, output);
});
