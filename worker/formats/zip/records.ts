// The fields of zip's records that yazl cannot set, or cannot know when it sees only a part of the archive.
import type { Precompressed } from "./methods.ts";

export interface MemberLabel {
  /** A directory's ends in a slash. */
  readonly name: string;
  /** With the bits of the file type. */
  readonly mode: number;
  readonly mtime: number;
  /** Whether to mark the name as UTF-8. Unless given, it is marked if it is UTF-8 and not ASCII. */
  readonly utf8Flag?: boolean | undefined;
}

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

/** Most members of an archive have the same time. */
let lastTime = { seconds: EARLIEST_TIME, dos: dosDateTime(EARLIEST_TIME) };

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The size of the record at `record`. Ours have no comment. */
export function recordSize(zip: DataView, record: number): number {
  return RECORD.name + zip.getUint16(record + RECORD.nameSize, true) + zip.getUint16(record + RECORD.extraSize, true);
}

function copyToHeader(from: DataView, record: number, to: DataView, header: number): void {
  from.setUint8(record + RECORD.madeBy, from.getUint8(record + RECORD.version));
  for (let at = 0; at < RECORD.nameSize - RECORD.version; at += 2) {
    to.setUint16(header + HEADER.version + at, from.getUint16(record + RECORD.version + at));
  }
}

function setPacking(zip: DataView, record: number, packing: Precompressed): void {
  const nameFlag = zip.getUint16(record + RECORD.flags, true) & NAME_IS_UTF8;
  zip.setUint16(record + RECORD.version, packing.version, true);
  zip.setUint16(record + RECORD.flags, nameFlag | packing.flags, true);
  zip.setUint16(record + RECORD.method, packing.id, true);
  zip.setUint32(record + RECORD.crc, packing.crc, true);
  zip.setUint32(record + RECORD.rawSize, Math.min(packing.rawSize, MAX_32), true);
}

/** Completes, in place, the record at `record` in a zip that yazl wrote, and its local header. */
export function amend(
  zip: DataView,
  record: number,
  { name, mtime, utf8Flag }: MemberLabel,
  packing?: Precompressed,
): void {
  const isUtf8 = utf8Flag ?? (zip.getUint16(record + RECORD.nameSize, true) !== name.length && name.isWellFormed());
  zip.setUint16(record + RECORD.flags, isUtf8 ? NAME_IS_UTF8 : 0, true);
  if (mtime !== lastTime.seconds) lastTime = { seconds: mtime, dos: dosDateTime(mtime) };
  zip.setUint32(record + RECORD.time, lastTime.dos, true);
  if (name.endsWith("/")) zip.setUint8(record + RECORD.dosAttributes, DOS_DIRECTORY);
  if (packing !== undefined) setPacking(zip, record, packing);
  copyToHeader(zip, record, zip, zip.getUint32(record + RECORD.headerOffset, true));
}

/** Replaces a member's name with one of the same size. */
export function rename(zip: Buffer, record: number, name: Uint8Array): void {
  zip.set(name, record + RECORD.name);
  zip.set(name, zip.readUInt32LE(record + RECORD.headerOffset) + HEADER.name);
}

/** For a member that has moved `distance` bytes on. */
export function shiftRecord(zip: DataView, record: number, distance: number): void {
  zip.setUint32(record + RECORD.headerOffset, zip.getUint32(record + RECORD.headerOffset, true) + distance, true);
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
  const view = viewOf(moved);
  const isFar = base + span >= MAX_32;
  const widened: Buffer[] = [];
  for (let start = 0; start < moved.length; start += recordSize(view, start)) {
    if (isFar) {
      const record = moved.subarray(start, start + recordSize(view, start));
      const offset = base + record.readUInt32LE(RECORD.headerOffset);
      const rawSize = record.readUInt32LE(RECORD.rawSize);
      widened.push(widenRecord(record, rawSize, record.readUInt32LE(RECORD.packedSize), offset));
    } else {
      shiftRecord(view, start, base);
    }
  }
  return isFar ? Buffer.concat(widened) : moved;
}

/** The header's size is fixed before the data is compressed. No method grows data by as much as this leaves free. */
export function mayNeedZip64(size: number): boolean {
  return size >= 0xf0000000;
}

/** The sizes of the frame of an empty member whose name has this many bytes. */
export function emptyFrameSizes(nameBytes: number): { header: number; record: number } {
  return { header: HEADER.name + nameBytes, record: RECORD.name + nameBytes };
}

export interface MemberFrame {
  readonly header: Buffer;
  readonly record: Buffer;
}

/** Turns the frame of an empty member into that of a large one. The header's size depends on `isWide` alone. */
export function resize(
  empty: MemberFrame,
  packing: Precompressed,
  packedSize: number,
  offset: number,
  isWide: boolean,
): MemberFrame {
  const header = Buffer.from(empty.header);
  const record = Buffer.from(empty.record);
  setPacking(viewOf(record), 0, packing);
  record.writeUInt32LE(Math.min(packedSize, MAX_32), RECORD.packedSize);
  record.writeUInt32LE(Math.min(offset, MAX_32), RECORD.headerOffset);
  copyToHeader(viewOf(record), 0, viewOf(header), 0);
  const sizes = [packing.rawSize, packedSize];
  return {
    header: isWide ? widen(header, HEADER, [HEADER.rawSize, HEADER.packedSize], sizes) : header,
    record: isWide || offset >= MAX_32 ? widenRecord(record, packing.rawSize, packedSize, offset) : record,
  };
}

const END_BYTES = 22;

/** Where the directory lies in a zip without Zip64 or a comment. */
export function directoryRange(zip: DataView): { start: number; end: number } {
  const end = zip.byteLength - END_BYTES;
  return { start: zip.getUint32(end + 16, true), end };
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
