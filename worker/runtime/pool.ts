import { join } from "node:path";
import type { Piscina } from "piscina";
import { PackagingError, failure } from "../common/errors.ts";
import type { TaskMessage, TaskReply } from "./task.ts";

// In the bundle, piscina's thread code and ours are one file, so that they agree on what `move` means.
const THREAD_FILE = join(import.meta.dirname, import.meta.filename.endsWith(".ts") ? "../thread.ts" : "worker.js");

/** A thread holds one chunk at a time. Past this it has gone wrong, and dies alone rather than with the process. */
const THREAD_HEAP_MIB = 1024;

type Threads = Piscina<TaskMessage, TaskReply>;

/** The threads that all requests share. They start with the first task. */
export class Pool {
  readonly size: number;
  readonly #threadFile: string;
  #threads: Promise<Threads> | undefined;

  constructor(size: number, threadFile: string = THREAD_FILE) {
    this.size = size;
    this.#threadFile = threadFile;
  }

  async run(message: TaskMessage): Promise<unknown> {
    let reply: TaskReply;
    try {
      reply = await (await this.start()).run(message);
    } catch (error) {
      throw failure("a pool thread failed", error);
    }
    if ("refusal" in reply) throw new PackagingError(reply.refusal);
    return reply.result;
  }

  start(): Promise<Threads> {
    return (this.#threads ??= this.#create());
  }

  /** Ends the threads, and fails any task they still have. A later task starts new ones. */
  async stop(): Promise<void> {
    const threads = this.#threads;
    this.#threads = undefined;
    await (await threads?.catch(() => undefined))?.destroy();
  }

  async #create(): Promise<Threads> {
    const { Piscina } = await import("piscina");
    const threads: Threads = new Piscina({
      filename: this.#threadFile,
      minThreads: this.size,
      maxThreads: this.size,
      // Each request keeps only a few tasks waiting, so strict order is fair to all of them.
      stricterFIFO: true,
      recordTiming: false,
      resourceLimits: { maxOldGenerationSizeMb: THREAD_HEAP_MIB, maxYoungGenerationSizeMb: 16 },
    });
    // A thread failed with no task, so it cannot start. Waiting tasks would wait for ever.
    const own = this.#threads;
    threads.on("error", () => {
      if (this.#threads === own) void this.stop();
    });
    return threads;
  }
}
