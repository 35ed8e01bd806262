// Changes a file's search path, its soname and the names of the libraries that it needs. New names follow the old ones,
// whose places must stay, since linkers let one name be the tail of another.
import { DYNAMIC_ROW, type ElfFile, nameIn, type Section, SECTION } from "./file.ts";
import { Growth } from "./grow.ts";
import { DYNAMIC, dynamicEntries, versionRecords } from "./linking.ts";
import { type Overlay, Pieces } from "./pieces.ts";
import { isPath, runpathRoom } from "./runpath.ts";

export interface SearchPath {
  /** Empty removes the entry. */
  readonly text: string;
  /** Makes it a DT_RPATH, which holds for the libraries that the file loads too. */
  readonly isInherited?: boolean | undefined;
}

export interface LinkChanges {
  readonly runpath?: SearchPath | undefined;
  readonly soname?: string | undefined;
  /** A library that the file does not need is passed over. */
  readonly needed?: readonly (readonly [old: string, name: string])[] | undefined;
}

/** These hold the addresses of tables that may move: the hashes, names, symbols and versions. */
const ADDRESS_TAGS = new Set([DYNAMIC.hash, DYNAMIC.gnuHash, DYNAMIC.names, 6, 0x6ffffff0, 0x6ffffffc, 0x6ffffffe]);
const MIPS = 8;
/** Its value is a distance from its own place in the table. */
const MIPS_RELATIVE_MAP = 0x70000035;

interface DynamicEntry {
  readonly tag: number;
  /** Absent if it stays. A number could not hold every value. */
  readonly value?: number | undefined;
  /** Its row in the old table. */
  readonly index?: number;
}

/** The table of names, and those that are added to it. */
class Names {
  readonly section: Section;
  readonly #file: ElfFile;
  readonly #places = new Map<string, number>();
  added = Buffer.alloc(0);

  constructor(file: ElfFile, dynamic: Section) {
    this.#file = file;
    this.section = file.sections[dynamic.link]!;
    file.contentOf(this.section);
  }

