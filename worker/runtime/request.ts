import { type Stats, readFileSync, statSync } from "node:fs";
import type { Content, FileContent } from "../common/entry.ts";
import { PackagingError, failure } from "../common/errors.ts";
import { LIMITS } from "../common/limits.ts";
import type { Sink } from "../common/sink.ts";
import { decodeText } from "../common/text.ts";
import type { Cache } from "./cache.ts";
import { readBlocks, resolveIn } from "./content.ts";
import digestTask from "./digest.task.ts";
import { type HashName, hashHex } from "./hash.ts";
import { Inputs } from "./inputs.ts";
import { Output, type OutputOptions, type Pending, createOutputDirectory } from "./output.ts";
import type { Pool } from "./pool.ts";
import { Report } from "./report.ts";
import type { Task } from "./task.ts";

/** How long one request may keep the main thread from the others. */
const TURN_MS = 10;
/** A parsed file takes about this many times its size in memory. */
const PARSED_SIZE_FACTOR = 4;

export interface RequestInit {
  /** The request's `sandbox_dir`. */
  readonly root?: string | undefined;
  readonly inputs?: Inputs | undefined;
  readonly signal?: AbortSignal | undefined;
  /** When set, an output that someone else writes after this time is left alone, and the request fails. */
  readonly startedMs?: number | undefined;
  readonly report?: Report | undefined;
  readonly onProgress?: ((doneBytes: number, totalBytes: number) => void) | undefined;
}

export interface Services {
  readonly pool: Pool;
  readonly cache: Cache | undefined;
  /** A job up to this size costs less than handing it to a thread. */
  readonly inlineBytes: number;
}

function now(): number {
  return process.uptime() * 1000;
}

/** One request's view of the disk, the pool and the cache. Paths are as the request names them. */
export class Request {
  readonly root: string;
  readonly inputs: Inputs;
  readonly signal: AbortSignal;
  readonly report: Report;
  readonly onProgress: RequestInit["onProgress"];
  readonly #services: Services;
  readonly #startedMs: number | undefined;
  readonly #outputs: Pending[] = [];
  readonly #scratch: Output[] = [];
  readonly #tasks = new Set<Promise<unknown>>();
  #cancelled: Int32Array | undefined;
  #turnEnds = now() + TURN_MS;
  #ended = false;

  constructor(services: Services, init: RequestInit) {
    this.#services = services;
    this.#startedMs = init.startedMs;
    this.root = init.root ?? "";
    this.inputs = init.inputs ?? new Inputs([]);
    this.signal = init.signal ?? new AbortController().signal;
    this.report = init.report ?? new Report("pkg-worker", false);
    this.onProgress = init.onProgress;
  }

  get cache(): Cache | undefined {
    return this.#services.cache;
  }

  get threads(): number {
    return this.#services.pool.size;
  }

  resolve(path: string): string {
    return resolveIn(this.root, path);
  }

  warn(text: string): void {
    this.report.warn(text);
  }

  /** Shown at verbosity above 0. */
  trace(text: string): void {
    if (this.report.verbose) this.report.say(text);
  }

  async timed<Result>(phase: string, work: () => Result | Promise<Result>): Promise<Result> {
    const start = now();
    try {
      return await work();
    } finally {
      this.report.addTime(phase, now() - start);
    }
  }

  /** True when a loop should `await checkpoint()`. Asking first spares a hot loop its promises. */
  get turnIsOver(): boolean {
    return now() >= this.#turnEnds;
  }

  /** Lets other requests have the main thread now and then, and throws once this one is cancelled. */
  async checkpoint(): Promise<void> {
    if (this.turnIsOver) {
      await new Promise((resolve) => setImmediate(resolve));
      this.#turnEnds = now() + TURN_MS;
    }
    this.#stopIfCancelled();
  }

  /** Follows symlinks. */
  stat(path: string): Stats {
    try {
      return statSync(this.resolve(path));
    } catch (error) {
      throw failure(`cannot read ${path}`, error);
    }
  }

  digestOf(path: string): string | undefined {
    return this.inputs.digestOf(path);
  }

  /** The content of `path` without touching the disk, if an earlier request hashed the same bytes. */
  recall(path: string, digest: string | undefined = this.digestOf(path)): FileContent | undefined {
    if (digest === undefined) return undefined;
    const size = this.cache?.get<number>(digest);
    return size === undefined ? undefined : { path, size, digest };
  }

  /** Notes a SHA-256 that this process computed, for `recall`. */
  remember(sha256: string, size: number): void {
    this.cache?.set(sha256, size, 0);
  }

