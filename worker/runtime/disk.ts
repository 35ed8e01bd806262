import { type Stats, readFileSync, statSync } from "node:fs";
import type { Content, FileContent } from "../model/entry.ts";
import { PackagingError, failure } from "../common/errors.ts";
import { LIMITS } from "../common/limits.ts";
import type { Sink } from "../common/sink.ts";
import { decodeText } from "../common/text.ts";
import type { CacheKind } from "./cache-kind.ts";
import type { Clock } from "./clock.ts";
import { readBlocks, resolveIn } from "./content.ts";
import digestTask from "./digest.task.ts";
import type { HashName } from "./hash.ts";
import type { Inputs } from "./inputs.ts";
import type { Memory } from "./memory.ts";
import type { Tasks } from "./tasks.ts";
import { withLikelyMode } from "./windows-modes.ts";

/** What a request reads. Paths are as the request names them. */
export class Disk {
  /** The request's `sandbox_dir`. */
  readonly root: string;
  readonly #inputs: Inputs;
  readonly #memory: Memory;
  readonly #clock: Clock;
  readonly #tasks: Tasks;
  #looks = 0;

  constructor(root: string, inputs: Inputs, memory: Memory, clock: Clock, tasks: Tasks) {
    this.root = root;
    this.#inputs = inputs;
    this.#memory = memory;
    this.#clock = clock;
    this.#tasks = tasks;
  }

  /** Rises with each question to the disk, so that a caller can tell whether a step depended on it. */
  get looks(): number {
    return this.#looks;
  }

  resolve(path: string): string {
    this.#looks++;
    return resolveIn(this.root, path);
  }

  /** Follows symlinks. */
  stat(path: string): Stats {
    try {
      const location = this.resolve(path);
      return withLikelyMode(location, statSync(location));
    } catch (error) {
      throw failure(`cannot read ${path}`, error);
    }
  }

  /** The content of a regular file. Pass `stats` if you have them. */
  measure(path: string, stats?: Stats): FileContent {
    this.#looks++;
    const digest = this.#memory.digestOf(path);
    const recalled = stats || digest === undefined ? undefined : this.#memory.recall(path, digest);
    if (recalled) return recalled;
    if (digest === undefined) this.#inputs.check(path);
    stats ??= this.stat(path);
    if (!stats.isFile()) {
      throw new PackagingError(`cannot read ${path}: it is ${stats.isDirectory() ? "a directory" : "no regular file"}`);
    }
    return { path, size: stats.size, digest, modifiedMs: stats.mtimeMs, mode: stats.mode & 0o7777 };
  }

  readFile(path: string): Buffer {
    if (this.measure(path, this.stat(path)).size > LIMITS.parsedFileBytes) {
      throw new PackagingError(`${path} is larger than the limit of ${LIMITS.parsedFileBytes / 2 ** 20} MiB`);
    }
    try {
      const bytes = readFileSync(this.resolve(path));
      this.#memory.noteRead(bytes);
      return bytes;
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
    kind: CacheKind<Parsed>,
    path: string,
    parse: (bytes: Buffer) => Parsed | Promise<Parsed>,
  ): Promise<Parsed> {
    return this.#memory.parsed(kind, this.readFile(path), parse);
  }

  async copy(content: Content, sink: Sink): Promise<void> {
    for (const block of readBlocks(this.root, content)) {
      sink.write(block);
      await this.#clock.checkpoint();
    }
  }

  /** The hex digest of `content`, computed on the pool if it is large. */
  async hash(hash: HashName, content: Content): Promise<string> {
    this.#looks++;
    const [digests] = await this.#tasks.run(digestTask, { root: this.root, contents: [content], hash }, content.size);
    return digests!.whole;
  }
}
