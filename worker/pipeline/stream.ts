import type { CodecName, Compression, EncodedChunk, Joiner, StreamLabel } from "../codecs/codec.ts";
import type { ExternalCommand } from "../codecs/external.ts";
import { loadEncoder } from "../codecs/index.ts";
import { type Content, contentFrom, type Entry, madeFile, sizeOf } from "../model/entry.ts";
import type { Sink } from "../common/sink.ts";
import type { HashName } from "../runtime/hash.ts";
import type { Request } from "../runtime/request.ts";
import type { SliceFacts } from "./encoder.ts";
import { GatheringSink } from "./gathering-sink.ts";
import { type EncodedCut, encodeChunks, type Learned } from "./index.ts";
import plainFormat from "./plain.task.ts";
import type { StreamFormat } from "./stream-format.ts";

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
  readonly digest?: HashName | undefined;
  /** Told of each chunk once the joiner has it. All bytes are lent until it settles. A chunk that was not read has no `raw`. */
  readonly onChunk?:
    ((chunk: EncodedChunk, raw: Uint8Array | undefined, key?: string) => void | Promise<void>) | undefined;
}

export interface StreamLayout<Header> {
  readonly format: StreamFormat<Header>;
  /** JSON data. It is part of the cache key, so it holds nothing positional. */
  headerOf(entry: Entry, index: number): Header;
  /** What follows the last entry, given the uncompressed size so far. */
  trailer(rawSize: number): Buffer;
}

export interface StreamResult extends Learned {
  /** Before compression, with the trailer. */
  readonly rawSize: number;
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
  const chunkOptions = {
    encoder: format,
    settings: compression,
    digest,
    cutting: encoder,
    worthCaching: encoder.worthCaching,
    slowness: isPlain && !digest && entries.every(isMember) ? COPYING_SLOWNESS : slownessOf(compression),
    keepsRaw: isPlain || onChunk !== undefined,
    headerOf,
    encodingOf: () => compression,
  };
  const gathering = new GatheringSink(sink);
  const joiner = compressor
    ? (await import("../codecs/external.ts")).createExternalJoiner(compressor, gathering)
    : encoder.createJoiner(gathering, options.label ?? {});

  let rawSize = 0;

  async function add({ bytes, facts, raw, key }: Omit<EncodedCut<SliceFacts>, "cut">): Promise<void> {
    if (facts.rawSize === 0) return;
    const chunk = { bytes, rawSize: facts.rawSize, check: facts.check };
    rawSize += chunk.rawSize;
    await joiner.add(chunk);
    if (onChunk) await onChunk(chunk, raw, key);
  }

  return withJoiner(request, joiner, async () => {
    const learned = await encodeChunks(request, entries, chunkOptions, add);
    const end = trailer(rawSize);
    if (end.length > 0) {
      const { bytes, ...facts } = await encoder.encodeChunk(end);
      await add({ bytes, facts, raw: end, key: undefined });
    }
    await joiner.finish();
    gathering.flush();
    return { ...learned, rawSize };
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
