import { quote } from "../../common/errors.ts";
import { findArchitecture } from "../../model/architectures.ts";

/** Such as "(x86-64)". Empty for noarch and for an architecture that is not known. */
export function instructionSetOf(architecture: string): string {
  const isa = KNOWN.test(architecture) && findArchitecture(architecture.replace(/_v\d$/, ""))?.isa;
  return isa ? `(${isa})` : "";
}

/** The families in rpm's table of architectures. */
const KNOWN =
  /^(?:noarch|x86_64(?:_v[234])?|amd64|em64t|ia32e|ia64|i[3-6]86|pentium[34]|athlon|geode|aarch64|armv\d\w*[lb]|ppc(?!64el)\w*|powerpc|s390x?|riscv(?:64)?|loongarch64|mips\w*|sparc\w*|alpha\w*|sh[34]a?|m68k\w*|parisc|xtensa|e2k\w*)$/i;

export function architectureProblem(architecture: string): string | undefined {
  if (KNOWN.test(architecture)) return undefined;
  const meant = findArchitecture(architecture)?.rpm;
  const advice = meant ? `write ${meant}` : "it knows x86_64, aarch64, noarch and others";
  return `rpm will not install a package with the architecture ${quote(architecture)}: ${advice}`;
}
