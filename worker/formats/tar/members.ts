// Walks the headers of a tar. The walk is ours, because a stream parser has to be fed every payload, and loses its
// place after a sparse file.
import type { Entry } from "../../model/entry.ts";
import { failure, PackagingError, quote } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { paddingAfter } from "../../common/padding.ts";
import type { Request } from "../../runtime/request.ts";
import { FOREIGN_BYTES, nameForeign } from "../../reading/foreign.ts";
import { cutShort, type ForwardReader } from "../../reading/forward-reader.ts";
import {
  BLOCK_BYTES,
  decodeRareHeader,
  decodeUsualHeader,
  type HeaderFields,
  isHeader,
  readText,
  viewOf,
} from "./header-fields.ts";
import { applyRecords, dataSizeOf, entryOf, furtherRecords, SPARSE_PREFIX } from "./member-entry.ts";
import { type PaxRecord, parsePaxRecords } from "./pax-records.ts";
import type { SparseMap } from "./sparse.ts";

/** Pax records, Solaris's name for them, global ones, a long name and a long link: each describes what follows. */
const PREFIX_FLAGS = "xXgLK";
/** A volume's label, Solaris's access lists and extended attributes, and GNU's old list of renames are no members. */
const SKIPPED_FLAGS = "VAEN";
/** Every later entry gets a copy of each. */
const MOST_GLOBAL_RECORDS = 64;
const ORDINARY_PAX_BYTES = 4096;
/** How far behind the end another archive is looked for. */
const PADDING_BYTES = 32 * 1024;

function padded(size: number): number {
  return size + paddingAfter(size, BLOCK_BYTES);
}

/** What the headers before a member's own have said of it. */
interface Preamble {
  readonly start: number;
  records: readonly PaxRecord[];
  name?: string;
  target?: string;
}

export class MemberWalk {
  readonly entries: Entry[] = [];
  /** By the index of its entry, whose content is still the stored stretches. */
  readonly sparseFiles = new Map<number, SparseMap>();
  /** The type flag of every header, those that only describe another included. */
  readonly typeFlags = new Set<string>();
  readonly #request: Request;
  readonly #reader: ForwardReader;
  readonly #origin: string;
  readonly #globals = new Map<string, string>();
  #globalBytes = 0;
  #largeRecordBytes = 0;
  /** Where the next header starts. */
  #position = 0;
  #preamble: Preamble | undefined;
  #lastName = "";

  constructor(request: Request, reader: ForwardReader, origin: string) {
    this.#request = request;
    this.#reader = reader;
    this.#origin = origin;
  }

