import { PackagingError } from "../common/errors.ts";
import { LIMITS } from "../common/limits.ts";

const MAX_VARINT_BYTES = 5;

/** Cuts a byte stream into its length-prefixed messages, however the reads split or glue them. */
export class FrameSplitter {
  #length = 0;
  #lengthBytes = 0;
  /** The message so far, once its length is known. */
  #parts: Buffer[] | undefined;
  #missing = 0;

  get isInsideFrame(): boolean {
    return this.#lengthBytes > 0;
  }

  *push(data: Buffer): Generator<Buffer> {
    for (let at = 0; at < data.length;) {
      if (!this.#parts) this.#readLengthByte(data[at++]!);
      if (!this.#parts) continue;
      const part = data.subarray(at, at + this.#missing);
      this.#parts.push(part);
      this.#missing -= part.length;
      at += part.length;
      if (this.#missing > 0) return;
      const frame = this.#parts.length === 1 ? part : Buffer.concat(this.#parts);
      this.#parts = undefined;
      this.#length = this.#lengthBytes = 0;
      yield frame;
    }
  }

  #readLengthByte(byte: number): void {
    this.#length += (byte & 0x7f) * 2 ** (7 * this.#lengthBytes++);
    const continues = byte >= 0x80;
    if (this.#length > LIMITS.requestBytes) {
      throw new PackagingError(`a request is larger than the limit of ${LIMITS.requestBytes / 2 ** 20} MiB`);
    }
    if (continues && this.#lengthBytes === MAX_VARINT_BYTES) {
      throw new PackagingError("the length before a request is not valid");
    }
    if (continues) return;
    this.#parts = [];
    this.#missing = this.#length;
  }
}