  /** The content of a regular file. Pass `stats` if you have them. */
  measure(path: string, stats?: Stats): FileContent {
    const digest = this.digestOf(path);
    const recalled = stats || digest === undefined ? undefined : this.recall(path, digest);
    if (recalled) return recalled;
    stats ??= this.stat(path);
    if (!stats.isFile()) {
      throw new PackagingError(`cannot read ${path}: it is ${stats.isDirectory() ? "a directory" : "no regular file"}`);
    }
    return { path, size: stats.size, digest, modifiedMs: stats.mtimeMs };
  }

  readFile(path: string): Buffer {
    if (this.measure(path, this.stat(path)).size > LIMITS.parsedFileBytes) {
      throw new PackagingError(`${path} is larger than the limit of ${LIMITS.parsedFileBytes / 2 ** 20} MiB`);
    }
    try {
      return readFileSync(this.resolve(path));
    } catch (error) {
      throw failure(`cannot read ${path}`, error);
    }
  }

  /** A file that someone may have saved by hand, with `\n` line ends. */
  readText(path: string): string {
    return decodeText(this.readFile(path), path);
  }

  /** Parses a file, unless the same bytes were parsed before. The result must not depend on `path`, or be changed. */
  async parseCached<Parsed extends object>(
    kind: string,
    path: string,
    parse: (bytes: Buffer) => Parsed | Promise<Parsed>,
  ): Promise<Parsed> {
    const bytes = this.readFile(path);
    if (!this.cache) return parse(bytes);
    const key = `${kind}:${hashHex("sha256", bytes)}`;
    const cached = this.cache.get<Parsed>(key);
    this.report.countLookup(kind, cached !== undefined);
    if (cached) return cached;
    const parsed = await parse(bytes);
    this.cache.set(key, parsed, bytes.length * PARSED_SIZE_FACTOR);
    return parsed;
  }

  async copy(content: Content, sink: Sink): Promise<void> {
    for (const block of readBlocks(this.root, content)) {
      sink.write(block);
      await this.checkpoint();
    }
  }

  /** The hex digest of `content`, computed on the pool if it is large. */
  async hash(hash: HashName, content: Content): Promise<string> {
    const [digests] = await this.run(digestTask, { root: this.root, contents: [content], hash }, content.size);
    return digests!.whole;
  }

  /** The file appears under its name only if the request succeeds. */
  createOutput(path: string, options?: OutputOptions): Output {
    return this.#track(this.#outputs, () => new Output(this.root, path, options, this.#startedMs));
  }

  /** A file that lasts until the request ends. It lies beside an output, where there is surely room and leave to write. */
  createScratch(besidePath: string): Output {
    return this.#track(this.#scratch, () => new Output(this.root, besidePath));
  }

  /** A new or empty directory, which is emptied again if the request fails. */
  createOutputDirectory(path: string): void {
    this.#track(this.#outputs, () => createOutputDirectory(this.root, path));
  }

  usesPool(jobBytes: number): boolean {
    return jobBytes > this.#services.inlineBytes;
  }

  /** Runs `task` on the pool, or inline if `jobBytes`, the size of the whole job it is part of, is small. */
  async run<Input, Result>(task: Task<Input, Result>, input: Input, jobBytes: number = Infinity): Promise<Result> {
    this.#stopIfCancelled();
    const running = this.usesPool(jobBytes)
      ? (this.#services.pool.run({ name: task.name, input, cancelled: this.#sharedFlag() }) as Promise<Result>)
      : Promise.resolve(task.run(input, () => this.#stopIfCancelled()));
    this.#tasks.add(running);
    try {
      return await running;
    } finally {
      this.#tasks.delete(running);
    }
  }

  /** Stops the tasks that still run, and waits until none can touch a file. */
  async settle(): Promise<void> {
    this.#ended = true;
    this.#cancelled?.fill(1);
    await Promise.allSettled(this.#tasks);
  }

  keepOutputs(): void {
    for (const output of this.#outputs) output.keep();
    this.#outputs.length = 0;
  }

  /** Removes the scratch files, and the outputs unless they were kept. */
  discardFiles(): void {
    for (const pending of [...this.#scratch.splice(0), ...this.#outputs.splice(0)]) {
      try {
        pending.discard();
      } catch {
        // Bazel may have removed the sandbox already, and the first error is the one to tell.
      }
    }
  }

  #track<Item extends Pending>(list: Pending[], create: () => Item): Item {
    this.#stopIfCancelled();
    const item = create();
    list.push(item);
    return item;
  }

  #sharedFlag(): Int32Array {
    if (!this.#cancelled) {
      const flag = new Int32Array(new SharedArrayBuffer(4));
      this.signal.addEventListener("abort", () => Atomics.store(flag, 0, 1), { once: true });
      this.#cancelled = flag;
    }
    return this.#cancelled;
  }

  #stopIfCancelled(): void {
    this.signal.throwIfAborted();
    if (this.#ended) throw new Error("the request has ended");
  }
}
