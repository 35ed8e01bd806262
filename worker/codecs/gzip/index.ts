import type { Sink } from "../../common/sink.ts";
import type { Encoder, Joiner, StreamLabel } from "../codec.ts";
import { combineCrc32 } from "./crc32.ts";
import { DEFLATE_END, deflateChunk } from "./deflate.ts";
import { MIB } from "../none.ts";

/** Twice the window. At half of this, a package of similar texts grows by over 2%. */
const LARGE_BYTES = 64 * 1024;
const HAS_NAME = 8;
const UNKNOWN_OS = 255;

function encodeHeader(level: number, { name = "", mtime = 0 }: StreamLabel): Buffer {
  // The field is Latin-1 and ends at a NUL. Like Python's gzip, leave out a name that it cannot hold.
  const storedName = name !== "" && /^[^\0\u0100-\uffff]+$/.test(name) ? `${name}\0` : "";
  const effort = level === 9 ? 2 : level === 1 ? 4 : 0;
  const header = Buffer.alloc(10 + storedName.length);
  header.set([0x1f, 0x8b, 8, storedName === "" ? 0 : HAS_NAME, 0, 0, 0, 0, effort, UNKNOWN_OS]);
  if (mtime > 0 && mtime < 2 ** 32) header.writeUInt32LE(mtime, 4);
  header.write(storedName, 10, "latin1");
  return header;
}

function createJoiner(sink: Sink, header: Buffer): Joiner {
  let crc = 0;
  let size = 0;
  sink.write(header);
  return {
    add(chunk) {
      sink.write(chunk.bytes);
      crc = combineCrc32(crc, chunk.check, chunk.rawSize);
      size += chunk.rawSize;
    },
    finish() {
      const trailer = Buffer.alloc(10);
      trailer.set(DEFLATE_END);
      trailer.writeUInt32LE(crc, 2);
      trailer.writeUInt32LE(size % 2 ** 32, 6);
      sink.write(trailer);
    },
  };
}

export function createEncoder(level: number): Encoder {
  return {
    chunkBytes: MIB,
    largeBytes: LARGE_BYTES,
    worthCaching: true,
    encodeChunk(raw) {
      const { bytes, crc } = deflateChunk(raw, level);
      return { bytes: new Uint8Array(bytes), rawSize: raw.length, check: crc };
    },
    createJoiner: (sink, label) => createJoiner(sink, encodeHeader(level, label)),
  };
}

export { decode } from "./decode.ts";
