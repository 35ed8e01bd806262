// The cache of a process that runs once. It loads nothing unless it has a directory.
import type { Cache } from "./cache.ts";

export const USUAL_DISK_MIB = 10_240;

export async function lastingCache(
  directory: string | undefined,
  diskMib = USUAL_DISK_MIB,
): Promise<Cache | undefined> {
  if (directory === undefined) return undefined;
  return new (await import("./cache.ts")).Cache(0, { directory, budgetBytes: diskMib * 2 ** 20 });
}
