import type { Hash } from "node:crypto";
import type { CodecName, EncodedChunk } from "../../codecs/codec.ts";
import { cacheKind } from "../../runtime/cache-kind.ts";
import { createHash, hashHex } from "../../runtime/hash.ts";
import type { Request } from "../../runtime/request.ts";
import decodeChunkTask from "./decode-chunk.task.ts";

/** What OpenSSL and V8 hold for a hash in progress. */
const STATE_BYTES = 512;
const STATES = cacheKind<Hash>("diff-id");

interface Waiting {
  readonly key: string;
  readonly decoded: Promise<number>;
  readonly shared: Uint8Array;
}

/**
 * The SHA-256 of a compressed layer's tar, from its chunks as they are written.
 *
 * A chunk from the cache comes without its raw bytes. So the hash's state after each chunk is kept, under the keys of
 * the chunks up to there, and only a cached chunk that follows a changed one is decoded.
 */
export class DiffId {
  readonly #request: Request;
  readonly #codec: CodecName;
  readonly #waiting: Waiting[] = [];
  #key = "";
  #state: Hash = createHash("sha256");

  constructor(request: Request, codec: CodecName) {
    this.#request = request;
    this.#codec = codec;
  }

  async add(chunk: EncodedChunk, raw: Uint8Array | undefined, chunkKey: string | undefined): Promise<void> {
    const { memory, report, tasks } = this.#request;
    const key = memory.cache ? hashHex("sha256", this.#key + (chunkKey ?? hashHex("sha256", chunk.bytes))) : "";
    this.#key = key;
    const known = memory.cache?.get(STATES, key);
    if (!raw) report.countLookup("diff ids", known !== undefined);
    if (known) {
      this.#waiting.length = 0;
      this.#state = known.copy();
    } else if (raw) {
      await this.#catchUp(0);
      this.#update(raw, key);
    } else {
      const shared = tasks.buffers.take(Math.max(chunk.bytes.length, chunk.rawSize));
      shared.set(chunk.bytes);
      const input = { codec: this.#codec, shared, size: chunk.bytes.length, rawSize: chunk.rawSize };
      const decoded = tasks.run(decodeChunkTask, input, chunk.rawSize);
      // Its failure is told when its turn comes.
      decoded.catch(() => {});
      this.#waiting.push({ key, decoded, shared });
      await this.#catchUp(2 * tasks.threads);
    }
  }

  async finish(): Promise<string> {
    await this.#catchUp(0);
    return this.#state.digest("hex");
  }

  async #catchUp(lead: number): Promise<void> {
    while (this.#waiting.length > lead) {
      const { key, decoded, shared } = this.#waiting.shift()!;
      this.#update(shared.subarray(0, await decoded), key);
      this.#request.tasks.buffers.giveBack(shared);
    }
  }

  #update(raw: Uint8Array, key: string): void {
    this.#state.update(raw);
    this.#request.memory.cache?.set(STATES, key, this.#state.copy(), STATE_BYTES);
  }
}
