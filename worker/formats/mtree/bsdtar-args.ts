// The bsdtar flags that people give to tar.bzl in `args`.
import { parseArgs } from "node:util";
import type { CodecName, Compression } from "../../codecs/codec.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { VERSION_CONTROL_NAMES } from "./exclude.ts";

export type Dialect = "paxr" | "pax" | "ustar" | "gnutar";

export interface BsdtarSettings {
  readonly compression: Compression;
  readonly dialect: Dialect;
  readonly exclusions: readonly string[];
}

const CODECS: readonly CodecName[] = ["gzip", "bzip2", "xz", "zstd", "lzma", "lz4"];
const DIALECTS = new Map<string, Dialect>([
  ["paxr", "paxr"],
  ["rpax", "paxr"],
  ["pax", "pax"],
  ["posix", "pax"],
  ["ustar", "ustar"],
  ["gnutar", "gnutar"],
]);
const LONG_NAMES = new Map(
  Object.entries({ z: "gzip", j: "bzip2", y: "bzip2", J: "xz", h: "dereference", L: "dereference" }),
);
/** They govern what bsdtar reads from a directory, and a specification is not one. */
const WITHOUT_EFFECT = ["dereference", "no-acls", "no-fflags", "no-mac-metadata", "no-recursion", "no-xattrs"];
/** Each asks for what happens anyway, or for threads, which change no bytes here. */
const OPTION_WITHOUT_EFFECT = /^(?:(?:gzip:)?!timestamp|(?:(?:xz|zstd):)?threads=\d+|(?:pax:)?hdrcharset=UTF-8)$/;
const LEVEL_OPTION = /^(?:(gzip|bzip2|xz|zstd|lzma|lz4):)?compression-level=(-?\d+)$/;

const ADVICE: readonly (readonly [flags: RegExp, instead: string])[] = [
  [/^(?:[ug]id|[ug]name|owner|group|numeric-owner)$/, "set owner, group, ownername and groupname with mtree_mutate"],
  [/^(?:clamp-)?mtime$/, "set mtime with mtree_mutate"],
  [/^(?:s|C|cd|directory|strip-components|transform)$/, "set strip_prefix and package_dir with mtree_mutate"],
  [/^(?:I|Z|compress|use-compress-program|grzip|lrzip|lzip|lzop)$/, "name the program in `compressor`"],
  [/^(?:a|auto-compress)$/, "set `compress`"],
  [/^(?:X|exclude-from)$/, "give each pattern its own --exclude"],
];
const GENERAL_ADVICE = "edit the specification instead; `args` takes --exclude, --exclude-vcs, --format and --options";

function refuse(what: string, instead: string): never {
  throw new PackagingError(`args: ${what} is not supported: ${instead}`);
}

function levelIn(options: readonly string[], codec: CodecName): number | undefined {
  let level: number | undefined;
  for (const option of options) {
    if (option === "" || OPTION_WITHOUT_EFFECT.test(option)) continue;
    const [, module = codec, digits] = LEVEL_OPTION.exec(option) ?? [];
    if (digits === undefined) {
      refuse(
        `the option ${quote(option)}`,
        "--options takes compression-level, threads and !timestamp; for more, use `compressor`",
      );
    }
    // `compress` often depends on the compilation mode while `args` does not, so another codec's level is no error.
    if (module === codec) level = Number(digits);
  }
  return level;
}

/** `compress` is the rule's attribute, which a flag may not contradict. */
export function parseBsdtarArgs(args: readonly string[], compress: CodecName): BsdtarSettings {
  const withValue = { exclude: { type: "string" }, format: { type: "string" }, options: { type: "string" } } as const;
  const { tokens } = parseArgs({ args: [...args], options: withValue, strict: false, tokens: true });
  let codec = compress;
  let dialect: Dialect = "paxr";
  const exclusions: string[] = [];
  const options: string[] = [];
  for (const token of tokens) {
    const written = quote(args[token.index] ?? "");
    if (token.kind !== "option") refuse(written, GENERAL_ADVICE);
    const name = LONG_NAMES.get(token.name) ?? token.name;
    const value = (): string => token.value ?? refuse(`${written} without a value`, `write --${name}=VALUE`);
    const named = CODECS.find((candidate) => candidate === name);
    if (named && codec !== "none" && codec !== named)
      refuse(`${written} together with ${codec}`, "set `compress` alone");
    else if (named) codec = named;
    else if (name === "exclude") exclusions.push(value());
    else if (name === "exclude-vcs") exclusions.push(...VERSION_CONTROL_NAMES);
    else if (name === "options") options.push(...value().split(","));
    else if (name === "posix") dialect = "pax";
    else if (name === "format") {
      dialect =
        DIALECTS.get(value()) ??
        refuse(`the format ${quote(value())}`, "use paxr, pax, ustar or gnutar, or pkg_zip for a zip");
    } else if (!WITHOUT_EFFECT.includes(name)) {
      refuse(written, ADVICE.find(([flags]) => flags.test(name))?.[1] ?? GENERAL_ADVICE);
    }
  }
  return { compression: { codec, level: levelIn(options, codec) }, dialect, exclusions };
}
