import type { Compression } from "../../codecs/codec.ts";
import { loadEncoder } from "../../codecs/index.ts";
import { hashHex } from "../../runtime/hash.ts";
import { type ChunkEncoder, type Piece, defineChunkEncoder } from "./encoder.ts";

export type DigestName = "md5" | "sha256";

export interface StreamSettings {
  readonly compression: Compression;
  readonly digest: DigestName | undefined;
}

export interface StreamFacts {
  readonly rawSize: number;
  readonly check: number;
  /** One for each whole entry, if asked for. */
  readonly digests: readonly string[];
}

export interface Framing<Header> {
  /** The bytes before an entry's content. Their length is a multiple of `alignment`. */
  encodeHeader(header: Header): Uint8Array;
  /** Content is padded with zeros to a multiple of this, which divides 512. */
  readonly alignment: number;
}

/** The header of a large file's later slices is null. */
export type StreamFormat<Header> = ChunkEncoder<Header | null, StreamSettings, StreamFacts>;

function frame<Header>(pieces: readonly Piece<Header | null>[], { encodeHeader, alignment }: Framing<Header>): Buffer {
  const heads = pieces.map(({ header }) => (header === null ? undefined : encodeHeader(header)));
  const padded = (length: number): number => Math.ceil(length / alignment) * alignment;
  const size = pieces.reduce(
    (sum, { content }, index) => sum + (heads[index]?.length ?? 0) + padded(content.length),
    0,
  );
  const raw = Buffer.alloc(size);
  let at = 0;
  pieces.forEach(({ content }, index) => {
    const head = heads[index];
    if (head) raw.set(head, at);
    at += head?.length ?? 0;
    raw.set(content, at);
    at += padded(content.length);
  });
  return raw;
}

function digestOf({ content, sha256 }: Piece<unknown>, digest: DigestName): string {
  return digest === "sha256" && sha256 !== undefined ? sha256 : hashHex(digest, content);
}

/** A format that is header, content and padding for each entry, compressed as a whole: tar and cpio. */
export function defineStreamFormat<Header>(name: string, framing: Framing<Header>): StreamFormat<Header> {
  return defineChunkEncoder(name, async (pieces: Piece<Header | null>[], { compression, digest }: StreamSettings) => {
    const digests = digest ? pieces.flatMap((piece) => (piece.first && piece.last ? digestOf(piece, digest) : [])) : [];
    const encoder = await loadEncoder(compression);
    const { bytes, rawSize, check } = await encoder.encodeChunk(frame(pieces, framing));
    return { bytes, facts: { rawSize, check, digests } };
  });
}
