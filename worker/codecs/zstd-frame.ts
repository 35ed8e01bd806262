// One zstd frame on all cores, by libzstd's own threads.
//
// With those threads, an ordinary write may return before it has taken all of its input. Node reads that as the end
// of the stream, and drops the rest without an error. A flush must take everything, so every write here is a flush,
// of a batch large enough to be many jobs.
import { availableParallelism } from "node:os";
import zlib from "node:zlib";
import { PackagingError } from "../common/errors.ts";
import type { Sink } from "../common/sink.ts";
import type { Joiner } from "./codec.ts";
import { MIB } from "./none.ts";
import { StreamDrain } from "./stream-drain.ts";

const JOB_BYTES = 2 * MIB;
const JOBS_IN_BATCH = 8;
export const BATCH_BYTES = JOBS_IN_BATCH * JOB_BYTES;

/** The bytes are the same for any number of `threads` from 1 up. */
export function createFrameJoiner(
  sink: Sink,
  params: Readonly<Record<number, number>>,
  threads: number = Math.min(availableParallelism(), JOBS_IN_BATCH),
): Joiner {
  const { ZSTD_c_jobSize, ZSTD_c_nbWorkers, ZSTD_e_flush } = zlib.constants;
  const compressor = zlib.createZstdCompress({
    flush: ZSTD_e_flush,
    chunkSize: MIB,
    params: { ...params, [ZSTD_c_nbWorkers]: threads, [ZSTD_c_jobSize]: JOB_BYTES },
  });
  const drain = new StreamDrain(compressor, sink);
  // One batch fills while the other is compressed.
  let filling: Buffer | undefined;
  let spare: Buffer | undefined;
  let filled = 0;
  let sent = 0;
  let compressing: Promise<unknown> = Promise.resolve();

  async function sendBatch(): Promise<void> {
    await drain.unlessStopped(compressing);
    const batch = filling?.subarray(0, filled);
    if (batch === undefined || filled === 0) return;
    compressing = new Promise((resolve) => compressor.write(batch, resolve));
    [filling, spare] = [spare, filling];
    sent += filled;
    filled = 0;
  }

  return {
    async add({ bytes }) {
      for (let done = 0; done < bytes.length;) {
        const part = bytes.subarray(done, done + BATCH_BYTES - filled);
        (filling ??= Buffer.allocUnsafeSlow(BATCH_BYTES)).set(part, filled);
        filled += part.length;
        done += part.length;
        if (filled === BATCH_BYTES) await sendBatch();
      }
    },
    async finish() {
      await sendBatch();
      // Ending during a write would let timing decide which block is marked as the last.
      await drain.unlessStopped(compressing);
      compressor.end();
      await drain.ended();
      if (compressor.bytesWritten !== sent) {
        throw new PackagingError(`zstd took only ${compressor.bytesWritten} of ${sent} bytes on this version of Node`);
      }
    },
    dispose() {
      drain.stop();
      // Freeing the compressor waits for its jobs, and would do so on the main thread.
      void compressing.then(() => compressor.destroy());
    },
  };
}
