/** Fresh memory costs a page fault every 4 KiB, so each thread keeps the buffers that it works in. */
export class SpareBuffer {
  #spare: Buffer | undefined;

  /** Lends a buffer of more than `size` bytes, whose content is whatever its last user left. */
  async lend<Result>(size: number, use: (buffer: Buffer) => Promise<Result>): Promise<Result> {
    // Spare capacity costs nothing until it is touched.
    const buffer = this.#spare && this.#spare.length > size ? this.#spare : Buffer.allocUnsafeSlow(size * 2 + 1);
    this.#spare = undefined;
    const result = await use(buffer);
    this.#spare = buffer;
    return result;
  }
}
