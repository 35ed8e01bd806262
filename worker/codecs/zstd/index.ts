import zlib from "node:zlib";
import { PackagingError } from "../../common/errors.ts";
import { trimmed } from "../../common/memory.ts";
import { type ByteReader, streamByStream } from "../bytes/byte-reader.ts";
import type { Compression, Encoder } from "../codec.ts";
import { PIECE_BYTES, through } from "../bytes/decoding.ts";
import { MIB } from "../none.ts";
import { createFrameJoiner, encodeBlocks } from "./frame.ts";

const MAGIC = Buffer.from("28b52ffd", "hex");
const RUN_BLOCK = 1;
/** Shorter chunks would make a payload over 1% larger than libzstd's own threads do, whose jobs overlap. */
const LEAST_JOINED_BYTES = 4 * MIB;

function requireZstd(): void {
  if (typeof zlib.zstdCompressSync === "function") return;
  throw new PackagingError(`zstd needs Node 22.15 or later, and this is Node ${process.versions.node}`);
}

export function createEncoder(level: number, { singleFrame }: Compression): Encoder {
  requireZstd();
  const params = { [zlib.constants.ZSTD_c_compressionLevel]: level, [zlib.constants.ZSTD_c_checksumFlag]: 1 };
  // About the window of each range of levels: a chunk cannot refer to the one before it.
  const chunkBytes = (level <= 8 ? 2 : level <= 16 ? 4 : 8) * MIB;
  if (singleFrame) {
    const windowLog = Math.log2(chunkBytes);
    return {
      chunkBytes: Math.max(chunkBytes, LEAST_JOINED_BYTES),
      worthCaching: true,
      encodeChunk: async (raw) => ({ bytes: await encodeBlocks(raw, level, windowLog), rawSize: raw.length, check: 0 }),
      createJoiner: (sink) => createFrameJoiner(sink, windowLog),
    };
  }
  // Space for the worst case keeps the output in one buffer.
  const compress = (raw: Buffer): Buffer =>
    zlib.zstdCompressSync(raw, { params, pledgedSrcSize: raw.length, chunkSize: raw.length + (raw.length >> 7) + 128 });
  return {
    chunkBytes,
    worthCaching: true,
    encodeChunk: (raw) => ({ bytes: trimmed(compress(raw)), rawSize: raw.length, check: 0 }),
    createJoiner(sink) {
      let isEmpty = true;
      return {
        add(chunk) {
          isEmpty = false;
          sink.write(chunk.bytes);
        },
        finish() {
          if (isEmpty) sink.write(compress(Buffer.alloc(0)));
        },
      };
    },
  };
}

/** The bytes of one frame, found by its block sizes. Node does not say where a frame ends. */
async function* frameBytes(reader: ByteReader): AsyncIterable<Buffer> {
  const flags = await reader.take(1);
  const descriptor = flags[0]!;
  const hasWindow = (descriptor & 0x20) === 0;
  const dictionaryBytes = [0, 1, 2, 4][descriptor & 3]!;
  const sizeBytes = [hasWindow ? 0 : 1, 2, 4, 8][descriptor >> 6]!;
  yield Buffer.concat([MAGIC, flags, await reader.take(Number(hasWindow) + dictionaryBytes + sizeBytes)]);
  for (let isLast = false; !isLast;) {
    const start = await reader.peek(3);
    const header = start.length < 3 ? 0 : start.readUIntLE(0, 3);
    isLast = (header & 1) !== 0;
    const checksumBytes = isLast ? descriptor & 4 : 0;
    yield await reader.take(3 + (((header >> 1) & 3) === RUN_BLOCK ? 1 : header >> 3) + checksumBytes);
  }
}

export const decode = streamByStream("zstd", async function* (reader) {
  requireZstd();
  if (await reader.skipsFrame()) return;
  await reader.expect(MAGIC);
  yield* through(frameBytes(reader), zlib.createZstdDecompress({ chunkSize: PIECE_BYTES }));
});
