// Splits a file into what runs and what a debugger reads. All that is loaded keeps its place and its bytes.
import {
  type ElfFile,
  FLAG,
  HEADER,
  RESERVED_INDEXES,
  type Section,
  SECTION,
  SECTION_ROW,
  SEGMENT,
  SEGMENT_ROW,
  SYMBOL_ROW,
} from "./file.ts";
import { type Overlay, Pieces } from "./pieces.ts";

export type StripLevel = "debug" | "all";

const DEBUG_NAME = /^\.(?:z?debug|gdb_index$|stab(?:str)?$|line$|gnu\.debuglto_)/;
const LINK_NAME = ".gnu_debuglink";
const ABSOLUTE = 0xfff1;
const SYMBOLS_A_READ = 1 << 16;
/** A linker leaves only padding between sections. More than this is something that a tool has put there. */
const MAX_GAP_BYTES = 1 << 16;

const isLoaded = ({ flags }: Section): boolean => (flags & FLAG.allocated) !== 0;
const isRelocations = ({ type }: Section): boolean =>
  type === SECTION.relocations || type === SECTION.addendRelocations;
const hasBytes = ({ type, size }: Section): boolean => type !== SECTION.noBits && type !== SECTION.null && size > 0;

/** Where the last byte ends that the loader may map. */
function loadedEnd(file: ElfFile): number {
  const { segmentsAt, segmentBytes, segmentCount } = file.header;
  const spans = [
    ...file.segments.filter(({ size }) => size > 0),
    ...file.sections.filter((one) => isLoaded(one) && hasBytes(one)),
  ];
  return spans.reduce(
    (end, { start, size }) => Math.max(end, start + size),
    Math.max(file.head.length, segmentsAt + segmentBytes * segmentCount),
  );
}

/** Why the file must stay as it is, if it must. */
export function reasonToLeave(file: ElfFile): string | undefined {
  const { sections, header } = file;
  if (!file.isLinked) return "it is no program or library";
  if (sections.length === 0 || header.namesIndex === 0) return "it has no table of sections";
  const hasOddSections = sections.some(({ type }) => type === SECTION.group || type === SECTION.symbolIndexes);
  if (hasOddSections || sections.length >= RESERVED_INDEXES - 1) return "its sections are of an unusual kind";
  if (sections.some(({ name, type }) => name === ".text" && type === SECTION.noBits)) return "it is a debug file";
  const table = { start: header.sectionsAt, size: header.sectionBytes * sections.length };
  let end = loadedEnd(file);
  const spans = [...sections.filter(hasBytes), table, { start: file.size, size: 0 }].sort((a, b) => a.start - b.start);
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

/** Overlays that give each symbol its section's new index. One whose section has gone keeps its row, as an absolute one. */
function renumberSymbols(file: ElfFile, table: Section, indexes: readonly (number | undefined)[]): Overlay[] {
  const { symbolBytes } = file;
  const overlays: Overlay[] = [];
  for (let done = 0; done + symbolBytes <= table.size; done += SYMBOLS_A_READ * symbolBytes) {
    const block = file.read(table.start + done, Math.min(SYMBOLS_A_READ * symbolBytes, table.size - done));
    let isChanged = false;
    for (let at = 0; at + symbolBytes <= block.length; at += symbolBytes) {
      const old = file.field(SYMBOL_ROW.section, block, at);
      if (old >= RESERVED_INDEXES || indexes[old] === old) continue;
      const row = block.subarray(at, at + symbolBytes);
      const gone = { section: ABSOLUTE, kind: file.field(SYMBOL_ROW.kind, row) & 0xf0 };
      row.set(file.changed(SYMBOL_ROW, row, indexes[old] === undefined ? gone : { section: indexes[old] }));
      isChanged = true;
    }
    if (isChanged) overlays.push([table.start + done, block]);
  }
  return overlays;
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

export function stripped(
  file: ElfFile,
  given: ReadonlySet<Section>,
  patches: readonly Overlay[],
  link?: DebugLink,
): Pieces {
  const removed = new Set([
    ...given,
    ...file.sections.filter((one) => link && one.name === LINK_NAME && !isLoaded(one)),
  ]);
  const slots = slotsOf(file, removed);
  const indexes = indexesOf(slots);
  const end = loadedEnd(file);
  const isMapped = ({ start, size }: Section): boolean =>
    file.segments.some((segment) => segment.start < start + size && start < segment.start + segment.size);
  // patchelf leaves unloaded sections among the loaded ones. Zeros in their place cost a package nothing.
  const blanks = [...removed].filter((one) => hasBytes(one) && one.start + one.size <= end && !isMapped(one));
  const pieces = new Pieces();
  const head = Buffer.from(file.head);
  pieces.addRange(0, end, [[0, head], ...patches, ...blanks.map(({ start, size }): Overlay => [start, size])]);

  const blank = Buffer.alloc(file.header.sectionBytes);
  const rows = slots.map((section) => {
    if (!section || section.index === 0) return blank;
    let { start, size } = section;
    if (!isLoaded(section)) {
      const overlays = section.type === SECTION.symbols ? renumberSymbols(file, section, indexes) : [];
      start = pieces.addRange(start, start + (hasBytes(section) ? size : 0), overlays, section.align);
    }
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
