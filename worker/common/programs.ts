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

/** A program or library, as it was seen while its bytes were being packed anyway. */
export interface ProgramFacts {
  /** Its machine, width and byte order, as in the table of architectures. `Mach-O` or `PE` if it is no ELF file. */
  readonly kind: string;
  /** Whether it may search one of Bazel's directories of libraries. */
  readonly mayNeedBuild: boolean;
}

export function elfKind(machine: number, is64: boolean, isLittle: boolean): string {
  return `${machine}/${is64 ? 64 : 32}${isLittle ? "le" : "be"}`;
}

/** A .NET assembly is a PE file too, but runs anywhere. The 15th of its data directories tells it. */
function isWindowsProgram(bytes: Buffer): boolean {
  const header = bytes.readUInt32LE(60);
  if (header + 256 > bytes.length || bytes.toString("latin1", header, header + 4) !== "PE\0\0") return false;
  const directories = header + (bytes.readUInt16LE(header + 24) === 0x20b ? 136 : 120);
  return bytes.readUInt32LE(directories + 14 * 8) === 0;
}

/** The first bytes of Mach-O's magic numbers, and of `MZ`. */
const OTHER_STARTS = new Set([0xca, 0xce, 0xcf, 0xfe, 0x4d]);

function otherFactsOf(bytes: Buffer): ProgramFacts | undefined {
  const kind = programFormatOf(bytes);
  return kind === "Mach-O" || (kind === "PE" && isWindowsProgram(bytes)) ? { kind, mayNeedBuild: false } : undefined;
}

/** `isWhole` is false if the file goes on after these bytes. */
export function programFactsOf(buffer: Buffer, at: number, length: number, isWhole: boolean): ProgramFacts | undefined {
  if (length >= PROGRAM_HEAD_BYTES && OTHER_STARTS.has(buffer[at]!))
    return otherFactsOf(buffer.subarray(at, at + length));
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
