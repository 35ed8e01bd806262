import { once } from "node:events";
import yazl from "yazl";
import type { Packing } from "./methods.ts";
import { amend, directoryRange, type Frame, headerOffsetOf, recordSize, relocate } from "./records.ts";

/** yazl rescans its entries after each one, so a longer run would cost quadratic time. */
const RUN_LENGTH = 64;
/** `amend` writes the real time. Without any, yazl would read the clock. */
const ANY_TIME = new Date(0);

export interface MemberLabel {
  /** A directory's ends in a slash. */
  readonly name: string;
  /** With the bits of the file type. */
  readonly mode: number;
  readonly mtime: number;
}

export interface WholeMember extends MemberLabel {
  readonly data: Buffer;
  /** The level at which yazl deflates `data`. At 0 it stores it. */
  readonly level: number;
  /** Set when `data` is compressed already. */
  readonly packing?: Packing | undefined;
}

export interface Framed {
  /** Local headers and data. */
  readonly body: Buffer[];
  /** Central directory records, with offsets from the start of `body`. */
  readonly records: Buffer[];
}

async function zipWithYazl(members: readonly WholeMember[]): Promise<Buffer> {
  const zip = new yazl.ZipFile();
  const parts: Buffer[] = [];
  zip.outputStream.on("data", (part: Buffer) => parts.push(part));
  for (const { name, mode, data, level } of members) {
    // yazl would turn a backslash into a slash, and take "a:b" for a drive. `amend` puts them back.
    const plainName = name.replace(/[\\:]/g, "_");
    const options = { mode, mtime: ANY_TIME, forceDosTimestamp: true };
    if (name.endsWith("/")) zip.addEmptyDirectory(plainName, options);
    else zip.addBuffer(data, plainName, { ...options, compressionLevel: level });
  }
  zip.end();
  await once(zip.outputStream, "end");
  return Buffer.concat(parts);
}

/** Has yazl write each run of members as a zip of its own, then takes those apart to be spliced into a larger one. */
export async function frameMembers(members: readonly WholeMember[]): Promise<Framed> {
  const framed: Framed = { body: [], records: [] };
  let bodySize = 0;
  for (let first = 0; first < members.length; first += RUN_LENGTH) {
    const run = members.slice(first, first + RUN_LENGTH);
    const zip = await zipWithYazl(run);
    const directory = directoryRange(zip);
    let position = directory.start;
    for (const { name, mtime, packing } of run) {
      const record = zip.subarray(position, position + recordSize(zip, position));
      amend(zip.subarray(headerOffsetOf(record)), record, name, mtime, packing);
      position += record.length;
    }
    framed.body.push(zip.subarray(0, directory.start));
    framed.records.push(relocate(zip.subarray(directory.start, directory.end), bodySize, directory.start));
    bodySize += directory.start;
  }
  return framed;
}

/** The frame of a member without data, for `resize`. */
export async function frameEmpty(label: MemberLabel): Promise<Frame> {
  const { body, records } = await frameMembers([{ ...label, data: Buffer.alloc(0), level: 0 }]);
  return { header: body[0]!, record: records[0]! };
}
