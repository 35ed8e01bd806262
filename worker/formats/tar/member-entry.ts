// What a member's header and pax records say, as an Entry.
import { isUtf8 } from "node:buffer";
import type { Entry, EntryType } from "../../common/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Member } from "./members.ts";
import { SPARSE_PREFIX } from "./sparse.ts";

const TYPES: Readonly<Record<string, EntryType>> = {
  "\0": "file",
  "0": "file",
  "1": "hardlink",
  "2": "symlink",
  "3": "char",
  "4": "block",
  "5": "dir",
  "6": "fifo",
  // A contiguous file, a sparse file, and a directory of an incremental dump.
  "7": "file",
  S: "file",
  D: "dir",
};

/** Records that an Entry has a field for, or that only say how the archive stores it. */
const ABSORBED_KEYS = new Set(["path", "linkpath", "size", "uid", "gid", "uname", "gname", "mtime", "hdrcharset"]);

type Records = ReadonlyMap<string, string>;

/** `bytes` holds one byte a character. Undefined unless they are UTF-8 text. */
function textOf(bytes: string): string | undefined {
  if (/^[ -~]*$/.test(bytes)) return bytes;
  const buffer = Buffer.from(bytes, "latin1");
  return isUtf8(buffer) && !buffer.includes(0) ? buffer.toString() : undefined;
}

function nameOf(bytes: string, what: string): string {
  if (bytes === "") throw new PackagingError(`its ${what} is empty`);
  if (bytes.length > LIMITS.pathBytes) {
    throw new PackagingError(`its ${what} is longer than the limit of ${LIMITS.pathBytes} bytes`);
  }
  const text = textOf(bytes);
  if (text === undefined) throw new PackagingError(`its ${what} is not valid UTF-8`);
  return text;
}

function numberOf(records: Records, key: string, inHeader: number): number {
  const text = records.get(key);
  const isTime = key === "mtime";
  const value = !text ? inHeader : /^-?\d+(\.\d*)?(e[-+]?\d+)?$/.test(text) ? Math.trunc(Number(text)) : NaN;
  if (!Number.isSafeInteger(value) || (value < 0 && !isTime)) throw new PackagingError(`its ${key} is not valid`);
  // A fraction of a second before 1970 would be negative zero.
  return value + 0;
}

function ownerOf(records: Records, key: string, inHeader: string): string {
  const name = records.get(key);
  // A name that is not UTF-8 is left out, and the number stands for it.
  return name ? (textOf(name) ?? "") : inHeader.includes("\ufffd") ? "" : inHeader;
}

function storedName({ header }: Member, records: Records): string {
  return records.get(`${SPARSE_PREFIX}name`) || records.get("path") || header.name;
}

/** For messages, whatever its bytes. */
export function describeMember(member: Member, records: Records): string {
  return quote(Buffer.from(storedName(member, records), "latin1").toString());
}

/** How many bytes of data follow the header. Links, devices and directories have none, whatever their size says. */
export function dataSizeOf({ header, typeFlag }: Member, records: Records): number {
  return "123456".includes(typeFlag) ? 0 : numberOf(records, "size", header.size);
}

function typeOf({ typeFlag }: Member, name: string): EntryType {
  const type = TYPES[typeFlag];
  if (type === undefined) throw new PackagingError(`its type ${quote(typeFlag)} is not supported`);
  // The oldest form has no type for a directory.
  return type === "file" && name.endsWith("/") ? "dir" : type;
}

/** All but the content. */
export function entryOf(member: Member, records: Records, origin: string): Entry {
  const { header, typeFlag } = member;
  const name = nameOf(storedName(member, records), "name");
  const type = typeOf(member, name);
  const pax = [...records].filter(([key]) => !ABSORBED_KEYS.has(key) && !key.startsWith(SPARSE_PREFIX));
  const isLink = type === "symlink" || type === "hardlink";
  const isDevice = type === "char" || type === "block";
  const fromHeader = (what: string, value: number): number => numberOf(new Map(), what, value);
  return {
    type,
    path: type === "dir" ? name.replace(/(?<!\/)\/+$/, "") : name,
    mode: fromHeader("mode", header.mode) & 0o7777,
    uid: numberOf(records, "uid", header.uid),
    gid: numberOf(records, "gid", header.gid),
    user: ownerOf(records, "uname", header.uname),
    group: ownerOf(records, "gname", header.gname),
    mtime: numberOf(records, "mtime", header.mtime.getTime() / 1000),
    ...(isLink && { target: nameOf(records.get("linkpath") || header.linkname || "", "link") }),
    ...(isDevice && {
      device: { major: fromHeader("device", header.devmajor), minor: fromHeader("device", header.devminor) },
    }),
    ...(pax.length > 0 && { pax: Object.fromEntries(pax) }),
    // rules_pkg copies these two rare flags of a regular file as they are.
    attributes: type === "file" && "7\0".includes(typeFlag) ? { tar_type_flag: typeFlag } : {},
    origin,
  };
}
