// Windows keeps no permissions, and Node reports every file there as writable by all and executable by none.
import { type Stats, closeSync, constants, openSync, readSync } from "node:fs";
import { PROGRAM_HEAD_BYTES, programFormatOf } from "../common/programs.ts";

const PROGRAM_NAME = /\.(?:bat|cmd|com|exe)$/i;

function isProgram(location: string): boolean {
  if (PROGRAM_NAME.test(location)) return true;
  const start = Buffer.alloc(PROGRAM_HEAD_BYTES);
  const file = openSync(location, "r");
  try {
    readSync(file, start);
  } finally {
    closeSync(file);
  }
  return (programFormatOf(start) ?? "PE") !== "PE";
}

/** On Windows, gives `stats` the mode that the file would most likely have in a checkout on Linux. */
export function withLikelyMode(location: string, stats: Stats): Stats {
  if (process.platform !== "win32") return stats;
  const isExecutable = stats.isDirectory() || (stats.isFile() && isProgram(location));
  stats.mode = (stats.mode & (constants.S_IFMT | 0o644)) | (isExecutable ? 0o111 : 0);
  return stats;
}
