import { type Content, type Entry, type FileContent, sizeOf } from "../model/entry.ts";
import { cacheKind } from "../runtime/cache-kind.ts";
import { BUILD } from "../runtime/build.ts";
import type { Cache } from "../runtime/cache.ts";
import { changedWhileRead } from "../runtime/content.ts";
import digestTask, { type Digests } from "../runtime/digest.task.ts";
import { hashHex } from "../runtime/hash.ts";
import type { Request } from "../runtime/request.ts";
import { HALF_KEY } from "../runtime/store/residency.ts";
import type { Allocate } from "../runtime/store/disk-store.ts";
import type { Cut } from "./cut.ts";
import type { Encoded } from "./encoder.ts";

const HASH_LENGTH = 64;
/** An upper estimate of an entry's share of a chunk's facts, beyond its name. */
const FACT_BYTES_PER_ENTRY = 128;

const PACKED_BEFORE = cacheKind<true>("sliced", { lasts: true });
const SLICE_HASHES = cacheKind<readonly string[]>("slices", { lasts: true });

/** By a chunk's first entry. A plan that is kept has the same entry objects, whose headers need not be spelled again. */
const SHAPES = new WeakMap<Entry, { prefix: string; entries: readonly Entry[]; shape: string }>();

export interface CachedChunk<Facts> extends Encoded<Facts> {
  /** The hashes that a thread computed from the very bytes it encoded. */
  readonly hashes: string;
  readonly key: string;
}

/**
 * One request's use of the cache. A chunk is filed under its shape (encoder, settings, headers and sizes), and told
 * from others of that shape by the hashes of its content. Bazel's digests only ever stand in for those hashes in a
 * look-up, so a wrong or foreign digest cannot put anything wrong into the cache.
 */
export class ChunkCache<Facts> {
  readonly #request: Request;
  readonly #cache: Cache;
  readonly #prefix: string;
  readonly #sliceBytes: number;
  readonly #slicesOf = new Map<Content, Promise<readonly string[]>>();
  #borrowed: Buffer = Buffer.alloc(0);

  constructor(request: Request, cache: Cache, encoding: unknown, sliceBytes: number) {
    this.#request = request;
    this.#cache = cache;
    this.#prefix = BUILD + JSON.stringify(encoding);
    this.#sliceBytes = sliceBytes;
  }

