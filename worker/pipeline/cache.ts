import { levelOf } from "../codecs/levels.ts";
import { type Content, type Entry, type FileContent, sizeOf } from "../model/entry.ts";
import { BUILD } from "../runtime/build.ts";
import { cacheKind } from "../runtime/cache-kind.ts";
import type { Cache } from "../runtime/cache.ts";
import { hashHex } from "../runtime/hash.ts";
import type { Request } from "../runtime/request.ts";
import { contentsOf, type Cut, type Run, type Slice } from "./cut.ts";
import type { SliceEncoding } from "./encoder.ts";

export const HASH_LENGTH = 64;

/** What is known of some bytes, such as their MD5. A key names that and then the bytes, by a hash. */
export const DIGESTS = cacheKind<string>("digest", { lasts: true });

/** What names a chunk in the cache. */
export interface ChunkName {
  /** All but the contents: the encoder, its settings, and a run's headers and sizes. */
  readonly shape: string;
  /** The SHA-256 of each content, joined. Both are absent while those are not known. */
  readonly hashes?: string | undefined;
  readonly key?: string | undefined;
}

/** By a run's first entry. A plan that is kept has the same entry objects, whose headers need not be spelled again. */
const NAMES = new WeakMap<Entry, { readonly prefix: string; readonly run: Run; readonly name: ChunkName }>();

export function wholeFileDigest(content: Content): FileContent["digest"] {
  return !("path" in content) || content.offset !== undefined ? undefined : content.digest;
}

export function nameOf(shape: string, hashes: string | undefined): ChunkName {
  return { shape, hashes, key: hashes === undefined ? undefined : hashHex("sha256", shape + hashes) };
}

/** The hashes that a cut of whole contents will have, if they can be told without reading it. */
export function predictHashes(cut: Cut): string | undefined {
  let hashes = "";
  for (const content of contentsOf(cut)) {
    if (!content) continue;
    const hash = "bytes" in content ? hashHex("sha256", content.bytes) : wholeFileDigest(content);
    if (hash === undefined) return undefined;
    hashes += hash;
  }
  return hashes;
}

function isSameRun(a: Run, b: Run): boolean {
  return (
    a.overhang === b.overhang &&
    a.entries.length === b.entries.length &&
    a.entries.every((entry, index) => entry === b.entries[index])
  );
}

/**
 * One request's use of the cache. A chunk is stored under hashes that a thread computed from the very bytes that it
 * encoded. Bazel's digests only ever stand in for those in a look-up, so a wrong or foreign one spoils nothing.
 */
export class ChunkCache {
  readonly chunks: Cache["chunks"];
  /** Whether the last of Bazel's digests that could be checked was a SHA-256. */
  trustsDigests = false;
  readonly #request: Request;
  readonly #prefix: string;

  /** `encoding` is all that a run's bytes depend on beside its entries. */
  constructor(request: Request, cache: Cache, encoding: unknown) {
    this.chunks = cache.chunks;
    this.#request = request;
    this.#prefix = BUILD + JSON.stringify(encoding);
  }

  /** No path, time or format is part of it. Only a file's start is searched for a program. */
  nameSlice({ index, last }: Slice, encoding: SliceEncoding, hashes: string | undefined): ChunkName {
    const { codec, singleFrame = false, crc = false } = encoding;
    const place = index > 0 ? "later" : last ? "whole" : "first";
    return nameOf(`${BUILD} ${codec} ${levelOf(encoding)} ${codec === "zstd" && singleFrame} ${crc} ${place} `, hashes);
  }

  nameRun(run: Run, headerText: () => string): ChunkName {
    const first = run.entries[0];
    const known = first && NAMES.get(first);
    if (known?.prefix === this.#prefix && isSameRun(known.run, run)) return known.name;
    const sizes = `${run.overhang} ${run.opensLarge} ${run.entries.map(sizeOf).join()}`;
    const name = nameOf(hashHex("sha256", `${this.#prefix}\n${sizes}\n${headerText()}`), predictHashes(run));
    if (first && this.#request.memory.keepsPlans) NAMES.set(first, { prefix: this.#prefix, run, name });
    return name;
  }

  /** Where Bazel's digest proved to be a file's SHA-256, the next request need not even measure the file. */
  checkDigests(cut: Cut, hashes: string): void {
    let at = 0;
    for (const content of contentsOf(cut)) {
      if (!content) continue;
      const digest = wholeFileDigest(content);
      if (digest !== undefined) {
        this.trustsDigests = hashes.startsWith(digest, at);
        if (this.trustsDigests) this.#request.memory.remember(digest, content.size);
      }
      at += HASH_LENGTH;
    }
  }
}
