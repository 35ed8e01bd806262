// The start of every process. It runs the bundle with V8's code cache, if there is one for this Node and this bundle.
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Script } from "node:vm";

/** The bundler fills it in. V8 would take the cache of any text of the same length. */
declare const MAIN_DIGEST: string;

const CACHE_NAME = `main.${process.platform}_${process.arch}.${process.version}.${MAIN_DIGEST}.cache`;

function readCache(): Buffer | undefined {
  // Under Bazel, a checkout has it in a repository of its own, beside that of the bundle.
  for (const directory of [import.meta.dirname, `${dirname(dirname(process.argv[1] ?? ""))}_cache`]) {
    try {
      return readFileSync(join(directory, CACHE_NAME));
    } catch {
      continue;
    }
  }
  return undefined;
}

// tools/bundle-cache.mjs sets it. No action does.
const destination = (globalThis as { codeCacheDirectory?: string }).codeCacheDirectory;
const source = readFileSync(join(import.meta.dirname, "main.js"), "latin1");
const script = new Script(source, { filename: "main.js", cachedData: destination ? undefined : readCache() });
if (destination) process.on("exit", () => writeFileSync(join(destination, CACHE_NAME), script.createCachedData()));
(script.runInThisContext() as (...args: unknown[]) => void)(require, import.meta.dirname, import.meta.filename);
