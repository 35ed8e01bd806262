import type { Request } from "./request.ts";
import type { Task } from "./task.ts";

const BATCH_BYTES = 4 * 2 ** 20;

export interface Batching<Item, Input> {
  /** What an item costs, in bytes to read or the equal of that. */
  weightOf(item: Item): number;
  inputOf(batch: Item[]): Input;
}

/**
 * Runs `task` on batches of `items`, and returns the results in order. It keeps one batch a thread going, so that other
 * requests get their turns. Of several failures it throws the earliest batch's, which is the same on every run.
 */
export async function runInBatches<Item, Input, Result>(
  request: Request,
  task: Task<Input, Result>,
  items: readonly Item[],
  { weightOf, inputOf }: Batching<Item, Input>,
): Promise<Result[]> {
  const batches: Item[][] = [];
  let jobBytes = 0;
  let batchEnd = 0;
  for (const item of items) {
    if (jobBytes >= batchEnd) {
      batches.push([]);
      batchEnd = jobBytes + BATCH_BYTES;
    }
    batches.at(-1)!.push(item);
    jobBytes += weightOf(item);
  }

  const started: Promise<Result>[] = [];
  let hasFailed = false;
  const start = async (batch: Item[]): Promise<Result> => request.tasks.run(task, inputOf(batch), jobBytes);
  async function drain(): Promise<void> {
    for (let batch; !hasFailed && (batch = batches[started.length]);) {
      const running = start(batch);
      started.push(running);
      await running.catch(() => (hasFailed = true));
    }
  }
  await Promise.all(Array.from({ length: request.tasks.threads }, drain));
  await request.clock.checkpoint();
  return Promise.all(started);
}
