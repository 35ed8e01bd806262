// Gives memory back while no request runs.
import type { Runtime } from "../runtime/runtime.ts";

/** Caches outlast the threads by this factor: people edit for minutes between builds. */
const CACHE_IDLE_FACTOR = 60;

/** glibc keeps some freed memory for its next allocation. Only Node 26 and later can ask it not to. */
function trimNativeHeap(): void {
  try {
    const ffi = process.getBuiltinModule("node:ffi") as typeof import("node:ffi");
    const { lib, functions } = ffi.dlopen(null, { malloc_trim: { arguments: ["u64"], return: "i32" } });
    functions.malloc_trim(0n);
    lib.close();
  } catch {
    // Another C library, or a Node without node:ffi.
  }
}

function collectGarbage(): void {
  // Importing @bazel/worker exposes the collector.
  globalThis.gc?.({ type: "major", flavor: "last-resort" });
  trimNativeHeap();
}

/** Returns the function to tell whether requests run. First the threads and the garbage go, and the chunks move to disk. */
export function watchIdleness(runtime: Runtime, idleSeconds: number): (busy: boolean) => void {
  // The xz library's allocator frees its pages only on a later call, which an idle worker never makes.
  process.env.MIMALLOC_PURGE_DELAY ??= "0";
  let timers: NodeJS.Timeout[] = [];
  const after = (seconds: number, release: () => unknown): NodeJS.Timeout =>
    setTimeout(async () => {
      await release();
      collectGarbage();
    }, seconds * 1000).unref();
  return (busy) => {
    timers.forEach(clearTimeout);
    timers = busy
      ? []
      : [
          after(idleSeconds, () => {
            runtime.cache?.moveToDisk();
            return runtime.pool.stop();
          }),
          after(idleSeconds * CACHE_IDLE_FACTOR, () => runtime.cache?.clear()),
        ];
  };
}
