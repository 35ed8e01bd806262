// Sample data, and each codec run through our code or through its usual program.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { loadDecoder, loadEncoder } from "../../worker/codecs/index.ts";

export const CODECS = ["gzip", "zstd", "xz", "bzip2", "lzma", "lz4"];

/** Bytes that do not compress. */
export function noise(size, seed = 0) {
  return createHash("shake128", { outputLength: size }).update(String(seed)).digest();
}

/** Bytes that compress about as well as source code. */
export function prose(size, seed = 0) {
  const words = Buffer.from(noise(3000, "words").toString("base64").replaceAll(/[A-F]/g, " "));
  const picks = noise(Math.ceil(size / 8) * 2, seed);
  const text = Buffer.alloc(size);
  for (let at = 0; at < size; at++)
    text[at] = words[((picks[(at >> 3) * 2] * picks[(at >> 3) * 2 + 1]) % 490) * 8 + (at & 7)];
  return text;
}

export function split(bytes, pieceBytes) {
  const count = Math.ceil(bytes.length / pieceBytes);
  return Array.from({ length: count }, (_, index) => bytes.subarray(index * pieceBytes, (index + 1) * pieceBytes));
}

/** Runs a program as a filter. It throws unless the program succeeds. */
export function filter(program, args, input) {
  return execFileSync(program, args, { input, maxBuffer: Infinity, stdio: "pipe" });
}

export async function encode(compression, chunks, { label = {} } = {}) {
  const encoder = await loadEncoder(compression);
  const written = [];
  const joiner = encoder.createJoiner({ write: (bytes) => written.push(Buffer.from(bytes)) }, label);
  try {
    for (const chunk of chunks) await joiner.add(await encoder.encodeChunk(chunk));
    await joiner.finish();
  } finally {
    await joiner.dispose?.();
  }
  return Buffer.concat(written);
}

/** Feeds `pieces` through one buffer, as a file reader does. */
export async function decode(codec, pieces, onStream) {
  async function* source() {
    const buffer = Buffer.alloc(pieces.reduce((most, piece) => Math.max(most, piece.length), 0));
    for (const piece of pieces) yield buffer.subarray(0, piece.copy(buffer));
  }
  return Buffer.concat(await Array.fromAsync((await loadDecoder(codec))(source(), onStream)));
}

/** For comparing large buffers, whose difference `assert` would take minutes to print. */
export function fingerprint(bytes) {
  return `${bytes.length} bytes, ${createHash("sha256").update(bytes).digest("hex")}`;
}
