import { statSync } from "node:fs";
import { resolveIn } from "./content.ts";
import { defineTask } from "./task.ts";

export interface MeasureInput {
  readonly root: string;
  /** A JSON list: text reaches a thread faster than a list does. */
  readonly paths: string;
}

/** Gives the size and the time of each path. What is no regular file, or cannot be read, has the size -1. */
export default defineTask("runtime/measure", ({ root, paths }: MeasureInput): Float64Array => {
  const list = JSON.parse(paths) as string[];
  const figures = new Float64Array(2 * list.length).fill(-1);
  list.forEach((path, index) => {
    try {
      const stats = statSync(resolveIn(root, path));
      if (!stats.isFile()) return;
      figures[2 * index] = stats.size;
      figures[2 * index + 1] = stats.mtimeMs;
    } catch {
      // The main thread asks again, and words the error.
    }
  });
  return figures;
});
