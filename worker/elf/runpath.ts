// How much of the table of names belongs to a file's search path, and so can be written over.
import { type ElfFile, SECTION, SYMBOL_ROW } from "./file.ts";
import { DYNAMIC, dynamicEntries, versionRecords } from "./linking.ts";

/** These name other files, in the same table of names. */
const NAMING_TAGS = new Set([
  DYNAMIC.needed,
  DYNAMIC.soname,
  0x6ffffefa,
  0x6ffffefb,
  0x6ffffefc,
  0x7ffffffd,
  0x7fffffff,
]);

export function isPath({ tag }: { tag: number }): boolean {
  return tag === DYNAMIC.runpath || tag === DYNAMIC.rpath;
}

/** Every other place in the table of names that something refers to. */
function* references(file: ElfFile): Generator<number> {
  for (const { tag, value } of dynamicEntries(file)) if (NAMING_TAGS.has(tag)) yield value;
  for (const type of [SECTION.versionsNeeded, SECTION.versionsDefined]) {
    for (const { libraryAt, nameAt } of versionRecords(file, file.sectionOf(type))) yield* [libraryAt, nameAt];
  }
  const symbols = file.sectionOf(SECTION.dynamicSymbols);
  const table = symbols ? file.contentOf(symbols) : Buffer.alloc(0);
  for (let at = 0; at + file.symbolBytes <= table.length; at += file.symbolBytes) {
    yield file.field(SYMBOL_ROW.nameAt, table, at);
  }
}

/** The bytes at `start` that belong to the path alone, with its NUL. Linkers let one name be the tail of another. */
function roomAt(file: ElfFile, names: Buffer, start: number): number {
  let end = names.indexOf(0, start) + 1;
  const first = start === 0 ? 0 : names.lastIndexOf(0, start - 1) + 1;
  for (const at of references(file)) {
    // The last NUL stays one whatever is written, so an empty name may share it.
    if (at >= first && at < end && names[at] !== 0) end = Math.max(start, at);
  }
  return Math.max(0, end - start);
}

/** How many bytes a new search path may have. -1 if the file has no such entry. */
export function runpathRoom(file: ElfFile): number {
  const last = dynamicEntries(file).findLast(isPath);
  if (!last) return -1;
  return roomAt(file, file.contentOf(file.sections[file.sectionOf(SECTION.dynamic)!.link]), last.value) - 1;
}
