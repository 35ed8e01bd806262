// The .xz container, with one block a chunk. The library compresses; it cannot put blocks from several threads into
// one stream, nor say where a stream ends.
import { crc32 } from "node:zlib";
import { paddingAfter } from "../../common/padding.ts";
import type { Sink } from "../../common/sink.ts";
import { uint32 } from "../bytes/bits.ts";
import { type ByteReader, streamByStream } from "../bytes/byte-reader.ts";
import type { EncodedChunk, Encoder, Joiner } from "../codec.ts";
import { corrupt } from "../bytes/decoding.ts";
import { decodeNatively, loadLzmaLibrary } from "./library.ts";
import { MIB } from "../none.ts";

const MAGIC = Buffer.from("fd377a585a00", "hex");
const FOOTER_MAGIC = Buffer.from("YZ");
const FLAGS_WITH_CRC32 = Buffer.of(0, 1);
const HAS_BOTH_SIZES = 0xc0;
const LZMA2_FILTER = 0x21;
const SMALLEST_DICTIONARY = 4096;
/** An update writes at most 64 KiB and leaves the rest to `finish`, on libuv's four threads. Small ones keep up. */
const FEED_BYTES = 32 * 1024;

/** By level. An encoder takes about 12 times its dictionary, on every thread, so the upper ones are below xz's. */
const DICTIONARY_MIB = [0.25, 1, 2, 4, 4, 4, 4, 8, 8, 8];

function varint(value: number): number[] {
  return value < 128 ? [value] : [0x80 | (value % 128), ...varint(Math.floor(value / 128))];
}

/** `fields`, padded to a multiple of four, then their CRC. */
function sealed(fields: readonly number[]): Buffer {
  const padded = Buffer.concat([Buffer.from(fields)], fields.length + paddingAfter(fields.length, 4));
  return Buffer.concat([padded, uint32(crc32(padded))]);
}

/** A chunk's `check` is the block's size without its padding, which the index lists. */
async function encodeBlock(raw: Buffer, preset: number, largestDictionary: number): Promise<EncodedChunk> {
  let doublings = 0;
  while (SMALLEST_DICTIONARY << doublings < Math.min(raw.length, largestDictionary)) doublings++;
  const compressor = new (loadLzmaLibrary().Lzma2Compressor)({ preset, dictSize: SMALLEST_DICTIONARY << doublings });
  const parts: Buffer[] = [];
  for (let at = 0; at < raw.length; at += FEED_BYTES) parts.push(compressor.update(raw.subarray(at, at + FEED_BYTES)));
  parts.push(await compressor.finish());
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  // With both sizes in the header, xz can also decode the blocks in parallel.
  const fields = [HAS_BOTH_SIZES, ...varint(size), ...varint(raw.length), LZMA2_FILTER, 1, 2 * doublings];
  const header = sealed([Math.ceil((1 + fields.length) / 4), ...fields]);
  const bytes = Buffer.concat([header, ...parts, Buffer.alloc(paddingAfter(size, 4)), uint32(crc32(raw))]);
  return { bytes, rawSize: raw.length, check: bytes.length - paddingAfter(size, 4) };
}

function createJoiner(sink: Sink): Joiner {
  const records: number[][] = [];
  sink.write(Buffer.concat([MAGIC, FLAGS_WITH_CRC32, uint32(crc32(FLAGS_WITH_CRC32))]));
  return {
    add(chunk) {
      sink.write(chunk.bytes);
      records.push([...varint(chunk.check), ...varint(chunk.rawSize)]);
    },
    finish() {
      const index = sealed([0, ...varint(records.length), ...records.flat()]);
      const footer = Buffer.concat([uint32(index.length / 4 - 1), FLAGS_WITH_CRC32]);
      sink.write(Buffer.concat([index, uint32(crc32(footer)), footer, FOOTER_MAGIC]));
    },
  };
}

export function createEncoder(level: number): Encoder {
  loadLzmaLibrary();
  const dictionary = DICTIONARY_MIB[level]! * MIB;
  return {
    chunkBytes: Math.max(2 * dictionary, MIB),
    // Whoever asks for a higher level wants the smallest file.
    shortRuns: level >= 3 && level <= 6,
    worthCaching: true,
    encodeChunk: (raw) => encodeBlock(raw, level, dictionary),
    createJoiner,
  };
}

/** The LZMA2 data of a block, which is a run of pieces that each state their size. */
async function* lzma2Bytes(reader: ByteReader): AsyncIterable<Buffer> {
  for (;;) {
    const [control = 0, ...rest] = (await reader.peek(5)).subarray(0, 5);
    if (control === 0) return yield await reader.take(1);
    if (control > 2 && control < 0x80) throw corrupt("xz", `a bad LZMA2 chunk at byte ${reader.position}`);
    const [high = 0, low = 0] = control < 0x80 ? rest : rest.slice(2);
    const headerBytes = control < 0x80 ? 3 : control < 0xc0 ? 5 : 6;
    yield await reader.take(headerBytes + high * 256 + low + 1);
  }
}

/** The index, for a known number of blocks: a zero, then the count and two sizes a block, as varints. */
async function* indexBytes(reader: ByteReader, blocks: number): AsyncIterable<Buffer> {
  for (let numbersLeft = 2 + 2 * blocks; numbersLeft > 0;) {
    const held = await reader.peek(1);
    let size = 0;
    while (numbersLeft > 0 && size < held.length) if (held[size++]! < 0x80) numbersLeft--;
    yield await reader.take(Math.max(size, 1));
  }
}

/** The bytes of one stream. This only finds its end: the library checks everything in it. */
async function* streamBytes(reader: ByteReader): AsyncIterable<Buffer> {
  const start = reader.position;
  const padding = (): number => paddingAfter(reader.position - start, 4);
  await reader.expect(MAGIC);
  const flags = await reader.take(6);
  const checkType = flags[1]! & 15;
  const checkBytes = checkType === 0 ? 0 : 2 << Math.ceil(checkType / 3);
  yield Buffer.concat([MAGIC, flags]);
  let blocks = 0;
  for (let headerWords; (headerWords = (await reader.peek(1))[0]); blocks++) {
    yield await reader.take(4 * (headerWords + 1));
    yield* lzma2Bytes(reader);
    yield await reader.take(padding() + checkBytes);
  }
  yield* indexBytes(reader, blocks);
  const crcAndFooterBytes = 16;
  yield await reader.take(padding() + crcAndFooterBytes);
}

export const decode = streamByStream("xz", (reader) => decodeNatively("xz", streamBytes(reader)));
