// What an ELF file says about dynamic linking. Like rpm, this goes by the sections, of which a debug file has none.

const TYPE = { executable: 2, shared: 3 };
const INTERPRETER_SEGMENT = 3;
const SECTION = { dynamic: 6, versionsDefined: 0x6ffffffd, versionsNeeded: 0x6ffffffe };
const DYNAMIC = { needed: 1, hash: 4, soname: 14, debug: 21, gnuHash: 0x6ffffef5 };
const BASE_VERSION = 1;
const ALPHA_MACHINES = [41, 0x9026];
/** More than any linker writes. It bounds the work on a damaged file. */
const MAX_VERSIONS = 100_000;
const MAX_NAME_BYTES = 4096;
const MAX_TABLE_BYTES = 16 << 20;

/** Gives up to `length` bytes: fewer where the file ends. */
export type ReadAt = (start: number, length: number) => Buffer;

/** A library, or one version of its symbols. */
export type Library = readonly [soname: string, version: string];

export interface Linking {
  /** Whether rpm marks its libraries with "(64bit)". */
  readonly isMarked: boolean;
  readonly hasInterpreter: boolean;
  /** A shared object that is not a position-independent program. */
  readonly isLibrary: boolean;
  readonly hasOnlyGnuHash: boolean;
  readonly soname: string | undefined;
  readonly needed: readonly Library[];
  readonly defined: readonly Library[];
}

interface Section {
  readonly type: number;
  readonly start: number;
  readonly size: number;
  /** The section that holds its names. */
  readonly link: number;
  readonly count: number;
}

class ElfFile {
  readonly is64: boolean;
  readonly #isLittle: boolean;
  readonly #read: ReadAt;
  readonly #head: Buffer;
  readonly sections: readonly Section[];
  #versions = 0;

  constructor(head: Buffer, read: ReadAt) {
    this.is64 = head[4] === 2;
    this.#isLittle = head[5] === 1;
    this.#read = read;
    this.#head = head;
    this.sections = this.#readSections();
  }

  /** Throws a RangeError past the end of `bytes`. */
  number(bytes: Buffer, at: number, size: number): number {
    if (size === 8) return Number(this.#isLittle ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
    return this.#isLittle ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
  }

  /** A field by its place in a 32-bit and in a 64-bit file. Without `size`, it is as wide as an address. */
  #field(bytes: Buffer, at32: number, at64: number, size: number = this.is64 ? 8 : 4): number {
    return this.number(bytes, this.is64 ? at64 : at32, size);
  }

  #rows(start: number, rowBytes: number, count: number): Buffer[] {
    const table = this.#read(start, Math.min(rowBytes * count, MAX_TABLE_BYTES));
    const length = Math.floor(table.length / rowBytes);
    return Array.from({ length }, (_, index) => table.subarray(index * rowBytes, (index + 1) * rowBytes));
  }

  #readSections(): Section[] {
    const start = this.#field(this.#head, 32, 40);
    const rowBytes = this.is64 ? 64 : 40;
    if (start === 0) return [];
    // A count that does not fit the header stands in the first row.
    const count = this.#field(this.#head, 48, 60, 2) || this.#field(this.#read(start, rowBytes), 20, 32);
    return this.#rows(start, rowBytes, count).map((row) => ({
      type: this.number(row, 4, 4),
      start: this.#field(row, 16, 24),
      size: this.#field(row, 20, 32),
      link: this.#field(row, 24, 40, 4),
      count: this.#field(row, 28, 44, 4),
    }));
  }

  get hasInterpreter(): boolean {
    const rows = this.#rows(this.#field(this.#head, 28, 32), this.is64 ? 56 : 32, this.#field(this.#head, 44, 56, 2));
    return rows.some((row) => this.number(row, 0, 4) === INTERPRETER_SEGMENT);
  }

  name({ link }: Section, at: number): string {
    const names = this.sections[link];
    if (names === undefined || at >= names.size) return "";
    const bytes = this.#read(names.start + at, Math.min(MAX_NAME_BYTES, names.size - at));
    return bytes.toString("utf8", 0, Math.max(0, bytes.indexOf(0)));
  }

  dynamicEntries({ start, size }: Section): [tag: number, value: number][] {
    const rowBytes = this.is64 ? 16 : 8;
    return this.#rows(start, rowBytes, size / rowBytes).map((row) => [this.#field(row, 0, 0), this.#field(row, 4, 8)]);
  }

  /** The records of a linked list. Each holds, at `nextAt`, the distance to the next one. */
  *chain(bytes: Buffer, count: number, nextAt: number): Generator<Buffer> {
    for (let left = count, rest = bytes; left > 0; left--) {
      if (++this.#versions > MAX_VERSIONS) throw new RangeError("too many versions");
      yield rest;
      const next = this.number(rest, nextAt, 4);
      if (next === 0) return;
      rest = rest.subarray(next);
    }
  }

  *versionsNeeded(section: Section): Generator<Library> {
    for (const file of this.chain(this.#contentOf(section), section.count, 12)) {
      const soname = this.name(section, this.number(file, 4, 4));
      for (const version of this.chain(file.subarray(this.number(file, 8, 4)), this.number(file, 2, 2), 12)) {
        yield [soname, this.name(section, this.number(version, 8, 4))];
      }
    }
  }

  *versionsDefined(section: Section): Generator<Library> {
    let soname = "";
    for (const version of this.chain(this.#contentOf(section), section.count, 16)) {
      const name = this.name(section, this.number(version, this.number(version, 12, 4), 4));
      if (this.number(version, 2, 2) & BASE_VERSION) soname = name;
      else yield [soname, name];
    }
  }

  #contentOf({ start, size }: Section): Buffer {
    return this.#read(start, Math.min(size, MAX_TABLE_BYTES));
  }
}

export function isElf(head: Buffer): boolean {
  return head.toString("latin1", 0, 4) === "\x7fELF";
}

/** Undefined for an object file or a core dump. Throws a RangeError if the file is damaged. */
export function readLinking(head: Buffer, read: ReadAt): Linking | undefined {
  const file = new ElfFile(head, read);
  const type = file.number(head, 16, 2);
  if (type !== TYPE.executable && type !== TYPE.shared) return undefined;
  const sectionOf = (wanted: number): Section | undefined => file.sections.find((section) => section.type === wanted);
  const [dynamic, needs, definitions] = [SECTION.dynamic, SECTION.versionsNeeded, SECTION.versionsDefined].map(
    sectionOf,
  );
  const entries = dynamic ? file.dynamicEntries(dynamic) : [];
  const has = (wanted: number): boolean => entries.some(([tag]) => tag === wanted);
  const namesOf = (wanted: number): string[] =>
    entries.filter(([tag]) => tag === wanted).map(([, at]) => file.name(dynamic!, at));
  return {
    isMarked: file.is64 && !ALPHA_MACHINES.includes(file.number(head, 18, 2)),
    hasInterpreter: file.hasInterpreter,
    isLibrary: type === TYPE.shared && !has(DYNAMIC.debug),
    hasOnlyGnuHash: has(DYNAMIC.gnuHash) && !has(DYNAMIC.hash),
    soname: namesOf(DYNAMIC.soname).at(-1),
    needed: [
      ...namesOf(DYNAMIC.needed).map((name): Library => [name, ""]),
      ...(needs ? file.versionsNeeded(needs) : []),
    ],
    defined: definitions ? [...file.versionsDefined(definitions)] : [],
  };
}
