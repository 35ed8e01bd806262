// Tells what each of some files is, and what it needs.
import type { Content } from "../model/entry.ts";
import { type ProgramFormat, programFormatOf } from "../common/programs.ts";
import { readPart } from "../runtime/content.ts";
import { defineTask } from "../runtime/task.ts";
import { ElfFile, SEGMENT } from "./file.ts";
import { importedSymbols, type Linking, readLinking } from "./linking.ts";
import { runpathRoom } from "./runpath.ts";

/** Linux reads no more of a `#!` line. */
const HEAD_BYTES = 256;

export interface Inspection {
  readonly format: ProgramFormat;
  /** Of a script. */
  readonly firstLine?: string;
  /** Of an ELF program or library. */
  readonly linking?: Linking;
  readonly isDamaged?: true;
  /** It is linked dynamically, but has no table of sections by which to read how. */
  readonly hidesLinking?: boolean;
  readonly symbols?: readonly string[] | undefined;
  readonly runpathRoom?: number | undefined;
}

export interface InspectInput {
  readonly root: string;
  readonly contents: readonly Content[];
  readonly wants?: "symbols" | "runpathRoom" | undefined;
}

export function openElf(root: string, content: Content): ElfFile {
  return new ElfFile((start, length) => readPart(root, content, start, length), content.size);
}

function inspect({ root, wants }: InspectInput, content: Content): Inspection | undefined {
  const head = readPart(root, content, 0, HEAD_BYTES);
  const format = programFormatOf(head);
  if (format === "script") return { format, firstLine: head.toString().split("\n", 1)[0]! };
  if (format !== "ELF") return format && { format };
  try {
    const file = openElf(root, content);
    if (!file.isLinked) return { format };
    return {
      format,
      linking: readLinking(file),
      hidesLinking: file.sections.length === 0 && file.segments.some(({ type }) => type === SEGMENT.dynamic),
      symbols: wants === "symbols" ? importedSymbols(file) : undefined,
      runpathRoom: wants === "runpathRoom" ? runpathRoom(file) : undefined,
    };
  } catch (error) {
    if (error instanceof RangeError) return { format, isDamaged: true };
    throw error;
  }
}

export default defineTask("elf/inspect", (input: InspectInput) =>
  input.contents.map((content) => inspect(input, content)),
);
