import { closeSync, openSync, writeSync } from "node:fs";
import { resolveIn } from "../../runtime/content.ts";
import { defineTask } from "../../runtime/task.ts";
import { type PackedMember, unpack } from "./unpack.ts";

export interface ScratchMember extends PackedMember {
  /** Where its content goes in the scratch file. */
  readonly offset: number;
}

export interface UnpackInput {
  readonly root: string;
  readonly scratch: string;
  readonly members: readonly ScratchMember[];
}

export default defineTask("formats/zip/unpack", async ({ root, scratch, members }: UnpackInput, stopIfCancelled) => {
  const file = openSync(resolveIn(root, scratch), "r+");
  try {
    for (const member of members) {
      let position = member.offset;
      for await (const piece of unpack(root, member)) {
        stopIfCancelled();
        for (let done = 0; done < piece.length;) {
          done += writeSync(file, piece, done, piece.length - done, position + done);
        }
        position += piece.length;
      }
    }
  } finally {
    closeSync(file);
  }
});
