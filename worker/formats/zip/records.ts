// The fields of zip's records that yazl cannot set, or cannot know when it sees only a part of the archive.
import type { Packing } from "./methods.ts";

/** In a 32-bit field it means "see the Zip64 extra field". */
const MAX_32 = 0xffffffff;
const MAX_16 = 0xffff;
const ZIP64_VERSION = 45;
const NAME_IS_UTF8 = 1 << 11;
const DOS_DIRECTORY = 0x10;

/** Offsets in a central directory record. */
const RECORD = {
  madeBy: 4,
  version: 6,
  flags: 8,
  method: 10,
  time: 12,
  crc: 16,
  packedSize: 20,
  rawSize: 24,
  nameSize: 28,
  extraSize: 30,
  dosAttributes: 38,
  headerOffset: 42,
  name: 46,
} as const;

/** Offsets in a local header. From `version` up to `nameSize` it repeats the record. */
const HEADER = { version: 4, packedSize: 18, rawSize: 22, extraSize: 28, name: 30 } as const;

/** The first and last times that zip can store, in seconds since 1970. */
export const EARLIEST_TIME = Date.UTC(1980, 0, 1) / 1000;
const LATEST_TIME = Date.UTC(2107, 11, 31, 23, 59, 58) / 1000;

/** In UTC, where yazl's uses the local zone. */
function dosDateTime(seconds: number): number {
  const at = new Date(Math.min(Math.max(seconds, EARLIEST_TIME), LATEST_TIME) * 1000);
  const date = ((at.getUTCFullYear() - 1980) << 9) | ((at.getUTCMonth() + 1) << 5) | at.getUTCDate();
  const time = (at.getUTCHours() << 11) | (at.getUTCMinutes() << 5) | (at.getUTCSeconds() >> 1);
  return date * 0x10000 + time;
}

/** The size of the record at `start`. Ours have no comment. */
export function recordSize(directory: Buffer, start: number): number {
  const variable = directory.readUInt16LE(start + RECORD.nameSize) + directory.readUInt16LE(start + RECORD.extraSize);
  return RECORD.name + variable;
}

export function headerOffsetOf(record: Buffer): number {
  return record.readUInt32LE(RECORD.headerOffset);
}

function copyToHeader(record: Buffer, header: Buffer): void {
  record[RECORD.madeBy] = record[RECORD.version]!;
  record.copy(header, HEADER.version, RECORD.version, RECORD.nameSize);
}

function setPacking(record: Buffer, packing: Packing): void {
  const nameFlag = record.readUInt16LE(RECORD.flags) & NAME_IS_UTF8;
  record.writeUInt16LE(packing.version, RECORD.version);
  record.writeUInt16LE(nameFlag | packing.flags, RECORD.flags);
  record.writeUInt16LE(packing.id, RECORD.method);
  record.writeUInt32LE(packing.crc, RECORD.crc);
  record.writeUInt32LE(Math.min(packing.rawSize, MAX_32), RECORD.rawSize);
}

/** Completes, in place, the local header and the record that yazl wrote for a member. */
export function amend(header: Buffer, record: Buffer, name: string, mtime: number, packing?: Packing): void {
  const isAscii = record.readUInt16LE(RECORD.nameSize) === name.length;
  record.writeUInt16LE(isAscii ? 0 : NAME_IS_UTF8, RECORD.flags);
  record.writeUInt32LE(dosDateTime(mtime), RECORD.time);
  if (name.endsWith("/")) record[RECORD.dosAttributes] = DOS_DIRECTORY;
  if (packing !== undefined) setPacking(record, packing);
  copyToHeader(record, header);
  record.write(name, RECORD.name);
  header.write(name, HEADER.name);
}

function zip64Extra(values: readonly number[]): Buffer {
  const extra = Buffer.alloc(4 + 8 * values.length);
  extra.writeUInt16LE(1, 0);
  extra.writeUInt16LE(8 * values.length, 2);
  values.forEach((value, index) => extra.writeBigUInt64LE(BigInt(value), 4 + 8 * index));
  return extra;
}

/** A copy of a header or record, with `values` in a Zip64 field in place of the 32-bit `fields`. */
function widen(narrow: Buffer, layout: typeof HEADER | typeof RECORD, fields: number[], values: number[]): Buffer {
  const extra = zip64Extra(values);
  const wide = Buffer.concat([narrow, extra]);
  wide.writeUInt16LE(Math.max(ZIP64_VERSION, wide.readUInt16LE(layout.version)), layout.version);
  wide.writeUInt16LE(extra.length, layout.extraSize);
  for (const field of fields) wide.writeUInt32LE(MAX_32, field);
  return wide;
}

