// The side of a chunk that runs on a pool thread: read, hash, encode.
import { crc32 } from "node:zlib";
import type { Compression } from "../codecs/codec.ts";
import { loadEncoder } from "../codecs/index.ts";
import { type ProgramFacts, programFactsOf } from "../common/programs.ts";
import { type HashName, hashHex } from "../runtime/hash.ts";
import { type Task, defineTask } from "../runtime/task.ts";
import { type Source, type Sources, listOf, readSources } from "./sources.ts";
import { SpareBuffer } from "./spare-buffer.ts";

/** All that the bytes of a slice depend on beside its content. Formats that agree on it share their slices. */
export interface SliceEncoding extends Compression {
  /** Also take a CRC-32, for a codec whose `check` is none. */
  readonly crc?: boolean | undefined;
}

export interface SliceFacts {
  readonly rawSize: number;
  readonly check: number;
  readonly crc?: number | undefined;
}

export interface Encoded<Facts> {
  readonly bytes: Uint8Array;
  /** What the main thread must know besides, such as checksums. Plain data, cached with the bytes. */
  readonly facts: Facts;
  /** By their indexes among the chunk's entries. */
  readonly programs?: readonly (readonly [index: number, program: ProgramFacts])[] | undefined;
  /** The `digest` of each content of a run, joined. */
  readonly digests?: string | undefined;
}

export interface ChunkInput<Header> extends Sources {
  /** A run has these. They are JSON if they go to a thread. */
  readonly headers?: string | readonly Header[];
  readonly overhang?: number;
  /** A slice has this. */
  readonly encoding?: SliceEncoding;
  readonly wantsHashes: boolean;
  readonly wantsBytes: boolean;
  /** Where it lies in `shared`, if an earlier task has read it. */
  readonly readAt?: number | undefined;
}

export interface BatchInput<Header, Settings> {
  readonly root: string;
  readonly settings: Settings;
  /** A digest to take of each whole content, other than SHA-256. */
  readonly digest: HashName | undefined;
  readonly chunks: readonly ChunkInput<Header>[];
  /** Memory to work in. What lies in it reaches the main thread and the next task without a copy. */
  readonly shared: Uint8Array | undefined;
}

export interface ChunkResult<Facts> extends Partial<Encoded<Facts>> {
  /** Where the chunk lies in `shared`, as it was before it was encoded. */
  readonly at: number;
  readonly size: number;
  /** The SHA-256 of each content, joined. */
  readonly hashes: string;
  /** The `digest` of a slice that is a whole file. Other formats share that slice, so it is kept apart. */
  readonly fileDigest?: string | undefined;
}

export interface BatchResult<Facts> {
  readonly chunks: ChunkResult<Facts | SliceFacts>[];
  /** Takes the place of the one that was given, which was too small. */
  readonly shared: Uint8Array | undefined;
}

export type ChunkEncoder<Header, Settings, Facts> = Task<BatchInput<Header, Settings>, BatchResult<Facts>>;

/** Where a format wants a run's contents in its buffer, so that it need not move them. */
export interface Placement {
  readonly positions: readonly number[];
  readonly size: number;
  /** Writes what lies between the contents. */
  fillGaps?(buffer: Buffer): void;
}

/** A run that has been read. The content of a large file that it opens is empty. */
export interface FilledRun<Header> {
  readonly buffer: Buffer;
  readonly headers: readonly Header[];
  contentOf(index: number): Buffer;
}

/** A format's own share of the work. Slices need none. */
export interface RunFormat<Header, Settings, Facts> {
  /** Without it, the contents lie side by side. */
  place?(headers: readonly Header[], lengths: readonly number[], overhang: number): Placement;
  /** It must depend on its arguments alone: its result is cached under them. */
  encode(run: FilledRun<Header>, settings: Settings): Promise<Pick<Encoded<Facts>, "bytes" | "facts">>;
}

interface Placed<Header> extends Placement {
  readonly input: ChunkInput<Header>;
  readonly headers: readonly Header[];
  readonly sources: readonly Source[];
  readonly lengths: readonly number[];
}

const workBuffer = new SpareBuffer();

function sideBySide(lengths: readonly number[]): Placement {
  let size = 0;
  return { positions: lengths.map((length) => (size += length) - length), size };
}

