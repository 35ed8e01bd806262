import type { Sink } from "../common/sink.ts";

const GATHERED_BYTES = 32 * 1024;

/** Joins small writes, of which a small archive is made: each would be a system call. */
export class GatheringSink implements Sink {
  readonly #sink: Sink;
  readonly #gathered = Buffer.allocUnsafe(GATHERED_BYTES);
  #size = 0;

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  write(bytes: Uint8Array): void {
    if (this.#size + bytes.length > GATHERED_BYTES) this.flush();
    if (bytes.length > GATHERED_BYTES) return this.#sink.write(bytes);
    this.#gathered.set(bytes, this.#size);
    this.#size += bytes.length;
  }

  flush(): void {
    if (this.#size > 0) this.#sink.write(this.#gathered.subarray(0, this.#size));
    this.#size = 0;
  }
}