  async run(): Promise<void> {
    const reader = this.#reader;
    for (;;) {
      this.#takeWhatIsLoaded();
      await this.#request.clock.checkpoint();
      const block = await reader.readUpTo(this.#position, BLOCK_BYTES);
      if (!reader.holds(this.#position, 0)) throw this.#blameMember(reader.trailingBytes ?? cutShort());
      const isWhole = block.length === BLOCK_BYTES;
      const header = isWhole
        ? (decodeUsualHeader(block, viewOf(block), 0) ?? (await decodeRareHeader(block)))
        : undefined;
      if (header === undefined) return this.#end(block);
      if (PREFIX_FLAGS.includes(header.typeFlag)) await reader.read(this.#position, this.#prefixBytes(header));
      if (this.#isSparse(header)) await this.#takeSparse(header, Buffer.from(block));
      else this.#take(header);
    }
  }

  /** Nearly every member passes through here, where nothing waits and no byte is copied. */
  #takeWhatIsLoaded(): void {
    const reader = this.#reader;
    const { buffer, start } = reader;
    const view = viewOf(buffer);
    while (reader.holds(this.#position, BLOCK_BYTES)) {
      const header = decodeUsualHeader(buffer, view, this.#position - start);
      if (header === undefined || this.#isSparse(header)) return;
      if (PREFIX_FLAGS.includes(header.typeFlag) && !reader.holds(this.#position, this.#prefixBytes(header))) return;
      this.#take(header);
    }
  }

  #take(header: HeaderFields): void {
    this.typeFlags.add(header.typeFlag);
    if (PREFIX_FLAGS.includes(header.typeFlag)) this.#takePrefix(header);
    else if (SKIPPED_FLAGS.includes(header.typeFlag)) this.#skip(header);
    else this.#takeMember(header);
  }

  #skip({ size, name }: HeaderFields): void {
    if (!Number.isSafeInteger(size) || size < 0) throw this.#corrupt();
    this.#lastName = name;
    this.#position += BLOCK_BYTES + padded(size);
    this.#preamble = undefined;
  }

  /** The size of a header that describes the next, with its content. */
  #prefixBytes({ size }: HeaderFields): number {
    if (!Number.isSafeInteger(size) || size < 0) throw this.#corrupt();
    const earlier = this.#position - (this.#preamble?.start ?? this.#position);
    if (size > LIMITS.paxBytes || earlier > 2 * LIMITS.paxBytes) throw this.#tooLarge();
    return BLOCK_BYTES + padded(size);
  }

  #takePrefix({ typeFlag, size }: HeaderFields): void {
    const { buffer, start } = this.#reader;
    const at = this.#position + BLOCK_BYTES - start;
    if ((this.#largeRecordBytes += Math.max(0, size - ORDINARY_PAX_BYTES)) > LIMITS.paxBytesInAll) {
      throw new PackagingError(`its pax records take more than the limit of ${LIMITS.paxBytesInAll / 2 ** 20} MiB`);
    }
    if (typeFlag === "g") {
      this.#addGlobals(buffer.toString("latin1", at, at + size));
    } else {
      const preamble = (this.#preamble ??= { start: this.#position, records: [] });
      if (typeFlag === "L") preamble.name = readText(buffer, at, size);
      else if (typeFlag === "K") preamble.target = readText(buffer, at, size);
      else preamble.records = parsePaxRecords(buffer.toString("latin1", at, at + size));
    }
    this.#position += BLOCK_BYTES + padded(size);
  }

  #addGlobals(content: string): void {
    if ((this.#globalBytes += content.length) > LIMITS.paxBytes) throw this.#tooLarge();
    for (const [key, value] of parsePaxRecords(content)) {
      // git archive records its commit as a comment, which says nothing about any member.
      if (value === "" || key === "comment") this.#globals.delete(key);
      else this.#globals.set(key, value);
    }
    if (this.#globals.size > MOST_GLOBAL_RECORDS) {
      throw new PackagingError(`it has more than ${MOST_GLOBAL_RECORDS} global pax records`);
    }
  }

  /** Gives the size of its data. */
  #takeMember(own: HeaderFields): number {
    if (this.entries.length === LIMITS.entries) throw new PackagingError(`it has more than ${LIMITS.entries} entries`);
    const preamble = this.#preamble;
    let header = preamble ? { ...own, name: preamble.name ?? own.name, target: preamble.target ?? own.target } : own;
    let pax: Entry["pax"];
    if (this.#globals.size > 0 || preamble?.records.length) {
      const records = new Map([...this.#globals, ...(preamble?.records ?? [])]);
      header = applyRecords(header, records);
      pax = furtherRecords(records);
    }
    this.#preamble = undefined;
    this.#lastName = header.name;
    try {
      const size = dataSizeOf(header);
      const data = size > 0 ? this.#reader.range(this.#position + BLOCK_BYTES, size) : undefined;
      this.entries.push(entryOf(header, data, pax, this.#origin));
      this.#position += BLOCK_BYTES + padded(size);
      return size;
    } catch (error) {
      throw this.#blameMember(error);
    }
  }

  #isSparse({ typeFlag }: HeaderFields): boolean {
    if (typeFlag === "S") return true;
    const isFile = typeFlag === "0" || typeFlag === "\0";
    return (
      isFile && this.#preamble !== undefined && this.#preamble.records.some(([key]) => key.startsWith(SPARSE_PREFIX))
    );
  }

  async #takeSparse(header: HeaderFields, block: Buffer): Promise<void> {
    const { readSparseMap } = await import("./sparse.ts");
    const records = this.#preamble?.records ?? [];
    const dataStart = this.#position + BLOCK_BYTES;
    this.typeFlags.add(header.typeFlag);
    const size = this.#takeMember(header);
    try {
      const map = await readSparseMap(this.#reader, { typeFlag: header.typeFlag, block, records, dataStart, size });
      if (this.entries.at(-1)!.type === "file") this.sparseFiles.set(this.entries.length - 1, map);
      this.#position = map.dataStart + padded(map.dataSize);
    } catch (error) {
      throw this.#blameMember(error);
    }
  }

  /** `block` is no header. Like other readers, this takes the first block of zeros for the end, and can do without. */
  async #end(block: Buffer): Promise<void> {
    const isZeros = block.every((byte) => byte === 0);
    const isWhole = block.length === BLOCK_BYTES;
    if (!isWhole && this.#reader.trailingBytes) throw this.#reader.trailingBytes;
    if (this.#position === 0 && !(isZeros && isWhole)) throw await this.#notATar();
    if (!isWhole && (!isZeros || this.#preamble)) throw cutShort();
    if (!isZeros || this.#preamble) throw this.#corrupt();
    const warn = (text: string): void => this.#request.report.warn(`${this.#origin} ${text}`);
    if (block.length === 0) return warn(`has no end mark, so it may be cut short after ${quote(this.#lastName)}`);
    const rest = await this.#reader.readUpTo(this.#position, PADDING_BYTES + 2 * BLOCK_BYTES);
    const found = rest.findIndex((byte) => byte !== 0);
    if (found < 0) return;
    // Some file systems' images begin with zeros.
    if (this.#position === 0 && nameForeign(rest)) throw await this.#notATar();
    const next = found - (found % BLOCK_BYTES);
    if (next > BLOCK_BYTES && !isHeader(rest.subarray(next))) return;
    warn(`goes on after the zeros at byte ${this.#position} that end it; as in tar, the rest is left out`);
  }

  async #notATar(): Promise<PackagingError> {
    const { codec } = this.#reader;
    const name = nameForeign(await this.#reader.readUpTo(0, FOREIGN_BYTES));
    if (name === undefined) return new PackagingError("it is not a tar archive");
    return new PackagingError(
      `it is not a tar archive: ${codec === "none" ? "it" : `what its ${codec} data holds`} is ${name}`,
    );
  }

  #blameMember(error: unknown): unknown {
    return error instanceof PackagingError ? failure(`the entry ${quote(this.#lastName)}`, error) : error;
  }

  #corrupt(): PackagingError {
    return new PackagingError(`the header at byte ${this.#position} is corrupt`);
  }

  #tooLarge(): PackagingError {
    return new PackagingError(
      `the extended header at byte ${this.#position} is larger than the limit of ${LIMITS.paxBytes} bytes`,
    );
  }
}
