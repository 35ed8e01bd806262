import zlib from "node:zlib";
import type { CodecName } from "../../codecs/codec.ts";
import { inflateBlocks } from "../../codecs/gzip/inflate.ts";
import { freeNow } from "../../common/memory.ts";
import { defineTask } from "../../runtime/task.ts";

export interface ChunksToDecode {
  readonly codec: CodecName;
  /** Starts with the chunks, and gets what they were made from. */
  readonly shared: Uint8Array;
  readonly chunks: readonly { readonly size: number; readonly rawSize: number }[];
}

/** A chunk of a layer is a zstd frame, or deflate blocks that refer to nothing before them. */
export default defineTask("formats/oci/decode-chunk", ({ codec, shared, chunks }: ChunksToDecode) => {
  let [from, to] = [0, 0];
  const encoded = Buffer.from(
    shared.subarray(
      0,
      chunks.reduce((sum, { size }) => sum + size, 0),
    ),
  );
  for (const { size, rawSize } of chunks) {
    const bytes = encoded.subarray(from, (from += size));
    const raw =
      codec === "zstd"
        ? zlib.zstdDecompressSync(bytes, { chunkSize: Math.max(rawSize, zlib.constants.Z_MIN_CHUNK) })
        : inflateBlocks(bytes, rawSize);
    if (raw?.length !== rawSize) throw new Error(`a ${codec} chunk does not decode to its ${rawSize} bytes`);
    shared.set(raw, to);
    to += rawSize;
  }
  freeNow(encoded);
});
