// Finds the chunks of a gzip file that we wrote. Each can be inflated by itself, so on any thread, or not at all if it
// is known already. Nothing here trusts that the file is ours: what does not fit is an answer, not an error.
import { inflateRawSync, type Zlib } from "node:zlib";
import type { FileContent } from "../../model/entry.ts";
import { attempt } from "../../common/errors.ts";
import { DEFLATE_END } from "./deflate.ts";

/** An empty stored block, which ends each chunk. The same bytes can also occur by chance. */
const CHUNK_END = Buffer.of(0, 0, 0xff, 0xff);
const FIXED_HEADER_BYTES = 10;
const HAS_NAME = 8;
const UNKNOWN_OS = 255;
const TRAILER_BYTES = DEFLATE_END.length + 8;
/** Far more than a chunk holds. */
export const MOST_CHUNK_BYTES = 16 * 2 ** 20;

export interface Frame {
  /** Where the chunks lie. */
  readonly start: number;
  readonly end: number;
  readonly crc: number;
  /** Its low 32 bits. */
  readonly rawSize: number;
}

/** Undefined unless the file starts and ends as ours do. */
export function frameOf({ size }: FileContent, read: (start: number, size: number) => Buffer): Frame | undefined {
  const head = read(0, Math.min(size, 4096));
  if (head.length < FIXED_HEADER_BYTES || head.readUIntBE(0, 3) !== 0x1f8b08) return undefined;
  if ((head[3]! & ~HAS_NAME) !== 0 || head[9] !== UNKNOWN_OS) return undefined;
  const start = head[3] === HAS_NAME ? head.indexOf(0, FIXED_HEADER_BYTES) + 1 : FIXED_HEADER_BYTES;
  const end = size - TRAILER_BYTES;
  if (start === 0 || end - CHUNK_END.length < start) return undefined;
  const tail = read(end - CHUNK_END.length, CHUNK_END.length + TRAILER_BYTES);
  if (!tail.subarray(0, -8).equals(Buffer.concat([CHUNK_END, DEFLATE_END]))) return undefined;
  return { start, end, crc: tail.readUInt32LE(tail.length - 8), rawSize: tail.readUInt32LE(tail.length - 4) };
}

/** How many of `bytes` the first chunk may have. 0 if none ends in them. */
export function chunkLength(bytes: Buffer): number {
  const at = bytes.indexOf(CHUNK_END);
  return at < 0 ? 0 : at + CHUNK_END.length;
}

/** Undefined unless `chunk` is whole blocks that refer to nothing before them. */
export function inflateChunk(chunk: Buffer): Buffer | undefined {
  const stream = Buffer.concat([chunk, DEFLATE_END]);
  const options = { info: true, chunkSize: 2 ** 21, maxOutputLength: MOST_CHUNK_BYTES };
  const result = attempt(() => inflateRawSync(stream, options) as unknown as { buffer: Buffer; engine: Zlib });
  return result?.engine.bytesWritten === stream.length ? result.buffer : undefined;
}
