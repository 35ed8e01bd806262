// What the manylinux and musllinux tags let a file ask of the system. The figures are those of auditwheel 6.6.
import { compareNumbers, glibcVersionOf, runtimeOf } from "../../linux/libraries.ts";

/** As tags spell them, with the minor version of glibc in the oldest manylinux for each. */
export const OLDEST_GLIBC: Readonly<Record<string, number>> = {
  x86_64: 5,
  i686: 5,
  aarch64: 17,
  armv7l: 17,
  ppc64: 17,
  ppc64le: 17,
  s390x: 17,
  riscv64: 31,
  loongarch64: 36,
};

/** The names that tags had before PEP 600, which old installers still need. */
export const OLD_NAMES: Readonly<Record<number, string>> = {
  5: "manylinux1",
  12: "manylinux2010",
  17: "manylinux2014",
};

const FAMILIES = ["CXXABI", "GLIBCXX", "GCC", "LIBATOMIC", "ZLIB"];

/** glibc's minor version, the newest version of each family, and the processors if the row is for only some. */
const ROWS = `
  5   1.3.1   3.4.8   4.2.0   0    0
  12  1.3.3   3.4.13  4.5.0   0    1.2.2.4
  17  1.3.7   3.4.19  4.8.0   0    1.2.5.2  x86_64 s390x
  17  1.3.7   3.4.19  4.8.0   1.0  1.2.5.2
  24  1.3.10  3.4.22  4.8.0   1.2  1.2.5.2
  26  1.3.10  3.4.22  4.8.0   1.2  1.2.5.2  x86_64
  26  1.3.11  3.4.24  7.0.0   1.2  1.2.5.2  aarch64
  26  1.3.11  3.4.24  7.0.0   1.2  1.2.9
  27  1.3.11  3.4.24  7.0.0   1.2  1.2.9
  28  1.3.11  3.4.24  7.0.0   1.2  1.2.9
  31  1.3.12  3.4.28  7.0.0   1.2  1.2.9
  34  1.3.13  3.4.29  11.0    1.2  1.2.9
  35  1.3.13  3.4.30  12.0.0  1.2  1.2.9
  36  1.3.13  3.4.30  12.0.0  1.2  1.2.12   i686
  36  1.3.13  3.4.30  12.0.0  1.2  1.2.9
  37  1.3.13  3.4.30  12.0.0  1.2  1.2.12
  38  1.3.13  3.4.30  12.0.0  1.2  1.2.12
  39  1.3.15  3.4.33  14.0.0  1.2  1.2.12`
  .trim()
  .split("\n")
  .map((row) => {
    const [glibc, ...cells] = row.trim().split(/ +/);
    return { glibc: Number(glibc), newest: cells, processors: cells.slice(FAMILIES.length) };
  });

/** With the minor version of glibc from which a manylinux system has each. */
const LIBRARIES = new Map([
  ...`libc.so.6 libm.so.6 libdl.so.2 libpthread.so.0 librt.so.1 libutil.so.1 libresolv.so.2 libanl.so.1 libnsl.so.1
    libstdc++.so.6 libgcc_s.so.1 libatomic.so.1 libz.so.1 libGL.so.1 libX11.so.6 libXext.so.6 libXrender.so.1
    libICE.so.6 libSM.so.6 libglib-2.0.so.0 libgobject-2.0.so.0 libgthread-2.0.so.0`
    .split(/\s+/)
    .map((name) => [name, 0] as const),
  ["libexpat.so.1", 12],
  ["libmvec.so.1", 24],
]);
const GLIBC_LOADER = /^ld(?:64|-linux[\w-]*)\.so\.\d$/;
/** The second name is that of a musl which is not Alpine's. */
export const MUSL = /^(?:libc\.musl-.*|libc\.so|ld-musl-.*)$/;

/** A process has one C library and one Python, so a wheel cannot bring its own. */
export function isOfProcess(library: string): boolean {
  return runtimeOf(library) === "glibc" || MUSL.test(library) || /^libpython\d[\w.]*\.so\b/.test(library);
}

export function isOnSomeManylinux(library: string): boolean {
  return LIBRARIES.has(library);
}

export function isOnMusllinux(library: string): boolean {
  return MUSL.test(library) || library === "libz.so.1";
}

/** Versions of the C++ library that hold no number of their family. */
const ALIASES: Readonly<Record<string, string>> = { CXXABI_TM_1: "CXXABI_1.3.7", CXXABI_FLOAT128: "CXXABI_1.3.9" };

function hasVersion(glibc: number, processor: string, version: string): boolean {
  if (version.startsWith("GLIBC_")) return compareNumbers(glibcVersionOf(version) ?? "Infinity", `2.${glibc}`) <= 0;
  const [, family = "", number = ""] = /^([A-Z]+)_(?:\w+_)?([\d.]+)$/.exec(ALIASES[version] ?? version) ?? [];
  if (!FAMILIES.includes(family)) return true;
  const rows = ROWS.filter(
    (row) => row.glibc <= glibc && (!row.processors.length || row.processors.includes(processor)),
  );
  const row = rows.find((one) => one.glibc === rows.at(-1)!.glibc);
  return compareNumbers(number, row?.newest[FAMILIES.indexOf(family)] ?? "0") <= 0;
}

/** Whether every system of `manylinux_2_<glibc>` has a library, and that version of its symbols unless it is empty. */
export function isOnManylinux(glibc: number, processor: string, library: string, version: string): boolean {
  if (!GLIBC_LOADER.test(library) && (LIBRARIES.get(library) ?? Infinity) > glibc) return false;
  return hasVersion(glibc, processor, version);
}

/** The versions of glibc that have a tag, from the oldest. Beyond the table, each has one. */
export function taggedGlibcs(processor: string): number[] {
  const later = Array.from({ length: 60 }, (_, index) => ROWS.at(-1)!.glibc + 1 + index);
  return [...new Set(ROWS.map(({ glibc }) => glibc)), ...later].filter((glibc) => glibc >= OLDEST_GLIBC[processor]!);
}
