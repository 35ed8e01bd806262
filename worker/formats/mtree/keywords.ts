import type { Entry } from "../../model/entry.ts";
import { PackagingError, quote } from "../../common/errors.ts";
import { escapeWord, unescapeWord } from "./escape.ts";

const TYPES = ["file", "dir", "link", "fifo", "char", "block"] as const;
export type MtreeType = (typeof TYPES)[number];

export interface Time {
  readonly seconds: number;
  readonly nanoseconds: number;
}

interface Values {
  uid: number;
  gid: number;
  uname: string;
  gname: string;
  time: Time;
  mode: number;
  type: MtreeType;
  nlink: number;
  size: number;
  device: NonNullable<Entry["device"]>;
  flags: string;
  link: string;
  content: string;
}

/** What a line says of its path. Keywords that are not in `Values` keep their text; one with no value is `true`. */
export type Keywords = { readonly [Name in keyof Values]?: Values[Name] | undefined } & {
  readonly [name: string]: unknown;
};

interface Syntax<Value> {
  /** Gives undefined for text that is not `expected`. */
  parse(text: string): Value | undefined;
  format(value: Value): string;
  readonly expected: string;
}

const MOST_KEYWORDS = 64;
const LARGEST_ID = 2 ** 32 - 1;
const LARGEST_DEVICE_NUMBER = 0o7777777;
/** As go-mtree spells an extended attribute: `xattr.user.note=<base64>`. */
export const XATTR_PREFIX = "xattr.";

const WITHOUT_VALUE = new Set(["optional", "nochange", "ignore"]);
const DIGESTS = ["md5", "rmd160", "sha1", "sha256", "sha384", "sha512", "ripemd160", "sha512256"].flatMap((name) => [
  name,
  `${name}digest`,
]);
const WITHOUT_EFFECT = new Set([...DIGESTS, "cksum", "inode", "resdevice", "tags"]);

function wholeNumber(largest: number): Syntax<number> {
  return {
    parse: (text) => (/^\d+$/.test(text) && Number(text) <= largest ? Number(text) : undefined),
    format: String,
    expected: `a decimal number up to ${largest}`,
  };
}

const word: Syntax<string> = { parse: unescapeWord, format: escapeWord, expected: "text" };

function parseTime(text: string): Time | undefined {
  const match = /^(-?\d{1,15})(?:\.(\d{0,9}))?$/.exec(text);
  // What follows the dot counts nanoseconds: 1.5 is five of them past the second.
  return match ? { seconds: Number(match[1]) || 0, nanoseconds: Number(match[2] ?? 0) } : undefined;
}

function formatTime({ seconds, nanoseconds }: Time): string {
  return nanoseconds === 0 ? String(seconds) : `${seconds}.${String(nanoseconds).padStart(9, "0")}`;
}

/** A number as C writes it: decimal, 0x for hexadecimal, a leading 0 for octal. */
function parseCNumber(text: string): number {
  if (/^0[0-7]*$/.test(text)) return Number.parseInt(text, 8);
  return /^(?:[1-9]\d*|0x[\da-f]+)$/i.test(text) ? Number(text) : Number.NaN;
}

function parseDevice(text: string): Values["device"] | undefined {
  const match = /^(?:native|linux),([^,]+),([^,]+)$/.exec(text);
  if (match) {
    const [major, minor] = [parseCNumber(match[1] ?? ""), parseCNumber(match[2] ?? "")];
    return major <= LARGEST_DEVICE_NUMBER && minor <= LARGEST_DEVICE_NUMBER ? { major, minor } : undefined;
  }
  // A lone number is unpacked as Linux does it, on every platform.
  const packed = parseCNumber(text);
  if (!(packed < 2 ** 32)) return undefined;
  return { major: (packed >>> 8) & 0xfff, minor: (packed & 0xff) | ((packed >>> 12) & 0xfff00) };
}

