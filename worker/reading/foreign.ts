// Names a file that is not what a reader wanted, so that the message says what to do about it.
import { detectCodec } from "../codecs/index.ts";

const ISO_MARK_AT = 32_769;
/** How much of a file's start `nameForeign` looks at. */
export const FOREIGN_BYTES = ISO_MARK_AT + 5;

const compressed = (name: string, command: string): string =>
  `compressed with ${name}, which is not supported; decompress it with ${command} first`;

/** By their first bytes, one a character. */
const SIGNATURES: readonly (readonly [start: string, name: string])[] = [
  ["LZIP", compressed("lzip", "lzip -d")],
  ["\x1f\x9d", compressed("compress (.Z)", "gzip -d")],
  ["\x89LZO", compressed("lzop", "lzop -d")],
  ["LRZI", compressed("lrzip", "lrzip -d")],
  ["GRZipII", compressed("grzip", "grzip -d")],
  ["\xff\x06\0\0sNaPpY", compressed("snappy", "snzip -d")],
  ["\x02\x21\x4c\x18", compressed("lz4's legacy format", "lz4 -d")],
  ["PK\x03\x04", "a zip"],
  ["PK\x05\x06", "a zip"],
  ["!<arch>\ndebian-binary", "a deb"],
  ["!<arch>\n", "an ar archive"],
  ["\xed\xab\xee\xdb", "an rpm"],
  ["7z\xbc\xaf\x27\x1c", "a 7z archive"],
  ["Rar!\x1a\x07", "a rar archive"],
  ["07070", "a cpio archive"],
  ["\xc7\x71", "a cpio archive"],
  ["\x71\xc7", "a cpio archive"],
  ["MSCF", "a cab archive"],
  ["xar!", "a xar archive"],
  ["hsqs", "a squashfs image"],
  ["#mtree", "an mtree file"],
  ["version https://git-lfs", "a Git LFS pointer, not the file that it stands for"],
];

/** What follows "it is", or undefined if the file is of no known kind. */
export function nameForeign(start: Buffer): string | undefined {
  const text = start.toString("latin1", 0, FOREIGN_BYTES);
  const codec = detectCodec(start);
  if (codec !== "none") return `compressed with ${codec}`;
  if (text === "") return "empty";
  if (/^\s*<(!doctype html|html)/i.test(text)) return "a web page";
  if (text.startsWith("CD001", ISO_MARK_AT)) return "an ISO 9660 image";
  return SIGNATURES.find(([signature]) => text.startsWith(signature))?.[1];
}
