// What an ELF file says about dynamic linking. Like rpm, this goes by the sections, of which a debug file has none.
import {
  DYNAMIC_ROW,
  type ElfFile,
  FILE_TYPE,
  LINK_NAME,
  nameIn,
  type Section,
  SECTION,
  SEGMENT,
  SYMBOL_ROW,
} from "./file.ts";

export const DYNAMIC = {
  end: 0,
  needed: 1,
  hash: 4,
  names: 5,
  namesSize: 10,
  soname: 14,
  rpath: 15,
  debug: 21,
  runpath: 29,
  gnuHash: 0x6ffffef5,
};
const BASE_VERSION = 1;
const BUILD_ID_NOTE = 3;
/** More than any linker writes. It bounds the work on a damaged file. */
const MAX_VERSIONS = 100_000;
const MAX_NOTE_BYTES = 4096;

/** A library, or one version of its symbols. */
export type Library = readonly [soname: string, version: string];

export interface Linking {
  readonly machine: number;
  readonly is64: boolean;
  readonly isLittle: boolean;
  /** The header's, which tell some processors' calling conventions apart. */
  readonly flags: number;
  readonly hasInterpreter: boolean;
  /** The loader's path. A debug file has lost it. */
  readonly interpreter: string | undefined;
  /** A shared object that is not a position-independent program. */
  readonly isLibrary: boolean;
  readonly hasOnlyGnuHash: boolean;
  readonly soname: string | undefined;
  /** Each library with an empty version, then each version. */
  readonly needed: readonly Library[];
  readonly defined: readonly Library[];
  /** Where it looks for libraries. Undefined if it has no such entry. */
  readonly runpath: string | undefined;
  /** Whether that is a DT_RPATH, which holds for the libraries that it loads too. */
  readonly isRunpathInherited: boolean;
  readonly buildId: string | undefined;
  /** Whether other programs have that id too. */
  readonly isBuildIdShared: boolean;
  readonly hasDwarf: boolean;
  readonly hasDebugLink: boolean;
  /** Whether its dynamic symbols name the function by which Python imports an extension. */
  readonly hasPythonInit: boolean;
}

/** Without those after the one that ends the table. */
export function dynamicEntries(file: ElfFile): { tag: number; value: number }[] {
  const section = file.sectionOf(SECTION.dynamic);
  const table = section ? file.contentOf(section) : Buffer.alloc(0);
  const entries = [];
  for (let at = 0; at + 2 * file.wordBytes <= table.length; at += 2 * file.wordBytes) {
    const entry = file.decode(DYNAMIC_ROW, table.subarray(at));
    if (entry.tag === DYNAMIC.end) break;
    entries.push(entry);
  }
  return entries;
}

export interface VersionRecord {
  /** Places in the table of names. */
  readonly libraryAt: number;
  readonly nameAt: number;
  /** What a symbol calls it by. */
  readonly index: number;
  readonly isBase: boolean;
  /** Where in the section the library's record starts, and the version's own. */
  readonly outerAt: number;
  readonly innerAt: number;
}

/** The records of a linked list. Each holds, at `nextAt`, the distance to the next one. */
function* chain(file: ElfFile, bytes: Buffer, count: number, nextAt: number): Generator<Buffer> {
  for (let left = count, rest = bytes; left > 0; left--) {
    yield rest;
    const next = file.number(rest, nextAt, 4);
    if (next === 0) return;
    rest = rest.subarray(next);
  }
}

export function versionRecords(file: ElfFile, section: Section | undefined): VersionRecord[] {
  const records: VersionRecord[] = [];
  if (!section) return records;
  const number = (bytes: Buffer, at: number, width = 4): number => file.number(bytes, at, width);
  const isNeed = section.type === SECTION.versionsNeeded;
  const table = file.contentOf(section);
  for (const outer of chain(file, table, Math.min(section.info, MAX_VERSIONS), isNeed ? 12 : 16)) {
    const first = outer.subarray(number(outer, isNeed ? 8 : 12));
    // A definition's further names are its parents.
    for (const inner of isNeed ? chain(file, first, number(outer, 2, 2), 12) : [first]) {
      const record = isNeed
        ? { libraryAt: number(outer, 4), nameAt: number(inner, 8), index: number(inner, 6, 2), isBase: false }
        : { libraryAt: 0, nameAt: number(inner, 0), index: 0, isBase: (number(outer, 2, 2) & BASE_VERSION) !== 0 };
      const places = { outerAt: table.length - outer.length, innerAt: table.length - inner.length };
      if (records.push({ ...record, ...places }) > MAX_VERSIONS) throw new RangeError("too many versions");
    }
  }
  return records;
}

