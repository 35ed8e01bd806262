import { pipeline } from "node:stream";
import { crc32, createInflateRaw, inflateRawSync } from "node:zlib";
import type { CodecName } from "../../codecs/codec.ts";
import { corrupt, PIECE_BYTES } from "../../codecs/bytes/decoding.ts";
import { inflateWhole } from "../../codecs/gzip/inflate.ts";
import { loadDecoder } from "../../codecs/index.ts";
import type { Content } from "../../model/entry.ts";
import { failure, PackagingError, quote } from "../../common/errors.ts";
import { readBlocks } from "../../runtime/content.ts";
import {
  LZMA_HAS_END_MARKER,
  LZMA_PROPERTIES_BYTES,
  LZMA_SIZE_BYTES,
  METHODS,
  methodWithId,
  type Precompressed,
  ZIP_LZMA_PREFIX,
} from "./methods.ts";

/** Among a packing's flags. */
export const IS_ENCRYPTED = 1;

/** The methods that the writer does not offer. */
const OTHER_METHODS: Readonly<Record<number, string>> = {
  1: "shrunk",
  6: "imploded",
  9: "deflate64",
  20: "zstd",
  93: "zstd",
  95: "xz",
  98: "ppmd",
  99: "aes",
};

export function methodNameOf(id: number): string {
  return methodWithId(id) ?? OTHER_METHODS[id] ?? `method-${id}`;
}

/** A member as it lies in a zip. */
export interface PackedMember {
  readonly path: string;
  readonly content?: Content | undefined;
  readonly packing: Precompressed;
}

/** Opening a member costs about as much as inflating 4 KiB. */
export function weightOfPacked({ packing }: PackedMember): number {
  return 4096 + packing.rawSize;
}

async function* blocksOf(root: string, content: Content | undefined): AsyncIterable<Buffer> {
  // Copies, because a decoder may read ahead.
  if (content) for (const block of readBlocks(root, content)) yield Buffer.from(block);
}

/** The first block holds the whole prefix. */
async function* toLzmaFile(packed: AsyncIterable<Buffer>, packing: Precompressed): AsyncIterable<Buffer> {
  const size = Buffer.alloc(LZMA_SIZE_BYTES, 0xff);
  if ((packing.flags & LZMA_HAS_END_MARKER) === 0) size.writeBigUInt64LE(BigInt(packing.rawSize));
  const dataStart = ZIP_LZMA_PREFIX.length + LZMA_PROPERTIES_BYTES;
  let isFirst = true;
  for await (const block of packed) {
    if (isFirst && !block.subarray(2, 4).equals(ZIP_LZMA_PREFIX.subarray(2))) {
      throw corrupt("lzma", "a bad length of the properties");
    }
    yield isFirst
      ? Buffer.concat([block.subarray(ZIP_LZMA_PREFIX.length, dataStart), size, block.subarray(dataStart)])
      : block;
    isFirst = false;
  }
}

function codecOf({ id, flags }: Precompressed): CodecName {
  if (flags & IS_ENCRYPTED) throw new PackagingError("it is encrypted");
  const method = methodWithId(id);
  const name = methodNameOf(id);
  if (method !== undefined) return METHODS[method].codec;
  if (name === "zstd" || name === "xz") return name;
  throw new PackagingError(`its compression, ${name}, is not supported`);
}

async function* decode(root: string, { content, packing }: PackedMember): AsyncIterable<Buffer> {
  const codec = codecOf(packing);
  const blocks = blocksOf(root, content);
  if (codec === "none" || !content) {
    yield* blocks;
  } else if (codec !== "gzip") {
    yield* (await loadDecoder(codec))(codec === "lzma" ? toLzmaFile(blocks, packing) : blocks);
  } else if (Math.max(packing.rawSize, content.size) > PIECE_BYTES) {
    // A failure reaches the reader through the last stream, so the callback has nothing to do.
    yield* pipeline(blocks, createInflateRaw({ chunkSize: PIECE_BYTES }), () => {});
  } else {
    // A stream for each small member would cost several times as much as inflating it.
    for await (const block of blocks) yield inflateRawSync(block, { maxOutputLength: PIECE_BYTES });
  }
}

/** Yields a member's content, and throws if it is not what the directory describes. */
export async function* unpack(root: string, member: PackedMember): AsyncIterable<Buffer> {
  const { rawSize, crc: expectedCrc } = member.packing;
  let size = 0;
  let crc = 0;
  try {
    for await (const piece of decode(root, member)) {
      size += piece.length;
      if (size > rawSize) break;
      crc = crc32(piece, crc);
      yield piece;
    }
    if (size !== rawSize) throw new PackagingError("its size is not the one in the directory");
    if (crc !== expectedCrc) throw new PackagingError("its CRC is not the one in the directory");
  } catch (error) {
    throw failure(`the entry ${quote(member.path)}`, error);
  }
}

/** The usual small member, without a wait. It is lent until the next call. Undefined leaves the member to `unpack`. */
export function unpackAtOnce(packed: Buffer, { id, flags, rawSize, crc }: Precompressed): Buffer | undefined {
  if (flags & IS_ENCRYPTED || rawSize > PIECE_BYTES) return undefined;
  const result =
    id === METHODS.deflated.id
      ? inflateWhole(packed)
      : id === METHODS.stored.id
        ? { bytes: packed, crc: crc32(packed) }
        : undefined;
  return result?.crc === crc && result.bytes.length === rawSize ? result.bytes : undefined;
}
