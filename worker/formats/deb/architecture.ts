import { PackagingError, quote } from "../../common/errors.ts";
import { findArchitecture } from "../../model/architectures.ts";

/** From dpkg's tables. */
const PROCESSORS =
  "alpha amd64 arc arm armeb armel armhf arm64 arm64ilp32 avr32 hppa i386 ia64 loong64 m32r m68k " +
  "mips(?:64|n32)?(?:r6)?(?:el)? nios2 or1k powerpc(?:el|spe)? ppc64(?:el)? riscv64 s390x? sh[34](?:eb)? " +
  "sparc(?:64)? tilegx x32";
const SYSTEMS =
  "musl-linux uclibc-linux uclinux hurd kfreebsd knetbsd kopensolaris dragonflybsd freebsd openbsd netbsd darwin " +
  "aix solaris mint";
const KNOWN = new RegExp(`^(?:all|(?:(?:${SYSTEMS})-)?(?:${PROCESSORS}))$`.replaceAll(" ", "|"));

export function isDebianArchitecture(name: string): boolean {
  return KNOWN.test(name);
}

export function checkArchitecture(name: string, warn: (message: string) => void): string {
  if (KNOWN.test(name)) return name;
  const lower = name.toLowerCase();
  const meant = KNOWN.test(lower) ? lower : findArchitecture(lower)?.deb;
  const problem = `Architecture: ${quote(name)} is not a Debian architecture`;
  const advice = meant ? `write ${meant}` : "write one such as amd64, arm64 or all";
  if (!/^[A-Za-z0-9][\w-]*$/.test(name)) throw new PackagingError(`${problem}: ${advice}`);
  // `$(TARGET_CPU)` gives names like darwin_arm64, and `bazel build //...` must go on working on such a host.
  warn(`${problem}, so dpkg will not install this package: ${advice}`);
  return name;
}
