import { Console } from "node:console";
import { setTimeout as sleep } from "node:timers/promises";
import { log, runAsWorker } from "@bazel/worker";
import { UsageError, causeOf, quote } from "../common/errors.ts";
import { Cache } from "../runtime/cache.ts";
import { Runtime } from "../runtime/runtime.ts";
import { handle } from "./handler.ts";
import { serve } from "./server.ts";
import type { Startup } from "./startup.ts";

export { runAsWorker };

/** The main thread serves every request, so it keeps only jobs of a millisecond or two for itself. */
const INLINE_BYTES = 64 * 1024;
/** Caches outlast the threads by this factor: people edit for minutes between builds. */
const CACHE_IDLE_FACTOR = 60;
/** How long requests may still run after stdin closes. Bazel is gone by then, but a script that pipes them in is not. */
const CLOSING_GRACE_MS = 1000;

/** Gives memory back while no request runs: first the threads and the garbage, much later the caches. */
function watchIdleness(runtime: Runtime, idleSeconds: number): (busy: boolean) => void {
  const after = (seconds: number, release: () => unknown): NodeJS.Timeout =>
    setTimeout(async () => {
      await release();
      // Importing @bazel/worker exposes the collector.
      globalThis.gc?.({ type: "major", flavor: "last-resort" });
    }, seconds * 1000).unref();
  let timers: NodeJS.Timeout[] = [];
  return (busy) => {
    timers.forEach(clearTimeout);
    timers = busy
      ? []
      : [
          after(idleSeconds, () => runtime.pool.stop()),
          after(idleSeconds * CACHE_IDLE_FACTOR, () => runtime.cache?.clear()),
        ];
  };
}

export function createWorkerRuntime({ threads, cache_mib }: Startup): Runtime {
  const cache = cache_mib > 0 ? new Cache(cache_mib * 2 ** 20) : undefined;
  return new Runtime({ threads, cache, inlineBytes: INLINE_BYTES });
}

/** Serves Bazel on stdin and stdout until either closes, and returns the exit code. */
export async function runWorker(args: readonly string[], startup: Startup, runtime: Runtime): Promise<number> {
  const unknown = args.find((arg) => !runAsWorker([arg]));
  if (unknown !== undefined) throw new UsageError(`unknown start-up flag ${quote(unknown)}`);
  // A stray line from a library would corrupt the stream of responses.
  globalThis.console = new Console(process.stderr);
  const stdoutFailed = new Promise<never>((_, reject) => process.stdout.on("error", reject));
  const serving = async (): Promise<void> => {
    const { drained } = await serve(process.stdin, process.stdout, {
      handle: (job) => handle(runtime, job),
      onBusy: watchIdleness(runtime, startup.idle_seconds),
    });
    const flushed = drained.then(() => new Promise((resolve) => process.stdout.write("", resolve)));
    await Promise.race([flushed, sleep(CLOSING_GRACE_MS)]);
  };
  try {
    await Promise.race([serving(), stdoutFailed]);
    return 0;
  } catch (error) {
    log(`pkg-worker: stopping: ${causeOf(error)}`);
    return 1;
  }
}
