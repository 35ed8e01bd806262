// The 512-byte header and pax records, which all dialects share, and the GNU dialect that rules_pkg writes.
import { type Entry, type EntryType, sizeOf } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { encodeName, nameLength } from "../../common/text.ts";

export const BLOCK_BYTES = 512;
export const NAME_BYTES = 100;
export const OWNER_NAME_BYTES = 32;
const GNU_MAGIC = "ustar  \0";
export const USTAR_MAGIC = "ustar\x0000";

const TYPE_FLAGS: Record<EntryType, string> = {
  file: "0",
  hardlink: "1",
  symlink: "2",
  char: "3",
  block: "4",
  dir: "5",
  fifo: "6",
};

/** An entry as a pool thread gets it. A list, because every one is written as JSON and hashed for the cache. */
export type TarHeader = readonly [
  typeFlag: string,
  name: string,
  size: number,
  mode: number,
  uid: number,
  gid: number,
  mtime: number,
  user: string,
  group: string,
  rare?: Pick<Entry, "target" | "device" | "pax">,
];

export function tarHeaderOf(entry: Entry): TarHeader {
  const { type, path, mode, uid, gid, mtime, user, group, target, device, pax } = entry;
  const name = type === "dir" ? `${path}/` : path;
  return target !== undefined || device || pax
    ? [TYPE_FLAGS[type], name, sizeOf(entry), mode, uid, gid, mtime, user, group, { target, device, pax }]
    : [TYPE_FLAGS[type], name, sizeOf(entry), mode, uid, gid, mtime, user, group];
}

/** Text that is too long for its field is cut, so the caller must carry it in a record of its own. */
export interface BlockFields {
  readonly name: string | Uint8Array;
  readonly typeFlag: string;
  readonly size: number;
  readonly magic: string;
  readonly mode?: number;
  readonly uid?: number;
  readonly gid?: number;
  readonly mtime?: number;
  readonly target?: string | Uint8Array | undefined;
  readonly user?: string;
  readonly group?: string;
  readonly device?: Entry["device"];
  readonly prefix?: string | Uint8Array;
}

function writeText(block: Buffer, text: string | Uint8Array | undefined, at: number, width: number): void {
  if (!text) return;
  block.set((typeof text === "string" ? encodeName(text) : text).subarray(0, width), at);
}

export function writeOctal(block: Buffer, value: number, at: number, digits: number): void {
  for (let index = at + digits - 1, rest = value; index >= at; index--, rest = Math.floor(rest / 8)) {
    block[index] = 0x30 + (rest % 8);
  }
}

/** Big-endian, in two's complement, without the mark that tells it from octal. */
export function writeBase256(block: Buffer, value: number, at: number, width: number): void {
  for (let index = at + width - 1, rest = BigInt(value); index >= at; index--, rest >>= 8n) {
    block[index] = Number(rest & 0xffn);
  }
}

/** Octal and a NUL where that fits, and GNU's base 256 otherwise. */
function writeNumber(block: Buffer, value: number, at: number, width: number): void {
  if (value >= 0 && value < 8 ** (width - 1)) return writeOctal(block, value, at, width - 1);
  writeBase256(block, value, at + 1, width - 1);
  block[at] = value < 0 ? 0xff : 0x80;
}

export function writeChecksum(block: Buffer): void {
  block.fill(" ", 148, 156);
  let sum = 0;
  for (let index = 0; index < BLOCK_BYTES; index++) sum += block[index]!;
  writeNumber(block, sum, 148, 7);
  block[154] = 0;
}