  at(place: number): string {
    return nameIn(this.#file.contentOf(this.section), place);
  }

  add(name: string): number {
    if (!this.#places.has(name)) {
      this.#places.set(name, this.section.size + this.added.length);
      this.added = Buffer.concat([this.added, Buffer.from(`${name}\0`)]);
    }
    return this.#places.get(name)!;
  }
}

/** The System V hash, which a version's record holds beside its name. */
function hashOf(name: string): number {
  return Buffer.from(name).reduce((hash, byte) => {
    const next = (hash << 4) + byte;
    return (next ^ ((next >>> 24) & 0xf0)) & 0x0fffffff;
  }, 0);
}

/** The loader looks up each needed version by its library's name, and the first defined version repeats the soname. */
function versionOverlays(file: ElfFile, names: Names, renamed: Map<string, string>, soname?: string): Overlay[] {
  const words = new Map<number, number>();
  const [needs, definitions] = [file.sectionOf(SECTION.versionsNeeded), file.sectionOf(SECTION.versionsDefined)];
  for (const { libraryAt, outerAt } of versionRecords(file, needs)) {
    const name = renamed.get(names.at(libraryAt));
    if (name !== undefined) words.set(needs!.start + outerAt + 4, names.add(name));
  }
  const defined = versionRecords(file, definitions);
  const base = defined.find(({ isBase }) => isBase);
  // With --default-symver, a version that programs ask for may share the record of that name.
  const isShared = defined.some((other) => other !== base && other.innerAt === base?.innerAt);
  if (base && !isShared && soname !== undefined && names.at(base.nameAt) !== soname) {
    words.set(definitions!.start + base.outerAt + 8, hashOf(soname));
    words.set(definitions!.start + base.innerAt, names.add(soname));
  }
  return [...words].map(([at, value]) => {
    const bytes = Buffer.alloc(4);
    file.setNumber(bytes, 0, 4, value);
    return [at, bytes];
  });
}

/** With one entry for the search path at most, and the overlay that clears the old path or holds the new one. */
function withSearchPath(
  file: ElfFile,
  names: Names,
  entries: DynamicEntry[],
  { text, isInherited }: SearchPath,
): [DynamicEntry[], Overlay[]] {
  const last = entries.findLast(isPath);
  const isOld = last && !entries.some(({ tag }) => tag === DYNAMIC.runpath);
  const tag = isInherited || isOld ? DYNAMIC.rpath : DYNAMIC.runpath;
  if (!last) return [text === "" ? entries : [...entries, { tag, value: names.add(text) }], []];
  const room = Buffer.alloc(runpathRoom(file) + 1);
  const fits = Buffer.byteLength(text) < room.length;
  if (fits) room.write(text);
  const kept = entries.flatMap((entry) => {
    if (entry === last && text !== "") return { ...entry, tag, value: fits ? undefined : names.add(text) };
    return isPath(entry) ? [] : entry;
  });
  return [kept, [[names.section.start + dynamicEntries(file)[last.index!]!.value, room]]];
}

/** The table as it must be at `address`, without the entry that ends it. */
function encode(file: ElfFile, dynamic: Section, entries: readonly DynamicEntry[], address: number): Buffer {
  const rowBytes = 2 * file.wordBytes;
  const rows = entries.map(({ tag, value, index }, place) => {
    const row =
      index === undefined
        ? Buffer.alloc(rowBytes)
        : file.contentOf(dynamic).subarray(index * rowBytes, (index + 1) * rowBytes);
    const copy = file.changed(DYNAMIC_ROW, row, value === undefined ? { tag } : { tag, value });
    if (file.header.machine !== MIPS || tag !== MIPS_RELATIVE_MAP) return copy;
    const shift = BigInt(dynamic.address - address + (index! - place) * rowBytes);
    const view = new DataView(copy.buffer, copy.byteOffset + file.wordBytes);
    if (file.is64) view.setBigInt64(0, view.getBigInt64(0, file.isLittle) + shift, file.isLittle);
    else view.setInt32(0, view.getInt32(0, file.isLittle) + Number(shift), file.isLittle);
    return copy;
  });
  return Buffer.concat(rows);
}

/** Undefined if nothing changes. The file grows only if a name is new, and is no search path that fits the old one's room. */
export function relinked(file: ElfFile, { runpath, soname, needed = [] }: LinkChanges): Pieces | undefined {
  const dynamic = file.sectionOf(SECTION.dynamic);
  if (!dynamic || (!runpath && soname === undefined && needed.length === 0)) return undefined;
  const names = new Names(file, dynamic);
  const renamed = new Map(needed.filter(([old, name]) => old !== name));
  const old = dynamicEntries(file);
  let entries = old.map(({ tag, value }, index): DynamicEntry => {
    const name = tag === DYNAMIC.needed ? renamed.get(names.at(value)) : tag === DYNAMIC.soname ? soname : undefined;
    return { tag, index, value: name === undefined || name === names.at(value) ? undefined : names.add(name) };
  });
  if (soname !== undefined && !old.some(({ tag }) => tag === DYNAMIC.soname)) {
    entries.push({ tag: DYNAMIC.soname, value: names.add(soname) });
  }
  let overlays: Overlay[] = [];
  if (runpath) [entries, overlays] = withSearchPath(file, names, entries, runpath);
  overlays.push(...versionOverlays(file, names, renamed, soname));
  const rowBytes = 2 * file.wordBytes;
  const inPlace = (list: readonly DynamicEntry[]): Overlay => {
    // Some linkers leave spare rows, which need not be empty after the first.
    const rows = list.length > old.length ? list.length + 1 : old.length;
    return [dynamic.start, Buffer.concat([encode(file, dynamic, list, dynamic.address)], rows * rowBytes)];
  };
  if (names.added.length === 0) {
    if (overlays.length === 0) return undefined;
    const pieces = new Pieces();
    pieces.addRange(0, file.size, [...overlays, inPlace(entries)]);
    return pieces;
  }

  if (old.find(({ tag }) => tag === DYNAMIC.names)?.value !== names.section.address) {
    throw new RangeError("the sections and the segments disagree");
  }
  const sizes = new Map([[names.section, names.section.size + names.added.length]]);
  if ((entries.length + 1) * rowBytes > dynamic.size) sizes.set(dynamic, (entries.length + 1) * rowBytes);
  const growth = new Growth(file, sizes);
  entries = entries.map((entry) => {
    if (entry.tag === DYNAMIC.namesSize) return { ...entry, value: sizes.get(names.section) };
    return ADDRESS_TAGS.has(entry.tag) ? { ...entry, value: growth.addressFor(old[entry.index!]!.value) } : entry;
  });
  const contents = new Map<Section, (pieces: Pieces) => unknown>();
  contents.set(names.section, (pieces) => {
    pieces.addRange(names.section.start, names.section.start + names.section.size, overlays);
    pieces.add(names.added);
  });
  if (!sizes.has(dynamic)) return growth.write([...overlays, inPlace(entries)], contents);
  const table = encode(file, dynamic, entries, growth.addressFor(dynamic.address));
  contents.set(dynamic, (pieces) => pieces.add(Buffer.concat([table], sizes.get(dynamic))));
  // Code that names _DYNAMIC still reads the old table, so that stays true too.
  return growth.write([...overlays, inPlace(entries.filter(({ index }) => index !== undefined))], contents);
}
