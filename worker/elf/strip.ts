// Splits a file into what runs and what a debugger reads. All that is loaded keeps its address and its bytes.
import {
  type ElfFile,
  endOf,
  FLAG,
  hasBytes,
  isLoaded,
  overlap,
  type Span,
  HEADER,
  LINK_NAME,
  SMALLEST_PAGE,
  RESERVED_INDEXES,
  type Section,
  SECTION,
  SECTION_ROW,
  SEGMENT,
  SEGMENT_ROW,
} from "./file.ts";
import { type Overlay, Pieces } from "./pieces.ts";
import { changeSymbols } from "./symbols.ts";

export type StripLevel = "debug" | "all";

const DEBUG_NAME = /^\.(?:z?debug|gdb_index$|stab(?:str)?$|line$|gnu\.debuglto_)/;
const DWO = ".dwo\0";
const BLOCK_BYTES = 1 << 20;
const ABSOLUTE = 0xfff1;
/** A linker leaves only padding between sections. More than this is something that a tool has put there. */
const MAX_GAP_BYTES = 1 << 16;

const isRelocations = ({ type }: Section): boolean =>
  type === SECTION.relocations || type === SECTION.addendRelocations;

/** All that the loader may map, in order. */
function loadedSpans(file: ElfFile): Span[] {
  return [
    { start: 0, size: file.head.length },
    file.segmentTable,
    ...file.segments,
    ...file.sections.filter((one) => isLoaded(one) && hasBytes(one)),
  ]
    .filter(({ size }) => size > 0)
    .sort((a, b) => a.start - b.start);
}

const lastEnd = (spans: readonly Span[]): number => spans.reduce((end, span) => Math.max(end, endOf(span)), 0);

/** Why the file must stay as it is, if it must. */
export function reasonToLeave(file: ElfFile): string | undefined {
  const { sections, header } = file;
  if (!file.isLinked) return "it is no program or library";
  if (sections.length === 0 || header.namesIndex === 0) return "it has no table of sections";
  const hasOddSections = sections.some(({ type }) => type === SECTION.group || type === SECTION.symbolIndexes);
  if (hasOddSections || sections.length >= RESERVED_INDEXES - 1) return "its sections are of an unusual kind";
  if (sections.some(({ name, type }) => name === ".text" && type === SECTION.noBits)) return "it is a debug file";
  let end = lastEnd(loadedSpans(file));
  const spans = [...sections.filter(hasBytes), file.sectionTable, { start: file.size, size: 0 }].sort(
    (a, b) => a.start - b.start,
  );
  for (const { start, size } of spans) {
    const gap = start - end;
    // Some programs find a payload at their own end, and a signature there covers every byte. Zeros are only
    // padding, such as the one byte that patchelf adds.
    if (gap > MAX_GAP_BYTES || (gap > 0 && file.read(end, gap).some(Boolean))) {
      return "data has been appended to it";
    }
    end = Math.max(end, start + size);
  }
  if (end > file.size) throw new RangeError("a section lies outside the file");
  return undefined;
}

export function sectionsToRemove(file: ElfFile, level: StripLevel): Set<Section> {
  const { sections } = file;
  const unloaded = sections.filter((section) => section.index > 0 && !isLoaded(section));
  const removed = new Set(unloaded.filter(({ name }) => DEBUG_NAME.test(name)));
  for (const symbols of level === "all" ? unloaded.filter(({ type }) => type === SECTION.symbols) : []) {
    for (const section of unloaded) {
      if (section === symbols || section.link === symbols.index || section.index === symbols.link) removed.add(section);
    }
  }
  for (const section of unloaded)
    if (isRelocations(section) && removed.has(sections[section.info]!)) removed.add(section);
  removed.delete(sections[file.header.namesIndex]!);
  return removed;
}

