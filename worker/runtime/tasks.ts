import type { Clock } from "./clock.ts";
import type { Pool } from "./pool.ts";
import type { SharedBuffers } from "./shared-buffers.ts";
import scanTask, { type ScanInput } from "./scan.task.ts";
import type { Task } from "./task.ts";

const ABANDON_MS = 1000;

/** A light task goes to the pool too, but does not make it start its last thread. */
export type Place = "inline" | "light" | "pool";

/** A request's work on the pool. */
export class Tasks {
  readonly #pool: Pool;
  readonly #inlineBytes: number;
  readonly #signal: AbortSignal;
  readonly #clock: Clock;
  readonly #running = new Set<Promise<unknown>>();
  #cancelled: Int32Array | undefined;
  #isPrepared = false;

  constructor(pool: Pool, inlineBytes: number, signal: AbortSignal, clock: Clock) {
    this.#pool = pool;
    this.#inlineBytes = inlineBytes;
    this.#signal = signal;
    this.#clock = clock;
  }

  get threads(): number {
    return this.#pool.size;
  }

  get buffers(): SharedBuffers {
    return this.#pool.buffers;
  }

  /** Boots the threads for a job of at least `jobBytes`, while the caller goes on. Tells whether they are of use yet. */
  prepare(jobBytes: number): boolean {
    if (!this.usesPool(jobBytes)) return false;
    if (!this.#pool.isUp && !this.#isPrepared) {
      this.#isPrepared = true;
      // A fault will show in a real task. Nor need the request wait for this one.
      const input: ScanInput = { top: "", prefix: "", directories: [], descends: false, budget: 0 };
      this.#pool.run({ name: scanTask.name, input, cancelled: this.#sharedFlag() }, true).catch(() => {});
    }
    return this.#pool.isUp;
  }

  expect(jobBytes: number): void {
    this.#pool.expect(jobBytes);
  }

  usesPool(jobBytes: number): boolean {
    return jobBytes > this.#inlineBytes;
  }

  /** Where the next light task of a job should run: one of a few milliseconds, which the main thread may help with. */
  async placeLight(jobBytes: number): Promise<Place> {
    if (!this.usesPool(jobBytes)) return "inline";
    if (!this.#pool.mainHelps) return "pool";
    this.prepare(jobBytes);
    // Results that have arrived meanwhile free a thread.
    if (this.#pool.wantsHelp) await new Promise((resolve) => setImmediate(resolve));
    return this.#pool.wantsHelp ? "inline" : "light";
  }

  /** Runs `task` on the pool, or inline if `jobBytes`, the size of the whole job it is part of, is small. */
  run<Input, Result>(task: Task<Input, Result>, input: Input, jobBytes: number = Infinity): Promise<Result> {
    if (jobBytes < Infinity) this.expect(jobBytes);
    return this.runAt(this.usesPool(jobBytes) ? "pool" : "inline", task, input);
  }

  async runAt<Input, Result>(place: Place, task: Task<Input, Result>, input: Input): Promise<Result> {
    this.#clock.stopIfCancelled();
    const running =
      place !== "inline"
        ? (this.#pool.run(
            { name: task.name, input, cancelled: this.#sharedFlag() },
            place === "light",
          ) as Promise<Result>)
        : Promise.resolve(task.run(input, () => this.#clock.stopIfCancelled()));
    this.#running.add(running);
    try {
      return await running;
    } finally {
      this.#running.delete(running);
    }
  }

  /** Stops the tasks that still run, and waits until none can touch a file. */
  async settle(): Promise<void> {
    this.#clock.end();
    this.#cancelled?.fill(1, 0, 1);
    await Promise.allSettled(this.#running);
  }

  /** For a process that is about to exit. A thread that was just ended would leave the file that it was writing. */
  abandon(): void {
    void this.settle();
    const flag = this.#cancelled;
    for (let waited = 0; flag && Atomics.load(flag, 1) > 0 && waited < ABANDON_MS; waited++)
      Atomics.wait(flag, 0, 1, 1);
  }

  #sharedFlag(): Int32Array {
    if (!this.#cancelled) {
      const flag = new Int32Array(new SharedArrayBuffer(8));
      this.#signal.addEventListener("abort", () => Atomics.store(flag, 0, 1), { once: true });
      this.#cancelled = flag;
    }
    return this.#cancelled;
  }
}
