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

const SURROGATE = /[\ud800-\udfff]/;

/** Sorts in place, stably, in the order of the keys' UTF-8 bytes. */
export function sortByBytes<Item>(items: Item[], keyOf: (item: Item) => string): Item[] {
  // JavaScript compares UTF-16 units, which agrees with UTF-8 unless there are surrogates.
  const asUtf8 = items.some((item) => SURROGATE.test(keyOf(item)));
  const comparable = asUtf8 ? (item: Item): string => Buffer.from(keyOf(item)).toString("latin1") : keyOf;
  return items.sort((a, b) => {
    const left = comparable(a);
    const right = comparable(b);
    return left < right ? -1 : left === right ? 0 : 1;
  });
}
