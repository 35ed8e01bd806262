import { join } from "node:path";
import type { Piscina } from "piscina";
import { PackagingError, causeOf, failure } from "../common/errors.ts";
import { SharedBuffers } from "./shared-buffers.ts";
import type { TaskMessage, TaskReply } from "./task.ts";

// In the bundle, piscina's thread code and ours are one file, so that they agree on what `move` means.
const THREAD_FILE = join(import.meta.dirname, import.meta.filename.endsWith(".ts") ? "../thread.ts" : "worker.js");

/** A thread holds one chunk at a time. Past this it has gone wrong, and dies alone rather than with the process. */
const THREAD_HEAP_MIB = 1024;
/** Enough for two requests that each run as far ahead as they may. */
const BUFFERS_A_THREAD = 6;

const MANY_THREADS = 4;
/** A thread takes about as long to start as this much takes to compress, or as this many usual tasks take. */
const BYTES_A_THREAD = 8 * 2 ** 20;
const TASKS_A_THREAD = 20;
const FIRST_THREADS = 2;

/** While the main thread does a task itself, it hands out none. A thread then needs this many to stay busy. */
const LIGHT_TASKS_A_THREAD = 3;

/** One piscina pool, from its start until it is stopped or has no thread left. */
class Threads {
  readonly #piscina: Piscina<TaskMessage, TaskReply>;
  /** Why a thread that had no task failed. piscina tells that to no task. */
  #startFailure: unknown;
  #destroyed: Promise<void> | undefined;
  hasAnswered = false;

  constructor(piscina: Piscina<TaskMessage, TaskReply>) {
    this.#piscina = piscina;
    piscina.on("error", (error) => (this.#startFailure = error));
    // Once a thread has failed to start, piscina replaces none that die, and waiting tasks would wait for ever.
    piscina.on("workerDestroy", () =>
      queueMicrotask(() => {
        if (piscina.threads.length === 0) void this.destroy();
      }),
    );
  }

  get isDestroyed(): boolean {
    return this.#destroyed !== undefined;
  }

  async run(message: TaskMessage): Promise<TaskReply> {
    try {
      const reply = await this.#piscina.run(message);
      this.hasAnswered = true;
      return reply;
    } catch (error) {
      throw (this.isDestroyed && this.#startFailure) || error;
    }
  }

  grow(size: number): void {
    if (!this.isDestroyed) this.#piscina.options.maxThreads = this.#piscina.options.minThreads = size;
  }

  destroy(): Promise<void> {
    // Or the late exit of a thread that had failed would fill the destroyed pool again.
    this.#piscina.options.minThreads = 0;
    return (this.#destroyed ??= this.#piscina.destroy());
  }
}

/** The threads that all requests share. They start as work comes that is worth them. */
export class Pool {
  readonly size: number;
  readonly buffers: SharedBuffers;
  readonly #threadFile: string;
  #library: Promise<{ Piscina: typeof Piscina }> | undefined;
  #threads: Threads | undefined;
  #mainHelps: boolean;
  #load = 0;
  /** How many threads the work since they were last stopped is worth. */
  #worth = 0;
  #taskCount = 0;

  /** With `mainHelps`, the main thread stands in for one of the threads until a task comes that is not light. */
  constructor(size: number, threadFile: string = THREAD_FILE, mainHelps = false) {
    this.size = size;
    this.#mainHelps = mainHelps && size > 1;
    this.buffers = new SharedBuffers(size * BUFFERS_A_THREAD);
    this.#threadFile = threadFile;
  }

  /** Whether a task would start without waiting for a thread to boot. */
  get isUp(): boolean {
    return this.#threads !== undefined && this.#threads.hasAnswered && !this.#threads.isDestroyed;
  }

  get mainHelps(): boolean {
    return this.#mainHelps;
  }

  /** Whether the main thread should do a light task itself. */
  get wantsHelp(): boolean {
    return this.#mainHelps && (!this.isUp || this.#load >= this.#allowed * LIGHT_TASKS_A_THREAD);
  }

  get #allowed(): number {
    return Math.min(this.size - Number(this.#mainHelps), Math.max(FIRST_THREADS, Math.floor(this.#worth)));
  }

  /** Lets a job have its threads from its first tasks on. Each starts only when a task finds the others busy. */
  expect(jobBytes: number): void {
    this.#worth = Math.max(this.#worth, jobBytes / BYTES_A_THREAD);
  }

  async run(message: TaskMessage, isLight = false): Promise<unknown> {
    let reply: TaskReply;
    this.#mainHelps &&= isLight;
    this.#worth = Math.max(this.#worth, ++this.#taskCount / TASKS_A_THREAD);
    this.#threads?.grow(this.#allowed);
    this.#load++;
    try {
      reply = await (await this.#start()).run(message);
    } catch (error) {
      // Node gives no more than this code for a thread that could not get its descriptors.
      throw failure("a pool thread failed", causeOf(error).endsWith(": EMFILE") ? "too many open files" : error);
    } finally {
      this.#load--;
    }
    if ("refusal" in reply) throw new PackagingError(reply.refusal);
    return reply.result;
  }

  /** Ends the threads, and fails any task they still have. A later task starts new ones. */
  async stop(): Promise<void> {
    this.buffers.clear();
    this.#worth = this.#taskCount = 0;
    await this.#threads?.destroy();
  }

  async #start(): Promise<Threads> {
    // In the bundle, each import copies all of the module's exports.
    const { Piscina } = await (this.#library ??= import("piscina"));
    if (this.#threads && !this.#threads.isDestroyed) return this.#threads;
    const size = Math.min(this.#allowed, FIRST_THREADS);
    // Node pipes each thread's output here, and would take that many listeners for a leak.
    if (this.size > MANY_THREADS) for (const stream of [process.stdout, process.stderr]) stream.setMaxListeners(0);
    const piscina = new Piscina<TaskMessage, TaskReply>({
      filename: this.#threadFile,
      minThreads: size,
      maxThreads: size,
      loadBalancer: (_task, threads) => {
        const least = Math.min(...threads.map(({ currentUsage }) => currentUsage));
        const isFree = least < (this.#mainHelps ? LIGHT_TASKS_A_THREAD : 1);
        return isFree ? threads.find(({ currentUsage }) => currentUsage === least)! : null;
      },
      // Each request keeps only a few tasks waiting, so strict order is fair to all of them.
      stricterFIFO: true,
      // A thread that blocks between tasks never turns its event loop, where Node frees zlib's native memory.
      atomics: "disabled",
      recordTiming: false,
      resourceLimits: { maxOldGenerationSizeMb: THREAD_HEAP_MIB, maxYoungGenerationSizeMb: 16, codeRangeSizeMb: 32 },
    });
    this.#threads = new Threads(piscina);
    this.#threads.grow(this.#allowed);
    return this.#threads;
  }
}
