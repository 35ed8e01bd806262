import type { FileContent } from "../../model/entry.ts";
import { failure, PackagingError, quote } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { decodeName } from "../../common/text.ts";
import type { Request } from "../../runtime/request.ts";
import { FileWindow } from "../../reading/file-window.ts";
import { FOREIGN_BYTES, nameForeign } from "../../reading/foreign.ts";
import { type DirectoryRecord, findDirectory, readLocalHeader, readRecords } from "./directory-reader.ts";
import { exactTimeOf, ownerOf, unicodeNameOf } from "./extra-fields.ts";
import { TYPE_BITS } from "./members.ts";
import { METHODS, methodWithId, type Precompressed, type ZipEntry } from "./methods.ts";
import { IS_ENCRYPTED, unpack } from "./unpack.ts";

const TYPE_MASK = 0o170000;
const DOS_DIRECTORY = 0x10;
/** Unix and macOS, among the systems that a record says made it. Only they store a mode. */
const SYSTEMS_WITH_MODES = [3, 19];
/** Bits 1 and 2 of the flags belong to the compression method. */
const METHOD_FLAGS = 0b110;
const NAME_IS_UTF8 = 1 << 11;
/** In Japanese and Chinese code pages, the second byte of a character may be that of a backslash. */
const DOS_SEPARATOR = /(?<![\udc80-\udcff])\\/gu;
const NO_ATTRIBUTES = {};

export interface ZipMember extends ZipEntry {
  /** The record's own time, read as UTC. `mtime` is an extra field's, if there is one. */
  readonly dosTime: number;
  /** Whether it says that its name is UTF-8. Info-ZIP and macOS write UTF-8 without saying so. */
  readonly utf8Flag: boolean;
}

type Span = [start: number, end: number];

function secondsOf(dosDateTime: number): number {
  const bits = (from: number, count: number): number => (dosDateTime >>> from) & ((1 << count) - 1);
  return Date.UTC(1980 + bits(25, 7), bits(21, 4) - 1, bits(16, 5), bits(11, 5), bits(5, 6), 2 * bits(0, 5)) / 1000;
}

function packingOf({ method, version, flags, crc, rawSize, packedSize }: DirectoryRecord): Precompressed {
  // Some writers call an empty file deflated and give it no data, which other readers refuse.
  const id = packedSize === 0 ? METHODS.stored.id : method;
  const known = methodWithId(id);
  return {
    id,
    version: known ? METHODS[known].version : version,
    flags: flags & (METHOD_FLAGS | IS_ENCRYPTED),
    crc,
    rawSize,
  };
}

/** Adds the bytes that it takes to `spans`. A link's text is still to be read from its content. */
function memberOf(record: DirectoryRecord, file: FileWindow, origin: string, spans: Span[]): ZipMember {
  const hasMode = SYSTEMS_WITH_MODES.includes(record.system);
  const storedName = decodeName(record.name);
  const local = readLocalHeader(file, record.headerStart);
  if (!local) throw new PackagingError(`the entry ${quote(storedName)} is not where the directory says`);
  const fullName = unicodeNameOf(record.extra, record.name) ?? unicodeNameOf(local.extra, record.name) ?? storedName;
  const name = hasMode ? fullName : fullName.replace(DOS_SEPARATOR, "/");
  if (!Number.isSafeInteger(record.rawSize)) throw new PackagingError(`the entry ${quote(name)} is too large`);
  const content = file.range(local.dataStart, record.packedSize);
  spans.push([record.headerStart, local.dataStart + record.packedSize]);
  const bits = hasMode ? record.attributes >>> 16 : 0;
  const isMarked = (record.attributes & DOS_DIRECTORY) !== 0 || (bits & TYPE_MASK) === TYPE_BITS.dir;
  const isDirectory = name.endsWith("/") || (isMarked && record.rawSize === 0);
  const dosTime = secondsOf(record.dosDateTime);
  const { uid, gid } = ownerOf(local.extra) ?? ownerOf(record.extra) ?? { uid: 0, gid: 0 };
  return {
    type: isDirectory ? "dir" : (bits & TYPE_MASK) === TYPE_BITS.symlink ? "symlink" : "file",
    path: name.endsWith("/") ? name.slice(0, -1) : name,
    mode: bits !== 0 ? bits & 0o7777 : isDirectory ? 0o755 : 0o644,
    uid,
    gid,
    user: "",
    group: "",
    mtime: exactTimeOf(local.extra) ?? exactTimeOf(record.extra) ?? dosTime,
    content: isDirectory || content.size === 0 ? undefined : content,
    packing: isDirectory ? undefined : packingOf(record),
    attributes: NO_ATTRIBUTES,
    origin,
    dosTime,
    utf8Flag: (record.flags & NAME_IS_UTF8) !== 0 || fullName !== storedName,
  };
}

async function withTarget(request: Request, { content, packing, ...link }: ZipMember): Promise<ZipMember> {
  const refuse = (cause: string) => new PackagingError(`the target of the link ${quote(link.path)} ${cause}`);
  if (packing!.rawSize > LIMITS.pathBytes) throw refuse(`is longer than the limit of ${LIMITS.pathBytes} bytes`);
  const pieces: Buffer[] = [];
  for await (const piece of unpack(request.disk.root, { path: link.path, content, packing: packing! }))
    pieces.push(piece);
  const target = Buffer.concat(pieces);
  if (target.length === 0 || target.includes(0)) throw refuse("is not a path");
  return { ...link, target: decodeName(target) };
}

/** Members that share bytes are how a small zip is made to hold terabytes. */
function checkApart(spans: Span[]): void {
  spans.sort(([a], [b]) => a - b);
  if (spans.some(([start], index) => index > 0 && start < spans[index - 1]![1])) {
    throw new PackagingError("its entries overlap");
  }
}

function notAZip(file: FileWindow): PackagingError {
  const start = file.read(0, Math.min(file.content.size, FOREIGN_BYTES));
  const name = nameForeign(start);
  if (name === "a zip") return new PackagingError("it is truncated: it has no directory at its end");
  return new PackagingError(`it is not a zip file${name === undefined ? "" : `: it is ${name}`}`);
}

export async function readMembers(request: Request, archive: FileContent, origin: string): Promise<ZipMember[]> {
  // The directory and the local headers lie far apart, so each has a window of its own.
  const [end, body] = [new FileWindow(request.disk.root, archive), new FileWindow(request.disk.root, archive)];
  const directory = findDirectory(end);
  if (!directory) throw notAZip(body);
  const members: ZipMember[] = [];
  const spans: Span[] = [];
  for (const record of readRecords(end, directory)) {
    const member = memberOf(record, body, origin, spans);
    members.push(member.type === "symlink" ? await withTarget(request, member) : member);
    if (request.clock.turnIsOver) await request.clock.checkpoint();
  }
  checkApart(spans);
  return members;
}

/** Lists a zip in the order of its directory, with names as they are stored. A file's content stays compressed. */
export async function readZip(request: Request, path: string, name: string = path): Promise<ZipMember[]> {
  const file = request.disk.measure(path, request.disk.stat(path));
  try {
    return await readMembers(request, file, name);
  } catch (error) {
    request.signal.throwIfAborted();
    throw failure(`cannot read the zip ${name}`, error);
  }
}
