// Decodes raw deflate with wasm/inflate. Streams take turns at the thread's one instance, and each keeps its own state.
import type { ByteReader } from "../bytes/byte-reader.ts";
import { corrupt, cutShort, PIECE_BYTES } from "../bytes/decoding.ts";
import { DEFLATE_END } from "./deflate.ts";
import { INFLATE_WASM } from "./inflate-wasm.ts";
import { Kernel } from "./kernel.ts";

interface Decoder {
  stateAddress(): number;
  startStream(output: number): void;
  moveOutput(output: number): void;
  outputEnd(): number;
  bitPosition(): number;
  setBitPosition(position: number): void;
  inflate(inputLimit: number, outputLimit: number): number;
}

const ENDED = 1;
/** By the status that `inflate` returns. */
const FAULTS = [
  undefined,
  undefined,
  "a block of no known type",
  "a stored block whose two sizes differ",
  "code lengths that make no code",
  "bits that are no symbol",
  "a match that starts before the data",
];

const WINDOW_BYTES = 32768;
const INPUT_BYTES = 96 * 1024;
/** How far the kernel may read and write past its limits. */
const MARGIN = 1024;

/** No piece is longer. */
export const MAX_PIECE_BYTES = PIECE_BYTES + MARGIN;

let kernel: Kernel<Decoder> | undefined;

/** One deflate stream, from its first block to its last. */
export class Inflation {
  /** The CRC-32 and the size of what has been decoded. */
  crc = 0;
  size = 0;
  hasEnded = false;
  /** The kernel's state, with the window after it. */
  #state: Buffer | undefined;
  /** The bits of the reader's next byte that are used already. */
  #usedBits = 0;

  /** Decodes the next piece, which may be empty. `keep` must copy it. */
  async next(reader: ByteReader, keep: (piece: Buffer) => Buffer): Promise<Buffer> {
    const held = await reader.peek(2 * MARGIN);
    const { piece, usedBytes } = this.#step(held.subarray(0, INPUT_BYTES), held.length < 2 * MARGIN);
    const kept = keep(piece);
    await reader.take(usedBytes);
    return kept;
  }

  #step(encoded: Buffer, isAll: boolean): { piece: Buffer; usedBytes: number } {
    const { exports, freeAddress } = (kernel ??= new Kernel(INFLATE_WASM, "deflate decoder"));
    const output = freeAddress + WINDOW_BYTES;
    const input = output + MAX_PIECE_BYTES;
    const inputEnd = input + encoded.length;
    const memory = kernel.memoryOf(input + INPUT_BYTES + 2 * MARGIN);
    const state = memory.subarray(exports.stateAddress(), output);

    if (this.#state) state.set(this.#state);
    else exports.startStream(output);
    memory.set(encoded, input);
    // At the end of the data, the kernel runs on into zeros. To have used any shows that the data is cut short.
    if (isAll) memory.fill(0, inputEnd, inputEnd + 2 * MARGIN);
    exports.setBitPosition(8 * input + this.#usedBits);
    const status = exports.inflate(isAll ? inputEnd + 1 : inputEnd - MARGIN, output + PIECE_BYTES);

    const position = exports.bitPosition() - 8 * input;
    if (position > 8 * encoded.length) throw cutShort("gzip");
    const fault = FAULTS[status];
    if (fault !== undefined) throw corrupt("gzip", fault);
    const outputEnd = exports.outputEnd();
    this.crc = exports.crc32(this.crc, output, outputEnd) >>> 0;
    this.size += outputEnd - output;
    this.hasEnded = status === ENDED;
    this.#usedBits = position % 8;
    if (!this.hasEnded) {
      exports.moveOutput(output);
      (this.#state ??= Buffer.allocUnsafeSlow(state.length)).set(state);
    }
    return { piece: memory.subarray(output, outputEnd), usedBytes: (position + (this.hasEnded ? 7 : 0)) >> 3 };
  }
}

/** Decodes `encoded` and `ending` as one stream of at most `limit` bytes, and lends the result until the next call. */
function inflateAtOnce(encoded: Uint8Array, ending: ArrayLike<number>, limit: number): Buffer | undefined {
  const { exports, freeAddress } = (kernel ??= new Kernel(INFLATE_WASM, "deflate decoder"));
  const output = freeAddress + WINDOW_BYTES;
  const input = output + limit + MARGIN;
  const inputEnd = input + encoded.length + ending.length;
  const memory = kernel.memoryOf(inputEnd + 2 * MARGIN);
  exports.startStream(output);
  memory.set(encoded, input);
  memory.set(ending, input + encoded.length);
  memory.fill(0, inputEnd, inputEnd + 2 * MARGIN);
  exports.setBitPosition(8 * input);
  const isWhole = exports.inflate(inputEnd + 1, output + limit) === ENDED && exports.bitPosition() <= 8 * inputEnd;
  return isWhole ? memory.subarray(output, exports.outputEnd()) : undefined;
}

/** Lends what a small stream holds. Undefined if it is not small, or is damaged. */
export function inflateWhole(encoded: Uint8Array): { bytes: Buffer; crc: number } | undefined {
  const bytes = inflateAtOnce(encoded, [], PIECE_BYTES);
  return bytes && { bytes, crc: kernel!.exports.crc32(0, bytes.byteOffset, bytes.byteOffset + bytes.length) >>> 0 };
}

/** Lends what a chunk of ours was made from. */
export function inflateBlocks(chunk: Uint8Array, rawSize: number): Buffer | undefined {
  return inflateAtOnce(chunk, DEFLATE_END, rawSize + 1);
}
