import { type Content, sizeOf } from "../model/entry.ts";
import { cacheKind } from "../runtime/cache-kind.ts";
import { changedWhileRead } from "../runtime/content.ts";
import digestTask, { type Digests } from "../runtime/digest.task.ts";
import { type HashName, hashHex } from "../runtime/hash.ts";
import type { Request } from "../runtime/request.ts";
import { rememberSlices } from "./cache.ts";
import type { EncodedCut } from "./index.ts";

const DIGESTS = cacheKind<string>("digest", { lasts: true });
const HASH_LENGTH = 64;

/** The SHA-256 of each whole entry of a chunk that was asked for its `hashes`. */
export function sha256sOf({ entries, hashes, first, last }: EncodedCut<unknown>): string[] {
  let at = 0;
  return (first && last ? entries : []).map((entry) =>
    sizeOf(entry) === 0 ? hashHex("sha256", "") : hashes.slice(at, (at += HASH_LENGTH)),
  );
}

/**
 * Gathers the digest of each entry as its chunks go by. That of a sliced file cannot be joined from parts, so it takes
 * a pass of its own. The pass counts only if it saw the bytes that were packed, which the SHA-256 of each slice shows.
 */
export class EntryDigests {
  readonly #request: Request;
  readonly #hash: HashName;
  readonly #sliceBytes: number;
  readonly #digests: string[] = [];
  readonly #pending: Promise<unknown>[] = [];
  #large = { packed: "", pass: undefined as Promise<Digests> | undefined };
  #lastPass: Promise<unknown> = Promise.resolve();

  constructor(request: Request, hash: HashName, sliceBytes: number) {
    this.#request = request;
    this.#hash = hash;
    this.#sliceBytes = sliceBytes;
  }

  /** `whole` are the digests of the chunk's entries, unless it is a slice. */
  add({ entries, first, last, hashes, unread }: EncodedCut<unknown>, whole: readonly string[]): void {
    for (const digest of whole) this.#digests.push(digest);
    if (first && last) return;
    const content = entries[0]!.content!;
    // The pass runs beside the packing, unless the cache is likely to spare it.
    if (first) this.#large = { packed: "", pass: unread ? undefined : this.#pass(content) };
    this.#large.packed += hashes;
    if (!last) return;
    const index = this.#digests.push("") - 1;
    const hashing = this.#digestOf(content, this.#large.packed, this.#large.pass).then(
      (one) => (this.#digests[index] = one),
    );
    // Its failure is told at the end, unless an earlier one has ended the request.
    hashing.catch(() => {});
    this.#pending.push(hashing);
  }

  async all(): Promise<string[]> {
    for (const hashing of this.#pending) await hashing;
    return this.#digests;
  }

  async #digestOf(content: Content, packed: string, early: Promise<Digests> | undefined): Promise<string> {
    const { cache } = this.#request.memory;
    const key = `${this.#hash}:${hashHex("sha256", packed)}`;
    const known = cache?.get(DIGESTS, key);
    if (known) return known;
    const { whole, slices } = await (early ?? this.#pass(content));
    if ("path" in content && slices.join("") !== packed) throw changedWhileRead(content.path);
    cache?.set(DIGESTS, key, whole, whole.length);
    if (cache && this.#hash === "sha256") rememberSlices(cache, this.#sliceBytes, whole, slices);
    return whole;
  }

  /** One at a time, so that the other threads go on packing. */
  #pass(content: Content): Promise<Digests> {
    const { disk, tasks } = this.#request;
    const input = { root: disk.root, contents: [content], hash: this.#hash, sliceBytes: this.#sliceBytes };
    const pass = this.#lastPass.then(async () => (await tasks.run(digestTask, input, content.size))[0]!);
    this.#lastPass = pass.catch(() => {});
    return pass;
  }
}
