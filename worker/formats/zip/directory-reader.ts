// Finds a zip's central directory and decodes its records. yauzl cannot: it refuses a zip with anything before or after
// it, such as a program or a pipe's padding, and the padded extra fields of Android's packages.
import { PackagingError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import type { FileWindow } from "../../reading/file-window.ts";

const LOCAL = { signature: 0x04034b50, bytes: 30 } as const;
const RECORD = { signature: 0x02014b50, bytes: 46 } as const;
const END = { signature: Buffer.from("PK\x05\x06"), bytes: 22 } as const;
const WIDE_END = { signature: 0x06064b50, bytes: 56 } as const;
const LOCATOR = { signature: 0x07064b50, bytes: 20 } as const;
/** The longest comment, and the padding of a tar program with the largest usual block. */
const MOST_BYTES_AFTER_END = 0xffff + 2 ** 20;
const ZIP64_FIELD = 1;
const MAX_32 = 0xffffffff;

export interface CentralDirectory {
  readonly start: number;
  readonly end: number;
  readonly count: number;
  /** How many bytes before the zip its offsets leave out. */
  readonly shift: number;
}

export interface DirectoryRecord {
  readonly system: number;
  readonly version: number;
  readonly flags: number;
  readonly method: number;
  readonly dosDateTime: number;
  readonly crc: number;
  readonly rawSize: number;
  readonly packedSize: number;
  readonly attributes: number;
  /** Where its local header lies in the file. */
  readonly headerStart: number;
  readonly name: Buffer;
  readonly extra: Buffer;
}

function hasSignature(file: FileWindow, at: number, signature: number): boolean {
  return at >= 0 && at + 4 <= file.content.size && file.read(at, 4).readUInt32LE() === signature;
}

function read64(bytes: Buffer, at: number): number {
  return Number(bytes.readBigUInt64LE(at));
}

/** What the end record at `at` says, or the Zip64 record before it. `at` is then that one's place. */
function readEnd(file: FileWindow, at: number) {
  const locatorAt = at - LOCATOR.bytes;
  if (hasSignature(file, locatorAt, LOCATOR.signature)) {
    const places = [locatorAt - WIDE_END.bytes, read64(file.read(locatorAt, LOCATOR.bytes), 8)];
    const wideAt = places.find((place) => hasSignature(file, place, WIDE_END.signature));
    if (wideAt !== undefined) {
      const wide = file.read(wideAt, WIDE_END.bytes);
      const [count, size, offset] = [read64(wide, 32), read64(wide, 40), read64(wide, 48)];
      return { at: wideAt, disk: wide.readUInt32LE(16), count, size, offset };
    }
  }
  const end = file.read(at, END.bytes);
  const [count, size, offset] = [end.readUInt16LE(10), end.readUInt32LE(12), end.readUInt32LE(16)];
  return { at, disk: end.readUInt16LE(4), count, size, offset };
}

/** Undefined if the bytes at `endAt` only look like an end record. */
function directoryBefore(file: FileWindow, endAt: number): CentralDirectory | undefined {
  const { at, disk, count, size, offset } = readEnd(file, endAt);
  const start = [at - size, offset].find((place) => size === 0 || hasSignature(file, place, RECORD.signature));
  if (start === undefined || start < offset || start + size > at) return undefined;
  if (disk !== 0 && disk !== 0xffff) {
    throw new PackagingError("it is one part of a split zip; join the parts with zip -s 0 first");
  }
  // A zip that is cut short can end with the directory of a zip that it stores.
  if (start > offset && hasSignature(file, 0, LOCAL.signature)) return undefined;
  if (size === 0 && (count > 0 || start > 0)) return undefined;
  return { start, end: start + size, count, shift: start - offset };
}

export function findDirectory(file: FileWindow): CentralDirectory | undefined {
  const { size } = file.content;
  for (const reach of [Math.min(size, 16 * 1024), Math.min(size, MOST_BYTES_AFTER_END + END.bytes)]) {
    const tail = file.read(size - reach, reach);
    for (let at = reach - END.bytes; at >= 0 && (at = tail.lastIndexOf(END.signature, at)) >= 0; at--) {
      const directory = directoryBefore(file, size - reach + at);
      if (directory) return directory;
    }
  }
  return undefined;
}

/** The data of an extra field. Like other readers, it stops without a word where the fields stop making sense. */
export function extraField(extra: Buffer, id: number): Buffer | undefined {
  for (let at = 0; at + 4 <= extra.length;) {
    const end = at + 4 + extra.readUInt16LE(at + 2);
    if (end > extra.length) break;
    if (extra.readUInt16LE(at) === id) return extra.subarray(at + 4, end);
    at = end;
  }
  return undefined;
}

function decodeRecord(fixed: Buffer, name: Buffer, extra: Buffer, shift: number): DirectoryRecord {
  let used = 0;
  function widened(at: number): number {
    const value = fixed.readUInt32LE(at);
    const wide = value === MAX_32 ? extraField(extra, ZIP64_FIELD) : undefined;
    return wide && used + 8 <= wide.length ? read64(wide, (used += 8) - 8) : value;
  }
  return {
    system: fixed[5]!,
    version: fixed[6]!,
    flags: fixed.readUInt16LE(8),
    method: fixed.readUInt16LE(10),
    dosDateTime: fixed.readUInt32LE(12),
    crc: fixed.readUInt32LE(16),
    // In the order of the Zip64 field.
    rawSize: widened(24),
    packedSize: widened(20),
    headerStart: widened(42) + shift,
    attributes: fixed.readUInt32LE(38),
    name,
    extra,
  };
}

export function* readRecords(
  file: FileWindow,
  { start, end, count, shift }: CentralDirectory,
): Generator<DirectoryRecord> {
  let found = 0;
  for (let at = start; at < end;) {
    const fixed = file.read(at, Math.min(RECORD.bytes, end - at));
    if (fixed.length < RECORD.bytes || fixed.readUInt32LE() !== RECORD.signature) break;
    if (++found > LIMITS.entries) throw new PackagingError(`it has more than ${LIMITS.entries} entries`);
    const nameSize = fixed.readUInt16LE(28);
    const variable = file.read(at + RECORD.bytes, nameSize + fixed.readUInt16LE(30));
    yield decodeRecord(fixed, variable.subarray(0, nameSize), variable.subarray(nameSize), shift);
    at += RECORD.bytes + variable.length + fixed.readUInt16LE(32);
  }
  // Writers without Zip64 let the count wrap round, or stop it at its highest value.
  if (found % 0x10000 !== count % 0x10000 && !(count === 0xffff && found > count)) {
    throw new PackagingError(`its directory is corrupt: it has ${found} of ${count} entries`);
  }
}

/** Where a member's data starts, and its local header's own extra fields. Undefined if no header is there. */
export function readLocalHeader(file: FileWindow, start: number): { dataStart: number; extra: Buffer } | undefined {
  if (!hasSignature(file, start, LOCAL.signature)) return undefined;
  const fixed = file.read(start, LOCAL.bytes);
  const extraStart = start + LOCAL.bytes + fixed.readUInt16LE(26);
  const extra = file.read(extraStart, fixed.readUInt16LE(28));
  return { dataStart: extraStart + extra.length, extra };
}
