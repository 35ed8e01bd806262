import type { Clock } from "./clock.ts";
import { Output, type OutputOptions, type Pending, createOutputDirectory, createParents } from "./output.ts";

/** What a request writes: kept if it succeeds, and removed if not. */
export class Outputs {
  readonly #root: string;
  readonly #clock: Clock;
  readonly #startedMs: number | undefined;
  readonly #outputs: Pending[] = [];
  readonly #scratch: Output[] = [];
  readonly #scratchPaths = new Set<string>();

  constructor(root: string, clock: Clock, startedMs: number | undefined) {
    this.#root = root;
    this.#clock = clock;
    this.#startedMs = startedMs;
  }

  /** The file appears under its name only if the request succeeds. */
  create(path: string, options?: OutputOptions): Output {
    return this.#track(this.#outputs, () => new Output(this.#root, path, options, this.#startedMs));
  }

  /** A file that lasts until the request ends. It lies beside an output, where writing is surely allowed. */
  createScratch(besidePath: string): Output {
    const scratch = this.#track(this.#scratch, () => new Output(this.#root, besidePath));
    this.#scratchPaths.add(scratch.content().path);
    return scratch;
  }

  isScratch(path: string): boolean {
    return this.#scratchPaths.has(path);
  }

  /** A new or empty directory, which is emptied again if the request fails. */
  createDirectory(path: string): void {
    this.#track(this.#outputs, () => createOutputDirectory(this.#root, path));
  }

  /** The directories above `path`. Those that are new go again if the request fails. */
  createParents(path: string): void {
    this.#track(this.#outputs, () => createParents(this.#root, path));
  }

  keep(): void {
    for (const output of this.#outputs) output.keep();
    this.#outputs.length = 0;
  }

  /** Removes the scratch files, and the outputs unless they were kept. */
  discard(): void {
    for (const pending of [...this.#scratch.splice(0), ...this.#outputs.splice(0).toReversed()]) {
      try {
        pending.discard();
      } catch {
        // Bazel may have removed the sandbox already, and the first error is the one to tell.
      }
    }
  }

  #track<Item extends Pending>(list: Pending[], create: () => Item): Item {
    this.#clock.stopIfCancelled();
    const item = create();
    list.push(item);
    return item;
  }
}
