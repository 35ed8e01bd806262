import { availableParallelism } from "node:os";
import type { Cache } from "./cache.ts";
import { Pool } from "./pool.ts";
import { Request, type RequestInit, type Services } from "./request.ts";

/** A thread takes about as long to start as this much takes to compress. */
const ONE_SHOT_INLINE_BYTES = 2 * 2 ** 20;
/** With more, handing out work keeps the main thread busy enough. */
const FEW_THREADS = 4;

export interface RuntimeOptions {
  readonly threads?: number | undefined;
  readonly cache?: Cache | undefined;
  readonly inlineBytes?: number | undefined;
  /** True if the main thread has nothing else to do, as in a process that runs once. */
  readonly ownsMainThread?: boolean | undefined;
  /** The module that pool threads run. */
  readonly threadFile?: string | undefined;
  /** About the start-up flags. The first request shows it. */
  readonly warning?: string | undefined;
}

/** What outlives a request: the pool and the cache. */
export class Runtime implements Services {
  readonly pool: Pool;
  readonly cache: Cache | undefined;
  readonly inlineBytes: number;
  readonly #active = new Set<Request>();
  #warning: string | undefined;

  constructor(options: RuntimeOptions = {}) {
    const threads = options.threads ?? availableParallelism();
    this.pool = new Pool(threads, options.threadFile, options.ownsMainThread && threads <= FEW_THREADS);
    this.cache = options.cache;
    this.#warning = options.warning;
    this.inlineBytes = options.inlineBytes ?? ONE_SHOT_INLINE_BYTES;
  }

  /** Runs `work` as one request. Its outputs appear if it succeeds, and nothing of it is left running or on disk if not. */
  async withRequest<Result>(init: RequestInit, work: (request: Request) => Result | Promise<Result>): Promise<Result> {
    init.signal?.throwIfAborted();
    const request = new Request(this, init);
    this.#active.add(request);
    try {
      let result: Result;
      try {
        result = await work(request);
      } finally {
        await request.tasks.settle();
      }
      request.signal.throwIfAborted();
      request.outputs.keep();
      return result;
    } finally {
      request.outputs.discard();
      this.#active.delete(request);
      for (const warning of [this.#warning, this.cache?.settle()]) if (warning) request.report.warn(warning);
      this.#warning = undefined;
    }
  }

  /** For a process that is about to exit: removes what unfinished requests have written. */
  abandon(): void {
    for (const request of this.#active) {
      request.tasks.abandon();
      request.outputs.discard();
    }
  }

  close(): Promise<void> {
    return this.pool.stop();
  }
}
