import { closeSync, openSync, readSync, readdirSync, rmdirSync, rmSync, statSync, writeSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { makeDirectories } from "../common/directories.ts";
import type { FileContent } from "../model/entry.ts";
import { attempt, PackagingError, failure } from "../common/errors.ts";
import type { Sink } from "../common/sink.ts";
import { resolveIn } from "./content.ts";
import { replaceFile, temporaryName } from "./replace.ts";

/** Something a request has put on disk, to be kept if it succeeds and removed if not. */
export interface Pending {
  keep(): void;
  discard(): void;
}

export interface OutputOptions {
  readonly executable?: boolean | undefined;
}

/** A file written under a temporary name, so that no partial file ever looks whole. */
export class Output implements Sink, Pending {
  /** The name it will have, as the request gives it. */
  readonly path: string;
  readonly #root: string;
  readonly #temporary: string;
  readonly #startedMs: number;
  #file: number | undefined;
  #size = 0;
  #toDiscard: string;

  constructor(root: string, path: string, { executable }: OutputOptions = {}, startedMs = Infinity) {
    this.path = path;
    this.#root = root;
    this.#startedMs = startedMs;
    this.#temporary = join(dirname(path), temporaryName());
    this.#toDiscard = this.#temporary;
    this.#file = this.#attempt(() => {
      // Renaming would replace a device or a pipe instead of writing to it.
      const existing = statSync(resolveIn(root, path), { throwIfNoEntry: false });
      if (existing && !existing.isFile()) throw new PackagingError("it is not a regular file");
      return openSync(resolveIn(root, this.#temporary), "wx+", executable ? 0o777 : 0o666);
    });
  }

  get size(): number {
    return this.#size;
  }

  write(bytes: Uint8Array): void {
    this.writeAt(bytes, this.#size);
  }

  writeAt(bytes: Uint8Array, position: number): void {
    this.#attempt(() => {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(this.#open(), bytes, done, bytes.length - done, position + done);
      }
    });
    this.#size = Math.max(this.#size, position + bytes.length);
  }

  /** Reads back up to `length` bytes of what was written. */
  read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    const count = this.#attempt(() => readSync(this.#open(), bytes, 0, length, position));
    return bytes.subarray(0, count);
  }

  /** What has been written so far, for use until the request ends. */
  content(): FileContent {
    return { path: this.#temporary, size: this.#size, offset: 0 };
  }

  /** Gives back the descriptor early, for a request with many scratch files. `content()` stays readable. */
  close(): void {
    const file = this.#file;
    this.#file = undefined;
    if (file !== undefined) this.#attempt(() => closeSync(file));
  }

  keep(): void {
    this.close();
    this.#attempt(() => {
      const destination = resolveIn(this.#root, this.path);
      // A request can outlive its interrupted build. The next build's file, from a cache or another process, must stay.
      const existing = statSync(destination, { throwIfNoEntry: false });
      if (existing && Math.floor(existing.ctimeMs) > this.#startedMs) {
        throw new PackagingError("another process wrote it meanwhile");
      }
      replaceFile(resolveIn(this.#root, this.#temporary), destination);
      // If a later output fails, a new file goes too. One that has replaced the user's is all there is, and stays.
      if (!existing) this.#toDiscard = this.path;
    });
  }

  discard(): void {
    try {
      this.close();
    } finally {
      rmSync(resolveIn(this.#root, this.#toDiscard), { force: true });
    }
  }

  #open(): number {
    // The number may by now belong to another request's file.
    if (this.#file === undefined) throw new Error("it is closed");
    return this.#file;
  }

  #attempt<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (error) {
      throw failure(`cannot write ${this.path}`, error);
    }
  }
}

/** A tree artifact. Bazel creates the directory and expects it to stay, so discarding only empties it. */
export function createOutputDirectory(root: string, path: string): Pending {
  const directory = resolveIn(root, path);
  try {
    makeDirectories(directory);
    if (readdirSync(directory).length > 0) throw new PackagingError("it is not empty");
  } catch (error) {
    throw failure(`cannot write the directory ${path}`, error);
  }
  return {
    keep(): void {},
    discard(): void {
      for (const name of readdirSync(directory)) rmSync(join(directory, name), { recursive: true, force: true });
    },
  };
}

export function createParents(root: string, path: string): Pending {
  const directory = resolve(dirname(resolveIn(root, path)));
  // If it cannot be made, writing the file says why.
  const firstMade = attempt(() => makeDirectories(directory));
  return {
    keep(): void {},
    discard(): void {
      for (let at = directory; firstMade !== undefined && at.length >= firstMade.length; at = dirname(at))
        rmdirSync(at);
    },
  };
}
