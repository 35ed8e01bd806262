// One configuration or script serves both formats, so each takes the other's spellings, and Go's.
import type { CodecName } from "../../codecs/codec.ts";
import { quote, UsageError } from "../../common/errors.ts";
import { versionProblem } from "../../formats/deb/version.ts";
import { normalizeVersion } from "../../formats/shared/version.ts";
import type { Request } from "../../runtime/request.ts";
import type { PackageFormat, Spec } from "./spec.ts";

/** Debian's name, rpm's, and others. */
const ARCHITECTURES = [
  "all noarch",
  "amd64 x86_64 x64 x86-64 k8",
  "i386 i386 386 ia32",
  "i386 i486",
  "i386 i586",
  "i386 i686",
  "arm64 aarch64",
  "armel armv5tel arm5",
  "armhf armv7hl arm7",
  "armhf armv6hl arm6",
  "armhf armv7l",
  "armhf armv6l",
  "powerpc ppc",
  "mips64el mips64el mips64le",
  "mipsel mipsel mipsle",
  "ppc64el ppc64le",
  "loong64 loongarch64",
].map((names) => names.split(" "));

export function architectureOf({ ownArchitecture, architecture }: Spec, format: PackageFormat): string {
  if (ownArchitecture) return ownArchitecture;
  const given = architecture === "native" ? process.arch : architecture || "all";
  if (given === "s390" && format === "deb") return "s390x";
  return ARCHITECTURES.find((names) => names.includes(given))?.[format === "deb" ? 0 : 1] ?? given;
}

/** `1:2.0-3` is an rpm's epoch, version and release, where no flag gives the others. The tag `v2.0-3` is semver's. */
const EPOCH_VERSION_RELEASE = /^(?:(\d+):)?(\d[^-]*)(?:-(\d[\w.]*))?$/;

/** A version that the format would refuse, such as a git tag, becomes one that sorts as it was meant to. */
export function withValidVersion(request: Request, spec: Spec, format: PackageFormat): Spec {
  const { version: given, "normalize-version": isAsked } = spec;
  if (!given || (!isAsked && (format === "deb" ? !versionProblem(given) : !/^v\d|[-:]/.test(given)))) return spec;
  const isWhole = format === "rpm" && !spec.release && !spec.epoch;
  const [, epoch, text = given, release] = (isWhole && EPOCH_VERSION_RELEASE.exec(given)) || [];
  // Without a digit it is more likely what an unset variable has left of "v$VERSION".
  const version = isAsked || /\d/.test(text) ? normalizeVersion(text, format) : text;
  if (!isAsked && version !== text && `v${version}` !== text)
    request.report.warn(`the version ${quote(given)} is written as ${version}`);
  return { ...spec, version, epoch: epoch ?? spec.epoch, release: release ?? spec.release };
}

const STRICT_IN_DEB: Readonly<Record<string, string>> = { "<": "<<", ">": ">>", "==": "=" };

/** An rpm's rich relation that only offers a choice. */
const CHOICE = /^\s*\(([^()]+ or [^()]+)\)\s*$/;

/** `a >= 1` becomes `a (>= 1)`, and `(a or b)` becomes `a | b`. */
export function debRelations(items: readonly string[] = []): string[] {
  return items.map((item) =>
    (CHOICE.exec(item)?.[1]?.replaceAll(" or ", " | ") ?? item).replaceAll(
      /(?<=^|[,|])(\s*[^\s,|()<>=]+)\s*([<>=]{1,2})\s*([^\s,|()<>=][^\s,|()]*)/g,
      (_, name: string, operator: string, version: string) =>
        `${name} (${STRICT_IN_DEB[operator] ?? operator} ${version})`,
    ),
  );
}

/** `a (>= 1) | b` becomes `(a >= 1 or b)`. */
export function rpmRelations(items: readonly string[] = []): string[] {
  return items.map((item) =>
    item
      .replaceAll(/\s*\(\s*(<=|>=|=|<|>)[<>]?\s*([^\s()]+)\s*\)/g, " $1 $2")
      .replaceAll(/(?<=^|,)\s*([^,|]+(?:\|[^,|]+)+)/g, (_, any: string) => `(${any.split(/\s*\|\s*/).join(" or ")})`),
  );
}

const CODEC_SPELLINGS: Readonly<Record<string, string>> = { gz: "gzip", zst: "zstd", bz2: "bzip2" };
const ZSTD_SPEEDS: Readonly<Record<string, string>> = { fastest: "1", default: "3", better: "7", best: "11" };

/** Reads `zstd` or `zstd:19`. A `level` takes the place of the text's. */
export function compressionOf<Codec extends CodecName>(
  text: string | undefined,
  level: number | undefined,
  codecs: readonly Codec[],
): { codec: Codec; level: number | undefined } {
  const [, name = "", setting = ""] = /^([^:]*):?(.*)$/s.exec(text || "gzip") ?? [];
  const codec = codecs.find((known) => known === (CODEC_SPELLINGS[name] ?? name));
  const digits = codec === "zstd" ? (ZSTD_SPEEDS[setting] ?? setting) : setting;
  if (codec === undefined || !/^(?:\d*|-1)$/.test(digits)) {
    throw new UsageError(
      `the compression must be one of ${codecs.join(", ")}, with ":LEVEL" if wanted, not ${quote(text ?? "")}`,
    );
  }
  return { codec, level: level ?? (digits === "" || digits === "-1" ? undefined : Number(digits)) };
}