/** In the order in which they are written. */
const SYNTAX: { readonly [Name in keyof Values]: Syntax<Values[Name]> } = {
  uid: wholeNumber(LARGEST_ID),
  gid: wholeNumber(LARGEST_ID),
  uname: word,
  gname: word,
  time: { parse: parseTime, format: formatTime, expected: "seconds since 1970, optionally with .nanoseconds" },
  mode: {
    parse: (text) => (/^[0-7]{1,7}$/.test(text) ? Number.parseInt(text, 8) & 0o7777 : undefined),
    format: (mode) => mode.toString(8).padStart(4, "0"),
    expected: "an octal number such as 0644",
  },
  type: {
    parse: (text) => TYPES.find((type) => type === text),
    format: String,
    expected: `one of ${TYPES.join(", ")}`,
  },
  nlink: wholeNumber(LARGEST_ID),
  size: wholeNumber(Number.MAX_SAFE_INTEGER),
  device: {
    parse: parseDevice,
    format: ({ major, minor }) => `native,${major},${minor}`,
    expected: `native,MAJOR,MINOR with numbers up to ${LARGEST_DEVICE_NUMBER}, or one 32-bit number`,
  },
  flags: word,
  link: word,
  content: word,
};

function hasSyntax(name: string): name is keyof Values {
  return Object.hasOwn(SYNTAX, name);
}

/** Refuses a name that is no keyword. */
export function canonicalKeyword(name: string): string {
  if (name === "contents") return "content";
  if (hasSyntax(name) || WITHOUT_VALUE.has(name) || WITHOUT_EFFECT.has(name)) return name;
  if (name.startsWith(XATTR_PREFIX) && name !== XATTR_PREFIX) return unescapeWord(name);
  throw new PackagingError(`unknown keyword ${quote(name)} (a space in a name is written \\040)`);
}

/** `what` names the value in a message. */
export function parseValue<Name extends keyof Values>(name: Name, text: string, what: string = name): Values[Name] {
  const value = SYNTAX[name].parse(text);
  if (value === undefined) throw new PackagingError(`${what} must be ${SYNTAX[name].expected}, not ${quote(text)}`);
  return value;
}

/** Of a keyword that is given twice, the later wins. */
export function parseKeywords(words: readonly string[]): Keywords {
  const keywords: Record<string, unknown> = {};
  for (const text of words) {
    const equals = text.indexOf("=");
    const name = canonicalKeyword(equals < 0 ? text : text.slice(0, equals));
    if (WITHOUT_VALUE.has(name) !== equals < 0) {
      throw new PackagingError(`the keyword ${quote(name)} ${equals < 0 ? "needs a" : "takes no"} value`);
    }
    const value = text.slice(equals + 1);
    if (name.startsWith(XATTR_PREFIX) && !/^[A-Za-z\d+/]*={0,2}$/.test(value)) {
      throw new PackagingError(`${quote(name)} must be base64, not ${quote(value)}`);
    }
    keywords[name] = hasSyntax(name) ? parseValue(name, value) : equals < 0 || value;
  }
  return keywords;
}

/** Of a keyword that both have, the later wins. */
export function mergeKeywords(earlier: Keywords, later: Keywords): Keywords {
  const merged = { ...earlier, ...later };
  // Every entry gets a copy of the defaults, so their number multiplies the memory that a file takes.
  if (Object.keys(merged).length > MOST_KEYWORDS) {
    throw new PackagingError(`there are more keywords than the limit of ${MOST_KEYWORDS} for one entry`);
  }
  return merged;
}

function formatValue<Name extends keyof Values>(name: Name, value: Values[Name]): string {
  return SYNTAX[name].format(value);
}

const WRITTEN_ORDER = Object.keys(SYNTAX).filter(hasSyntax);

function formatKeyword(keywords: Keywords, name: string): string | undefined {
  if (hasSyntax(name)) {
    const value = keywords[name];
    return value === undefined ? undefined : `${name}=${formatValue(name, value)}`;
  }
  const key = escapeWord(name).replaceAll("=", "\\075");
  return keywords[name] === true ? key : `${key}=${String(keywords[name])}`;
}

/** With `asGiven`, the keywords keep the order in which they were read. */
export function formatKeywords(keywords: Keywords, asGiven = false): string {
  const given = Object.keys(keywords);
  const names = asGiven ? given : [...WRITTEN_ORDER, ...given.filter((name) => !hasSyntax(name))];
  return names.flatMap((name) => formatKeyword(keywords, name) ?? []).join(" ");
}
