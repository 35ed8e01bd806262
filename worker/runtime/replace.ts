import { renameSync, rmSync } from "node:fs";
import { attempt, errorCode, succeeds } from "../common/errors.ts";
import { forDisk } from "../common/text.ts";

const WAITS_MS = [10, 20, 50, 100, 200, 400, 800];

const TEMPORARY_NAME = /(?:^|[/\\])\.pkg-worker-\w+\.tmp/;

export function temporaryName(): string {
  return `.pkg-worker-${Math.random().toString(36).slice(2)}.tmp`;
}

export function isTemporary(path: string): boolean {
  return TEMPORARY_NAME.test(path);
}

const isRefusal = (error: unknown): boolean =>
  process.platform === "win32" && ["EACCES", "EBUSY", "EPERM"].includes(errorCode(error) ?? "");

/** Windows replaces no file that is read-only or open, but lets most such files be renamed. */
function replaceOnce(from: string, to: string): void {
  try {
    renameSync(forDisk(from), forDisk(to));
  } catch (error) {
    const aside = `${from}.old`;
    if (!isRefusal(error) || !succeeds(() => renameSync(to, aside))) throw error;
    try {
      renameSync(from, to);
    } catch (secondError) {
      renameSync(aside, to);
      throw secondError;
    }
    attempt(() => rmSync(aside));
  }
}

/** Renames a file over another. On Windows it waits for virus scanners, which hold each new file for a moment. */
export function replaceFile(from: string, to: string): void {
  for (const wait of WAITS_MS) {
    try {
      return replaceOnce(from, to);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, wait);
    }
  }
  replaceOnce(from, to);
}
