import type { Hash } from "node:crypto";
import type { CodecName, EncodedChunk } from "../../codecs/codec.ts";
import { cacheKind } from "../../runtime/cache-kind.ts";
import { createHash, hashHex } from "../../runtime/hash.ts";
import type { Request } from "../../runtime/request.ts";
import decodeChunkTask from "./decode-chunk.task.ts";

/** What OpenSSL and V8 hold for a hash in progress. */
const STATE_BYTES = 512;
const STATES = cacheKind<Hash>("diff-id");

/** About how much a thread decodes at once. */
const BATCH_BYTES = 2 ** 20;

/** Cached chunks that are decoded together. */
interface Batch {
  readonly chunks: { readonly key: string; readonly size: number; readonly rawSize: number }[];
  readonly shared: Uint8Array;
  size: number;
  rawSize: number;
  decoded?: Promise<void>;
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
  readonly #waiting: Batch[] = [];
  #filling: Batch | undefined;
  #key = "";
  /** The cache may hold it too, so it is copied before it is changed. */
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
      [this.#waiting.length, this.#filling, this.#state] = [0, undefined, known];
    } else if (raw) {
      await this.#catchUp(0);
      this.#update(raw, key);
    } else {
      const { bytes, rawSize } = chunk;
      const most = Math.max(bytes.length, rawSize);
      if (this.#filling && Math.max(this.#filling.size, this.#filling.rawSize) + most > BATCH_BYTES) {
        await this.#catchUp(2 * tasks.threads);
      }
      const batch = (this.#filling ??= { chunks: [], size: 0, rawSize: 0, shared: tasks.buffers.take(most) });
      batch.shared.set(bytes, batch.size);
      batch.chunks.push({ key, size: bytes.length, rawSize });
      batch.size += bytes.length;
      batch.rawSize += rawSize;
    }
  }

  async finish(): Promise<string> {
    await this.#catchUp(0);
    return this.#state.copy().digest("hex");
  }

  /** Hands out the batch that is being filled, and hashes all but the last `lead`. */
  async #catchUp(lead: number): Promise<void> {
    const { tasks } = this.#request;
    const full = this.#filling;
    if (full) {
      const { shared, chunks, rawSize } = full;
      full.decoded = tasks.run(decodeChunkTask, { codec: this.#codec, shared, chunks }, rawSize);
      // Its failure is told when its turn comes.
      full.decoded.catch(() => {});
      this.#waiting.push(full);
      this.#filling = undefined;
    }
    while (this.#waiting.length > lead) {
      const { chunks, decoded, shared } = this.#waiting.shift()!;
      await decoded;
      let at = 0;
      for (const { key, rawSize } of chunks) this.#update(shared.subarray(at, (at += rawSize)), key);
      tasks.buffers.giveBack(shared);
    }
  }

  #update(raw: Uint8Array, key: string): void {
    this.#state = this.#state.copy().update(raw);
    this.#request.memory.cache?.set(STATES, key, this.#state, STATE_BYTES);
  }
}
