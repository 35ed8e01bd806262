import type { Sink } from "../common/sink.ts";

export type CodecName = "none" | "gzip" | "zstd" | "xz" | "bzip2" | "lzma" | "lz4";

/** What the bytes of a chunk depend on. It is plain data, sent to pool threads and hashed into cache keys. */
export interface Compression {
  readonly codec: CodecName;
  /** The codec's usual level when absent. */
  readonly level?: number | undefined;
  /** For dpkg and rpm: one zstd frame, where any other reader takes one a chunk. */
  readonly singleFrame?: boolean | undefined;
}

/** What a gzip header records. Other codecs ignore it. */
export interface StreamLabel {
  readonly name?: string | undefined;
  readonly mtime?: number | undefined;
}

export interface EncodedChunk {
  readonly bytes: Uint8Array;
  readonly rawSize: number;
  /** Whatever else the joiner needs, such as a CRC. Plain data. */
  readonly check: number;
}

/** Turns encoded chunks into one stream. It must not change a chunk, which the cache may hold, nor keep one. */
export interface Joiner {
  add(chunk: EncodedChunk): void | Promise<void>;
  finish(): void | Promise<void>;
  /** Called last, after success or failure. Nothing reaches the sink once it has settled. */
  dispose?(): void | Promise<void>;
}

/** A codec that cannot be split leaves its chunks as they are and compresses in its joiner. */
export interface Encoder {
  /** The usual raw size of a chunk. A chunk is at most four times this, and never empty. */
  readonly chunkBytes: number;
  /** For a codec with a short window: from this size on, a file loses little by being compressed alone. */
  readonly largeBytes?: number;
  /** For a codec so slow that an edit would wait long for one chunk of the usual size. */
  readonly shortRuns?: boolean;
  /** False when `encodeChunk` does no work worth keeping. */
  readonly worthCaching: boolean;
  /** Runs on any thread, and depends on `raw` alone. It may return `raw` itself. */
  encodeChunk(raw: Buffer): EncodedChunk | Promise<EncodedChunk>;
  createJoiner(sink: Sink, label: StreamLabel): Joiner;
}

/**
 * Yields the decoded bytes in bounded pieces, and throws a PackagingError on a corrupt or cut stream.
 * `onStream` is called at the start of each xz or bzip2 stream and each zstd or lz4 frame: some readers stop after one.
 */
export type Decoder = (encoded: AsyncIterable<Buffer>, onStream?: () => void) => AsyncIterable<Buffer>;
