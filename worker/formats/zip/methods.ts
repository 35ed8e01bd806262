import { crc32 } from "node:zlib";
import type { CodecName, Compression, Encoder, Joiner } from "../../codecs/codec.ts";
import { DEFLATE_END } from "../../codecs/gzip/deflate.ts";
import { loadEncoder } from "../../codecs/index.ts";
import { LEVELS } from "../../codecs/levels.ts";
import type { Entry } from "../../model/entry.ts";
import { PackagingError } from "../../common/errors.ts";
import type { Sink } from "../../common/sink.ts";

export const ZIP_METHOD_NAMES = ["stored", "deflated", "bzip2", "lzma"] as const;
export type ZipMethod = (typeof ZIP_METHOD_NAMES)[number];

/** What a header says of the way its data is compressed. */
export interface MethodFields {
  readonly id: number;
  /** The version of the format that a reader needs, times ten. */
  readonly version: number;
  /** The method's own bits among the general purpose flags. */
  readonly flags: number;
}

/** Describes data that is compressed already. */
export interface Precompressed extends MethodFields {
  readonly crc: number;
  readonly rawSize: number;
}

/** With `packing`, the content is a member of another zip, as it is stored there. */
export interface ZipEntry extends Entry {
  readonly packing?: Precompressed | undefined;
  /** Whether that zip marked the name as UTF-8. */
  readonly utf8Flag?: boolean | undefined;
}

export const LZMA_HAS_END_MARKER = 2;

export const METHODS: Readonly<Record<ZipMethod, MethodFields & { readonly codec: CodecName }>> = {
  stored: { id: 0, version: 20, flags: 0, codec: "none" },
  deflated: { id: 8, version: 20, flags: 0, codec: "gzip" },
  bzip2: { id: 12, version: 46, flags: 0, codec: "bzip2" },
  lzma: { id: 14, version: 63, flags: LZMA_HAS_END_MARKER, codec: "lzma" },
};

export function methodWithId(id: number): ZipMethod | undefined {
  return ZIP_METHOD_NAMES.find((name) => METHODS[name].id === id);
}

/** As in rules_pkg, the level does not apply to lzma. */
export function compressionOf(method: ZipMethod, level: number): Compression {
  return { codec: METHODS[method].codec, level: method === "lzma" ? undefined : level };
}

export function checkLevel(method: ZipMethod, level: number): void {
  const levels = method === "lzma" ? undefined : LEVELS[METHODS[method].codec];
  if (!levels || (Number.isInteger(level) && level >= levels.min && level <= levels.max)) return;
  throw new PackagingError(`${method} has no compression level ${level}: use ${levels.min} to ${levels.max}`);
}

// A .lzma file starts with the coder's properties and an 8-byte size. A zip member starts with the version of the
// LZMA SDK and the length of the properties, then the properties. The rest is the same.
export const LZMA_PROPERTIES_BYTES = 5;
export const LZMA_SIZE_BYTES = 8;
export const ZIP_LZMA_PREFIX = Uint8Array.of(9, 4, LZMA_PROPERTIES_BYTES, 0);

function fromLzmaFile(sink: Sink): Sink {
  let seen = 0;
  sink.write(ZIP_LZMA_PREFIX);
  return {
    write(bytes) {
      sink.write(bytes.subarray(0, Math.max(0, LZMA_PROPERTIES_BYTES - seen)));
      sink.write(bytes.subarray(Math.max(0, LZMA_PROPERTIES_BYTES + LZMA_SIZE_BYTES - seen)));
      seen += bytes.length;
    },
  };
}

/** Joins the encoder's chunks into one member's data, without the wrapping of a .gz or .lzma file. */
export function createMemberJoiner(method: ZipMethod, encoder: Encoder, sink: Sink): Joiner {
  if (method === "deflated") return { add: (chunk) => sink.write(chunk.bytes), finish: () => sink.write(DEFLATE_END) };
  return encoder.createJoiner(method === "lzma" ? fromLzmaFile(sink) : sink, {});
}

/** Compresses a small file. */
export async function pack(
  method: ZipMethod,
  level: number,
  raw: Buffer,
): Promise<{ data: Buffer; packing: Precompressed }> {
  const parts: Buffer[] = [];
  const encoder = await loadEncoder(compressionOf(method, level));
  const joiner = createMemberJoiner(method, encoder, { write: (bytes) => void parts.push(Buffer.from(bytes)) });
  try {
    for (let start = 0; start < raw.length; start += encoder.chunkBytes) {
      await joiner.add(await encoder.encodeChunk(raw.subarray(start, start + encoder.chunkBytes)));
    }
    await joiner.finish();
  } finally {
    await joiner.dispose?.();
  }
  return { data: Buffer.concat(parts), packing: { ...METHODS[method], crc: crc32(raw), rawSize: raw.length } };
}
