// Builds small programs with this machine's compilers, and reads them with binutils.
import { execFileSync } from "node:child_process";
import fs from "node:fs";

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

/** The bytes of each loaded segment, but for the file's own header, which says where the sections are. */
export function loadedBytes(path) {
  const bytes = fs.readFileSync(path);
  const segments = shell(".", `readelf -lW ${path}`).matchAll(/^ +LOAD +(\S+) \S+ \S+ (\S+)/gm);
  return Buffer.concat(Array.from(segments, ([, start, size]) => bytes.subarray(Math.max(64, +start), +start + +size)));
}
