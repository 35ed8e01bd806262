import { UsageError } from "../common/errors.ts";
import { USUAL_DISK_MIB } from "../runtime/lasting-cache.ts";

/** The flags that shape the process, not one action. docs/worker.md describes them. */
export interface Startup {
  threads?: number;
  cache_mib: number;
  cache_disk_mib: number;
  cache_dir?: string | undefined;
  idle_seconds: number;
}

const RANGES = {
  threads: [1, 1024],
  cache_mib: [0, 2 ** 20],
  cache_disk_mib: [0, 2 ** 30],
  idle_seconds: [1, 3600],
} as const;
const FLAG = /^--(threads|cache[_-](?:mib|dir|disk[_-]mib)|idle_seconds)(?:=(.*))?$/s;

/** Takes the start-up flags out of `args`. The last of each wins, so `--worker_extra_flag` can override. */
export function splitStartupFlags(args: readonly string[]): { startup: Startup; rest: string[] } {
  const startup: Startup = { cache_mib: 256, cache_disk_mib: USUAL_DISK_MIB, idle_seconds: 30 };
  const rest: string[] = [];
  for (let index = 0; index < args.length; index++) {
    const arg = args[index]!;
    if (arg === "--") return { startup, rest: rest.concat(args.slice(index)) };
    const [, given, attached] = FLAG.exec(arg) ?? [];
    if (given === undefined) {
      rest.push(arg);
      continue;
    }
    const name = given.replaceAll("-", "_") as keyof Startup;
    const text = attached ?? args[++index] ?? "";
    if (name === "cache_dir") {
      if (text === "") throw new UsageError(`--${given} takes a directory`);
      startup.cache_dir = text;
      continue;
    }
    const [lowest, highest] = RANGES[name];
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (!(value >= lowest && value <= highest)) {
      throw new UsageError(`--${given} takes a whole number from ${lowest} to ${highest}, not "${text}"`);
    }
    startup[name] = value;
  }
  return { startup, rest };
}
