// The platform tag that a wheel's native code allows, and how the code breaks a tag that was given.
import { posix } from "node:path";
import { findArchitecture } from "../../model/architectures.ts";
import type { Entry } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { compileGlob } from "../../common/glob.ts";
import type { Library } from "../../elf/linking.ts";
import { compareNumbers, glibcVersionOf } from "../../linux/libraries.ts";
import type { NativeFile } from "./native.ts";
import { isOfProcess, isOnManylinux, isOnMusllinux, MUSL, OLD_NAMES, OLDEST_GLIBC, taggedGlibcs } from "./policies.ts";

interface Platform {
  readonly system: NativeFile["system"];
  readonly processors: readonly string[];
  readonly libc?: "glibc" | "musl";
  /** Of glibc, or of macOS. */
  readonly release?: string;
}

const UNIVERSAL = ["x86_64", "arm64"];

/** Undefined for a system of which nothing is known here. */
function parseTag(given: string): Platform | undefined {
  const [glibc, old] = Object.entries(OLD_NAMES).find(([, name]) => given.startsWith(`${name}_`)) ?? [];
  const tag = old ? given.replace(old, `manylinux_2_${glibc}`) : given;
  const [, name, major, minor, processor = ""] = /^([a-z]+)(?:_(\d+)_(\d+))?_(\w+)$/.exec(tag) ?? [];
  const [processors, release] = [[processor], `${major}.${minor}`];
  if (tag === "win32" || name === "win") return { system: "Windows", processors: [processor || tag] };
  if (name === "linux") return { system: "Linux", processors };
  if (major === undefined) return undefined;
  if (name === "manylinux") return { system: "Linux", processors, libc: "glibc", release };
  if (name === "musllinux") return { system: "Linux", processors, libc: "musl" };
  if (name !== "macosx") return undefined;
  return { system: "macOS", processors: processor === "universal2" ? UNIVERSAL : processors, release };
}

/** Whether checking a tag takes more than the first bytes of each file. */
export function hasPolicy(tags: string): boolean {
  return tags.split(".").some((tag) => parseTag(tag)?.libc);
}

/** Tells whether a library is among `entries`, or is one that `external` names. */
export function providedBy(entries: readonly Entry[], external: readonly string[]): (library: string) => boolean {
  let own: Set<string> | undefined;
  const tests = external.map((glob) => compileGlob(glob));
  return (library) => {
    const name = posix.basename(library);
    own ??= new Set(entries.map(({ path }) => posix.basename(path)));
    return (own.has(name) && !isOfProcess(name)) || tests.some((test) => test(name));
  };
}

/** With only what they need of the system. */
export function needingSystem(files: readonly NativeFile[], isProvided: (library: string) => boolean): NativeFile[] {
  return files.map((file) => ({ ...file, needed: file.needed?.filter(([name]) => !isProvided(name)) ?? [] }));
}

const isExe = ({ entry }: NativeFile): boolean => /\.exe$/i.test(entry.path);

/** A library for all systems may carry launchers for Windows, so those count only where they are all that it has. */
function withoutLaunchers(files: readonly NativeFile[]): readonly NativeFile[] {
  return files.every(isExe) ? files : files.filter((file) => !isExe(file));
}

function libcOf({ needed = [] }: NativeFile): Platform["libc"] {
  if (needed.some(([name]) => MUSL.test(name))) return "musl";
  return needed.some(([name, version]) => name === "libc.so.6" || version.startsWith("GLIBC_")) ? "glibc" : undefined;
}

function isFor(file: NativeFile, processor: string): boolean {
  if (file.system === "Windows" && isExe(file) && file.processors[0] === "win32") return true;
  const kindOf = (name: string): string => (file.system === "Linux" && findArchitecture(name)?.elf) || name;
  // These names of a processor have no row of their own.
  const wanted = kindOf(processor.replace(/^armv8l$/, "armv7l").replace(/^(?:intel|fat64|universal)$/, "x86_64"));
  return file.processors.some((own) => kindOf(own) === wanted);
}

function faultOfNeeds({ needed = [], processors }: NativeFile, { libc, release = "" }: Platform): string | undefined {
  const lacking = needed.filter(([name, version]) =>
    libc === "musl"
      ? !isOnMusllinux(name)
      : !isOnManylinux(Number(release.split(".")[1]), processors[0]!, name, version),
  );
  const [library] = lacking.find(([, version]) => version === "") ?? [];
  if (library?.startsWith("libpython")) return `needs ${library}, which not every Python has; link it without`;
  if (library !== undefined) {
    return `needs the library ${library}, which is neither in the wheel nor on every such system; make it a dependency in this build, or name it in external_libraries`;
  }
  const numberOf = ([, version]: Library): string => glibcVersionOf(version) ?? /[\d.]+$/.exec(version)?.[0] ?? "0";
  const [name, version = ""] = lacking.toSorted((a, b) => compareNumbers(numberOf(a), numberOf(b))).at(-1) ?? [];
  return name && (glibcVersionOf(version) ? `needs glibc ${glibcVersionOf(version)}` : `needs ${version} of ${name}`);
}

