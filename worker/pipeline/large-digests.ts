import type { Content } from "../common/entry.ts";
import { cacheKind } from "../runtime/cache-kind.ts";
import { changedWhileRead } from "../runtime/content.ts";
import digestTask, { type Digests } from "../runtime/digest.task.ts";
import { type HashName, hashHex } from "../runtime/hash.ts";
import type { Request } from "../runtime/request.ts";

const DIGESTS = cacheKind<string>("digest");

/**
 * The digests of files that are packed in slices. A digest cannot be joined from parts, so it takes a pass of its own.
 * That pass counts only if it saw the bytes that were packed, which the SHA-256 of each slice shows.
 */
export class LargeDigests {
  readonly #request: Request;
  readonly #hash: HashName;
  readonly #sliceBytes: number;
  #lastPass: Promise<unknown> = Promise.resolve();

  constructor(request: Request, hash: HashName, sliceBytes: number) {
    this.#request = request;
    this.#hash = hash;
    this.#sliceBytes = sliceBytes;
  }

  /**
   * Returns the function that gives the digest, from the joined hashes of the packed slices. The pass runs beside the
   * packing, unless `mayBeKnown` says that the cache is likely to spare it.
   */
  begin(content: Content, mayBeKnown: boolean): (packed: string) => Promise<string> {
    const early = mayBeKnown ? undefined : this.#pass(content);
    return async (packed) => {
      const { cache } = this.#request.memory;
      const key = `${this.#hash}:${hashHex("sha256", packed)}`;
      const known = cache?.get(DIGESTS, key);
      if (known) return known;
      const { whole, slices } = await (early ?? this.#pass(content));
      if ("path" in content && slices.join("") !== packed) throw changedWhileRead(content.path);
      cache?.set(DIGESTS, key, whole, whole.length);
      return whole;
    };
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
