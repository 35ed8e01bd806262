// The one table of processors. rules/private/packagers/architectures.bzl has the rows that Bazel has a constraint for.

export interface Architecture {
  readonly deb: string;
  readonly rpm: string;
  /** What Bazel, Go and Node call it. */
  readonly others: readonly string[];
  /** An ELF file's machine, its width, and `le` or `be`. */
  readonly elf: string;
  /** Debian's directory of libraries. */
  readonly triplet: string;
  /** What rpm's `%{_isa}` holds between its parentheses. */
  readonly isa: string;
}

/** Of two rows with one name, the first is its usual meaning. `-` is none. */
const ROWS = `
  all       noarch       -          -                        -             -
  amd64     x86_64       62/64le    x86_64-linux-gnu         x86-64        x64,x86-64,k8
  i386      i386         3/32le     i386-linux-gnu           x86-32        386,ia32
  i386      i486         3/32le     i386-linux-gnu           x86-32        -
  i386      i586         3/32le     i386-linux-gnu           x86-32        -
  i386      i686         3/32le     i386-linux-gnu           x86-32        x86_32,x86,piii
  arm64     aarch64      183/64le   aarch64-linux-gnu        aarch-64      -
  armhf     armv7hl      40/32le    arm-linux-gnueabihf      armv7hl-32    arm7,armv7
  armel     armv5tel     40/32le    arm-linux-gnueabi        -             arm5
  armhf     armv6hl      40/32le    arm-linux-gnueabihf      -             arm6
  armhf     armv7l       40/32le    arm-linux-gnueabihf      -             -
  armhf     armv6l       40/32le    arm-linux-gnueabihf      -             -
  powerpc   ppc          20/32be    powerpc-linux-gnu        ppc-32        -
  ppc64     ppc64        21/64be    powerpc64-linux-gnu      ppc-64        -
  ppc64el   ppc64le      21/64le    powerpc64le-linux-gnu    ppc-64        -
  s390x     s390x        22/64be    s390x-linux-gnu          s390-64       -
  s390x     s390         22/64be    s390x-linux-gnu          -             -
  riscv64   riscv64      243/64le   riscv64-linux-gnu        riscv-64      -
  loong64   loongarch64  258/64le   loongarch64-linux-gnu    loongarch-64  -
  mips      mips         8/32be     mips-linux-gnu           -             -
  mipsel    mipsel       8/32le     mipsel-linux-gnu         -             mipsle
  mips64el  mips64el     8/64le     mips64el-linux-gnuabi64  -             mips64le
  sparc64   sparc64      43/64be    sparc64-linux-gnu        -             -`;

export const ARCHITECTURES: readonly Architecture[] = ROWS.trim()
  .split("\n")
  .map((row) => {
    const cells = row.trim().split(/ +/);
    const [deb = "", rpm = "", elf = "", triplet = "", isa = "", others] = cells.map((cell) => cell.replace(/^-$/, ""));
    return { deb, rpm, elf, triplet, isa, others: others ? others.split(",") : [] };
  });

/** By any of its names. */
export function findArchitecture(name: string): Architecture | undefined {
  return ARCHITECTURES.find(({ deb, rpm, others }) => deb === name || rpm === name || others.includes(name));
}

/** Programs for another processor are at home here. */
export const FOR_OTHERS = /(?:^|\/)(?:firmware|lib32|libx32|lib\/debug)\//;
