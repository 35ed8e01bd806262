// Runs a module of wasm/. Each thread has one instance of each, since an instance takes gigabytes of address space.
import { SMALL_WASM_FLAG } from "../../common/restart.ts";
import { failure } from "../../common/errors.ts";

/** Node has it, and its types come only with the browser's. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: unknown };
};

interface CommonExports {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void };
  /** The memory from here on is the caller's to lay out. */
  freeAddress(): number;
  prepare(): void;
  /** Continues a CRC-32 over a range of the memory. The result is signed. */
  crc32(crc: number, start: number, end: number): number;
}

const PAGE_BYTES = 65536;

export class Kernel<Exports> {
  readonly exports: Exports & CommonExports;
  readonly freeAddress: number;
  #memory: Buffer = Buffer.alloc(0);

  /** `role` is what a message calls it. */
  constructor(base64: string, role: string) {
    try {
      const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(base64, "base64")));
      this.exports = exports as Exports & CommonExports;
    } catch (error) {
      const need =
        error instanceof RangeError ? `more address space, or Node's ${SMALL_WASM_FLAG}` : "WebAssembly with SIMD";
      throw failure(`cannot start the ${role}, which needs ${need}`, error);
    }
    this.freeAddress = this.exports.freeAddress();
    this.memoryOf(this.freeAddress);
    this.exports.prepare();
  }

  /** The memory, grown to `size` at least. Growing empties every earlier view of it. */
  memoryOf(size: number): Buffer {
    if (size > this.#memory.length) {
      const { memory } = this.exports;
      // Spare capacity costs nothing until it is touched.
      memory.grow(Math.max(0, Math.ceil((2 * size - memory.buffer.byteLength) / PAGE_BYTES)));
      this.#memory = Buffer.from(memory.buffer);
    }
    return this.#memory;
  }
}
