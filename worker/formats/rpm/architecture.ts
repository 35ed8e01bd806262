/** What `%{_isa}` holds between its parentheses, for the architectures that distributions ship. */
const INSTRUCTION_SETS: readonly (readonly [RegExp, string])[] = [
  [/^(x86_64(_v\d)?|amd64)$/, "x86-64"],
  [/^i[3-6]86$/, "x86-32"],
  [/^aarch64$/, "aarch-64"],
  [/^armv7hl$/, "armv7hl-32"],
  [/^ppc64(le)?$/, "ppc-64"],
  [/^ppc$/, "ppc-32"],
  [/^s390x$/, "s390-64"],
  [/^riscv64$/, "riscv-64"],
  [/^loongarch64$/, "loongarch-64"],
];

/** Such as "(x86-64)". Empty for noarch and for an architecture that is not known. */
export function instructionSetOf(architecture: string): string {
  const found = INSTRUCTION_SETS.find(([pattern]) => pattern.test(architecture));
  return found ? `(${found[1]})` : "";
}
