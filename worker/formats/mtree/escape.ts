import { isUtf8 } from "node:buffer";
import { PackagingError, quote } from "../../common/errors.ts";

const LETTER_ESCAPES: Readonly<Record<string, string>> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  s: " ",
  t: "\t",
  v: "\v",
  0: "\0",
  "\\": "\\",
};
const ESCAPE = /\\([0-3][0-7]{2}|0(?![0-7])|[abfnrstv\\])/g;
/** All but printable ASCII, and of that the space, `#` and the backslash. */
const UNSAFE = /[^!"$-[\]-~]+/g;

/** Spells any name as one word of printable ASCII. */
export function escapeWord(text: string): string {
  return text.replace(UNSAFE, (run) =>
    Array.from(Buffer.from(run), (byte) => `\\${byte.toString(8).padStart(3, "0")}`).join(""),
  );
}

/** A backslash that starts no escape stands for itself, as in libarchive. */
export function unescapeWord(word: string): string {
  const text = word.includes("\\") ? decodeEscapes(word) : word;
  if (text.includes("\0")) throw new PackagingError(`${quote(word)} holds a NUL character`);
  return text;
}

function decodeEscapes(word: string): string {
  // An octal escape is one byte of a character, so the work is done on bytes.
  const decoded = Buffer.from(word)
    .toString("latin1")
    .replace(ESCAPE, (_, code: string) => LETTER_ESCAPES[code] ?? String.fromCharCode(Number.parseInt(code, 8)));
  const bytes = Buffer.from(decoded, "latin1");
  if (!isUtf8(bytes)) throw new PackagingError(`the escapes in ${quote(word)} do not spell UTF-8 text`);
  return bytes.toString();
}
