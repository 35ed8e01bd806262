import type { FileContent } from "../model/entry.ts";
import { type CacheKind, cacheKind } from "./cache-kind.ts";
import type { Cache } from "./cache.ts";
import { createHash, hashHex } from "./hash.ts";
import type { Inputs } from "./inputs.ts";
import type { Report } from "./report.ts";

/** A parsed file takes about this many times its size in memory. */
const PARSED_SIZE_FACTOR = 4;
const SHA256_OF_NOTHING = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";

/** By the SHA-256 of a content. It has no prefix, which would cost a new string for each file. */
const SIZES = cacheKind<number>("");

/** With fewer inputs, planning again costs no more than remembering. */
const MANY_INPUTS = 1000;
/** A larger file is read in parts, and needs its time from the disk to show a change between them. */
export const RECALLED_BYTES = 2 ** 20;

/** What a request can know from earlier ones. A process that runs once has no cache, and knows nothing. */
export class Memory {
  readonly cache: Cache | undefined;
  /** Whether what was planned is worth keeping, and the request's list of inputs can tell if it still holds. */
  readonly keepsPlans: boolean;
  readonly #inputs: Inputs;
  readonly #report: Report;

  /** The request's flags, and the hash of each file that it has read whole. */
  readonly #given: unknown[] | undefined;

  constructor(
    cache: Cache | undefined,
    inputs: Inputs,
    report: Report,
    flags: ReadonlyMap<string, unknown> | undefined,
  ) {
    this.keepsPlans = cache !== undefined && inputs.isBinding && inputs.count >= MANY_INPUTS;
    this.#given = this.keepsPlans && flags ? [...flags].flat() : undefined;
    this.cache = cache;
    this.#inputs = inputs;
    this.#report = report;
  }

  digestOf(path: string): string | undefined {
    return this.#inputs.digestOf(path);
  }

  /** The content of `path` without touching the disk, if an earlier request hashed the same bytes. */
  recall(path: string, digest: string | undefined = this.digestOf(path)): FileContent | undefined {
    if (digest === undefined) return undefined;
    const size = this.cache?.get(SIZES, digest);
    return size === undefined ? undefined : { path, size, digest };
  }

  /** Whether `content` is as `recall` would give it: with the size that its digest stands for, and no more. */
  vouchesFor({ size, digest, modifiedMs }: FileContent): boolean {
    if (digest === undefined || modifiedMs !== undefined) return false;
    return size === 0 ? digest === SHA256_OF_NOTHING : this.cache?.get(SIZES, digest) === size;
  }

  /** Notes bytes that may decide what the request does, such as a status file's. */
  noteRead(bytes: Uint8Array): void {
    this.#given?.push(hashHex("sha256", bytes));
  }

  /** A key for what follows from the flags and all that was noted. Each call in a request gives another. */
  nextKey(): string | undefined {
    if (!this.#given) return undefined;
    const hash = createHash("sha256");
    for (const value of this.#given) {
      // A manifest is long, and needs no quoting.
      if (typeof value === "string" && value.isWellFormed()) hash.update(`\n${value.length}:`).update(value);
      else hash.update(`\n=${JSON.stringify(value)}`);
    }
    const key = hash.digest("hex");
    this.#given.splice(0, Infinity, key);
    return key;
  }

  /** Notes a SHA-256 that this process computed, for `recall`. */
  remember(sha256: string, size: number): void {
    if (size <= RECALLED_BYTES) this.cache?.set(SIZES, sha256, size, 0);
  }

  async parsed<Parsed extends object, Text extends Buffer | string>(
    kind: CacheKind<Parsed>,
    bytes: Text,
    parse: (bytes: Text) => Parsed | Promise<Parsed>,
  ): Promise<Parsed> {
    if (!this.cache) return parse(bytes);
    const key = hashHex("sha256", bytes);
    const cached = this.cache.get(kind, key);
    this.#report.countLookup(kind.prefix.slice(0, -1), cached !== undefined);
    if (cached) return cached;
    const parsed = await parse(bytes);
    this.cache.set(kind, key, parsed, bytes.length * PARSED_SIZE_FACTOR);
    return parsed;
  }
}

/** A content from the size, time and mode at `at`. One that is read at once needs no time, and can outlast its request. */
export function measured(path: string, digest: string | undefined, figures: Float64Array, at: number): FileContent {
  // A small integer lies in its object, where any other number is an object of its own.
  const size = figures[at]! <= RECALLED_BYTES ? figures[at]! | 0 : figures[at]!;
  const modifiedMs = size > RECALLED_BYTES || digest === undefined ? figures[at + 1] : undefined;
  return { path, size, digest, modifiedMs, mode: figures[at + 2]! | 0 };
}
