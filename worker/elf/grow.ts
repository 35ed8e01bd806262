// Gives a file one more segment, at its end, for tables that have outgrown their places. No code or data moves.
//
// The table of segments needs one more row for that. It stays where it is, since GNU strip and Linux before 5.18 expect
// it there, and the small tables that follow it move to the new segment too.
import { paddingAfter } from "../common/padding.ts";
import {
  type ElfFile,
  endOf,
  hasBytes,
  HEADER,
  isLoaded,
  overlap,
  type Section,
  SECTION,
  SECTION_ROW,
  type Row,
  type Segment,
  SEGMENT,
  SEGMENT_ROW,
  SMALLEST_PAGE,
  type Span,
  SYMBOL_ROW,
} from "./file.ts";
import { type Overlay, Pieces } from "./pieces.ts";
import { changeSymbols } from "./symbols.ts";

/** Only a segment or an entry of the dynamic table leads to these. Other notes may hold distances to data. */
const MOVABLE_NAME =
  /^\.(?:interp|dynstr|reginfo|MIPS\.abiflags|note\.(?:gnu\..*|ABI-tag|android\.ident|go\.buildid|package|tag))$/;
const MOVABLE_TYPES = new Set<number>([
  SECTION.hash,
  SECTION.gnuHash,
  SECTION.dynamicSymbols,
  SECTION.symbolVersions,
  SECTION.versionsDefined,
  SECTION.versionsNeeded,
]);
const LARGEST_PAGE = 1 << 16;
/** A table keeps its address's remainder by this, and so its alignment and its distance to the notes beside it. */
const KEPT_ALIGNMENT = 16;
/** More than any program needs. A damaged file could ask for exabytes. */
const MAX_PADDING = 2 ** 32;
const [READABLE, WRITABLE] = [4, 2];

const alignedUp = (value: number, alignment: number): number => value + paddingAfter(value, alignment);
const holds = (outer: Span, inner: Span): boolean => outer.start <= inner.start && endOf(inner) <= endOf(outer);

/** The sections that must move if the table of segments is to take `room`. Undefined if they cannot. */
function sectionsInTheWay(file: ElfFile, room: Span): Section[] | undefined {
  if (!file.segments.some((segment) => segment.type === SEGMENT.load && holds(segment, room))) return undefined;
  const sections = file.sections.filter(hasBytes);
  const hit = [room, ...sections.filter((section) => overlap(section, room))];
  // The notes of one segment stay together.
  const segments = file.segments.filter((one) => one.type !== SEGMENT.load && hit.some((span) => overlap(span, one)));
  const found = sections.filter((section) => [room, ...segments].some((span) => overlap(span, section)));
  const canMove = (one: Section): boolean =>
    isLoaded(one) && (MOVABLE_TYPES.has(one.type) || MOVABLE_NAME.test(one.name));
  return found.every(canMove) ? found : undefined;
}

/** The segments that hold only such sections, as patchelf's may. GNU strip would misplace one that is left empty. */
function segmentsLeftEmpty(file: ElfFile, moving: ReadonlyMap<Section, unknown>): Segment[] {
  const staying = [
    file.segmentTable,
    ...file.segments.filter(({ type }) => type === SEGMENT.relro),
    ...file.sections.filter((one) => hasBytes(one) && !moving.has(one)),
  ];
  return file.segments.filter(
    (segment) =>
      segment.type === SEGMENT.load &&
      segment.memorySize === segment.size &&
      [...moving.keys()].some((section) => overlap(section, segment)) &&
      !staying.some((span) => overlap(span, segment)),
  );
}

/** eu-elflint takes a relocation to cover its symbol's whole size, and reports a read-only segment in that reach. */
function largestSymbol(file: ElfFile): number {
  const symbols = file.sectionOf(SECTION.dynamicSymbols);
  const table = symbols ? file.contentOf(symbols) : Buffer.alloc(0);
  let largest = 0;
  for (let at = 0; at + file.symbolBytes <= table.length; at += file.symbolBytes) {
    largest = Math.max(largest, file.field(SYMBOL_ROW.size, table, at));
  }
  return largest;
}

