import { defineTask } from "../../runtime/task.ts";
import { type PackedMember, unpack } from "./unpack.ts";

export interface VerifyInput {
  readonly root: string;
  readonly members: readonly PackedMember[];
}

/** Unpacks members only to check their sizes and CRCs. */
export default defineTask("formats/zip/verify", async ({ root, members }: VerifyInput, stopIfCancelled) => {
  for (const member of members) for await (const _ of unpack(root, member)) stopIfCancelled();
});
