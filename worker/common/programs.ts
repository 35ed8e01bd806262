// What the first bytes of a file say of it.

export type ProgramFormat = "ELF" | "Mach-O" | "PE" | "script";

const ELF_MAGIC = "\x7fELF";
const MACH_O = /^(?:[\xce\xcf]\xfa\xed\xfe|\xfe\xed\xfa[\xce\xcf]|\xca\xfe\xba\xbe\0\0\0[\x01-\x13])/;

/** Enough for `programFormatOf`. */
export const PROGRAM_HEAD_BYTES = 64;

export function programFormatOf(head: Buffer): ProgramFormat | undefined {
  const text = head.toString("latin1", 0, PROGRAM_HEAD_BYTES);
  if (text.startsWith(ELF_MAGIC)) return "ELF";
  if (text.startsWith("#!")) return "script";
  // A Java class starts as a Mach-O file for several processors does, but goes on with a larger number.
  if (MACH_O.test(text)) return "Mach-O";
  return text.startsWith("MZ") && text.includes("\0") ? "PE" : undefined;
}

/** An ELF program or library, as it was seen while its bytes were being packed anyway. */
export interface ProgramFacts {
  /** Its machine, width and byte order, as in the table of architectures. */
  readonly kind: string;
  /** Whether it may search one of Bazel's directories of libraries. */
  readonly mayNeedBuild: boolean;
}

export function elfKind(machine: number, is64: boolean, isLittle: boolean): string {
  return `${machine}/${is64 ? 64 : 32}${isLittle ? "le" : "be"}`;
}

/** `isWhole` is false if the file goes on after these bytes. */
export function programFactsOf(buffer: Buffer, at: number, length: number, isWhole: boolean): ProgramFacts | undefined {
  if (length < PROGRAM_HEAD_BYTES || buffer[at] !== 0x7f || buffer.toString("latin1", at, at + 4) !== ELF_MAGIC) {
    return undefined;
  }
  const isLittle = buffer[at + 5] === 1;
  const [type, machine] = [16, 18].map((field) =>
    isLittle ? buffer.readUInt16LE(at + field) : buffer.readUInt16BE(at + field),
  );
  if (type !== 2 && type !== 3) return undefined;
  const bytes = buffer.subarray(at, at + length);
  // The search path lies near the names of the libraries, which a large program may have after these bytes.
  const mayNeedBuild = bytes.includes("_solib_") || (!isWhole && !bytes.includes("libc.so"));
  return { kind: elfKind(machine!, buffer[at + 4] === 2, isLittle), mayNeedBuild };
}
