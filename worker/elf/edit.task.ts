// Strips files and sets their search paths. The results name ranges of the inputs, so no large byte is copied here.
import { crc32 } from "node:zlib";
import type { ComposedContent } from "../model/entry.ts";
import { readBlocks } from "../runtime/content.ts";
import { defineTask, type StopCheck } from "../runtime/task.ts";
import { openElf } from "./inspect.task.ts";
import { Pieces } from "./pieces.ts";
import { runpathPatches, type SearchPath } from "./runpath.ts";
import { debugFile, reasonToLeave, sectionsToRemove, type StripLevel, stripped } from "./strip.ts";

export interface Edit {
  readonly content: ComposedContent["base"];
  readonly strip?: StripLevel | undefined;
  readonly runpath?: SearchPath | undefined;
  /** The name of its debug file, if a build id will not find that. */
  readonly debugLink?: string | undefined;
}

export interface Edited {
  /** Absent if nothing changes. */
  readonly content?: ComposedContent;
  readonly debug?: ComposedContent;
  readonly leftBecause?: string;
}

function edit(root: string, { content: base, strip, runpath, debugLink }: Edit, stopIfCancelled: StopCheck): Edited {
  const file = openElf(root, base);
  const leftBecause = reasonToLeave(file);
  if (leftBecause) return { leftBecause };
  const contentOf = ({ list, size }: Pieces): ComposedContent => ({ base, pieces: list, size });
  const patches = runpath ? runpathPatches(file, runpath) : [];
  const removed = strip && sectionsToRemove(file, strip);
  if (!removed?.size) {
    const whole = new Pieces();
    whole.addRange(0, base.size, patches);
    return patches.length > 0 ? { content: contentOf(whole) } : {};
  }
  const debug = contentOf(debugFile(file));
  let crc = 0;
  for (const block of debugLink === undefined ? [] : readBlocks(root, debug)) {
    stopIfCancelled();
    crc = crc32(block, crc);
  }
  const link = debugLink === undefined ? undefined : { name: debugLink, crc };
  return { content: contentOf(stripped(file, removed, patches, link)), debug };
}

export const DAMAGED = "it is a damaged ELF file";

export default defineTask("elf/edit", (input: { root: string; edits: readonly Edit[] }, stopIfCancelled) =>
  input.edits.map((one): Edited => {
    try {
      return edit(input.root, one, stopIfCancelled);
    } catch (error) {
      if (error instanceof RangeError) return { leftBecause: DAMAGED };
      throw error;
    }
  }),
);
