// The process: chooses between the persistent worker, one action and the command line, and is alone in exiting.
import { writeSync } from "node:fs";
import { availableParallelism } from "node:os";
import { restartWithSettings } from "./common/restart.ts";
import { UsageError, causeOf } from "./common/errors.ts";
import { cacheDirectory } from "./protocol/cache-directory.ts";
import { expandFlagFiles } from "./protocol/flags.ts";
import { handle } from "./protocol/handler.ts";
import { splitStartupFlags } from "./protocol/startup.ts";
import { lastingCache } from "./runtime/lasting-cache.ts";
import { Runtime } from "./runtime/runtime.ts";

const SIGNAL_EXIT_CODES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;

/** However the process ends, it leaves no partial file. */
function guard(runtime: Runtime): Runtime {
  process.on("exit", () => runtime.abandon());
  for (const [signal, code] of Object.entries(SIGNAL_EXIT_CODES)) process.on(signal, () => process.exit(code));
  return runtime;
}

async function main(args: readonly string[]): Promise<void> {
  restartWithSettings(args.includes("--persistent_worker"));
  const { startup, rest } = splitStartupFlags(args);
  // A pool thread that writes a zstd payload waits on one of libuv's, of which there would be only four.
  process.env.UV_THREADPOOL_SIZE ??= String(Math.max(4, startup.threads ?? availableParallelism()));
  const isAction = /^(?:@|--action=|--target=)/.test(rest[0] ?? "");
  if (!isAction && rest[0]?.startsWith("--")) {
    // Loaded only here: the protocol's libraries would double a one-shot run's time.
    const { createWorkerRuntime, runAsWorker, runWorker } = await import("./protocol/persistent.ts");
    if (runAsWorker(rest)) process.exit(await runWorker(rest, startup, guard(createWorkerRuntime(startup))));
  }
  const { directory, warning } = cacheDirectory(startup.cache_dir, false);
  const cache = await lastingCache(directory, startup.cache_disk_mib);
  const runtime = guard(new Runtime({ threads: startup.threads, cache, ownsMainThread: true, warning }));
  if (isAction) {
    const { exitCode, output } = await handle(runtime, { args: expandFlagFiles(rest) });
    if (output) process.stderr.write(output);
    process.exitCode = exitCode;
  } else {
    const { runCommandLine } = await import("./cli/index.ts");
    process.exitCode = await runCommandLine(runtime, rest);
  }
  await runtime.close();
}

main(process.argv.slice(2)).catch((error: unknown) => {
  writeSync(2, `pkg-worker: ${causeOf(error)}\n`);
  process.exit(error instanceof UsageError ? 2 : 1);
});