function widenRecord(record: Buffer, rawSize: number, packedSize: number, offset: number): Buffer {
  const fields = [RECORD.rawSize, RECORD.packedSize, RECORD.headerOffset];
  const wide = widen(record, RECORD, fields, [rawSize, packedSize, offset]);
  wide[RECORD.madeBy] = wide[RECORD.version]!;
  return wide;
}

/** A copy of the records of members that were framed by themselves and now lie at `base`, taking `span` bytes. */
export function relocate(records: Uint8Array, base: number, span: number): Buffer {
  const moved = Buffer.from(records);
  const isFar = base + span >= MAX_32;
  const widened: Buffer[] = [];
  for (let start = 0; start < moved.length; start += recordSize(moved, start)) {
    const offset = base + moved.readUInt32LE(start + RECORD.headerOffset);
    if (isFar) {
      const record = moved.subarray(start, start + recordSize(moved, start));
      const rawSize = record.readUInt32LE(RECORD.rawSize);
      widened.push(widenRecord(record, rawSize, record.readUInt32LE(RECORD.packedSize), offset));
    } else {
      moved.writeUInt32LE(offset, start + RECORD.headerOffset);
    }
  }
  return isFar ? Buffer.concat(widened) : moved;
}

/** The header's size is fixed before the data is compressed. No method grows data by as much as this leaves free. */
export function mayNeedZip64(size: number): boolean {
  return size >= 0xf0000000;
}

export interface Frame {
  readonly header: Buffer;
  readonly record: Buffer;
}

/** Turns the frame of an empty member into that of a large one. The header's size depends on `isWide` alone. */
export function resize(empty: Frame, packing: Packing, packedSize: number, offset: number, isWide: boolean): Frame {
  const header = Buffer.from(empty.header);
  const record = Buffer.from(empty.record);
  setPacking(record, packing);
  record.writeUInt32LE(Math.min(packedSize, MAX_32), RECORD.packedSize);
  record.writeUInt32LE(Math.min(offset, MAX_32), RECORD.headerOffset);
  copyToHeader(record, header);
  const sizes = [packing.rawSize, packedSize];
  return {
    header: isWide ? widen(header, HEADER, [HEADER.rawSize, HEADER.packedSize], sizes) : header,
    record: isWide || offset >= MAX_32 ? widenRecord(record, packing.rawSize, packedSize, offset) : record,
  };
}

const END_BYTES = 22;

/** Where the directory lies in a zip without Zip64 or a comment. */
export function directoryRange(zip: Buffer): { start: number; end: number } {
  const end = zip.length - END_BYTES;
  return { start: zip.readUInt32LE(end + 16), end };
}

/** What follows a directory of `count` records and `size` bytes at `offset`. */
export function encodeEnd(count: number, size: number, offset: number): Buffer {
  const end = Buffer.alloc(END_BYTES);
  end.writeUInt32LE(0x06054b50, 0);
  end.writeUInt16LE(Math.min(count, MAX_16), 8);
  end.writeUInt16LE(Math.min(count, MAX_16), 10);
  end.writeUInt32LE(Math.min(size, MAX_32), 12);
  end.writeUInt32LE(Math.min(offset, MAX_32), 16);
  if (count < MAX_16 && size < MAX_32 && offset < MAX_32) return end;

  const wideEnd = Buffer.alloc(56);
  wideEnd.writeUInt32LE(0x06064b50, 0);
  wideEnd.writeBigUInt64LE(BigInt(wideEnd.length - 12), 4);
  wideEnd.writeUInt16LE(ZIP64_VERSION, 12);
  wideEnd.writeUInt16LE(ZIP64_VERSION, 14);
  [count, count, size, offset].forEach((value, index) => wideEnd.writeBigUInt64LE(BigInt(value), 24 + 8 * index));

  const locator = Buffer.alloc(20);
  locator.writeUInt32LE(0x07064b50, 0);
  locator.writeBigUInt64LE(BigInt(offset + size), 8);
  locator.writeUInt32LE(1, 16); // The number of disks.
  return Buffer.concat([wideEnd, locator, end]);
}
