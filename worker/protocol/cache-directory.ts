// Where `--cache_dir` leads. No shell sees the flags of a worker, and Bazel gives it no environment.
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, resolve } from "node:path";
import { attempt } from "../common/errors.ts";

/** CI containers often set a $HOME that is not the account's. On Linux, a worker can see that of Bazel's server. */
function homeOf(isWorker: boolean): string | undefined {
  const environment =
    isWorker && !process.env["HOME"] && attempt(() => readFileSync(`/proc/${process.ppid}/environ`, "utf8"));
  return /(?:^|\0)HOME=([^\0]+)/.exec(environment || "")?.[1] ?? (attempt(homedir) || undefined);
}

export function cacheDirectory(given: string | undefined, isWorker: boolean): { directory?: string; warning?: string } {
  if (given === undefined) return {};
  if (/^~(?:[\\/]|$)/.test(given)) {
    const home = homeOf(isWorker);
    return home
      ? { directory: home + given.slice(1) }
      : { warning: `the cache in ${given} is not used: this user has no home directory; give an absolute path` };
  }
  if (!isWorker || isAbsolute(given)) return { directory: given };
  const warning = `--cache_dir=${given} means ${resolve(given)}, which Bazel may delete; give an absolute path`;
  return { directory: given, warning };
}
