// The tables of an ELF file. Reading a damaged one throws a RangeError.

export const FILE_TYPE = { executable: 2, shared: 3 } as const;
export const SEGMENT = { load: 1, dynamic: 2, interpreter: 3, note: 4, headers: 6, relro: 0x6474e552 } as const;
export const SECTION = {
  null: 0,
  bits: 1,
  symbols: 2,
  strings: 3,
  addendRelocations: 4,
  hash: 5,
  dynamic: 6,
  note: 7,
  noBits: 8,
  relocations: 9,
  dynamicSymbols: 11,
  group: 17,
  symbolIndexes: 18,
  gnuHash: 0x6ffffff6,
  versionsDefined: 0x6ffffffd,
  versionsNeeded: 0x6ffffffe,
  symbolVersions: 0x6fffffff,
} as const;
export const FLAG = { allocated: 2, infoIsLink: 0x40, compressed: 0x800 } as const;
/** From here on, a symbol's section is a code and not an index. */
export const RESERVED_INDEXES = 0xff00;

export const SMALLEST_PAGE = 4096;
export const LINK_NAME = ".gnu_debuglink";

/** The most that one read can give. */
const MAX_TABLE_BYTES = 2 ** 31 - 2;
/** More than any linker writes. They bound the memory that a damaged file can take. */
const MAX_ROWS = 1 << 20;
const MAX_NAME_BYTES = 1 << 20;

/** Gives up to `length` bytes: fewer where the file ends. */
export type ReadAt = (start: number, length: number) => Buffer;

/** A field's place in a 32-bit and in a 64-bit file, and its width unless that is an address's. */
type Field = readonly [at32: number, at64: number, width?: number];
export type Shape = Readonly<Record<string, Field>>;
export type Row<Fields extends Shape> = Record<keyof Fields, number>;

export const HEADER = {
  type: [16, 16, 2],
  machine: [18, 18, 2],
  segmentsAt: [28, 32],
  sectionsAt: [32, 40],
  flags: [36, 48, 4],
  segmentBytes: [42, 54, 2],
  segmentCount: [44, 56, 2],
  sectionBytes: [46, 58, 2],
  sectionCount: [48, 60, 2],
  namesIndex: [50, 62, 2],
} as const satisfies Shape;

export const SEGMENT_ROW = {
  type: [0, 0, 4],
  flags: [24, 4, 4],
  start: [4, 8],
  address: [8, 16],
  physicalAddress: [12, 24],
  size: [16, 32],
  memorySize: [20, 40],
  align: [28, 48],
} as const satisfies Shape;

export const SECTION_ROW = {
  nameAt: [0, 0, 4],
  type: [4, 4, 4],
  flags: [8, 8],
  address: [12, 16],
  start: [16, 24],
  size: [20, 32],
  link: [24, 40, 4],
  info: [28, 44, 4],
  align: [32, 48],
} as const satisfies Shape;

export const SYMBOL_ROW = {
  nameAt: [0, 0, 4],
  value: [4, 8],
  size: [8, 16],
  kind: [12, 4, 1],
  section: [14, 6, 2],
} as const satisfies Shape;
export const DYNAMIC_ROW = { tag: [0, 0], value: [4, 8] } as const satisfies Shape;

export type Segment = Row<typeof SEGMENT_ROW> & { readonly bytes: Buffer };
export type Section = Row<typeof SECTION_ROW> & {
  readonly bytes: Buffer;
  readonly name: string;
  readonly index: number;
};

export const isLoaded = ({ flags }: Section): boolean => (flags & FLAG.allocated) !== 0;
export const hasBytes = ({ type, size }: Section): boolean =>
  type !== SECTION.noBits && type !== SECTION.null && size > 0;

/** Some bytes of the file. */
export interface Span {
  readonly start: number;
  readonly size: number;
}

export const endOf = ({ start, size }: Span): number => start + size;
export const overlap = (a: Span, b: Span): boolean => Math.max(a.start, b.start) < Math.min(endOf(a), endOf(b));

/** The text at `at` in a table of names. */
export function nameIn(table: Buffer, at: number): string {
  const end = at < table.length ? table.indexOf(0, at) : -1;
  if (end < 0 || end - at > MAX_NAME_BYTES) throw new RangeError("a name lies outside its table");
  return table.toString("utf8", at, end);
}

export class ElfFile {
  readonly size: number;
  readonly is64: boolean;
  readonly isLittle: boolean;
  readonly head: Buffer;
  readonly header: Row<typeof HEADER>;
  readonly segments: readonly Segment[];
  readonly sections: readonly Section[];
  readonly #read: ReadAt;
  readonly #tables = new Map<Section, Buffer>();

