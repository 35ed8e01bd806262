// Strips files and changes how they link. The results name ranges of the inputs, so no large byte is copied here.
import { crc32 } from "node:zlib";
import type { ComposedContent, Content } from "../model/entry.ts";
import { readBlocks } from "../runtime/content.ts";
import { defineTask, type StopCheck } from "../runtime/task.ts";
import { LINK_NAME } from "./file.ts";
import { openElf } from "./inspect.task.ts";
import { type LinkChanges, relinked } from "./relink.ts";
import { debugFile, hasSplitDwarf, reasonToLeave, sectionsToRemove, type StripLevel, stripped } from "./strip.ts";

export interface Edit extends LinkChanges {
  readonly content: Content;
  readonly strip?: StripLevel | undefined;
  /** The name of its debug file, if a build id will not find that. A link that the file has stays. */
  readonly debugLink?: string | undefined;
  readonly looksForSplit?: boolean | undefined;
}

export interface Edited {
  /** Absent if nothing changes. */
  readonly content?: ComposedContent;
  readonly debug?: ComposedContent;
  /** Whether .dwo files hold the rest of `debug`, if the edit looked for that. */
  readonly isSplit?: boolean | undefined;
  readonly leftBecause?: string;
}

function edit(
  root: string,
  { content: given, strip, debugLink, looksForSplit, ...changes }: Edit,
  stopIfCancelled: StopCheck,
): Edited {
  const original = openElf(root, given);
  const leftBecause = reasonToLeave(original);
  if (leftBecause) return { leftBecause };
  const content = relinked(original, changes)?.over(given);
  const file = content && strip ? openElf(root, content) : original;
  const removed = strip && sectionsToRemove(file, strip);
  if (!removed?.size) return content ? { content } : {};
  const debug = debugFile(file).over(content ?? given);
  const name = file.sections.some((section) => section.name === LINK_NAME) ? undefined : debugLink;
  let crc = 0;
  for (const block of name === undefined ? [] : readBlocks(root, debug)) {
    stopIfCancelled();
    crc = crc32(block, crc);
  }
  return {
    content: stripped(file, removed, name === undefined ? undefined : { name, crc }).over(content ?? given),
    debug,
    isSplit: looksForSplit && hasSplitDwarf(file),
  };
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