export function encodeBlock(fields: BlockFields): Buffer {
  const block = Buffer.allocUnsafe(BLOCK_BYTES).fill(0);
  writeText(block, fields.name, 0, NAME_BYTES);
  writeNumber(block, fields.mode ?? 0, 100, 8);
  writeNumber(block, fields.uid ?? 0, 108, 8);
  writeNumber(block, fields.gid ?? 0, 116, 8);
  writeNumber(block, fields.size, 124, 12);
  writeNumber(block, fields.mtime ?? 0, 136, 12);
  block[156] = fields.typeFlag.charCodeAt(0);
  writeText(block, fields.target, 157, NAME_BYTES);
  block.write(fields.magic, 257, "latin1");
  writeText(block, fields.user, 265, OWNER_NAME_BYTES);
  writeText(block, fields.group, 297, OWNER_NAME_BYTES);
  if (fields.device) {
    writeNumber(block, fields.device.major, 329, 8);
    writeNumber(block, fields.device.minor, 337, 8);
  }
  writeText(block, fields.prefix, 345, 155);
  writeChecksum(block);
  return block;
}

/** A header and its content, padded to whole blocks. */
function encodeRecord(fields: Omit<BlockFields, "size">, content: Uint8Array): Buffer {
  const size = content.length;
  return Buffer.concat([encodeBlock({ ...fields, size }), content], (1 + Math.ceil(size / BLOCK_BYTES)) * BLOCK_BYTES);
}

/** The content of a pax header for the entry `name`. Each record starts with its own length, digits included. */
export function encodePaxRecords(records: Iterable<readonly [key: string, value: Uint8Array]>, name: string): Buffer {
  const parts = [...records].flatMap(([key, value]) => {
    const rest = Buffer.byteLength(key) + value.length + " =\n".length;
    const length = rest + String(rest + String(rest).length).length;
    return [Buffer.from(`${length} ${key}=`), value, Buffer.from("\n")];
  });
  const content = Buffer.concat(parts);
  if (content.length > LIMITS.paxBytes) {
    throw new PackagingError(`the pax records of ${quote(name)} are larger than the limit of ${LIMITS.paxBytes} bytes`);
  }
  return content;
}

function isLong(text: string | undefined): text is string {
  return text !== undefined && text.length * 3 > NAME_BYTES && nameLength(text) > NAME_BYTES;
}

function encodeLongName(typeFlag: string, text: string): Buffer {
  return encodeRecord({ name: "././@LongLink", typeFlag, magic: GNU_MAGIC }, encodeName(`${text}\0`));
}

/** GNU tar takes pax records only before a POSIX header, so an entry that has any is written in that dialect. */
function encodeWithPax(
  fields: BlockFields & { name: string; target?: string },
  pax: NonNullable<Entry["pax"]>,
): Buffer {
  const records = Object.entries(pax).map<[string, Buffer]>(([key, value]) => [key, Buffer.from(value, "latin1")]);
  if (isLong(fields.name)) records.push(["path", encodeName(fields.name)]);
  if (isLong(fields.target)) records.push(["linkpath", encodeName(fields.target)]);
  if ([fields.name, fields.target].some((text) => isLong(text) && !text.isWellFormed())) {
    records.unshift(["hdrcharset", Buffer.from("BINARY")]);
  }
  const content = encodePaxRecords(records, fields.name);
  const extended = encodeRecord({ name: "././@PaxHeader", typeFlag: "x", magic: USTAR_MAGIC }, content);
  return Buffer.concat([extended, encodeBlock({ ...fields, magic: USTAR_MAGIC })]);
}

export function encodeGnuHeader([typeFlag, name, size, mode, uid, gid, mtime, user, group, rare]: TarHeader): Buffer {
  const { target, device, pax } = rare ?? {};
  const fields = { name, typeFlag, size, mode, uid, gid, mtime, user, group, target, device, magic: GNU_MAGIC };
  for (const owner of [user, group]) {
    if (owner.length * 3 > OWNER_NAME_BYTES && nameLength(owner) > OWNER_NAME_BYTES) {
      throw new PackagingError(
        `${quote(name)}: the owner ${quote(owner)} is longer than tar's ${OWNER_NAME_BYTES} bytes`,
      );
    }
  }
  if (pax && Object.keys(pax).length > 0) return encodeWithPax(fields, pax);
  if (!isLong(name) && !isLong(target)) return encodeBlock(fields);
  return Buffer.concat([
    ...(isLong(target) ? [encodeLongName("K", target)] : []),
    ...(isLong(name) ? [encodeLongName("L", name)] : []),
    encodeBlock(fields),
  ]);
}
