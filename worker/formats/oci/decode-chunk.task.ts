import zlib from "node:zlib";
import type { CodecName } from "../../codecs/codec.ts";
import { inflateBlocks } from "../../codecs/gzip/inflate.ts";
import { defineTask } from "../../runtime/task.ts";

export interface ChunkToDecode {
  readonly codec: CodecName;
  /** Shared memory that starts with the chunk, and gets what that was made from. */
  readonly shared: Uint8Array;
  readonly size: number;
  readonly rawSize: number;
}

/** A chunk of a layer is a zstd frame, or deflate blocks that refer to nothing before them. */
export default defineTask("formats/oci/decode-chunk", ({ codec, shared, size, rawSize }: ChunkToDecode) => {
  const bytes = shared.subarray(0, size);
  const raw =
    codec === "zstd"
      ? zlib.zstdDecompressSync(bytes, { chunkSize: Math.max(rawSize, zlib.constants.Z_MIN_CHUNK) })
      : inflateBlocks(bytes, rawSize);
  if (raw?.length !== rawSize) throw new Error(`a ${codec} chunk does not decode to its ${rawSize} bytes`);
  shared.set(raw);
  return rawSize;
});
