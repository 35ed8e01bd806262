import { constants, deflateRawSync } from "node:zlib";
import { freeNow } from "../../common/memory.ts";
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

/** Above this level, zlib's long searches compete with the kernel. */
const BEST_KERNEL_LEVEL = 6;
/** The part of zlib's window that a match cannot reach back over. */
const LOOKAHEAD_BYTES = 262;

/** An empty last block, which ends a run of `deflateChunk` results. */
export const DEFLATE_END: Uint8Array = Uint8Array.of(3, 0);

let kernel: Kernel<Encoder> | undefined;

function worstDeflatedSize(size: number): number {
  return size + (size >> 3) + 128;
}

function deflateInKernel(raw: Uint8Array, level: number, isLast: boolean): Deflated {
  const { exports, freeAddress: input } = (kernel ??= new Kernel(DEFLATE_WASM, "deflate encoder"));
  const output = exports.outputAddress(raw.length);
  const memory = kernel.memoryOf(output + worstDeflatedSize(raw.length));
  memory.set(raw, input);
  const crc = exports.crc32(0, input, input + raw.length) >>> 0;
  return { bytes: memory.subarray(output, exports.deflate(raw.length, level, isLast)), crc };
}

function deflateInZlib(raw: Uint8Array, level: number, isLast: boolean): Buffer {
  return deflateRawSync(raw, {
    level,
    // The output stays in one buffer, and a small one does not fragment the heap as zlib's usual 16 KiB would.
    chunkSize: worstDeflatedSize(raw.length),
    // zlib clears its whole window first, so a small input gets the smallest that still reaches its start.
    windowBits: Math.min(15, 32 - Math.clz32(raw.length + LOOKAHEAD_BYTES)),
    finishFlush: isLast ? constants.Z_FINISH : constants.Z_SYNC_FLUSH,
  });
}

function deflate(raw: Uint8Array, level: number, isLast: boolean): Deflated {
  const ours = deflateInKernel(raw, Math.min(level, BEST_KERNEL_LEVEL), isLast);
  if (level <= BEST_KERNEL_LEVEL) return ours;
  // Node's zlib finds no match of 3 bytes, so by itself it would make programs larger at level 9 than at 6.
  const zlibs = deflateInZlib(raw, level, isLast);
  const bytes = zlibs.length < ours.bytes.length ? ours.bytes.subarray(0, zlibs.copy(ours.bytes)) : ours.bytes;
  freeNow(zlibs);
  return { bytes, crc: ours.crc };
}

/** A whole raw deflate stream. */
export function deflateWhole(raw: Uint8Array, level: number): Deflated {
  return deflate(raw, level, true);
}

/** Blocks that refer to nothing before them and end with an empty stored one, so that parts join in any order. */
export function deflateChunk(raw: Uint8Array, level: number): Deflated {
  return deflate(raw, level, false);
}
