import { PackagingError, failure, quote } from "../../common/errors.ts";
import { checkEntryCount } from "../../common/limits.ts";
import { joinPaths, parentOf } from "../../common/paths.ts";
import { decodeText, linesOf } from "../../common/text.ts";
import { cacheKind } from "../../runtime/cache-kind.ts";
import type { Request } from "../../runtime/request.ts";
import { type MtreeEntry, checkedPath } from "./entry.ts";
import { unescapeWord } from "./escape.ts";
import { type Keywords, canonicalKeyword, mergeKeywords, parseKeywords } from "./keywords.ts";

const MTREES = cacheKind<readonly MtreeEntry[]>("mtree");
const BLANK = /[ \t\r]/;
const WORD = /[^ \t\r]+/g;
const CONTENT = " content=";
const REMEMBERED_TEXTS = 256;

function wordsOf(text: string): string[] {
  return text.match(WORD) ?? [];
}

/** An even run of backslashes is so many escaped ones. */
function isContinued(line: string): boolean {
  let start = line.length;
  while (line[start - 1] === "\\") start--;
  return (line.length - start) % 2 === 1;
}

class Parser {
  readonly entries: MtreeEntry[] = [];
  /** Where each full path stands in `entries`, by its spelling. */
  readonly #places = new Map<string, number>();
  /** Most lines differ only in their path and content, so the rest is parsed once. */
  readonly #remembered = new Map<string, Keywords>();
  #defaults: Keywords = {};
  #directory = "";

  add(wholeLine: string, line: number): void {
    const text = BLANK.test(wholeLine.charAt(0)) ? wholeLine.replace(/^[ \t\r]+/, "") : wholeLine;
    if (text === "" || text.startsWith("#")) return;
    const blank = text.search(BLANK);
    const first = blank < 0 ? text : text.slice(0, blank);
    const rest = text.slice(first.length);
    if (first.startsWith("/")) this.#command(first, wordsOf(rest));
    else if (first === "..") this.#directory = parentOf(this.#directory);
    else this.#entry(first, this.#keywords(rest), line);
  }

  #command(name: string, words: readonly string[]): void {
    this.#remembered.clear();
    if (name === "/set") {
      this.#defaults = mergeKeywords(this.#defaults, parseKeywords(words));
    } else if (name === "/unset") {
      const unset = new Set(words.map((word) => (word === "all" ? word : canonicalKeyword(word))));
      const kept = unset.has("all") ? [] : Object.entries(this.#defaults).filter(([keyword]) => !unset.has(keyword));
      this.#defaults = Object.fromEntries(kept);
    } else {
      throw new PackagingError(`${quote(name)} is neither /set nor /unset; write a path without its leading slash`);
    }
  }

  #keywords(text: string): Keywords {
    const at = text.lastIndexOf(CONTENT);
    const content = text.slice(at + CONTENT.length);
    if (at < 0 || BLANK.test(content)) return this.#withDefaults(text);
    return { ...this.#withDefaults(text.slice(0, at)), content: unescapeWord(content) };
  }

  #withDefaults(text: string): Keywords {
    let keywords = this.#remembered.get(text);
    if (!keywords) {
      keywords = mergeKeywords(this.#defaults, parseKeywords(wordsOf(text)));
      if (this.#remembered.size === REMEMBERED_TEXTS) this.#remembered.clear();
      this.#remembered.set(text, keywords);
    }
    return keywords;
  }

  #entry(word: string, keywords: Keywords, line: number): void {
    const name = unescapeWord(word);
    const isFull = name === "." || name.includes("/");
    const place = isFull ? this.#places.get(name) : undefined;
    if (place !== undefined) {
      const first = this.entries[place]!;
      this.entries[place] = { ...first, keywords: mergeKeywords(first.keywords, keywords) };
      return;
    }
    checkEntryCount(this.entries.length + 1, "the specification");
    const path = checkedPath(isFull ? name : joinPaths(this.#directory, name), "bad entry");
    if (isFull) this.#places.set(name, this.entries.length);
    else if (keywords.type === "dir") this.#directory = path;
    this.entries.push({ path, keywords, line });
  }
}

/** Lines with their continuations joined, each with the number of its first. */
function* logicalLines(text: string): Generator<[text: string, line: number]> {
  let begun = "";
  let first = 1;
  let number = 0;
  for (const line of linesOf(text)) {
    number++;
    if (isContinued(line)) {
      begun += line.slice(0, -1);
      continue;
    }
    yield [begun + line, first];
    begun = "";
    first = number + 1;
  }
  yield [begun, first];
}

/** The entries of an mtree(5) file, in its order. They may be shared with other requests. */
export function readMtree(request: Request, path: string): Promise<readonly MtreeEntry[]> {
  return request.disk.parseCached(MTREES, path, async (bytes) => {
    const parser = new Parser();
    for (const [text, line] of logicalLines(decodeText(bytes, path))) {
      try {
        parser.add(text, line);
      } catch (error) {
        throw error instanceof PackagingError ? failure(`${path}:${line}`, error) : error;
      }
      if (request.clock.turnIsOver) await request.clock.checkpoint();
    }
    return parser.entries;
  });
}
