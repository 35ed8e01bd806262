import { isUtf8 } from "node:buffer";
import { PackagingError } from "./errors.ts";

function startsWith(bytes: Buffer, ...mark: number[]): boolean {
  return mark.every((byte, index) => bytes[index] === byte);
}

function decodeUtf16(bytes: Buffer, bigEndian: boolean, name: string): string {
  if (bytes.length % 2 === 0) {
    const text = (bigEndian ? Buffer.from(bytes).swap16() : bytes).toString("utf16le", 2);
    if (text.isWellFormed() && !text.includes("\0")) return text;
  }
  throw new PackagingError(`${name} starts as UTF-16 but is not valid UTF-16; save it as UTF-8`);
}

function decodeUtf8(bytes: Buffer, name: string): string {
  // The changelogs and manual pages of an installed package are.
  if (startsWith(bytes, 0x1f, 0x8b)) throw new PackagingError(`${name} is compressed with gzip; unpack it first`);
  if (bytes.includes(0)) {
    throw new PackagingError(`${name} holds NUL bytes, as UTF-16 with no byte-order mark does; save it as UTF-8`);
  }
  if (!isUtf8(bytes)) throw new PackagingError(`${name} is not valid UTF-8; save it as UTF-8`);
  return bytes.toString("utf8", startsWith(bytes, 0xef, 0xbb, 0xbf) ? 3 : 0);
}

/** Text as an editor may have saved it: UTF-8 or UTF-16, with or without a byte-order mark, and with any line ends. */
export function decodeText(bytes: Buffer, name: string): string {
  const bigEndian = startsWith(bytes, 0xfe, 0xff);
  const isUtf16 = bigEndian || startsWith(bytes, 0xff, 0xfe);
  const text = isUtf16 ? decodeUtf16(bytes, bigEndian, name) : decodeUtf8(bytes, name);
  // Read as one line, a file with only CR line ends could pass for a comment.
  return text.replaceAll(text.includes("\n") ? "\r\n" : "\r", "\n");
}

/** The lines of `text`, one at a time, so that a file of nothing but newlines costs no memory. */
export function* linesOf(text: string): Generator<string> {
  for (let start = 0; start < text.length;) {
    const newline = text.indexOf("\n", start);
    const end = newline < 0 ? text.length : newline;
    yield text.slice(start, end);
    start = end + 1;
  }
}

// A name in an archive is bytes. Each byte that is no part of valid UTF-8 is carried as the lone surrogate U+DC00 plus
// its value, which no text holds. JSON and messages between threads keep those; `Buffer.from` and `node:fs` do not.
const STRAY_BYTE_BASE = 0xdc00;
const STRAY_BYTE = /([\udc80-\udcff])/u;

/** A name, a link's text or an owner from an archive. `encodeName` gives the same bytes back. */
export function decodeName(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let name = "";
  for (let at = 0; at < bytes.length;) {
    const first = bytes[at]!;
    const character = bytes.subarray(at, at + (first < 0x80 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4));
    const isValid = isUtf8(character);
    name += isValid ? character.toString() : String.fromCharCode(STRAY_BYTE_BASE + first);
    at += isValid ? character.length : 1;
  }
  return name;
}

/** `Buffer.from` for text that may hold a name from an archive. */
export function encodeName(name: string): Buffer {
  if (name.isWellFormed()) return Buffer.from(name);
  const parts = name.split(STRAY_BYTE);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - STRAY_BYTE_BASE) : Buffer.from(part))),
  );
}

/** `Buffer.byteLength` for such text. */
export function nameLength(name: string): number {
  return name.isWellFormed() ? Buffer.byteLength(name) : encodeName(name).length;
}

/** Whether `text` is valid Unicode, or else just what `decodeName` makes of some bytes. */
export function isName(text: string): boolean {
  return text.isWellFormed() || decodeName(encodeName(text)) === text;
}

/** Valid Unicode, with each byte that is not UTF-8 spelled as `\xe9`. */
export function escapeStrayBytes(name: string): string {
  if (name.isWellFormed()) return name;
  return name.replace(/[\udc80-\udcff]/gu, (byte) => `\\x${(byte.charCodeAt(0) - STRAY_BYTE_BASE).toString(16)}`);
}

/** A path that may hold such a name, as `node:fs` takes it. */
export function forDisk(path: string): string | Buffer {
  return path.isWellFormed() ? path : encodeName(path);
}

const SURROGATE = /[\ud800-\udfff]/;

/** Sorts in place, stably, in the order of the keys' UTF-8 bytes. */
export function sortByBytes<Item>(items: Item[], keyOf: (item: Item) => string): Item[] {
  // JavaScript compares UTF-16 units, which agrees with UTF-8 unless there are surrogates.
  const asUtf8 = items.some((item) => SURROGATE.test(keyOf(item)));
  const comparable = asUtf8 ? (item: Item): string => encodeName(keyOf(item)).toString("latin1") : keyOf;
  return items.sort((a, b) => {
    const left = comparable(a);
    const right = comparable(b);
    return left < right ? -1 : left === right ? 0 : 1;
  });
}