function faultOf(file: NativeFile, platform: Platform): string | undefined {
  if (file.system !== platform.system) return `is built for ${file.system}`;
  if (!platform.processors.every((processor) => isFor(file, processor))) {
    return `is built for ${file.processors.join(" and ")}`;
  }
  if (file.system === "macOS") {
    const release = macOsReleaseOf([file], platform.processors);
    // No Mac with that processor has an older release.
    const promised = newest([platform.release!, platform.processors.includes("x86_64") ? "0" : "11.0"]);
    return compareNumbers(release, promised) > 0 ? `needs macOS ${release}` : undefined;
  }
  if (!platform.libc) return undefined;
  if (file.isSoftFloat) return "is built for soft floating point";
  return (libcOf(file) ?? platform.libc) === platform.libc
    ? faultOfNeeds(file, platform)
    : `is built for the C library ${libcOf(file)}`;
}

const newest = (releases: readonly string[]): string => releases.toSorted(compareNumbers).at(-1)!;

/** The oldest that a tag can name. From 11 on, installers know only whole releases. */
function macOsReleaseOf(files: readonly NativeFile[], processors: readonly string[]): string {
  const all = files.flatMap(({ releases = [], processors: own }) =>
    releases.filter((release, at) => processors.includes(own[at]!) && (own[at] !== "arm64" || release !== "11.0")),
  );
  const [major = 0, minor = 0] = newest([...all, processors.includes("x86_64") ? "10.4" : "11.0"])
    .split(".")
    .map(Number);
  return major > 10 && minor > 0 ? `${major + 1}.0` : `${major}.${minor}`;
}

const named = ({ entry }: NativeFile): string => `${entry.origin}: ${quote(entry.path)}`;

/** The first file that breaks one tag, and how. */
function faultUnder(files: readonly NativeFile[], tag: string): string | undefined {
  const platform = parseTag(tag);
  for (const file of platform ? files : []) {
    const fault = faultOf(file, platform!);
    if (fault) return `${named(file)} ${fault}`;
  }
  return undefined;
}

/** From the most widely usable. The last asks for no more than the system and the processor. */
function possibleTags(files: readonly NativeFile[]): string[] {
  const { system, processors } = files.toSorted((a, b) => a.processors.length - b.processors.length)[0]!;
  const processor = processors[0]!;
  if (system === "Windows") {
    const wide = files.find((file) => file.processors[0] !== "win32");
    return [wide ? `win_${wide.processors[0]}` : "win32"];
  }
  if (system === "macOS") {
    const release = macOsReleaseOf(files, processors).replace(".", "_");
    return [`macosx_${release}_${processors.length > 1 ? "universal2" : processor}`];
  }
  if (!(processor in OLDEST_GLIBC)) return [`linux_${processor}`];
  if (files.some((file) => libcOf(file) === "musl")) return [`musllinux_1_2_${processor}`, `linux_${processor}`];
  const manylinux = taggedGlibcs(processor).map((glibc) =>
    [OLD_NAMES[glibc], `manylinux_2_${glibc}`].flatMap((name) => (name ? `${name}_${processor}` : [])).join("."),
  );
  return [...manylinux, `linux_${processor}`];
}

function firstThatFits(files: readonly NativeFile[], tags: readonly string[]): string | undefined {
  return tags.find((tag) => !faultUnder(files, tag.split(".").at(-1)!));
}

/** What `platform = "auto"` stands for. */
export function widestPlatform(all: readonly NativeFile[], warn: (text: string) => void): string {
  const files = withoutLaunchers(all);
  if (files.length === 0) return "any";
  const tags = possibleTags(files);
  const tag = firstThatFits(files, tags);
  if (!tag) {
    const last = tags.at(-1)!;
    throw new PackagingError(
      `${faultUnder(files, last)}, and other files for ${last}, so no one platform fits the wheel`,
    );
  }
  if (tag.startsWith("linux_") && tags.length > 1) {
    warn(`${faultUnder(files, tags.at(-2)!)}. The platform is therefore ${tag}, which PyPI refuses`);
  }
  return tag;
}

/** A warning, if the files break any of the tags, which have dots between them. */
export function faultOfPlatform(all: readonly NativeFile[], tags: string): string | undefined {
  if (tags === "any") {
    const native = all.find((file) => !isExe(file));
    return native && `${named(native)} is native code, but the wheel is for any platform; set platform = "auto"`;
  }
  const files = withoutLaunchers(all);
  for (const tag of tags.split(".")) {
    const fault = faultUnder(files, tag);
    if (!fault) continue;
    const better = (hasPolicy(tags) || files[0]!.system !== "Linux") && firstThatFits(files, possibleTags(files));
    return `${fault}. That breaks the platform ${tag}${better ? `; the files allow ${better.split(".").at(-1)}` : ""}`;
  }
  return undefined;
}