  shapeOf({ entries, slice }: Cut, headers: string): string {
    const first = entries[0]!;
    const sizes = slice
      ? JSON.stringify([first.path, slice.start, slice.length, slice.start + slice.length === sizeOf(first)])
      : entries.map(sizeOf).join();
    const shape = hashHex("sha256", `${this.#prefix}\n${sizes}\n${headers}`).slice(0, HALF_KEY);
    if (!slice && this.#request.memory.keepsPlans) SHAPES.set(first, { prefix: this.#prefix, entries, shape });
    return shape;
  }

  /** The shape that these very entries had in an earlier request. */
  knownShape({ entries, slice }: Cut): string | undefined {
    const known = slice ? undefined : SHAPES.get(entries[0]!);
    const isSame = known?.prefix === this.#prefix && known.entries.length === entries.length;
    return isSame && known.entries.every((entry, index) => entry === entries[index]) ? known.shape : undefined;
  }

  /**
   * Starts the passes that `predictHashes` will wait for: those over large files. A file that is packed alone gets
   * its pass only the second time, since any edit is then an edit to it.
   */
  prefetch(entries: readonly Entry[]): void {
    const lanes: Promise<unknown>[] = [];
    const isAlone = entries.filter(sizeOf).length === 1;
    for (const { content } of entries) {
      const digest = content && content.size > this.#sliceBytes ? wholeFileDigest(content) : undefined;
      if (digest === undefined) continue;
      const key = `${this.#prefix}:${digest}`;
      if (isAlone && !this.#cache.get(PACKED_BEFORE, key)) {
        this.#cache.set(PACKED_BEFORE, key, true, 0);
        continue;
      }
      const hashes = (lanes.length < this.#request.tasks.threads ? Promise.resolve() : lanes.shift()!).then(() =>
        this.#hashSlices(content!),
      );
      this.#slicesOf.set(content!, hashes);
      lanes.push(hashes.catch(() => {}));
    }
  }

  /** Each is a `versionOf` some hashes. The same names and sizes may hold other bytes for another platform. */
  versionsOf(shape: string): string[] {
    return this.#cache.chunks.versionsOf(shape);
  }

  isInMemory(key: string): boolean {
    return this.#cache.chunks.isInMemory(key);
  }

  load(key: string, hashes: string, allocate?: Allocate): CachedChunk<Facts> | undefined {
    const { bytes, note } = this.#cache.chunks.get(key, allocate) ?? {};
    return bytes && { ...(note as Omit<Encoded<Facts>, "bytes">), bytes, hashes, key };
  }

  /** As `load`, but what is read from the disk lasts only until the next call. Fresh memory would cost more than reading. */
  borrow(key: string, hashes: string): CachedChunk<Facts> | undefined {
    return this.load(key, hashes, (length) => {
      if (this.#borrowed.length < length) this.#borrowed = Buffer.allocUnsafeSlow(2 * length);
      return this.#borrowed.subarray(0, length);
    });
  }

  /** The hashes that the chunk's content will have, if they can be told without reading it. */
  async predictHashes({ entries, slice }: Cut): Promise<string | undefined> {
    if (slice) return (await this.#sliceHashes(entries[0]!.content!))[slice.index];
    let hashes = "";
    for (const { content } of entries) {
      if (!content || content.size === 0) continue;
      const hash = "bytes" in content ? hashHex("sha256", content.bytes) : wholeFileDigest(content);
      if (hash === undefined) return undefined;
      hashes += hash;
    }
    return hashes;
  }

  store(key: string, headers: string, cut: Cut, { bytes, facts, programs }: Encoded<Facts>): void {
    const noteBytes = headers.length + cut.entries.length * FACT_BYTES_PER_ENTRY;
    this.#cache.chunks.put(key, { bytes, note: { facts, programs } }, noteBytes);
  }

  /** Where Bazel's digest proved to be a file's SHA-256, the next request need not even measure the file. */
  rememberSizes({ entries, slice }: Cut, hashes: string): void {
    if (slice) return;
    let at = 0;
    for (const { content } of entries) {
      if (!content || content.size === 0) continue;
      const digest = wholeFileDigest(content);
      if (digest !== undefined && hashes.startsWith(digest, at)) this.#request.memory.remember(digest, content.size);
      at += HASH_LENGTH;
    }
  }

  /** Slices from the cache hold the file as Bazel saw it. Those from the disk must be of the same version. */
  async checkSlices(content: Content, packed: readonly string[]): Promise<void> {
    const predicted = await this.#sliceHashes(content);
    if ("path" in content && predicted.join("") !== packed.join("")) throw changedWhileRead(content.path);
  }

  #sliceHashes(content: Content): Promise<readonly string[]> {
    let hashes = this.#slicesOf.get(content);
    if (!hashes) this.#slicesOf.set(content, (hashes = this.#hashSlices(content)));
    return hashes;
  }

  /** A digest covers a whole file. One pass ties it to the slices. */
  async #hashSlices(content: Content): Promise<readonly string[]> {
    const digest = wholeFileDigest(content);
    if (digest === undefined) return [];
    const known = this.#cache.get(SLICE_HASHES, `${this.#sliceBytes}:${digest}`);
    if (known) return known;
    const { root } = this.#request.disk;
    const input = { root, contents: [content], hash: "sha256", sliceBytes: this.#sliceBytes } as const;
    const [{ whole, slices }] = (await this.#request.tasks.run(digestTask, input, content.size)) as [Digests];
    rememberSlices(this.#cache, this.#sliceBytes, whole, slices);
    return slices;
  }
}

export function rememberSlices(cache: Cache, sliceBytes: number, sha256: string, slices: readonly string[]): void {
  cache.set(SLICE_HASHES, `${sliceBytes}:${sha256}`, slices, slices.length * 2 * HASH_LENGTH);
}

function wholeFileDigest(content: Content): FileContent["digest"] {
  return !("path" in content) || content.offset !== undefined ? undefined : content.digest;
}
