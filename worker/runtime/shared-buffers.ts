/** Holds any batch of chunks of the usual size. A page of it costs nothing until it is touched. */
const USUAL_BYTES = 4 * 2 ** 20;

/** Memory that threads fill and the main thread reads. Fresh memory would cost a fault for each page. */
export class SharedBuffers {
  readonly #free: Uint8Array[] = [];
  readonly #kept: number;

  constructor(kept: number) {
    this.#kept = kept;
  }

  take(leastBytes = 0): Uint8Array {
    const index = this.#free.findLastIndex(({ length }) => length >= leastBytes);
    if (index >= 0) return this.#free.splice(index, 1)[0]!;
    return new Uint8Array(new SharedArrayBuffer(Math.max(USUAL_BYTES, leastBytes)));
  }

  /** Only once no thread can touch it. One that is never given back is just collected. */
  giveBack(buffer: Uint8Array): void {
    if (this.#free.push(buffer) > this.#kept) this.#free.shift();
  }

  clear(): void {
    this.#free.length = 0;
  }
}
