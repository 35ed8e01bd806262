import type { Content } from "../model/entry.ts";
import { runInBatches } from "../runtime/batches.ts";
import type { Request } from "../runtime/request.ts";
import editTask, { DAMAGED, type Edit, type Edited } from "./edit.task.ts";

export { DAMAGED, type Edit, type Edited };

/** Reading a file's tables costs about as much as reading this many bytes. */
const EDIT_WEIGHT = 1 << 18;

/** With its time, a file that is saved between two of the reads is an error and not a mixture. */
export function pinned(request: Request, content: Content): Content {
  if (!("path" in content) || (content.offset ?? content.modifiedMs) !== undefined) return content;
  return { ...content, modifiedMs: request.disk.stat(content.path).mtimeMs };
}

/** Gives the results in the order of the edits. */
export async function editAll(request: Request, edits: readonly Edit[]): Promise<Edited[]> {
  const batches = await runInBatches(request, editTask, edits, {
    weightOf: ({ content, debugLink }) => EDIT_WEIGHT + (debugLink ? content.size : 0),
    inputOf: (batch) => ({
      root: request.disk.root,
      edits: batch.map((edit) => ({ ...edit, content: pinned(request, edit.content) })),
    }),
  });
  return batches.flat();
}
