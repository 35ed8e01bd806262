// What a member's header and pax records say, as an Entry.
import type { Entry, EntryType, FileContent } from "../../model/entry.ts";
import { PackagingError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { decodeName, nameLength } from "../../common/text.ts";
import type { HeaderFields } from "./header-fields.ts";
import { NOT_ASCII } from "./pax-records.ts";

export const SPARSE_PREFIX = "GNU.sparse.";

/** POSIX has every other flag stand for a regular file. */
const TYPES: ReadonlyMap<string, EntryType> = new Map([
  ["1", "hardlink"],
  ["2", "symlink"],
  ["3", "char"],
  ["4", "block"],
  ["5", "dir"],
  ["6", "fifo"],
  // A directory of an incremental dump.
  ["D", "dir"],
]);

/** Records that an Entry has a field for, or that only say how the archive stores it. */
const ABSORBED_KEYS = new Set(
  "path linkpath size uid gid uname gname mtime hdrcharset SCHILY.devmajor SCHILY.devminor".split(" "),
);

const NO_ATTRIBUTES = {};

type Records = ReadonlyMap<string, string>;

/** As every reader in C does, it ends the text at a NUL. */
function textOf(bytes: string | undefined, inHeader: string): string {
  if (!bytes) return inHeader;
  const text = bytes.includes("\0") ? bytes.slice(0, bytes.indexOf("\0")) : bytes;
  return NOT_ASCII.test(text) ? decodeName(Buffer.from(text, "latin1")) : text;
}

/** A double has too few digits for nanoseconds, and would round the last of a second up to the next. */
function wholePartOf(text: string): number {
  return text.includes("e") ? Math.trunc(parseFloat(text)) : parseInt(text, 10);
}

function numberOf(text: string | undefined, inHeader: number): number {
  if (!text) return inHeader;
  // A fraction of a second before 1970 would be negative zero.
  return /^-?\d+(\.|(e[-+]?\d+)?$)/.test(text) ? wholePartOf(text) + 0 : NaN;
}

/** Other readers pass over what follows a time's digits, and take a text without any for no time. */
function timeOf(text: string | undefined, inHeader: number): number {
  return numberOf(text && /^-?\d+(\.\d*)?(e[-+]?\d+)?/.exec(text)?.[0], inHeader);
}

export function applyRecords(header: HeaderFields, records: Records): HeaderFields {
  return {
    typeFlag: header.typeFlag,
    name: textOf(records.get(`${SPARSE_PREFIX}name`) || records.get("path"), header.name),
    target: textOf(records.get("linkpath"), header.target),
    mode: header.mode,
    uid: numberOf(records.get("uid"), header.uid),
    gid: numberOf(records.get("gid"), header.gid),
    size: numberOf(records.get("size"), header.size),
    mtime: timeOf(records.get("mtime"), header.mtime),
    user: textOf(records.get("uname"), header.user),
    group: textOf(records.get("gname"), header.group),
    major: numberOf(records.get("SCHILY.devmajor"), header.major),
    minor: numberOf(records.get("SCHILY.devminor"), header.minor),
  };
}

/** The records that `applyRecords` has no field for. */
export function furtherRecords(records: Records): Entry["pax"] {
  const further = [...records].filter(([key]) => !ABSORBED_KEYS.has(key) && !key.startsWith(SPARSE_PREFIX));
  return further.length > 0 ? Object.fromEntries(further) : undefined;
}

function checkedName(name: string, what: string): string {
  if (name.length * 3 <= LIMITS.pathBytes || nameLength(name) <= LIMITS.pathBytes) return name;
  throw new PackagingError(`its ${what} is longer than the limit of ${LIMITS.pathBytes} bytes`);
}

function checkedNumber(value: number, what: string, least = 0): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new PackagingError(`its ${what} is not valid`);
}

/** How many bytes of data follow the header. Links, devices and directories have none, whatever their size says. */
export function dataSizeOf({ typeFlag, size, name }: HeaderFields): number {
  return (typeFlag >= "1" && typeFlag <= "6") || (typeFlag === "\0" && name.endsWith("/"))
    ? 0
    : checkedNumber(size, "size");
}

export function entryOf(header: HeaderFields, data: FileContent | undefined, pax: Entry["pax"], origin: string): Entry {
  const { typeFlag } = header;
  if (typeFlag === "M") throw new PackagingError("it is the rest of a file that began in another volume");
  const name = checkedName(header.name, "name");
  // The oldest form has no type for a directory.
  const type = TYPES.get(typeFlag) ?? (name.endsWith("/") ? "dir" : "file");
  const isDevice = type === "char" || type === "block";
  return {
    type,
    path: type === "dir" ? name.replace(/(?<!\/)\/+$/, "") : name,
    mode: checkedNumber(header.mode, "mode") & 0o7777,
    uid: checkedNumber(header.uid, "uid"),
    gid: checkedNumber(header.gid, "gid"),
    user: header.user,
    group: header.group,
    mtime: checkedNumber(header.mtime, "mtime", -Infinity),
    content: type === "file" ? data : undefined,
    target: type === "symlink" || type === "hardlink" ? checkedName(header.target, "link") : undefined,
    device: isDevice
      ? { major: checkedNumber(header.major, "device"), minor: checkedNumber(header.minor, "device") }
      : undefined,
    pax,
    attributes: NO_ATTRIBUTES,
    origin,
    input: origin,
    member: name,
  };
}