function buildIdOf(file: ElfFile): string | undefined {
  for (const section of file.sections.filter(({ type, size }) => type === SECTION.note && size <= MAX_NOTE_BYTES)) {
    const padded = (size: number): number => (section.align === 8 ? (size + 7) & ~7 : (size + 3) & ~3);
    for (let notes = file.contentOf(section); notes.length >= 16;) {
      const [nameBytes = 0, idBytes = 0, type] = [0, 4, 8].map((at) => file.number(notes, at, 4));
      if (nameBytes + idBytes > notes.length) break;
      const start = padded(12 + nameBytes);
      const isId = type === BUILD_ID_NOTE && notes.toString("latin1", 12, 12 + nameBytes) === "GNU\0";
      if (isId && idBytes >= 2) return notes.toString("hex", start, start + idBytes);
      notes = notes.subarray(padded(start + idBytes));
    }
  }
  return undefined;
}

/** Go derives the build id from an id of its own, which is hashes and slashes unless it was given. rules_go gives "redacted". */
function hasFixedGoId(file: ElfFile): boolean {
  const note = file.sections.find(({ name, type }) => name === ".note.go.buildid" && type === SECTION.note);
  return note !== undefined && !file.contentOf(note).includes("/", 16);
}

export function readLinking(file: ElfFile): Linking {
  const nameOf = (section: Section | undefined, at: number): string =>
    nameIn(file.contentOf(file.sections[section!.link]), at);
  const [dynamic, needs, definitions] = [SECTION.dynamic, SECTION.versionsNeeded, SECTION.versionsDefined].map((type) =>
    file.sectionOf(type),
  );
  const entries = dynamicEntries(file);
  const has = (wanted: number): boolean => entries.some(({ tag }) => tag === wanted);
  const namesOf = (wanted: number): string[] =>
    entries.filter(({ tag }) => tag === wanted).map(({ value }) => nameOf(dynamic, value));
  const interpreter = file.segments.find(({ type }) => type === SEGMENT.interpreter);
  let base = "";
  return {
    machine: file.header.machine,
    is64: file.is64,
    isLittle: file.isLittle,
    flags: file.header.flags,
    hasInterpreter: interpreter !== undefined,
    interpreter: interpreter?.size
      ? file.read(interpreter.start, interpreter.size).toString().split("\0", 1)[0]
      : undefined,
    isLibrary: file.header.type === FILE_TYPE.shared && !has(DYNAMIC.debug),
    hasOnlyGnuHash: has(DYNAMIC.gnuHash) && !has(DYNAMIC.hash),
    soname: namesOf(DYNAMIC.soname).at(-1),
    needed: [
      ...namesOf(DYNAMIC.needed).map((name): Library => [name, ""]),
      ...versionRecords(file, needs).map(({ libraryAt, nameAt }): Library => [
        nameOf(needs, libraryAt),
        nameOf(needs, nameAt),
      ]),
    ],
    defined: versionRecords(file, definitions).flatMap(({ nameAt, isBase }): Library[] => {
      const name = nameOf(definitions, nameAt);
      if (isBase) base = name;
      return isBase ? [] : [[base, name]];
    }),
    runpath: namesOf(DYNAMIC.runpath).at(-1) ?? namesOf(DYNAMIC.rpath).at(-1),
    isRunpathInherited: has(DYNAMIC.rpath) && !has(DYNAMIC.runpath),
    buildId: buildIdOf(file),
    isBuildIdShared: hasFixedGoId(file),
    hasPythonInit: has(DYNAMIC.names) && file.contentOf(file.sections[dynamic!.link]).includes("PyInit_"),
    hasDebugLink: file.sections.some(({ name }) => name === LINK_NAME),
    hasDwarf: file.sections.some(({ name }) => /^\.z?debug_info$/.test(name)),
  };
}

/** The symbols that it takes from libraries, as Debian's lists spell them: `name@version`, or `name@Base`. */
export function importedSymbols(file: ElfFile): string[] {
  const [symbols, versions] = [file.sectionOf(SECTION.dynamicSymbols), file.sectionOf(SECTION.symbolVersions)];
  if (!symbols) return [];
  const [table, names] = [file.contentOf(symbols), file.contentOf(file.sections[symbols.link])];
  const needs = versionRecords(file, file.sectionOf(SECTION.versionsNeeded));
  const versionNames = new Map(needs.map(({ index, nameAt }) => [index, nameIn(names, nameAt)]));
  const imported: string[] = [];
  for (let index = 1; (index + 1) * file.symbolBytes <= table.length; index++) {
    const field = (name: keyof typeof SYMBOL_ROW): number =>
      file.field(SYMBOL_ROW[name], table, index * file.symbolBytes);
    const version = versions && versionNames.get(file.number(file.contentOf(versions), 2 * index, 2) & 0x7fff);
    // A variable that the program holds a copy of is defined here, and still has its library's version.
    if (version || field("section") === 0) imported.push(`${nameIn(names, field("nameAt"))}@${version || "Base"}`);
  }
  return imported;
}
