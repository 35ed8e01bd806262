// An output that is a file, or for "-" standard output.
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Destination } from "../formats/format.ts";
import { userDestination } from "../packaging/destination.ts";
import { UsageError } from "../common/errors.ts";
import { readBlocks } from "../runtime/content.ts";
import type { CommandContext } from "./command.ts";

const STANDARD_OUTPUT = "/dev/stdout";

export function isStandardOutput(path: string): boolean {
  return path === "-" || path === STANDARD_OUTPUT;
}

export function destinationOf({ request, terminal }: CommandContext, path: string, directory?: string): Destination {
  if (!isStandardOutput(path)) return userDestination(request, path, directory);
  if (terminal.showsOutput) throw new UsageError("standard output is a terminal; redirect it, or name a file");
  const scratchBeside = join(tmpdir(), "pkg-worker-output");
  return {
    scratchBeside,
    // If it leads to a file among the inputs, that one is left out.
    path: STANDARD_OUTPUT,
    stream: (writer) => terminal.stream(writer),
    async write(writer) {
      const scratch = request.outputs.createScratch(scratchBeside);
      const result = await writer(scratch);
      for (const block of readBlocks(request.disk.root, scratch.content())) await terminal.write(block);
      return result;
    },
  };
}
