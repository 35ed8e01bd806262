import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { BUNDLE } from "./worker.mjs";

/** TEST_THREADS stands in for a machine with that many cores. */
export const THREAD_FLAGS = process.env.TEST_THREADS ? [`--threads=${process.env.TEST_THREADS}`] : [];

/** Runs the bundled command line in `cwd`, whatever its outcome. */
export function pkgWorker(cwd, args, options) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BUNDLE, ...THREAD_FLAGS, ...args], {
    cwd,
    encoding: "utf8",
    ...options,
  });
  return { status, stdout, stderr };
}

/** The lines printed by a run that must succeed without a word on stderr. */
export function printedBy(cwd, args, options) {
  const { status, stdout, stderr } = pkgWorker(cwd, args, options);
  assert.deepEqual({ status, stderr }, { status: 0, stderr: "" });
  return stdout.split("\n").slice(0, -1);
}
