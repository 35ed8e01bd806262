import { writeSync } from "node:fs";
import { errorCode, failure, UsageError } from "../common/errors.ts";
import type { Sink } from "../common/sink.ts";

/** Work that ends sooner shows no progress. */
const PROGRESS_DELAY_MS = 500;
const PROGRESS_INTERVAL_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

type Stream = NodeJS.WritableStream & { readonly isTTY?: boolean };
type Streams = { readonly stdout: Stream; readonly stderr: Stream };

/** Ends a command whose reader has gone. */
class ReaderGone extends Error {}

function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      if (errorCode(error) === "EPIPE") throw new ReaderGone();
      if (errorCode(error) !== "EAGAIN") throw failure("cannot write to standard output", error);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** The standard streams of a command. Node takes milliseconds to open one, so each waits for its first use. */
export class Terminal {
  readonly #streams: Streams;
  readonly #opened: Partial<Record<keyof Streams, Stream>> = {};
  readonly #now: () => number;
  #isStdinTaken = false;
  #isPipeClosed = false;
  #isProgressShown = false;
  #nextProgressAt: number;

  constructor(streams: Streams, now = () => 1000 * process.uptime()) {
    this.#streams = streams;
    this.#now = now;
    this.#nextProgressAt = now() + PROGRESS_DELAY_MS;
  }

  #open(name: keyof Streams): Stream {
    // `write` hears of a failure through its callback. With no listener, the event would crash the process.
    return (this.#opened[name] ??= this.#streams[name].on("error", () => {}));
  }

  get #stdout(): Stream {
    return this.#open("stdout");
  }

  get #stderr(): Stream {
    return this.#open("stderr");
  }

  get stdin(): AsyncIterable<Buffer> {
    if (this.#isStdinTaken) throw new UsageError("standard input can be read only once");
    this.#isStdinTaken = true;
    return process.stdin;
  }

  get showsOutput(): boolean {
    return this.#stdout.isTTY === true;
  }

  /** Lets `writer` write to stdout no faster than it is read. It ends early if the reader goes. */
  async stream<Result>(writer: (sink: Sink) => Promise<Result>): Promise<Result | undefined> {
    // Node makes a pipe non-blocking, and polling a full one would cap it at a pipe's size each millisecond.
    (this.#stdout as { _handle?: { setBlocking?(blocking: boolean): void } })["_handle"]?.setBlocking?.(true);
    // No handler can run during a blocked write, and a stream leaves no file for one to remove.
    for (const signal of ["SIGHUP", "SIGINT", "SIGTERM"]) process.removeAllListeners(signal);
    try {
      return await writer({ write: (bytes) => writeAll(1, bytes) });
    } catch (error) {
      if (error instanceof ReaderGone) return undefined;
      throw error;
    }
  }

  /** Writes to stdout. Once the reader has gone, as `head` does, the rest is dropped and the exit status stands. */
  async write(data: string | Uint8Array): Promise<void> {
    if (this.#isPipeClosed) return;
    this.clearProgress();
    try {
      await new Promise<void>((resolve, reject) => {
        this.#stdout.write(data, (error) => (error ? reject(error) : resolve()));
      });
    } catch (error) {
      if (errorCode(error) !== "EPIPE") throw failure("cannot write to standard output", error);
      this.#isPipeClosed = true;
    }
  }

  async writeLines(lines: readonly string[]): Promise<void> {
    const linesPerWrite = 1000;
    for (let start = 0; start < lines.length; start += linesPerWrite) {
      await this.write(`${lines.slice(start, start + linesPerWrite).join("\n")}\n`);
    }
  }

  /** Writes a line to stderr. */
  note(line: string): void {
    this.clearProgress();
    this.#stderr.write(`${line}\n`);
  }

  showProgress(doneBytes: number, totalBytes: number): void {
    if (totalBytes <= 0 || this.#now() < this.#nextProgressAt || this.#stderr.isTTY !== true) return;
    this.#nextProgressAt = this.#now() + PROGRESS_INTERVAL_MS;
    this.#isProgressShown = true;
    const percent = Math.floor((100 * doneBytes) / totalBytes);
    this.#stderr.write(`${CLEAR_LINE}${percent}% of ${(totalBytes / 2 ** 20).toFixed(1)} MiB`);
  }

  clearProgress(): void {
    if (this.#isProgressShown) this.#stderr.write(CLEAR_LINE);
    this.#isProgressShown = false;
  }
}