function placeChunk<Header>(
  input: ChunkInput<Header>,
  place: RunFormat<Header, never, unknown>["place"],
): Placed<Header> {
  const [headers, sources] = [listOf(input.headers ?? []), listOf(input.sources)];
  const lengths = input.slice ? [input.slice.length] : sources.map((source) => source[0]);
  const placement = place && !input.encoding ? place(headers, lengths, input.overhang!) : sideBySide(lengths);
  return { input, headers, sources, lengths, ...placement };
}

/** Joined, for each content that is not empty. */
function digestsOf(hash: HashName, { positions, lengths }: Placed<unknown>, buffer: Buffer): string {
  const digestAt = (at: number, length: number): string => hashHex(hash, buffer.subarray(at, at + length));
  return lengths.map((length, index) => (length > 0 ? digestAt(positions[index]!, length) : "")).join("");
}

function programsOf({ input, positions, lengths }: Placed<unknown>, buffer: Buffer): Encoded<unknown>["programs"] {
  let programs: [number, ProgramFacts][] | undefined;
  for (let index = 0; index < lengths.length && !input.slice?.start; index++) {
    const program = programFactsOf(buffer, positions[index]!, lengths[index]!, !input.slice);
    if (program) (programs ??= []).push([index, program]);
  }
  return programs;
}

async function encodeSlice(raw: Buffer, encoding: SliceEncoding): Promise<Encoded<SliceFacts>> {
  const { bytes, rawSize, check } = await (await loadEncoder(encoding)).encodeChunk(raw);
  return { bytes, facts: { rawSize, check, crc: encoding.crc ? crc32(raw) : undefined } };
}

export function defineChunkEncoder<Header, Settings, Facts>(
  name: string,
  format: RunFormat<Header, Settings, Facts>,
): ChunkEncoder<Header, Settings, Facts> {
  async function work(
    { root, settings, digest }: BatchInput<Header, Settings>,
    chunk: Placed<Header>,
    memory: Buffer,
    at: number,
  ): Promise<ChunkResult<Facts | SliceFacts>> {
    const { input, headers, positions, lengths, size } = chunk;
    const buffer = memory.subarray(at, at + size);
    const isNew = input.readAt === undefined;
    if (isNew) {
      readSources(root, input, chunk.sources, positions, memory.subarray(at));
      chunk.fillGaps?.(buffer);
    }
    const hashes = isNew && input.wantsHashes ? digestsOf("sha256", chunk, buffer) : "";
    const fileDigest = isNew && digest && input.encoding && !input.slice ? hashHex(digest, buffer) : undefined;
    if (!input.wantsBytes) return { at, size, hashes, fileDigest };
    const programs = programsOf(chunk, buffer);
    const digests = digest && !input.encoding ? digestsOf(digest, chunk, buffer) : undefined;
    const contentOf = (index: number): Buffer => buffer.subarray(positions[index], positions[index]! + lengths[index]!);
    const { bytes, facts } = await (input.encoding
      ? encodeSlice(buffer, input.encoding)
      : format.encode({ buffer, headers, contentOf }, settings));
    // A view would drag its whole buffer between threads.
    const mustCopy = bytes.length < bytes.buffer.byteLength && bytes.buffer instanceof ArrayBuffer;
    return { at, size, hashes, fileDigest, facts, programs, digests, bytes: mustCopy ? new Uint8Array(bytes) : bytes };
  }

  return defineTask(name, async (batch: BatchInput<Header, Settings>, stopIfCancelled) => {
    const placed = batch.chunks.map((input) => placeChunk(input, format.place));
    const size = placed.reduce((sum, chunk) => sum + chunk.size, 0);
    async function workIn(memory: Buffer): Promise<BatchResult<Facts>["chunks"]> {
      const chunks: BatchResult<Facts>["chunks"] = [];
      let end = 0;
      for (const chunk of placed) {
        stopIfCancelled();
        chunks.push(await work(batch, chunk, memory, chunk.input.readAt ?? end));
        end += chunk.size;
      }
      return chunks;
    }
    if (!batch.shared) return { chunks: await workBuffer.lend(size, workIn), shared: undefined };
    const shared = batch.shared.length > size ? undefined : new Uint8Array(new SharedArrayBuffer(size + 1));
    return { chunks: await workIn(Buffer.from((shared ?? batch.shared).buffer)), shared };
  });
}
