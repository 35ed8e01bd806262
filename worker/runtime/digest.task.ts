import type { Content } from "../model/entry.ts";
import { readBlocks } from "./content.ts";
import { type HashName, createHash, hashHex } from "./hash.ts";
import { defineTask } from "./task.ts";

export interface DigestInput {
  readonly root: string;
  readonly contents: readonly Content[];
  readonly hash: HashName;
  /** A further digest of the whole, in the same pass. */
  readonly second?: HashName;
  /** Also take the SHA-256 of each slice of this size, in the same pass. */
  readonly sliceBytes?: number;
}

export interface Digests {
  readonly whole: string;
  readonly second?: string | undefined;
  readonly slices: string[];
}

export default defineTask(
  "runtime/digest",
  ({ root, contents, hash, second, sliceBytes }: DigestInput, stopIfCancelled) =>
    contents.map((content): Digests => {
      const whole = createHash(hash);
      const other = second && createHash(second);
      const slices: string[] = [];
      for (const block of readBlocks(root, content, sliceBytes)) {
        stopIfCancelled();
        whole.update(block);
        other?.update(block);
        if (sliceBytes !== undefined) slices.push(hashHex("sha256", block));
      }
      return { whole: whole.digest("hex"), second: other?.digest("hex"), slices };
    }),
);
