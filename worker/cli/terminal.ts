import { errorCode, failure } from "../common/errors.ts";

/** Work that ends sooner shows no progress. */
const PROGRESS_DELAY_MS = 500;
const PROGRESS_INTERVAL_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

type Stderr = NodeJS.WritableStream & { readonly isTTY?: boolean };

/** The standard streams of a command. */
export class Terminal {
  readonly #stdout: NodeJS.WritableStream;
  readonly #stderr: Stderr;
  readonly #now: () => number;
  #isPipeClosed = false;
  #isProgressShown = false;
  #nextProgressAt: number;

  constructor(stdout: NodeJS.WritableStream, stderr: Stderr, now = () => performance.now()) {
    this.#stdout = stdout;
    this.#stderr = stderr;
    this.#now = now;
    this.#nextProgressAt = now() + PROGRESS_DELAY_MS;
    // `write` hears of a failure through its callback. With no listener, the event would crash the process.
    stdout.on("error", () => {});
    stderr.on("error", () => {});
  }

  get stdin(): AsyncIterable<Buffer> {
    return process.stdin;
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
    if (this.#stderr.isTTY !== true || totalBytes <= 0 || this.#now() < this.#nextProgressAt) return;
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

/** Text from an archive, quoted if it holds a character that could break a line or steer the terminal. */
export function printable(text: string): string {
  if (!/\p{Cc}/u.test(text)) return text;
  return JSON.stringify(text).replace(/\p{Cc}/gu, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
}
