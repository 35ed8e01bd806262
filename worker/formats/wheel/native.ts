// The native code among a wheel's files, and what each file was built for.
import { posix } from "node:path";
import { ARCHITECTURES } from "../../model/architectures.ts";
import type { Content, Entry } from "../../model/entry.ts";
import { attempt } from "../../common/errors.ts";
import { elfKind, PROGRAM_HEAD_BYTES, programFormatOf } from "../../common/programs.ts";
import type { Library } from "../../elf/linking.ts";
import { readPart } from "../../runtime/content.ts";
import type { Request } from "../../runtime/request.ts";
import { OLDEST_GLIBC } from "./policies.ts";

export interface NativeFile {
  readonly entry: Entry;
  readonly system: "Linux" | "macOS" | "Windows";
  /** As that system's tags spell them. Only a file of macOS can have several. */
  readonly processors: readonly string[];
  /** Of macOS: the oldest release that it runs on, by processor. */
  readonly releases?: readonly string[];
  /** Of Linux, if the file was read: what it needs, with its loader. */
  readonly needed?: readonly Library[];
  readonly isSoftFloat?: boolean;
}

type Reader = (start: number, length: number) => Buffer;
type Built = Omit<NativeFile, "entry">;

const MACH_O_PROCESSORS: Readonly<Record<number, string>> = { 0x1000007: "x86_64", 0x100000c: "arm64" };
const MACH_O_COMMAND = { minimumMacOs: 0x24, buildVersion: 0x32 };
const MACH_O_HEADER_BYTES = 32;
const ARM = { machine: 40, hardFloat: 0x400 };
const MACOS = 1;
const PE_PROCESSORS: Readonly<Record<number, string>> = { 0x14c: "win32", 0x8664: "amd64", 0xaa64: "arm64" };

function machORelease(read: Reader, start: number): string | undefined {
  const head = read(start, MACH_O_HEADER_BYTES);
  let commands = read(start + MACH_O_HEADER_BYTES, Math.min(head.readUInt32LE(20), 1 << 20));
  for (; commands.length >= 16; commands = commands.subarray(Math.max(8, commands.readUInt32LE(4)))) {
    const command = commands.readUInt32LE(0);
    if (command === MACH_O_COMMAND.minimumMacOs) return `${commands.readUInt16LE(10)}.${commands[9]}`;
    if (command !== MACH_O_COMMAND.buildVersion) continue;
    return commands.readUInt32LE(8) === MACOS ? `${commands.readUInt16LE(14)}.${commands[13]}` : undefined;
  }
  return "10.9";
}

function readMachO(read: Reader): Built | undefined {
  const head = read(0, 512);
  const starts =
    head[0] === 0xca ? Array.from({ length: head[7]! }, (_, index) => head.readUInt32BE(16 + 20 * index)) : [0];
  const slices = starts.flatMap((start) => {
    const processor = MACH_O_PROCESSORS[read(start, 8).readUInt32LE(4)];
    const release = processor && machORelease(read, start);
    return release ? [{ processor, release }] : [];
  });
  if (slices.length === 0) return undefined;
  return {
    system: "macOS",
    processors: slices.map((one) => one.processor),
    releases: slices.map((one) => one.release),
  };
}

function readPe(read: Reader): Built | undefined {
  const head = read(read(60, 4).readUInt32LE(), 256);
  const processor = head.toString("latin1", 0, 4) === "PE\0\0" && PE_PROCESSORS[head.readUInt16LE(4)];
  // An assembly of .NET says that it is for i386, and runs anywhere.
  return processor && (processor !== "win32" || head.readUInt32LE(232) === 0)
    ? { system: "Windows", processors: [processor] }
    : undefined;
}

function readForeign(request: Request, content: Content): Built | undefined {
  const read: Reader = (start, length) => readPart(request.disk.root, content, start, length);
  const format = programFormatOf(read(0, PROGRAM_HEAD_BYTES));
  return attempt(() => (format === "Mach-O" ? readMachO(read) : format === "PE" ? readPe(read) : undefined));
}

/** The files of macOS and Windows, which are looked for by their names. */
export function foreignFiles(request: Request, entries: readonly Entry[]): NativeFile[] {
  return entries.flatMap((entry) => {
    const mayBe = entry.content && /\.(?:pyd|dll|exe|dylib|so)$|(?:^|\/)(?:bin|scripts)\/[^/.]+$/i.test(entry.path);
    const built = mayBe && readForeign(request, entry.content);
    return built ? [{ entry, ...built }] : [];
  });
}

/** `kind` is as in the table of architectures. Code for a processor that runs no Linux, such as a GPU, is only data. */
export function linuxFile(entry: Entry, kind: string): NativeFile[] {
  const rows = ARCHITECTURES.filter(({ elf }) => elf === kind);
  const row = rows.find(({ rpm }) => rpm in OLDEST_GLIBC) ?? rows[0];
  return row ? [{ entry, system: "Linux", processors: [row.rpm] }] : [];
}

/** Opens each of `entries`. */
export async function readNativeFiles(request: Request, entries: readonly Entry[]): Promise<NativeFile[]> {
  const { inspectAll } = await import("../../elf/inspect.ts");
  return [...(await inspectAll(request, entries))].flatMap(([entry, { format, linking }]) => {
    if (linking) {
      const { machine, is64, isLittle, flags, interpreter, needed } = linking;
      const kind = elfKind(machine, is64, isLittle);
      const all: readonly Library[] = interpreter ? [[posix.basename(interpreter), ""], ...needed] : needed;
      const isSoftFloat = machine === ARM.machine && (flags & ARM.hardFloat) === 0;
      return linuxFile(entry, kind).map((file) => ({ ...file, needed: all, isSoftFloat }));
    }
    const built = format !== "script" && readForeign(request, entry.content!);
    return built ? [{ entry, ...built }] : [];
  });
}
