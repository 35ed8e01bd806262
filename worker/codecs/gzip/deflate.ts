import { DEFLATE_WASM } from "./deflate-wasm.ts";
import { Kernel } from "./kernel.ts";

/** wasm/deflate, which keeps nothing between calls. */
interface Encoder {
  outputAddress(size: number): number;
  deflate(size: number, level: number, isLast: boolean): number;
}

export interface Deflated {
  /** They lie in the kernel's memory, and are valid until this thread next deflates. */
  readonly bytes: Buffer;
  /** The CRC-32 of the input. */
  readonly crc: number;
}

/** An empty last block, which ends a run of `deflateChunk` results. */
export const DEFLATE_END: Uint8Array = Uint8Array.of(3, 0);

let kernel: Kernel<Encoder> | undefined;

function worstDeflatedSize(size: number): number {
  return size + (size >> 3) + 128;
}

function deflate(raw: Uint8Array, level: number, isLast: boolean): Deflated {
  const { exports, freeAddress: input } = (kernel ??= new Kernel(DEFLATE_WASM, "deflate encoder"));
  const output = exports.outputAddress(raw.length);
  const memory = kernel.memoryOf(output + worstDeflatedSize(raw.length));
  memory.set(raw, input);
  const crc = exports.crc32(0, input, input + raw.length) >>> 0;
  return { bytes: memory.subarray(output, exports.deflate(raw.length, level, isLast)), crc };
}

/** A whole raw deflate stream. */
export function deflateWhole(raw: Uint8Array, level: number): Deflated {
  return deflate(raw, level, true);
}

/** Blocks that refer to nothing before them and end with an empty stored one, so that parts join in any order. */
export function deflateChunk(raw: Uint8Array, level: number): Deflated {
  return deflate(raw, level, false);
}
