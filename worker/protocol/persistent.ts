import type { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { log, runAsWorker } from "@bazel/worker";
import { UsageError, causeOf, failure, quote } from "../common/errors.ts";
import { Cache } from "../runtime/cache.ts";
import { Runtime } from "../runtime/runtime.ts";
import { cacheDirectory } from "./cache-directory.ts";
import { expandFlagFiles } from "./flags.ts";
import { handle } from "./handler.ts";
import { watchIdleness } from "./idle.ts";
import { Server } from "./server.ts";
import type { Startup } from "./startup.ts";

export { runAsWorker };

/** The main thread serves every request, so it keeps only jobs of a millisecond or two for itself. */
const INLINE_BYTES = 64 * 1024;
/** How long requests may still run after stdin closes. Bazel is gone by then, but a script that pipes them in is not. */
const CLOSING_GRACE_MS = 1000;

export function createWorkerRuntime({ threads, cache_mib, cache_disk_mib, cache_dir }: Startup): Runtime {
  const { directory, warning } = cacheDirectory(cache_dir, true);
  const disk = { budgetBytes: cache_disk_mib * 2 ** 20, directory };
  const cache = cache_mib > 0 || directory ? new Cache(cache_mib * 2 ** 20, disk) : undefined;
  return new Runtime({ threads, cache, inlineBytes: INLINE_BYTES, warning });
}

/** Keeps stdout for responses. What a library prints, here or on a pool thread, goes to stderr: Bazel's worker log. */
function claimStdout(): Writable["write"] {
  const write = process.stdout.write.bind(process.stdout);
  process.stderr.on("error", () => {});
  process.stdout.write = (...args: unknown[]): boolean => {
    Reflect.apply(process.stderr.write, process.stderr, args);
    // A thread's output is piped here, and after `false` it would wait for the wrong stream to drain.
    return true;
  };
  return write;
}

async function serveUntilStdinEnds(server: Server, write: Writable["write"]): Promise<void> {
  await server.read(process.stdin);
  await Promise.race([server.drain(), sleep(CLOSING_GRACE_MS)]);
  server.failAll("the worker's standard input was closed");
  await Promise.race([server.drain(), sleep(CLOSING_GRACE_MS)]);
  // Exiting would drop the responses that a slow reader has not taken yet.
  await new Promise((resolve) => write("", resolve));
}

/** Serves Bazel on stdin and stdout until either closes, and returns the exit code. */
export async function runWorker(args: readonly string[], startup: Startup, runtime: Runtime): Promise<number> {
  const unknown = args.find((arg) => !runAsWorker([arg]));
  if (unknown !== undefined) throw new UsageError(`unknown start-up flag ${quote(unknown)}`);
  const stdoutFailed = new Promise<never>((_, reject) => {
    process.stdout.on("error", (error) => reject(failure("cannot write a response", error)));
  });
  const write = claimStdout();
  const server = new Server(write, {
    handle: (job) => handle(runtime, { ...job, args: expandFlagFiles(job.args, job.root) }),
    onBusy: watchIdleness(runtime, startup.idle_seconds),
  });
  try {
    await Promise.race([serveUntilStdinEnds(server, write), stdoutFailed]);
    return 0;
  } catch (error) {
    log(`pkg-worker: stopping: ${causeOf(error)}`);
    return 1;
  }
}
