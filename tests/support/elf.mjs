// Builds small programs with this machine's compilers, and reads them with binutils.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import editTask from "../../worker/elf/edit.task.ts";
import { contentFrom } from "../../worker/model/entry.ts";
import { readPart } from "../../worker/runtime/content.ts";

export const shell = (cwd, command) =>
  execFileSync("bash", ["-eo", "pipefail", "-c", command], {
    cwd,
    encoding: "utf8",
    maxBuffer: 1 << 28,
    stdio: "pipe",
  });

export const MAIN_C = '#include <stdio.h>\nint main(void) {\n  puts("ran");\n  return 0;\n}\n';

/** Such as `(RUNPATH) [$ORIGIN]`. */
export const dynamicOf = (path) =>
  [...shell(".", `readelf -dW ${path}`).matchAll(/(\(\w+\)).*(\[.*\])/g)].map(([, ...parts]) => parts.join(" "));

export const sectionsOf = (path) => shell(".", `readelf -SW ${path}`).match(/(?<=\] )\.\S+/g);

/** What a loader sees: each segment's row and the loaded bytes, but for the places in the file that the headers give. */
export function loadedBytes(path) {
  const listing = shell(".", `readelf -lW ${path}`);
  const [, count, tableAt] = /(\d+) program headers?, starting at offset (\d+)/.exec(listing).map(Number);
  const bytes = fs.readFileSync(path);
  const [rowBytes, fieldAt] = bytes[4] === 2 ? [56, 8] : [32, 4];
  for (let row = tableAt; row < tableAt + count * rowBytes; row += rowBytes)
    bytes.fill(0, row + fieldAt, row + 2 * fieldAt);
  const segments = listing.matchAll(/^ +LOAD +(\S+) \S+ \S+ (\S+)/gm);
  return Buffer.concat(Array.from(segments, ([, start, size]) => bytes.subarray(Math.max(64, +start), +start + +size)));
}

/** Writes what the worker makes of the file `from` to `to`, and its debug file to `to`.debug. Gives the edit's result. */
export function editFile(from, to, changes) {
  const content = contentFrom(fs.readFileSync(from));
  const [edited] = editTask.run({ root: "", edits: [{ content, ...changes }] }, () => {});
  const save = (path, made) => fs.writeFileSync(path, readPart("", made, 0, made.size), { mode: 0o755 });
  save(to, edited.content ?? content);
  if (edited.debug) save(`${to}.debug`, edited.debug);
  return edited;
}

/** eu-elflint's, without the numbers that move when sections do. */
export function complaintsOf(path) {
  const { stdout, error } = spawnSync("eu-elflint", ["--gnu-ld", "--quiet", path], { encoding: "utf8" });
  assert.ifError(error);
  return new Set(stdout.replaceAll(/\s*(?:0x[\da-f]+|\d+)/g, "").split("\n"));
}

export const newComplaints = (before, after) => [...complaintsOf(after).difference(complaintsOf(before))];
