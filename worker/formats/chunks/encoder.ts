// The side of a chunk that runs on a pool thread: read, hash, encode.
import type { FileContent } from "../../common/entry.ts";
import { readRange } from "../../runtime/content.ts";
import { hashHex } from "../../runtime/hash.ts";
import { type Task, defineTask } from "../../runtime/task.ts";

/** A whole entry, or one slice of a large file. */
export interface Piece<Header> {
  readonly header: Header;
  /** Valid only until the encoder returns. */
  readonly content: Buffer;
  readonly first: boolean;
  readonly last: boolean;
  /** Of `content`, if the cache needed it anyway. */
  readonly sha256: string | undefined;
}

export interface Encoded<Facts> {
  readonly bytes: Uint8Array;
  /** What the main thread must know besides, such as checksums. Plain data, cached with the bytes. */
  readonly facts: Facts;
}

export interface ChunkInput<Settings> {
  readonly root: string;
  readonly settings: Settings;
  /** A JSON list: the main thread has the text already, as part of the cache key. */
  readonly headers: string;
  readonly sources: readonly (FileContent | Uint8Array | undefined)[];
  readonly slice: { readonly start: number; readonly length: number; readonly last: boolean } | undefined;
  /** The `hashes` of chunks that are cached for these headers. Absent when nothing is cached. */
  readonly cached: readonly string[] | undefined;
}

/** `hashes` is the SHA-256 of each piece that has content, joined. A chunk found among `cached` has nothing else. */
export type ChunkResult<Facts> = { readonly hashes: string } & (Encoded<Facts> | { readonly bytes?: undefined });

export interface ChunkEncoder<Header, Settings, Facts> extends Task<ChunkInput<Settings>, ChunkResult<Facts>> {
  /** Never set: it ties the encoder to its type of header. */
  readonly header?: Header;
}

/** Fresh memory costs a page fault every 4 KiB, so each thread keeps the buffer it reads into. */
let spareBuffer: Buffer | undefined;

function takeBuffer(size: number): Buffer {
  const buffer = spareBuffer && spareBuffer.length >= size ? spareBuffer : Buffer.allocUnsafeSlow(size);
  spareBuffer = undefined;
  return buffer;
}

function lengthOf(source: FileContent | Uint8Array | undefined, slice: ChunkInput<unknown>["slice"]): number {
  return slice?.length ?? (source instanceof Uint8Array ? source.length : (source?.size ?? 0));
}

function readPieces<Header>(input: ChunkInput<unknown>, buffer: Buffer): Piece<Header>[] {
  const { root, sources, slice, cached } = input;
  const start = slice?.start ?? 0;
  let at = 0;
  return (JSON.parse(input.headers) as Header[]).map((header, index) => {
    const source = sources[index];
    const length = lengthOf(source, slice);
    if (source instanceof Uint8Array) buffer.set(source, at);
    else if (source) readRange(root, source, start, length, buffer, at);
    const content = buffer.subarray(at, (at += length));
    const sha256 = cached && length > 0 ? hashHex("sha256", content) : undefined;
    return { header, content, first: start === 0, last: slice?.last ?? true, sha256 };
  });
}

/** `encode` must depend on its arguments alone: its result is cached under them. */
export function defineChunkEncoder<Header, Settings, Facts>(
  name: string,
  encode: (pieces: Piece<Header>[], settings: Settings) => Encoded<Facts> | Promise<Encoded<Facts>>,
): ChunkEncoder<Header, Settings, Facts> {
  return defineTask(name, async (input: ChunkInput<Settings>): Promise<ChunkResult<Facts>> => {
    const buffer = takeBuffer(input.sources.reduce((sum, source) => sum + lengthOf(source, input.slice), 1));
    const pieces = readPieces<Header>(input, buffer);
    const hashes = pieces.map((piece) => piece.sha256 ?? "").join("");
    let result: ChunkResult<Facts> = { hashes };
    if (!input.cached?.includes(hashes)) {
      const { bytes, facts } = await encode(pieces, input.settings);
      // A view would drag its whole buffer between threads and into the cache.
      const isView = bytes.length < bytes.buffer.byteLength;
      result = { hashes, facts, bytes: isView ? new Uint8Array(bytes) : bytes };
    }
    spareBuffer = buffer;
    return result;
  });
}