  constructor(read: ReadAt, size: number) {
    this.size = size;
    this.#read = read;
    const start = this.read(0, 16);
    if (![1, 2].includes(start[4]!) || ![1, 2].includes(start[5]!)) throw new RangeError("an unknown class");
    this.is64 = start[4] === 2;
    this.isLittle = start[5] === 1;
    this.head = this.read(0, this.is64 ? 64 : 52);
    this.header = this.decode(HEADER, this.head);
    const { segmentsAt, segmentBytes, segmentCount } = this.header;
    const rows = this.#rows(segmentsAt, segmentBytes, this.is64 ? 56 : 32, segmentCount);
    this.segments = rows.map((bytes) => ({ ...this.decode(SEGMENT_ROW, bytes), bytes }));
    this.sections = this.#readSections();
  }

  get wordBytes(): number {
    return this.is64 ? 8 : 4;
  }

  get symbolBytes(): number {
    return this.is64 ? 24 : 16;
  }

  get segmentTable(): Span {
    return { start: this.header.segmentsAt, size: this.header.segmentBytes * this.segments.length };
  }

  get sectionTable(): Span {
    return { start: this.header.sectionsAt, size: this.header.sectionBytes * this.sections.length };
  }

  /** False for an object file, a kernel module and a core dump. */
  get isLinked(): boolean {
    return this.header.type === FILE_TYPE.executable || this.header.type === FILE_TYPE.shared;
  }

  read(start: number, length: number): Buffer {
    if (length > MAX_TABLE_BYTES || start + length > this.size) throw new RangeError("a table lies outside the file");
    return this.#read(start, length);
  }

  contentOf(section: Section | undefined): Buffer {
    if (!section) throw new RangeError("a section is missing");
    if (!this.#tables.has(section)) this.#tables.set(section, this.read(section.start, section.size));
    return this.#tables.get(section)!;
  }

  sectionOf(type: number): Section | undefined {
    return this.sections.find((section) => section.type === type);
  }

  number(bytes: Buffer, at: number, width: number): number {
    if (width === 8) return Number(this.isLittle ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
    return this.isLittle ? bytes.readUIntLE(at, width) : bytes.readUIntBE(at, width);
  }

  field([at32, at64, width = this.wordBytes]: Field, bytes: Buffer, at = 0): number {
    return this.number(bytes, at + (this.is64 ? at64 : at32), width);
  }

  decode<Fields extends Shape>(shape: Fields, bytes: Buffer): Row<Fields> {
    return Object.fromEntries(
      Object.entries(shape).map(([name, field]) => [name, this.field(field, bytes)]),
    ) as Row<Fields>;
  }

  setNumber(bytes: Buffer, at: number, width: number, value: number): void {
    if (width === 8) bytes[this.isLittle ? "writeBigUInt64LE" : "writeBigUInt64BE"](BigInt(value), at);
    else bytes[this.isLittle ? "writeUIntLE" : "writeUIntBE"](value, at, width);
  }

  /** A copy of `bytes` with these fields changed. */
  changed<Fields extends Shape>(shape: Fields, bytes: Buffer, values: Partial<Row<Fields>>): Buffer {
    const copy = Buffer.from(bytes);
    for (const [name, value] of Object.entries(values)) {
      const [at32, at64, width = this.wordBytes] = shape[name]!;
      this.setNumber(copy, this.is64 ? at64 : at32, width, value!);
    }
    return copy;
  }

  #rows(start: number, givenBytes: number, rowBytes: number, count: number): Buffer[] {
    if (count === 0) return [];
    if (count > MAX_ROWS) throw new RangeError("a table has too many rows");
    if (givenBytes !== rowBytes) throw new RangeError("a table's rows have another size");
    const table = this.read(start, rowBytes * count);
    return Array.from({ length: count }, (_, index) => table.subarray(index * rowBytes, (index + 1) * rowBytes));
  }

  #readSections(): Section[] {
    const { sectionsAt, sectionBytes, sectionCount, namesIndex } = this.header;
    const rowBytes = this.is64 ? 64 : 40;
    if (sectionsAt === 0) return [];
    // A count or an index that does not fit the header stands in the first row.
    const first = this.decode(SECTION_ROW, this.read(sectionsAt, rowBytes));
    const rows = this.#rows(sectionsAt, sectionBytes, rowBytes, sectionCount || first.size);
    const sections = rows.map((bytes, index) => ({ ...this.decode(SECTION_ROW, bytes), bytes, index, name: "" }));
    if (namesIndex === 0) return sections;
    const names = this.contentOf(sections[namesIndex === 0xffff ? first.link : namesIndex]);
    for (const section of sections) section.name = nameIn(names, section.nameAt);
    return sections;
  }
}