/** Whether it leaves most of its DWARF to .dwo files. Their names are among its strings, if those are not compressed. */
export function hasSplitDwarf(file: ElfFile): boolean {
  const named = (pattern: RegExp): Section[] => file.sections.filter(({ name }) => pattern.test(name));
  if (named(/^\.z?debug_addr$/).length === 0) return false;
  return named(/^\.z?debug_(?:line_)?str$/).some(({ name, flags, start, size }) => {
    if (name.startsWith(".z") || flags & FLAG.compressed) return named(/debug_gnu_pubnames$/).length > 0;
    for (let at = 0; at < size; at += BLOCK_BYTES) {
      if (file.read(start + at, Math.min(BLOCK_BYTES + DWO.length, size - at)).includes(DWO)) return true;
    }
    return false;
  });
}

/** Overlays that give each symbol its section's new index. One whose section has gone keeps its row, as an absolute one. */
function renumberSymbols(file: ElfFile, table: Section, indexes: readonly (number | undefined)[]): Overlay[] {
  return changeSymbols(
    file,
    table,
    (section) => indexes[section] !== section,
    ({ section, kind }) =>
      indexes[section] === undefined ? { section: ABSOLUTE, kind: kind & 0xf0 } : { section: indexes[section] },
  );
}

/** The sections that stay, in order. A gap is an empty row, which spares the loaded symbols a new index. */
function slotsOf(file: ElfFile, removed: ReadonlySet<Section>): (Section | undefined)[] {
  const kept = file.sections.filter((section) => !removed.has(section));
  const symbols = file.sectionOf(SECTION.dynamicSymbols);
  if (!symbols || renumberSymbols(file, symbols, indexesOf(kept)).length === 0) return kept;
  const last = file.sections.findLastIndex(isLoaded);
  return file.sections.flatMap((section) =>
    !removed.has(section) ? section : section.index < last ? [undefined] : [],
  );
}

function indexesOf(slots: readonly (Section | undefined)[]): (number | undefined)[] {
  const indexes: number[] = [];
  slots.forEach((section, index) => section && (indexes[section.index] = index));
  return indexes;
}

/** How a debugger finds a debug file that has no build id of its own. */
export interface DebugLink {
  readonly name: string;
  readonly crc: number;
}

function encodeLink(file: ElfFile, { name, crc }: DebugLink): Buffer {
  const bytes = Buffer.alloc(((Buffer.byteLength(name) + 4) & ~3) + 4);
  bytes.write(name);
  file.setNumber(bytes, bytes.length - 4, 4, crc);
  return bytes;
}

/**
 * Copies what is loaded, and gives the new start for an old one. In a file that has grown, unloaded sections lie before
 * the last segments. Those move up by whole pages, and keep their addresses.
 */
function addLoaded(file: ElfFile, pieces: Pieces, overlays: readonly Overlay[]): (start: number) => number {
  const spans = loadedSpans(file);
  const unloaded = file.sections.filter((one) => !isLoaded(one) && hasBytes(one));
  const shifts: (readonly [from: number, by: number])[] = [];
  let [from, end] = [0, 0];
  for (const span of spans) {
    // Linux before 5.18 takes the segment table's place in the file for its place in memory.
    if (end > file.segmentTable.start && unloaded.some((one) => overlap(one, { start: end, size: span.start - end }))) {
      const later = file.segments.filter(({ start }) => start >= span.start);
      const page = later.reduce((most, { align }) => Math.max(most, align), SMALLEST_PAGE);
      pieces.addRange(from, end, overlays);
      from = span.start;
      pieces.add((from - pieces.size) % page);
      shifts.push([from, from - pieces.size]);
    }
    end = Math.max(end, endOf(span));
  }
  pieces.addRange(from, end, overlays);
  return (start) => start - (shifts.findLast(([first]) => first <= start)?.[1] ?? 0);
}

