import { lastingCache } from "../runtime/lasting-cache.ts";
import { Report } from "../runtime/report.ts";
import type { Request } from "../runtime/request.ts";
import { Runtime } from "../runtime/runtime.ts";
import type { CallOptions } from "./types.ts";

/** Runs one call as one request, on threads of its own. `label` opens its warnings. */
export async function runCall<Result extends object>(
  label: string,
  { threads, cacheDir, cacheDiskMib, signal, onProgress }: CallOptions,
  work: (request: Request) => Promise<Result>,
): Promise<Result & { warnings: string[] }> {
  const runtime = new Runtime({ threads, cache: await lastingCache(cacheDir, cacheDiskMib) });
  const report = new Report(label, false);
  try {
    const result = await runtime.withRequest({ report, signal, onProgress }, work);
    return { ...result, warnings: report.toString().split("\n").filter(Boolean) };
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    await runtime.close();
  }
}
