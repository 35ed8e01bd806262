// Where a system keeps its libraries, and those that every system has.
import type { Entry } from "../model/entry.ts";
import { parentOf, undotted } from "../common/paths.ts";

/** The directories that a system's loader searches unasked. Debian's knows no `lib64`, and Fedora's no triplet. */
export const LIBRARY_DIRECTORIES = {
  debian: /^(?:usr\/)?lib(?:32|\/[a-z\d_]+-linux-[a-z\d]+)?$/,
  fedora: /^(?:usr\/)?lib(?:64)?$/,
  either: /^(?:usr\/)?lib(?:32|64|\/[a-z\d_]+-linux-[a-z\d]+)?$/,
};
/** What every system has, under the names of both kinds of package. A path or a user brings no library either. */
const RUNTIME_RELATION =
  /^(?:g?libc6?|libstdc\+\+6?|libgcc(?:1|-s1)?|(?:ba|da)?sh|adduser|passwd|systemd|\/.*)(?:[\s(:]|$)/;
const GLIBC =
  /^(?:lib(?:c|m|dl|pthread|rt|util|resolv|anl|mvec|BrokenLocale|thread_db)\.so\.\d|libnsl\.so\.1$|ld(?:64|-linux[\w-]*)?\.so\.\d)/;

/** Whether any of these relations may install a library of the user's. */
export function mayBringLibrary(relations: readonly (readonly string[] | undefined)[]): boolean {
  const items = relations.flatMap((list) => list ?? []).flatMap((item) => item.split(/[,|]/));
  return items.some((item) => item.trim() !== "" && !RUNTIME_RELATION.test(item.trim()));
}

export function runtimeOf(soname: string): "glibc" | "libstdc++" | "libgcc" | undefined {
  if (GLIBC.test(soname)) return "glibc";
  return soname === "libstdc++.so.6" ? "libstdc++" : soname === "libgcc_s.so.1" ? "libgcc" : undefined;
}

/** A search path that leads into Bazel's output tree or runfiles. */
export function isBuildPath(path: string): boolean {
  return /_solib_|\.runfiles(?:\/|$)|bazel-out\/|\$EXEC_ORIGIN/.test(path);
}

/** The number in a symbol's version such as `GLIBC_2.34`. */
export function glibcVersionOf(version: string): string | undefined {
  return version === "GLIBC_ABI_DT_RELR" ? "2.36" : /^GLIBC_(\d[\d.]*)$/.exec(version)?.[1];
}

/** Of a file's needs, as pairs of a library and a version. */
export function newestGlibcOf(needed: readonly (readonly [string, string])[] = []): string | undefined {
  return needed
    .flatMap(([, version]) => glibcVersionOf(version) ?? [])
    .toSorted(compareNumbers)
    .at(-1);
}

/** For versions that are numbers with dots between. */
export function compareNumbers(a: string, b: string): number {
  const [left, right] = [a, b].map((text) => text.split(".").map(Number)) as [number[], number[]];
  const at = [...left, ...right].findIndex((_, index) => (left[index] ?? 0) !== (right[index] ?? 0));
  return at < 0 ? 0 : (left[at] ?? 0) - (right[at] ?? 0);
}

/** Whether a file is named as a shared library is. */
export function isLibraryName(path: string): boolean {
  return /\.so(?:\.\d[^/]*)?$/.test(path);
}

/** Whether it lies where the loader or ldconfig looks. */
export function mayBePublicLibrary({ type, path }: Entry): boolean {
  const directory = path.includes(".so") ? parentOf(undotted(path)).replace(/^usr\/local\//, "") : undefined;
  return type === "file" && directory !== undefined && LIBRARY_DIRECTORIES.either.test(directory);
}

/** Whether it names further directories for ldconfig. */
export function configuresLoader({ type, path }: Entry): boolean {
  return type !== "dir" && path.endsWith(".conf") && parentOf(undotted(path)) === "etc/ld.so.conf.d";
}
