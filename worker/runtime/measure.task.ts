import { lstatSync, type Stats, statSync } from "node:fs";
import { isStaging, readLink } from "../common/host-paths.ts";
import { isGenerated } from "../common/paths.ts";
import { resolveIn } from "./content.ts";
import { defineTask } from "./task.ts";

export interface MeasureInput {
  readonly root: string;
  /** A JSON list: text reaches a thread faster than a list does. */
  readonly paths: string;
}

/** A generated link may be meant as one, which is for the planner to say. */
function statOf(location: string, path: string): Stats {
  if (!isGenerated(path)) return statSync(location);
  const own = lstatSync(location);
  return own.isSymbolicLink() && isStaging(readLink(location), path) ? statSync(location) : own;
}

/** Gives the size, the time and the mode of each path. What is no regular file, or cannot be read, has the size -1. */
export default defineTask("runtime/measure", ({ root, paths }: MeasureInput): Float64Array => {
  const list = JSON.parse(paths) as string[];
  const figures = new Float64Array(3 * list.length).fill(-1);
  list.forEach((path, index) => {
    try {
      const stats = statOf(resolveIn(root, path), path);
      if (!stats.isFile()) return;
      figures[3 * index] = stats.size;
      figures[3 * index + 1] = stats.mtimeMs;
      figures[3 * index + 2] = stats.mode & 0o7777;
    } catch {
      // The main thread asks again, and words the error.
    }
  });
  return figures;
});
