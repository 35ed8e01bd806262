import type { Decoder, EncodedChunk, Encoder } from "./codec.ts";

export const MIB = 1 << 20;

/** The `encodeChunk` of every encoder that does its work, if any, in its joiner. */
export function leaveRaw(raw: Buffer): EncodedChunk {
  return { bytes: raw, rawSize: raw.length, check: 0 };
}

export function createEncoder(): Encoder {
  return {
    chunkBytes: MIB,
    worthCaching: false,
    encodeChunk: leaveRaw,
    createJoiner: (sink) => ({ add: (chunk) => sink.write(chunk.bytes), finish() {} }),
  };
}

export const decode: Decoder = (encoded) => encoded;
