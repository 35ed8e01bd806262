// The macros that change what rpmbuild writes: each is followed, or gets a warning.
import { quote } from "../../../common/errors.ts";
import type { AutoDependencies } from "../auto/dependencies.ts";
import { parseUnsigned, type RpmMetadata } from "../metadata.ts";
import { DIGEST_NUMBERS, type FileDigest, TAG } from "../tags.ts";
import type { SpecText } from "./text.ts";

type Warn = (text: string) => void;

const TAG_MACROS = { disttag: TAG.DISTTAG, disturl: TAG.DISTURL, modularitylabel: TAG.MODULARITYLABEL };

/** What turns off a step of rpmbuild's. */
const OFF = /^(?:|0|no|none|false|:|(?:\/usr)?(?:\/bin\/)?true|\/dev\/null|\^\$)$/;
const GENERATED = "provides|requires|recommends|suggests|supplements|enhances|conflicts|obsoletes|orderwithrequires";

const TIMES = "source_date_epoch always gives the build time, and the latest time of a file";

/** Steps that never run here, so that turning them off is all that can be honoured. */
const NOT_FOLLOWED: readonly (readonly [RegExp, string])[] = [
  [
    /^(?:__(?:os|arch|spec|debug)_install_\w+|___build_(?:pre|post)|__brp_(?!\w*exclude)\w+)$/,
    "files are packed as they are",
  ],
  [
    /^(?:_?_?debug_package|_enable_debug_packages|_debug(?:info_sub|source_)packages|_include_(?:minidebuginfo|gdb_index))$/,
    "no debug package is made",
  ],
  [/^_build_id_links$/, "no links are added under /usr/lib/.build-id"],
  [
    new RegExp(`^(?:__\\w+_(?:${GENERATED})(?:_opts)?|__\\w+_(?:magic|mime)|__(?:elf|script)_\\w+|_local_file_attrs)$`),
    "auto_dependencies reads ELF files and #! lines in its own way",
  ],
  [/^(?:_isa|__isa(?:_name|_bits)?)$/, "the package's own provide follows its architecture"],
  [/^_openpgp_autosign_id$/, "sign the package with pkg-worker sign"],
  [/^_use_weak_usergroup_deps$/, "owners add no relations"],
  [/^(?:optflags|_target_platform|translationurl|upstreamreleases)$/, "that tag is not written"],
];

function fileDigestOf(given: string | undefined, warn: Warn): FileDigest | undefined {
  if (!given) return undefined;
  // To rpm, 0 is MD5 as well.
  const number = given === "0" ? DIGEST_NUMBERS.md5 : Number(given);
  const names = Object.keys(DIGEST_NUMBERS) as FileDigest[];
  const found = names.find((name) => DIGEST_NUMBERS[name] === number);
  const known = names.map((name) => `${DIGEST_NUMBERS[name]} (${name})`).join(", ");
  if (!found) warn(`_binary_filedigest_algorithm ${quote(given)} is none of ${known}, so sha256 is used`);
  return found;
}

function numberOf(spec: SpecText, name: string): number | undefined {
  const given = spec.setting(name);
  return given ? parseUnsigned(name, given) : undefined;
}

export function buildTimeSetting(spec: SpecText): number | undefined {
  return numberOf(spec, "_buildtime");
}

export function sourceDateSetting(spec: SpecText, changelog: RpmMetadata["changelog"]): number | undefined {
  const newest = OFF.test(spec.setting("source_date_epoch_from_changelog") ?? "") ? undefined : changelog?.[0]?.time;
  // rpm takes the start of that day.
  return newest === undefined ? undefined : newest - (newest % 86_400);
}

function trimmed(spec: SpecText, changelog: RpmMetadata["changelog"] = []): RpmMetadata["changelog"] {
  const age = numberOf(spec, "_changelog_trimage");
  const oldest = age ? (changelog[0]?.time ?? 0) - age : (numberOf(spec, "_changelog_trimtime") ?? 0);
  return changelog.filter(({ time }) => time >= oldest);
}

function withExclusions(spec: SpecText, given: AutoDependencies): AutoDependencies {
  const isOff = (name: string): boolean => OFF.test(spec.setting(name) ?? "on");
  const patterns = (name: string): string[] =>
    [`__${name}`, `__global_${name}`].flatMap((it) => spec.setting(it) || []);
  const excluded = (kind: string): string[] => {
    const findsNone = isOff("_use_internal_dependency_generator") && isOff(`__find_${kind}`);
    // Only scripts require a path.
    const elf = isOff(`__elf_${kind}`) || isOff("__elf_magic") ? ["^[^/]"] : [];
    const script = isOff(`__script_${kind}`) || isOff("__script_magic") ? ["^/"] : [];
    return findsNone ? ["^"] : [...patterns(`${kind}_exclude`), ...elf, ...script];
  };
  return {
    ...given,
    requiresExclude: [...(given.requiresExclude ?? []), ...excluded("requires")],
    providesExclude: [...(given.providesExclude ?? []), ...excluded("provides")],
    requiresExcludeFrom: [...(given.requiresExcludeFrom ?? []), ...patterns("requires_exclude_from")],
    providesExcludeFrom: [...(given.providesExcludeFrom ?? []), ...patterns("provides_exclude_from")],
  };
}

export function applySettings(spec: SpecText, metadata: RpmMetadata, warn: Warn): RpmMetadata {
  return {
    ...metadata,
    os: spec.setting("_target_os")?.toLowerCase(),
    fileDigest: fileDigestOf(spec.setting("_binary_filedigest_algorithm"), warn),
    documentationDirectories: spec.setting("__docdir_path")?.split(":").filter(Boolean),
    changelog: trimmed(spec, metadata.changelog),
    autoDependencies: metadata.autoDependencies && withExclusions(spec, metadata.autoDependencies),
    customTags: Object.entries(TAG_MACROS).flatMap(([name, tag]) => {
      const value = spec.setting(name);
      return value ? [{ tag, type: "string", value } as const] : [];
    }),
  };
}

function whyIgnored(spec: SpecText, name: string, findsDependencies: boolean): string | undefined {
  const isOff = (): boolean => OFF.test(spec.setting(name) ?? "");
  switch (name) {
    case "_rpmformat":
      return spec.setting(name) === "4" ? undefined : "the package has format 4";
    case "build_mtime_policy":
      return spec.setting(name) === "clamp_to_source_date_epoch" ? undefined : TIMES;
    case "clamp_mtime_to_source_date_epoch":
    case "use_source_date_epoch_as_buildtime":
      return isOff() ? TIMES : undefined;
  }
  if (!findsDependencies && /^__(?:requires|provides)_exclude/.test(name)) return "auto_dependencies is off";
  const [, reason] = NOT_FOLLOWED.find(([names]) => names.test(name)) ?? [];
  return reason && !isOff() ? reason : undefined;
}

export function warnOfSettings(spec: SpecText, findsDependencies: boolean, warn: Warn): void {
  for (const name of spec.defined) {
    const reason = whyIgnored(spec, name, findsDependencies);
    if (reason) warn(`the define ${name} has no effect here: ${reason}`);
  }
}
