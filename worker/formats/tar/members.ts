// Walks the headers of a plain tar file. tar-stream decodes each one; the walk is ours, because a stream parser has to
// be fed every payload, and loses its place after a sparse file.
import { extract, type Header } from "tar-stream";
import { PackagingError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import type { FileWindow } from "../file-window.ts";
import { BLOCK_BYTES } from "./header.ts";
import { type PaxRecord, parsePaxRecords } from "./pax-records.ts";

const ZERO_BLOCK = Buffer.alloc(BLOCK_BYTES);
const TYPE_FLAG_AT = 156;
/** Pax records, global ones, a long name and a long link: each describes the member that follows. */
const PREFIX_FLAGS = "xgLK";
/** Every later entry gets a copy of each. */
const MOST_GLOBAL_RECORDS = 64;

export function paddedSize(size: number): number {
  return Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;
}

/** A member's own header, and what the headers before it said. */
export interface Member {
  /** Names hold one byte a character. GNU long names are applied; pax records are not. */
  readonly header: Header;
  readonly block: Buffer;
  readonly typeFlag: string;
  readonly records: readonly PaxRecord[];
  /** Where the bytes after the header start. */
  readonly dataStart: number;
}

/** Octal, or GNU's base 256. NaN if it is neither. */
export function readNumber(block: Buffer, at: number, width: number): number {
  if (block[at] === 0x80) return block.subarray(at + 1, at + width).reduce((sum, byte) => sum * 256 + byte, 0);
  const digits = /^ *([0-7]*)[ \0]*$/.exec(block.toString("latin1", at, at + width))?.[1];
  return digits === undefined ? NaN : parseInt(`0${digits}`, 8);
}

function badHeader(position: number): PackagingError {
  return new PackagingError(position === 0 ? "it is not a tar archive" : `the header at byte ${position} is corrupt`);
}

/** `blocks` end with a member's header. Undefined if tar-stream refuses them. */
function decodeHeader(blocks: Buffer): Promise<Header | undefined> {
  return new Promise((resolve) => {
    const parser = extract({ allowUnknownFormat: true, filenameEncoding: "latin1" } as Parameters<typeof extract>[0]);
    parser.on("entry", (header) => resolve(header));
    parser.on("error", () => resolve(undefined));
    parser.on("close", () => resolve(undefined));
    parser.end(blocks);
  });
}

export class MemberReader {
  /** The type flag of every header so far, those that only describe another included. */
  readonly typeFlags = new Set<string>();
  /** The global pax records in force. */
  readonly globals = new Map<string, string>();
  readonly #file: FileWindow;
  #globalBytes = 0;

  constructor(file: FileWindow) {
    this.#file = file;
  }

  /** The member whose headers begin at `start`, or undefined at the end of the archive. */
  async readAt(start: number): Promise<Member | undefined> {
    const records: PaxRecord[][] = [];
    let describesMember = false;
    for (let position = start; ;) {
      if (position === 0 && this.#file.content.size < BLOCK_BYTES) throw badHeader(0);
      const block = this.#file.read(position, BLOCK_BYTES);
      if (block.equals(ZERO_BLOCK)) {
        if (describesMember || !this.#endsAt(position)) throw badHeader(position);
        return undefined;
      }
      const typeFlag = String.fromCharCode(block[TYPE_FLAG_AT]!);
      const dataStart = position + BLOCK_BYTES;
      this.typeFlags.add(typeFlag);
      if (!PREFIX_FLAGS.includes(typeFlag)) {
        const header = await decodeHeader(this.#file.read(start, dataStart - start));
        if (header === undefined) throw badHeader(start);
        return { header, block, typeFlag, records: records.flat(), dataStart };
      }
      const size = readNumber(block, 124, 12);
      if (!Number.isSafeInteger(size)) throw badHeader(position);
      if (size > LIMITS.paxBytes || position - start > 2 * LIMITS.paxBytes) throw tooLarge(position);
      const content = this.#file.read(dataStart, size);
      if (typeFlag === "x") records.push(parsePaxRecords(content));
      if (typeFlag === "g") this.#addGlobals(content, position);
      else describesMember = true;
      position = dataStart + paddedSize(size);
    }
  }

  /** One block of zeros with more members after it is a lost header, not the end. */
  #endsAt(position: number): boolean {
    const next = position + BLOCK_BYTES;
    return next + BLOCK_BYTES > this.#file.content.size || this.#file.read(next, BLOCK_BYTES).equals(ZERO_BLOCK);
  }

  #addGlobals(content: Buffer, position: number): void {
    if ((this.#globalBytes += content.length) > LIMITS.paxBytes) throw tooLarge(position);
    for (const [key, value] of parsePaxRecords(content)) {
      // git archive records its commit as a comment, which says nothing about any member.
      if (value === "" || key === "comment") this.globals.delete(key);
      else this.globals.set(key, value);
    }
    if (this.globals.size > MOST_GLOBAL_RECORDS) {
      throw new PackagingError(`it has more than ${MOST_GLOBAL_RECORDS} global pax records`);
    }
  }
}

function tooLarge(position: number): PackagingError {
  return new PackagingError(
    `the extended header at byte ${position} is larger than the limit of ${LIMITS.paxBytes} bytes`,
  );
}
