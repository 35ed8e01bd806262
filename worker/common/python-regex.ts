import { causeOf, PackagingError, quote } from "./errors.ts";

const WORD = String.raw`\p{L}\p{N}_`;
const BOUNDARY = `(?:(?<=[${WORD}])(?![${WORD}])|(?<![${WORD}])(?=[${WORD}]))`;

/** Python's classes know Unicode, where JavaScript's are ASCII. These forms hold inside a set too, under the `v` flag. */
const CLASSES: Readonly<Record<string, string>> = {
  "\\w": `[${WORD}]`,
  "\\W": `[^${WORD}]`,
  "\\d": String.raw`\p{Nd}`,
  "\\D": String.raw`\P{Nd}`,
  "\\a": String.raw`\x07`,
};

const ANCHORS: Readonly<Record<string, string>> = {
  "\\A": String.raw`(?<![\s\S])`,
  "\\Z": String.raw`(?![\s\S])`,
  "\\b": BOUNDARY,
  "\\B": `(?!${BOUNDARY})`,
};

const ESCAPE = String.raw`\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|0[0-7]{0,2}|[0-3][0-7]{2}|.)`;
const SET = String.raw`\[\^?\]?(?:\\.|[^\]\\])*\]`;
const GROUP = String.raw`\(\?P=\w+\)|\(\?P<|\(\?#[^)]*\)`;
const TOKEN = new RegExp(String.raw`${ESCAPE}|${SET}|${GROUP}|\{(?:\d+|\d*,\d*)\}|.`, "gsu");
const SET_ITEM = new RegExp(`(${ESCAPE}|.)(?:-(${ESCAPE}|.))?`, "gsu");

function literal(codePoint: number): string {
  return `\\u{${codePoint.toString(16)}}`;
}

function translateEscape(token: string): string {
  if (/^\\U./.test(token)) return literal(parseInt(token.slice(2), 16));
  if (/^\\(0|\d{3})/.test(token)) return literal(parseInt(token.slice(1), 8));
  return CLASSES[token] ?? (/^\\[a-zA-Z\d]/.test(token) ? token : literal(token.codePointAt(1)!));
}

function translateSet(token: string): string {
  const opening = token.startsWith("[^") ? "[^" : "[";
  const one = (item: string) => (item.startsWith("\\") ? translateEscape(item) : literal(item.codePointAt(0)!));
  const items = [...token.slice(opening.length, -1).matchAll(SET_ITEM)];
  if (items.length === 0) throw new PackagingError("a set is not closed");
  return `${opening}${items.map(([, from, to]) => one(from!) + (to === undefined ? "" : `-${one(to)}`)).join("")}]`;
}

function translate(token: string, flags: string): string {
  if (token === ".") return flags.includes("s") ? "." : String.raw`[^\n]`;
  if (token === "$") return flags.includes("m") ? "$" : String.raw`(?=\n?$)`;
  if (token === "{" || token === "}" || token === "]") return `\\${token}`;
  if (token === "(?P<") return "(?<";
  if (token.length === 1) return token;
  if (token.startsWith("\\")) return ANCHORS[token] ?? translateEscape(token);
  if (token.startsWith("[")) return translateSet(token);
  if (token.startsWith("(?P=")) return `\\k<${token.slice(4, -1)}>`;
  return token.startsWith("(?#") ? "" : token.replace("{,", "{0,");
}

/** A test that does what Python's `re.match` does: the pattern must match at the start, and may stop anywhere. */
export function compilePythonRegex(pattern: string): (text: string) => boolean {
  const [prefix = "", flags = ""] = /^\(\?([ims]+)\)/.exec(pattern) ?? [];
  try {
    const source = pattern.slice(prefix.length).replace(TOKEN, (token) => translate(token, flags));
    const regex = new RegExp(source, `vy${[...new Set(flags)].join("")}`);
    return (text) => {
      regex.lastIndex = 0;
      return regex.test(text);
    };
  } catch (error) {
    // The engine's message quotes the translation, which the user never wrote.
    const cause = causeOf(error).split(": ").at(-1);
    throw new PackagingError(`the regular expression ${quote(pattern)} is invalid or not supported: ${cause}`);
  }
}
