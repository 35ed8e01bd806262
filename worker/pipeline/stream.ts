import type { CodecName, Compression, EncodedChunk, Joiner, StreamLabel } from "../codecs/codec.ts";
import type { ExternalCommand } from "../codecs/external.ts";
import { loadEncoder } from "../codecs/index.ts";
import { type Content, contentFrom, type Entry, madeFile, type Programs, sizeOf } from "../model/entry.ts";
import { freeNow } from "../common/memory.ts";
import type { Sink } from "../common/sink.ts";
import type { Request } from "../runtime/request.ts";
import { sliceBytesFor } from "./cut.ts";
import { EntryDigests } from "./digests.ts";
import { GatheringSink } from "./gathering-sink.ts";
import { encodeChunks } from "./index.ts";
import plainFormat from "./plain.task.ts";
import type { DigestName, StreamFormat } from "./stream-format.ts";

/** How many times slower than deflate each codec is, roughly. */
const SLOWNESS: Record<CodecName, number> = { none: 0.1, lz4: 1, zstd: 1, gzip: 1, bzip2: 5, xz: 10, lzma: 10 };
const QUICK_ZSTD_LEVEL = 3;
/** Members of an archive are read by the megabyte, and a thread would only add a hand-over. */
const COPYING_SLOWNESS = 0.002;

export interface StreamOptions {
  readonly compression: Compression;
  readonly label?: StreamLabel | undefined;
  /** A program that compresses instead of the codec. */
  readonly compressor?: ExternalCommand | undefined;
  /** Also hash each entry's content. */
  readonly digest?: DigestName | undefined;
  /** Told of each chunk once the joiner has it. All bytes are lent until it settles. A chunk from the cache has no `raw`. */
  readonly onChunk?:
    ((chunk: EncodedChunk, raw: Uint8Array | undefined, key?: string) => void | Promise<void>) | undefined;
}

export interface StreamLayout<Header> {
  readonly format: StreamFormat<Header>;
  /** JSON data other than null. It is part of the cache key, so it holds nothing positional. */
  headerOf(entry: Entry): Header;
  /** What follows the last entry, given the uncompressed size so far. */
  trailer(rawSize: number): Buffer;
}

export interface StreamResult {
  /** Before compression, with the trailer. */
  readonly rawSize: number;
  /** One for each entry, in order, if asked for. An entry without content has that of no bytes. */
  readonly digests: string[];
  readonly programs: Programs;
}

function slownessOf({ codec, level }: Compression): number {
  return codec === "zstd" && (level ?? 0) <= QUICK_ZSTD_LEVEL ? SLOWNESS.zstd / 2 : SLOWNESS[codec];
}

function isMember({ content }: Entry): boolean {
  return !content || ("path" in content && content.offset !== undefined);
}

/** Runs `use` with a joiner that is disposed of at the end, or at once when the request is cancelled. */
async function withJoiner<Result>(request: Request, joiner: Joiner, use: () => Promise<Result>): Promise<Result> {
  let disposing: void | Promise<void>;
  const dispose = (): void | Promise<void> => (disposing ??= joiner.dispose?.());
  request.signal.addEventListener("abort", dispose);
  try {
    return await use();
  } finally {
    request.signal.removeEventListener("abort", dispose);
    await dispose();
  }
}

/** Writes entries in a stream format, compressed. */
export async function writeStream<Header>(
  request: Request,
  sink: Sink,
  entries: readonly Entry[],
  options: StreamOptions & StreamLayout<Header>,
): Promise<StreamResult> {
  const { compressor, digest, onChunk, format, headerOf, trailer } = options;
  const compression: Compression = compressor ? { codec: "none" } : options.compression;
  const encoder = await loadEncoder(compression);
  const isPlain = compression.codec === "none";
  const chunks = encodeChunks(request, format, { compression, digest }, entries, {
    chunkBytes: encoder.chunkBytes,
    shortRuns: encoder.shortRuns,
    worthCaching: encoder.worthCaching,
    slowness: isPlain && !digest && entries.every(isMember) ? COPYING_SLOWNESS : slownessOf(compression),
    lendsBytes: isPlain,
    givesRaw: onChunk !== undefined && !isPlain,
    hashes: digest && "slices",
    headerOf: (entry, first) => (first ? headerOf(entry) : null),
  });
  const gathering = new GatheringSink(sink);
  const joiner = compressor
    ? (await import("../codecs/external.ts")).createExternalJoiner(compressor, gathering)
    : encoder.createJoiner(gathering, options.label ?? {}, request.tasks.threads);

  async function add(chunk: EncodedChunk, raw: Uint8Array | undefined, key?: string): Promise<void> {
    await joiner.add(chunk);
    if (onChunk) await onChunk(chunk, raw, key);
  }

  return withJoiner(request, joiner, async () => {
    const digests = digest && new EntryDigests(request, digest, sliceBytesFor(encoder.chunkBytes));
    const programs: Programs[] = [];
    let rawSize = 0;
    for await (const chunk of chunks) {
      const { bytes, facts, raw, key } = chunk;
      digests?.add(chunk, facts.digests);
      programs.push(chunk.programs);
      rawSize += facts.rawSize;
      await add({ bytes, rawSize: facts.rawSize, check: facts.check }, isPlain ? bytes : raw, key);
      // Such a chunk is in no cache, and its joiner is done with it.
      if (isPlain && bytes.buffer instanceof ArrayBuffer) freeNow(bytes);
    }
    const end = trailer(rawSize);
    if (end.length > 0) await add(await encoder.encodeChunk(end), end);
    await joiner.finish();
    gathering.flush();
    return { rawSize: rawSize + end.length, digests: (await digests?.all()) ?? [], programs: programs.flat() };
  });
}

/** Compresses `content` as it is. */
export async function writeCompressed(
  request: Request,
  sink: Sink,
  content: Content,
  compression: Compression,
  label?: StreamLabel,
): Promise<void> {
  const entry = madeFile("", content, 0, "");
  const layout = { format: plainFormat, headerOf: () => 0 as const, trailer: () => Buffer.alloc(0) };
  await writeStream(request, sink, sizeOf(entry) > 0 ? [entry] : [], { compression, label, ...layout });
}

/** As Debian and Fedora want their documents: at gzip's best level, with no name and no time. */
export async function gzipped(request: Request, content: Content): Promise<Content> {
  const pieces: Buffer[] = [];
  const sink = { write: (bytes: Uint8Array) => void pieces.push(Buffer.from(bytes)) };
  await writeCompressed(request, sink, content, { codec: "gzip", level: 9 });
  return contentFrom(Buffer.concat(pieces));
}