export class Growth {
  readonly #file: ElfFile;
  /** The new places of the sections that move. */
  readonly #places = new Map<Section, Span>();
  /** The new place of the table of segments. */
  readonly #table: Span;
  readonly #segment: Span;
  readonly #dropped: readonly Segment[];
  /** What makes an address of a place in the new segment. */
  readonly #bias: number;
  readonly #page: number;
  /** How much of the old file stays. The table of sections is written anew. */
  readonly #kept: number;

  /** `sizes` are the new sizes of the sections that grow. */
  constructor(file: ElfFile, sizes: ReadonlyMap<Section, number>) {
    this.#file = file;
    const loads = file.segments.filter(({ type }) => type === SEGMENT.load);
    if (loads.length === 0) throw new RangeError("nothing is loaded");
    this.#page = Math.min(LARGEST_PAGE, Math.max(SMALLEST_PAGE, ...loads.map(({ align }) => align)));
    const free = alignedUp(Math.max(...loads.map(({ address, memorySize }) => address + memorySize)), this.#page);
    const { sectionTable } = file;
    const isLast = endOf(sectionTable) === file.size && !loads.some((load) => overlap(load, sectionTable));
    this.#kept = isLast ? sectionTable.start : file.size;

    this.#dropped = segmentsLeftEmpty(file, sizes);
    const room = {
      ...file.segmentTable,
      size: (file.segments.length - this.#dropped.length + 1) * file.header.segmentBytes,
    };
    // patchelf adds a row, and one for each note that it sets apart. It takes the sections to be in the order of their
    // places, as ours no longer are, and so would write over the next one.
    const spareRows = 1 + file.sections.filter((one) => isLoaded(one) && one.name.startsWith(".note")).length;
    const roomy = { ...room, size: room.size + spareRows * file.header.segmentBytes };
    const inTheWay = sectionsInTheWay(file, roomy) ?? sectionsInTheWay(file, room);
    // If the table itself must move, its address must follow from its place as the first segment's does.
    const firstBias = loads[0]!.address - loads[0]!.start;
    this.#table = inTheWay ? room : { ...room, start: alignedUp(Math.max(this.#kept, free - firstBias), this.#page) };
    const first = inTheWay ? alignedUp(this.#kept, KEPT_ALIGNMENT) : this.#table.start;
    // llvm-strip would align the segment as a note's or the interpreter's, if one of those started with it.
    let end = inTheWay ? first + 1 : endOf(this.#table);
    for (const section of [...new Set([...(inTheWay ?? []), ...sizes.keys()])].sort((a, b) => a.start - b.start)) {
      const start = end + paddingAfter(end + KEPT_ALIGNMENT - (section.address % KEPT_ALIGNMENT), KEPT_ALIGNMENT);
      this.#places.set(section, { start, size: sizes.get(section) ?? section.size });
      end = endOf(this.#places.get(section)!);
    }
    this.#segment = { start: first, size: end - first };
    this.#bias = inTheWay
      ? free + alignedUp(largestSymbol(file), this.#page) + (first % this.#page) - first
      : firstBias;
    if (first - this.#kept > MAX_PADDING || !Number.isSafeInteger(end + this.#bias))
      throw new RangeError("no address is free");
  }

  /** The new address of the table that had this one. */
  addressFor(old: number): number {
    const [, place] = [...this.#places].find(([{ address }]) => address === old) ?? [];
    return place ? place.start + this.#bias : old;
  }

  /** `overlays` name places in the old file. `contents` add the bytes of the sections that grow. */
  write(given: readonly Overlay[], contents: ReadonlyMap<Section, (pieces: Pieces) => unknown>): Pieces {
    const file = this.#file;
    const overlays = [...given, ...this.#symbolOverlays()];
    const head = Buffer.from(file.head);
    const segments = this.#segmentRows();
    const isTableMoved = this.#table.start !== file.segmentTable.start;

    // Zeros take the place of what has moved, since they cost a package nothing. Small tables may have readers that
    // know their addresses, so they stay.
    const cleared = [file.sectionTable, ...[...contents.keys()].filter(({ type }) => type === SECTION.strings)];
    const taken = isTableMoved ? { start: 0, size: 0 } : this.#table;
    const left = [...cleared, ...[...this.#places.keys()].filter(({ type }) => type !== SECTION.dynamic)];
    const pieces = new Pieces();
    pieces.addRange(0, this.#kept, [
      [0, head],
      [taken.start, segments.subarray(0, taken.size)],
      ...cleared.map((span): Overlay => {
        const start = overlap(span, taken) ? endOf(taken) : span.start;
        return [start, Math.max(0, endOf(span) - start)];
      }),
      ...overlays.filter(([start]) => !left.some((span) => overlap(span, { start, size: 1 }))),
    ]);

    pieces.add(this.#segment.start - pieces.size);
    if (isTableMoved) pieces.add(segments);
    for (const [section, { start }] of this.#places) {
      pieces.add(start - pieces.size);
      if (contents.has(section)) contents.get(section)!(pieces);
      else pieces.addRange(section.start, endOf(section), overlays);
    }
    const rows = file.sections.map((section) => {
      const place = this.#places.get(section);
      return file.changed(SECTION_ROW, section.bytes, place ? { ...place, address: place.start + this.#bias } : {});
    });
    const sectionsAt = pieces.add(Buffer.concat(rows), file.wordBytes);
    head.set(
      file.changed(HEADER, head, {
        sectionsAt,
        segmentsAt: this.#table.start,
        segmentCount: segments.length / file.header.segmentBytes,
      }),
    );
    return pieces;
  }

  /** Symbols such as _DYNAMIC go with their sections. */
  #symbolOverlays(): Overlay[] {
    const file = this.#file;
    const shifts = new Map(
      [...this.#places].map(([{ index, address }, { start }]) => [index, start + this.#bias - address]),
    );
    return file.sections
      .filter(({ type }) => type === SECTION.symbols || type === SECTION.dynamicSymbols)
      .flatMap((table) =>
        changeSymbols(
          file,
          table,
          (index) => shifts.has(index),
          ({ section, value }) => ({ value: value + shifts.get(section)! }),
        ),
      );
  }

  #segmentRows(): Buffer {
    const file = this.#file;
    const fieldsFor = ({ start, size }: Span, address = start + this.#bias): Partial<Row<typeof SEGMENT_ROW>> => ({
      start,
      size,
      memorySize: size,
      address,
      physicalAddress: address,
    });
    const kept = file.segments.filter((segment) => !this.#dropped.includes(segment));
    const rows = kept.map((segment) => {
      const { type, start, address, bytes } = segment;
      if (type === SEGMENT.headers) {
        return file.changed(
          SEGMENT_ROW,
          bytes,
          fieldsFor(this.#table, this.#table.start === start ? address : undefined),
        );
      }
      const inside = file.sections
        .filter((section) => hasBytes(section) && overlap(section, segment))
        .sort((a, b) => a.start - b.start);
      const places = inside.flatMap((section) => this.#places.get(section) ?? []);
      // RELRO may cover the dynamic table alone, and then goes on to guard the old one.
      if (type === SEGMENT.load || type === SEGMENT.relro || places.length === 0 || places.length < inside.length)
        return bytes;
      return file.changed(
        SEGMENT_ROW,
        bytes,
        fieldsFor({ start: places[0]!.start, size: endOf(places.at(-1)!) - places[0]!.start }),
      );
    });
    // The loader writes to the dynamic table.
    const flags = READABLE | ([...this.#places.keys()].some(({ type }) => type === SECTION.dynamic) ? WRITABLE : 0);
    const added = { ...fieldsFor(this.#segment), type: SEGMENT.load, flags, align: this.#page };
    const after = kept.findLastIndex(({ type }) => type === SEGMENT.load) + 1;
    return Buffer.concat(
      rows.toSpliced(after, 0, file.changed(SEGMENT_ROW, Buffer.alloc(file.header.segmentBytes), added)),
    );
  }
}
