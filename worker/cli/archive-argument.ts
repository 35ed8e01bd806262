import { createReadStream, statSync } from "node:fs";
import { isatty } from "node:tty";
import type { Destination } from "../formats/format.ts";
import { attempt, UsageError } from "../common/errors.ts";
import type { ArchiveSource } from "../packaging/reading/archive.ts";
import type { CommandContext } from "./command.ts";
import type { Terminal } from "./terminal.ts";

/** An archive to read: a file, `-` for standard input, or a pipe such as the shell's `<(...)`. */
export function archiveArgument(terminal: Terminal, argument: string): ArchiveSource {
  if (argument === "-") {
    if (isatty(0)) throw new UsageError("standard input is a terminal, not an archive");
    return { name: "standard input", bytes: terminal.stdin };
  }
  const stats = attempt(() => statSync(argument));
  if (stats?.isSocket() && argument === "/dev/stdin") return { name: argument, bytes: terminal.stdin };
  return stats?.isFIFO() ? { name: argument, bytes: createReadStream(argument) } : argument;
}

/** The paths of `--merge`. What comes through a pipe is kept in a scratch file. */
export async function archivesToMerge(
  { request, terminal }: CommandContext,
  destination: Destination,
  given: readonly string[] = [],
): Promise<string[]> {
  const paths: string[] = [];
  for (const source of given.map((argument) => archiveArgument(terminal, argument))) {
    if (typeof source === "string") paths.push(source);
    else {
      const { openArchive } = await import("../packaging/reading/archive.ts");
      paths.push((await openArchive(request, source, destination.scratchBeside)).path);
    }
  }
  return paths;
}
