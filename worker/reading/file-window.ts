import type { FileContent } from "../model/entry.ts";
import { PackagingError } from "../common/errors.ts";
import { readRange } from "../runtime/content.ts";

const WINDOW_BYTES = 64 * 1024;

/** Reads a file through a window, so that a run of small records costs one read and a large payload none. */
export class FileWindow {
  readonly content: FileContent;
  readonly #root: string;
  #window: Buffer = Buffer.alloc(0);
  #windowStart = 0;

  constructor(root: string, content: FileContent) {
    this.#root = root;
    this.content = content;
  }

  /** A part of the file, as the content of an entry. */
  range(start: number, size: number): FileContent {
    if (start + size > this.content.size) throw new PackagingError("it is cut short");
    return { ...this.content, offset: (this.content.offset ?? 0) + start, size };
  }

  /** The bytes stay valid after later reads. */
  read(start: number, size: number): Buffer {
    if (start < this.#windowStart || start + size > this.#windowStart + this.#window.length) {
      this.range(start, size);
      const length = Math.min(Math.max(size, WINDOW_BYTES), this.content.size - start);
      const buffer = Buffer.allocUnsafe(length + 1);
      readRange(this.#root, this.content, start, length, buffer, 0);
      this.#window = buffer.subarray(0, length);
      this.#windowStart = start;
    }
    return this.#window.subarray(start - this.#windowStart, start - this.#windowStart + size);
  }
}
