// Changes where a file looks for libraries, within the room that the old path has. No segment ever grows or moves.
import { DYNAMIC_ROW, type ElfFile, SECTION, SYMBOL_ROW } from "./file.ts";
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
const MIPS = 8;
/** Its value is a distance from its own place in the table. */
const MIPS_RELATIVE_MAP = 0x70000035;

export type Patch = readonly [at: number, bytes: Uint8Array];

export interface SearchPath {
  /** Empty removes the entry. */
  readonly text: string;
  /** Makes it a DT_RPATH, which holds for the libraries that the file loads too. */
  readonly isInherited?: boolean | undefined;
}

function isPath({ tag }: { tag: number }): boolean {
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

/** The text must fit `runpathRoom`, or be empty. */
export function runpathPatches(file: ElfFile, { text, isInherited }: SearchPath): Patch[] {
  const entries = dynamicEntries(file);
  const last = entries.findLast(isPath);
  if (!last) return [];
  const dynamic = file.sectionOf(SECTION.dynamic)!;
  const names = file.sections[dynamic.link]!;
  const written = Buffer.alloc(runpathRoom(file) + 1);
  written.write(text);

  const rowBytes = 2 * file.wordBytes;
  const isOld = !entries.some(({ tag }) => tag === DYNAMIC.runpath);
  const rows: Buffer[] = [];
  entries.forEach((entry, index) => {
    const row = file.contentOf(dynamic).subarray(index * rowBytes, (index + 1) * rowBytes);
    const shift = (index - rows.length) * rowBytes;
    if (entry === last && text !== "") {
      rows.push(file.changed(DYNAMIC_ROW, row, { tag: isInherited || isOld ? DYNAMIC.rpath : DYNAMIC.runpath }));
    } else if (file.header.machine === MIPS && entry.tag === MIPS_RELATIVE_MAP && shift > 0) {
      rows.push(file.changed(DYNAMIC_ROW, row, { value: entry.value + shift }));
    } else if (!isPath(entry)) rows.push(row);
  });
  return [
    [names.start + last.value, written],
    [dynamic.start, Buffer.concat(rows, entries.length * rowBytes)],
  ];
}