/** `link` is for a file that has none. */
export function stripped(file: ElfFile, removed: ReadonlySet<Section>, link?: DebugLink): Pieces {
  const slots = slotsOf(file, removed);
  const indexes = indexesOf(slots);
  // Zeros in the place of what cannot be cut out cost a package nothing.
  const blanks = [...removed].filter((one) => hasBytes(one) && !loadedSpans(file).some((span) => overlap(span, one)));
  const pieces = new Pieces();
  const head = Buffer.from(file.head);
  const segments = Buffer.alloc(file.segmentTable.size);
  const moved = addLoaded(file, pieces, [
    [0, head],
    [file.segmentTable.start, segments],
    ...blanks.map(({ start, size }): Overlay => [start, size]),
  ]);
  segments.set(
    Buffer.concat(file.segments.map(({ bytes, start }) => file.changed(SEGMENT_ROW, bytes, { start: moved(start) }))),
  );

  const blank = Buffer.alloc(file.header.sectionBytes);
  const rows = slots.map((section) => {
    if (!section || section.index === 0) return blank;
    let { start, size } = section;
    if (!isLoaded(section)) {
      const overlays = section.type === SECTION.symbols ? renumberSymbols(file, section, indexes) : [];
      start = pieces.addRange(start, start + (hasBytes(section) ? size : 0), overlays, section.align);
    } else start = moved(start);
    if (link && section.index === file.header.namesIndex) {
      pieces.add(Buffer.from(`${LINK_NAME}\0`));
      size += LINK_NAME.length + 1;
    }
    const infoIsIndex = isRelocations(section) || (section.flags & FLAG.infoIsLink) !== 0;
    const info = infoIsIndex ? (indexes[section.info] ?? 0) : section.info;
    return file.changed(SECTION_ROW, section.bytes, { start, size, info, link: indexes[section.link] ?? 0 });
  });
  if (link) {
    const bytes = encodeLink(file, link);
    const nameAt = file.sections[file.header.namesIndex]!.size;
    const place = { start: pieces.add(bytes, 4), size: bytes.length, align: 4 };
    rows.push(file.changed(SECTION_ROW, blank, { nameAt, type: SECTION.bits, ...place }));
  }
  const sectionsAt = pieces.add(Buffer.concat(rows), file.wordBytes);
  head.set(
    file.changed(HEADER, head, { sectionsAt, sectionCount: rows.length, namesIndex: indexes[file.header.namesIndex]! }),
  );
  return pieces;
}

/** Every section keeps its row and its index. Of the loaded ones, only the notes keep their bytes, for the build id. */
export function debugFile(file: ElfFile): Pieces {
  const pieces = new Pieces();
  const head = Buffer.from(file.head);
  const segments = Buffer.concat(file.segments.map(({ bytes }) => bytes));
  pieces.add(head);
  const segmentsAt = pieces.add(segments, file.wordBytes);
  const isKept = (section: Section): boolean =>
    hasBytes(section) && (!isLoaded(section) || section.type === SECTION.note);
  const starts = new Map<Section, number>();
  for (const section of file.sections
    .filter(isKept)
    .sort((a, b) => Number(isLoaded(b)) - Number(isLoaded(a)) || a.start - b.start)) {
    starts.set(section, pieces.add([section.start, section.size], section.align));
  }
  const table = file.segments.find(({ type }) => type === SEGMENT.headers);
  file.segments.forEach(({ type, start, size, address, align, bytes }, index) => {
    const note = type === SEGMENT.note ? [...starts].find(([section]) => section.start === start) : undefined;
    const empty = { start: align > 1 && Number.isSafeInteger(address) ? address % align : 0, size: 0 };
    let place = note ? { start: note[1], size } : type === SEGMENT.headers ? { start: segmentsAt, size } : empty;
    // readelf, and so lintian, wants the table of segments to lie in a loaded one.
    if (type === SEGMENT.load && table && table.start >= start && table.start < start + size) {
      const before = table.start - start;
      place = { start: Math.max(0, segmentsAt - before), size: before + table.size };
    }
    segments.set(file.changed(SEGMENT_ROW, bytes, place), index * bytes.length);
  });
  const rows = file.sections.map((section) => {
    const start = starts.get(section);
    if (section.type === SECTION.null) return section.bytes;
    const type = start === undefined && isLoaded(section) ? SECTION.noBits : section.type;
    return file.changed(SECTION_ROW, section.bytes, { type, start: start ?? segmentsAt });
  });
  const sectionsAt = pieces.add(Buffer.concat(rows), file.wordBytes);
  head.set(file.changed(HEADER, head, { segmentsAt, sectionsAt }));
  return pieces;
}
