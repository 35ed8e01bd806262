import type { FileContent } from "../model/entry.ts";
import measureTask from "./measure.task.ts";
import { measured } from "./memory.ts";
import type { Request } from "./request.ts";

/** About one turn of the main thread, which hands out no task meanwhile. It measures a smaller rest itself. */
const BATCH_FILES = 2000;

/** Measures many files on the pool, while the main thread goes on finding more. */
class Survey {
  readonly #request: Request;
  readonly #contents: (FileContent | undefined)[] = [];
  readonly #batches: Promise<void>[] = [];
  #waiting: { index: number; path: string; digest: string | undefined }[] = [];

  constructor(request: Request) {
    this.#request = request;
  }

  /** Without a path, it only keeps a place among the results. */
  add(path: string | undefined): void {
    const digest = path === undefined ? undefined : this.#request.memory.digestOf(path);
    const content = digest === undefined ? undefined : this.#request.memory.recall(path!, digest);
    const index = this.#contents.push(content) - 1;
    if (content || path === undefined || (digest === undefined && !this.#request.inputs.covers(path))) return;
    if (this.#waiting.push({ index, path, digest }) === BATCH_FILES) this.#send();
  }

  /** The contents, in the order of `add`. Where there is none, the caller asks `request.disk.measure`, which may fail. */
  async finish(): Promise<readonly (FileContent | undefined)[]> {
    await Promise.all(this.#batches);
    return this.#contents;
  }

  #send(): void {
    const batch = this.#waiting;
    this.#waiting = [];
    const input = { root: this.#request.disk.root, paths: JSON.stringify(batch.map(({ path }) => path)) };
    const measuring = this.#request.tasks.run(measureTask, input).then((figures) => {
      batch.forEach(({ index, path, digest }, at) => {
        if (figures[3 * at]! >= 0) this.#contents[index] = measured(path, digest, figures, 3 * at);
      });
    });
    // `finish` tells of a failure, unless an earlier one has ended the request.
    measuring.catch(() => {});
    this.#batches.push(measuring);
  }
}

/** The content of each regular file among `paths` that is quick to tell. */
export async function surveyAll(
  request: Request,
  paths: readonly (string | undefined)[],
): Promise<readonly (FileContent | undefined)[]> {
  const survey = new Survey(request);
  for (const [index, path] of paths.entries()) {
    if (index % BATCH_FILES === 0) await request.clock.checkpoint();
    survey.add(path);
  }
  return survey.finish();
}
