// One zstd frame from chunks that were compressed apart.
//
// A block may refer to earlier bytes, and to the last three offsets that were used. When libzstd works with threads and
// no overlap, each job but the first does neither. So a chunk is compressed as the second job of a frame, after a first
// job of one byte, and its blocks then fit behind any others.
import zlib from "node:zlib";
import { attempt, failure, PackagingError } from "../../common/errors.ts";
import { freeNow } from "../../common/memory.ts";
import type { Sink } from "../../common/sink.ts";
import type { Joiner } from "../codec.ts";

/** That is how libzstd behaves, and not what it promises. With any other version, each chunk is checked. */
const TESTED_VERSIONS = new Set(["1.5.7"]);
/** libzstd uses no threads for an input up to this size. */
const SMALLEST_JOB_BYTES = 512 * 1024;
const LEAST_WINDOW_LOG = 10;
/** An empty block, marked as the last. */
const FRAME_END = Uint8Array.of(1, 0, 0);

/** It states no size and no checksum, since neither can be known or joined in time. */
function frameHeader(windowLog: number): Uint8Array {
  return Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0, (windowLog - LEAST_WINDOW_LOG) << 3);
}

async function compressAsSecondJob(raw: Uint8Array, level: number, windowLog: number): Promise<Uint8Array> {
  const { constants } = zlib;
  const jobBytes = Math.max(raw.length, SMALLEST_JOB_BYTES);
  const stream = zlib.createZstdCompress({
    // With threads, any other write may return before it has taken all of its input, and Node then drops the rest.
    flush: constants.ZSTD_e_flush,
    chunkSize: raw.length + (raw.length >> 7) + 256,
    // The frame is never ended. The size only spares a small chunk large tables.
    pledgedSrcSize: jobBytes + 2,
    params: {
      [constants.ZSTD_c_compressionLevel]: level,
      [constants.ZSTD_c_windowLog]: windowLog,
      [constants.ZSTD_c_nbWorkers]: 1,
      [constants.ZSTD_c_overlapLog]: 1,
      [constants.ZSTD_c_jobSize]: jobBytes,
    },
  });
  const compress = (bytes: Uint8Array): Promise<Buffer[]> =>
    new Promise((resolve, reject) => {
      const output: Buffer[] = [];
      stream.removeAllListeners("data").on("data", (written: Buffer) => output.push(written));
      stream.once("error", reject).write(bytes, (error) => (error ? reject(error) : setImmediate(resolve, output)));
    });
  try {
    await compress(Uint8Array.of(0));
    const output = await compress(raw);
    if (stream.bytesWritten !== raw.length + 1) throw new Error("it did not take all of its input");
    const blocks = Buffer.concat(output);
    if (output[0]) freeNow(output[0]);
    return blocks;
  } finally {
    stream.destroy();
  }
}

/** Bytes whose blocks leave three offsets behind that no chunk would start with. */
function misleadingStart(): Buffer {
  let state = 1;
  const noise = Buffer.alloc(60_000).map(() => (state = (Math.imul(state, 1664525) + 1013904223) | 0) >>> 24);
  return Buffer.concat([noise, ...[1000, 30_000, 9000, 20_000].map((at) => noise.subarray(at, at + 5000))]);
}

/** Whether `blocks` give `raw` when they follow other blocks. */
export async function standAlone(blocks: Uint8Array, raw: Uint8Array, windowLog: number): Promise<boolean> {
  const start = misleadingStart();
  const frame = Buffer.concat([
    frameHeader(windowLog),
    await compressAsSecondJob(start, 3, windowLog),
    blocks,
    FRAME_END,
  ]);
  return attempt(() => zlib.zstdDecompressSync(frame))?.equals(Buffer.concat([start, raw])) ?? false;
}

export async function encodeBlocks(raw: Uint8Array, level: number, windowLog: number): Promise<Uint8Array> {
  const { node, zstd = "" } = process.versions;
  try {
    const blocks = await compressAsSecondJob(raw, level, windowLog);
    if (TESTED_VERSIONS.has(zstd) || (await standAlone(blocks, raw, windowLog))) return blocks;
    throw new PackagingError("its chunks cannot be joined; use another Node, or gzip or xz");
  } catch (error) {
    throw failure(`cannot write a zstd payload with libzstd ${zstd} of Node ${node}`, error);
  }
}

export function createFrameJoiner(sink: Sink, windowLog: number): Joiner {
  sink.write(frameHeader(windowLog));
  return { add: (chunk) => sink.write(chunk.bytes), finish: () => sink.write(FRAME_END) };
}
