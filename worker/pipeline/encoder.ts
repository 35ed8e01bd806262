// The side of a chunk that runs on a pool thread: read, hash, encode.
import { type ProgramFacts, programFactsOf } from "../common/programs.ts";
import { hashHex } from "../runtime/hash.ts";
import { HALF_KEY } from "../runtime/store/residency.ts";
import { type Task, defineTask } from "../runtime/task.ts";
import { type Sources, listOf, readSources } from "./sources.ts";
import { SpareBuffer } from "./spare-buffer.ts";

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
  /** By their indexes among the chunk's entries. */
  readonly programs?: readonly (readonly [index: number, program: ProgramFacts])[] | undefined;
}

export interface ChunkInput<Header, Settings> extends Sources {
  readonly settings: Settings;
  /** As JSON if it goes to a thread, or if the main thread has that text anyway, as part of the cache key. */
  readonly headers: string | readonly Header[];
  /** The `versionOf` each chunk that is cached for these headers. Absent when no hashes are wanted. */
  readonly cached: readonly string[] | undefined;
  /** Shared memory to work in. A result that lies in it reaches the main thread without a copy. */
  readonly shared: Uint8Array | undefined;
  /** Also give the chunk as it was before it was encoded. */
  readonly givesRaw: boolean | undefined;
}

/** `hashes` is the SHA-256 of each piece that has content, joined. A chunk found among `cached` has nothing else. */
export type ChunkResult<Facts> = { readonly hashes: string; readonly raw?: Uint8Array | undefined } & (
  Encoded<Facts> | { readonly bytes?: undefined }
);

export type ChunkEncoder<Header, Settings, Facts> = Task<ChunkInput<Header, Settings>, ChunkResult<Facts>>;

/** Where an encoder wants the contents in its buffer, so that it need not move them. */
export interface Placement {
  readonly positions: readonly number[];
  readonly size: number;
  /** Writes what lies between the contents. */
  fillGaps?(buffer: Buffer): void;
}

/** A chunk that has been read. */
export interface Filled<Header> {
  readonly buffer: Buffer;
  /** Makes an object for each entry, so an encoder that can do without does not call it. */
  pieces(): Piece<Header>[];
}

/** Tells a chunk from others with the same headers and sizes. */
export function versionOf(hashes: string): string {
  return hashHex("sha256", hashes).slice(0, HALF_KEY);
}

const workBuffer = new SpareBuffer();

function sideBySide(_headers: readonly unknown[], lengths: readonly number[]): Placement {
  let size = 0;
  return { positions: lengths.map((length) => (size += length) - length), size };
}

/** `encode` must depend on its arguments alone: its result is cached under them. */
export function definePlacingEncoder<Header, Settings, Facts>(
  name: string,
  place: (headers: readonly Header[], lengths: readonly number[]) => Placement,
  encode: (chunk: Filled<Header>, settings: Settings) => Encoded<Facts> | Promise<Encoded<Facts>>,
): ChunkEncoder<Header, Settings, Facts> {
  return defineTask(name, (input: ChunkInput<Header, Settings>) => {
    const { slice, cached, shared } = input;
    const [headers, sources] = [listOf(input.headers), listOf(input.sources)];
    const lengths = slice ? [slice.length] : sources.map((source) => source[0]);
    const { positions, size, fillGaps } = place(headers, lengths);

    async function work(buffer: Buffer): Promise<ChunkResult<Facts>> {
      readSources(input, sources, positions, buffer);
      let made: Piece<Header>[] | undefined;
      const pieces = (): Piece<Header>[] =>
        (made ??= headers.map((header, index) => {
          const content = buffer.subarray(positions[index], positions[index]! + lengths[index]!);
          const sha256 = cached && content.length > 0 ? hashHex("sha256", content) : undefined;
          return { header, content, first: !slice?.start, last: slice?.last ?? true, sha256 };
        }));
      const hashes = (cached ? pieces() : []).map((piece) => piece.sha256 ?? "").join("");
      if (cached?.length && cached.includes(versionOf(hashes))) return { hashes };
      let programs: [number, ProgramFacts][] | undefined;
      for (let index = 0; index < lengths.length && !slice?.start; index++) {
        const program = programFactsOf(buffer, positions[index]!, lengths[index]!, !slice);
        if (program) (programs ??= []).push([index, program]);
      }
      fillGaps?.(buffer);
      const filled = buffer.subarray(0, size);
      const { bytes, facts } = await encode({ buffer: filled, pieces }, input.settings);
      const raw = !input.givesRaw ? undefined : filled.buffer === shared?.buffer ? filled : new Uint8Array(filled);
      // A view would drag its whole buffer between threads and into the cache.
      const mustCopy = bytes.length < bytes.buffer.byteLength && bytes.buffer !== shared?.buffer;
      return { hashes, facts, programs, raw, bytes: mustCopy ? new Uint8Array(bytes) : bytes };
    }

    return shared && shared.length > size ? work(Buffer.from(shared.buffer)) : workBuffer.lend(size, work);
  });
}

/** An encoder that takes its contents piece by piece. */
export function defineChunkEncoder<Header, Settings, Facts>(
  name: string,
  encode: (pieces: Piece<Header>[], settings: Settings) => Encoded<Facts> | Promise<Encoded<Facts>>,
): ChunkEncoder<Header, Settings, Facts> {
  return definePlacingEncoder<Header, Settings, Facts>(name, sideBySide, (chunk, settings) =>
    encode(chunk.pieces(), settings),
  );
}
