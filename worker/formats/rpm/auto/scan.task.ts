// The relations that rpmbuild derives from the content of one file.
import type { Content } from "../../../common/entry.ts";
import { readRange } from "../../../runtime/content.ts";
import { defineTask } from "../../../runtime/task.ts";
import { type Library, type Linking, type ReadAt, isElf, readLinking } from "../../shared/elf/linking.ts";

/** Linux reads no more of a `#!` line. */
const HEAD_BYTES = 256;
/** Any other name is taken for a plug-in, against which nothing links. */
const LINKABLE = /^(?=.*\.so)(?:lib|ld(?:64)?[.-])/s;

export interface Scanned {
  readonly content: Content;
  /** Its base name in the package. */
  readonly name: string;
  /** By its mode in the package. */
  readonly isExecutable: boolean;
}

export interface Found {
  readonly requires: readonly string[];
  readonly provides: readonly string[];
  readonly isDamaged?: true;
}

function fromElf(linking: Linking, { name, isExecutable }: Scanned): Found {
  const mark = linking.isMarked ? "(64bit)" : "";
  const format = (libraries: readonly Library[]): string[] =>
    libraries
      .filter(([soname]) => LINKABLE.test(soname))
      .map(([soname, version]) => (mark || version ? `${soname}(${version})${mark}` : soname));
  const requires = [...format(linking.needed), ...(linking.hasOnlyGnuHash ? ["rtld(GNU_HASH)"] : [])];
  return {
    // A program that cannot be run needs nothing. A library does, whatever its mode.
    requires: linking.hasInterpreter && !isExecutable ? [] : requires,
    provides: format([...linking.defined, ...(linking.isLibrary ? [[linking.soname ?? name, ""] as const] : [])]),
  };
}

function fromScript(head: Buffer): Found | undefined {
  const [, program, argument] = /^#![ \t]*(\/[^\s\0]+)(?:[ \t]+(\/[^\s\0]+))?/.exec(head.toString()) ?? [];
  if (program === undefined) return undefined;
  return { requires: argument && program.endsWith("/bin/env") ? [program, argument] : [program], provides: [] };
}

function scan(root: string, file: Scanned): Found | undefined {
  const { content } = file;
  const read: ReadAt = (start, wanted) => {
    const length = Math.min(wanted, content.size - start);
    if (length <= 0) return Buffer.alloc(0);
    if ("bytes" in content) return Buffer.from(content.bytes.subarray(start, start + length));
    const bytes = Buffer.allocUnsafe(length + 1);
    readRange(root, content, start, length, bytes, 0);
    return bytes.subarray(0, length);
  };
  const head = read(0, HEAD_BYTES);
  if (!isElf(head)) return file.isExecutable ? fromScript(head) : undefined;
  try {
    const linking = readLinking(head, read);
    return linking && fromElf(linking, file);
  } catch (error) {
    if (error instanceof RangeError) return { requires: [], provides: [], isDamaged: true };
    throw error;
  }
}

export default defineTask(
  "formats/rpm/auto/scan",
  ({ root, files }: { root: string; files: readonly Scanned[] }): (Found | undefined)[] =>
    files.map((file) => scan(root, file)),
);
