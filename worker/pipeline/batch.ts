// Gets the bytes of a batch of chunks: from the cache, from a request that is encoding them now, or from a thread.
import type { Content, Entry } from "../model/entry.ts";
import type { HashName } from "../runtime/hash.ts";
import type { Request } from "../runtime/request.ts";
import type { Item } from "../runtime/store/disk-store.ts";
import type { Place } from "../runtime/tasks.ts";
import { type ChunkCache, type ChunkName, DIGESTS, nameOf, predictHashes } from "./cache.ts";
import { contentsOf, type Cut, partialSlice, type Run, weightOfCut } from "./cut.ts";
import type { ChunkEncoder, ChunkInput, ChunkResult, SliceEncoding } from "./encoder.ts";
import type { SlicedFiles } from "./sliced-files.ts";
import { sourcesOf } from "./sources.ts";

/** An upper estimate of an entry's share of a chunk's facts. */
const FACT_BYTES_PER_ENTRY = 64;
const ON_DISK = "on disk";

export interface BatchOptions<Header, Settings, Facts> {
  readonly encoder: ChunkEncoder<Header, Settings, Facts>;
  readonly settings: Settings;
  /** Also take this digest of each content. */
  readonly digest?: HashName | undefined;
  /** Keep the `raw` bytes of each chunk that is read. An encoder that changes nothing then gives them without a copy. */
  readonly keepsRaw?: boolean | undefined;
  /**
   * All that the encoder needs of an entry, as JSON data. It is part of the cache key, so it holds nothing positional.
   * One entry object always has the same header.
   */
  headerOf(entry: Entry, index: number): Header;
  /** How the slices of a large file are compressed. */
  encodingOf(entry: Entry): SliceEncoding;
}

/** One chunk on its way. */
export interface Chunk {
  readonly cut: Cut;
  /** Predicted until the chunk is read. Without a cache, it has only hashes, and only if a digest needs them. */
  name: ChunkName;
  /** Another request's promise gives nothing if that request fails, or reads other bytes. */
  item?: Item | Promise<Item | undefined> | typeof ON_DISK | undefined;
  headerText?: string;
  /** Of a slice that is a whole file, unless the digest is SHA-256. */
  fileDigest?: string | undefined;
  /** Set once a thread has read it. */
  read?: { readonly batch: Batch; readonly at: number; readonly size: number };
  wasEncoded?: boolean;
}

export interface Batch {
  readonly chunks: readonly Chunk[];
  /** Absent if no chunk needs a thread. */
  work?: Promise<void>;
  shared?: Uint8Array | undefined;
}

export class Batches<Header, Settings, Facts> {
  readonly #request: Request;
  readonly #options: BatchOptions<Header, Settings, Facts>;
  readonly #cache: ChunkCache | undefined;
  readonly #sliced: SlicedFiles;
  readonly #placeFor: (bytes: number) => Promise<Place>;
  /** SHA-256 needs no work of its own. */
  readonly #digest: HashName | undefined;
  readonly #timed = new Map<Content, Content>();
  #borrowed: Buffer = Buffer.alloc(0);
  /** Once a chunk was not there in its turn, the others are checked early, so that they are not encoded one by one. */
  #doubtsDisk = false;

  constructor(
    request: Request,
    options: BatchOptions<Header, Settings, Facts>,
    cache: ChunkCache | undefined,
    sliced: SlicedFiles,
    placeFor: (bytes: number) => Promise<Place>,
  ) {
    this.#request = request;
    this.#options = options;
    this.#cache = cache;
    this.#sliced = sliced;
    this.#placeFor = placeFor;
    this.#digest = options.digest === "sha256" ? undefined : options.digest;
  }

  /** Looks the chunks up, and starts the work on those that are missing. */
  async start(cuts: readonly Cut[]): Promise<Batch> {
    const batch: Batch = { chunks: cuts.map((cut) => this.#lookUp(cut)) };
    const missing = batch.chunks.filter((chunk) => !chunk.item || this.#lacksDigest(chunk));
    if (missing.length === 0) return batch;
    const bytes = missing.reduce((sum, { cut }) => sum + weightOfCut(cut), 0);
    batch.work = this.#produce(batch, missing, await this.#placeFor(bytes), bytes);
    // Its failure is told when its turn comes, unless an earlier one has ended the request.
    batch.work.catch(() => {});
    return batch;
  }

  /** For a chunk whose batch's work is done. What is read from the disk lasts only until the next call. */
  async take(chunk: Chunk): Promise<Item> {
    const { cut, name, item } = chunk;
    const found = item === ON_DISK ? this.#borrow(name.key!) : await item;
    if (found && item === ON_DISK && !partialSlice(cut)) this.#cache!.checkDigests(cut, name.hashes!);
    if (found) return found;
    this.#doubtsDisk ||= item === ON_DISK;
    await this.#run({ chunks: [chunk] }, [chunk], await this.#placeFor(weightOfCut(cut)), new Set([chunk]));
    return chunk.item as Item;
  }

  rawOf(batch: Batch, { read }: Chunk): Uint8Array | undefined {
    return read?.batch === batch ? batch.shared?.subarray(read.at, read.at + read.size) : undefined;
  }

  release(batch: Batch): void {
    if (batch.shared) this.#request.tasks.buffers.giveBack(batch.shared);
    batch.shared = undefined;
  }

  #lookUp(cut: Cut): Chunk {
    const chunk: Chunk = { cut, name: { shape: "" } };
    const cache = this.#cache;
    if (!cache) return chunk;
    if (cut.slice) {
      const [entry] = cut.entries;
      const hashes = partialSlice(cut) ? this.#sliced.predict(entry.content!, cut.slice) : predictHashes(cut);
      chunk.name = cache.nameSlice(cut.slice, this.#options.encodingOf(entry), hashes);
    } else {
      chunk.name = cache.nameRun(cut, () => this.#headerTextOf(chunk, cut));
    }
    if (chunk.name.key === undefined) return chunk;
    chunk.item = this.#find(chunk.name.key);
    if (this.#lacksDigest(chunk)) chunk.fileDigest = this.#request.memory.cache!.get(DIGESTS, this.#digestKey(chunk));
    return chunk;
  }

  #find(key: string): Chunk["item"] {
    const { chunks } = this.#cache!;
    const isOnDisk = (): boolean => (this.#doubtsDisk ? this.#borrow(key) !== undefined : chunks.isOnDisk(key));
    return chunks.atHand(key) ?? (isOnDisk() ? ON_DISK : undefined);
  }

  /** Fresh memory would cost more than the reading. */
  #borrow(key: string): Item | undefined {
    return this.#cache!.chunks.get(key, (length) => {
      if (this.#borrowed.length < length) this.#borrowed = Buffer.allocUnsafeSlow(2 * length);
      return this.#borrowed.subarray(0, length);
    });
  }

  #lacksDigest({ cut, fileDigest }: Chunk): boolean {
    return this.#digest !== undefined && cut.slice !== undefined && !partialSlice(cut) && fileDigest === undefined;
  }

  #digestKey({ name }: Chunk): string {
    return `${this.#digest}:${name.hashes}`;
  }

  /** Chunks whose keys are in doubt are first read and hashed alone, since the cache may have them after all. */
  async #produce(batch: Batch, chunks: readonly Chunk[], place: Place, bytes: number): Promise<void> {
    const cache = this.#cache;
    const readsFirst = cache && !(cache.trustsDigests && chunks.every(({ name }) => name.key));
    if (readsFirst || this.#options.keepsRaw) batch.shared = this.#request.tasks.buffers.take(2 * bytes);
    if (readsFirst) await this.#run(batch, chunks, place, new Set());
    const claims = new Map<Chunk, ((item: Item | undefined) => void) | undefined>();
    const keys = chunks.map(({ name }) => name.key);
    for (const chunk of chunks) {
      chunk.item ??= cache && this.#find(chunk.name.key!);
      if (!chunk.item) claims.set(chunk, cache?.chunks.claim(chunk.name.key!));
    }
    try {
      const wanted = readsFirst ? [...claims.keys()] : chunks;
      if (wanted.length > 0) await this.#run(batch, wanted, place, new Set(claims.keys()), readsFirst);
    } finally {
      chunks.forEach((chunk, at) =>
        claims.get(chunk)?.(chunk.name.key === keys[at] ? (chunk.item as Item) : undefined),
      );
    }
    if (!this.#options.keepsRaw) this.release(batch);
  }

  /** One task. It reads the chunks unless they `areRead`, and encodes those that are `wanted`. */
  async #run(batch: Batch, chunks: readonly Chunk[], place: Place, wanted: Set<Chunk>, areRead = false): Promise<void> {
    const { encoder, settings } = this.#options;
    const { disk, tasks } = this.#request;
    const inputs = chunks.map((chunk) => this.#inputOf(chunk, place !== "inline", wanted.has(chunk), areRead));
    const input = { root: disk.root, settings, digest: this.#digest, chunks: inputs, shared: batch.shared };
    const { chunks: results, shared } = await tasks.runAt(place, encoder, input);
    batch.shared = shared ?? batch.shared;
    results.forEach((result, index) => {
      if (!areRead) this.#noteRead(batch, chunks[index]!, result);
      if (result.bytes) this.#noteEncoded(chunks[index]!, result);
    });
  }

  #inputOf(chunk: Chunk, asText: boolean, wantsBytes: boolean, isRead: boolean): ChunkInput<Header> {
    const { cut } = chunk;
    const { digest, encodingOf } = this.#options;
    const slice = partialSlice(cut);
    const contents = slice ? [this.#withTime(cut.entries[0]!.content!)] : contentsOf(cut);
    const { sources, inMemory } = isRead
      ? { sources: contents.map((content) => [content?.size ?? 0] as const), inMemory: [] }
      : sourcesOf(this.#request.disk.root, contents, slice);
    return {
      ...(cut.slice
        ? { encoding: encodingOf(cut.entries[0]) }
        : { headers: asText ? this.#headerTextOf(chunk, cut) : this.#headersOf(cut), overhang: cut.overhang }),
      sources: asText ? JSON.stringify(sources) : sources,
      inMemory,
      slice,
      wantsHashes: this.#cache !== undefined || digest === "sha256" || (digest !== undefined && slice !== undefined),
      wantsBytes,
      readAt: isRead ? chunk.read!.at : undefined,
    };
  }

  #headersOf({ entries, start }: Run): Header[] {
    return entries.map((entry, index) => this.#options.headerOf(entry, start + index));
  }

  #headerTextOf(chunk: Chunk, run: Run): string {
    return (chunk.headerText ??= JSON.stringify(this.#headersOf(run)));
  }

  /** A content that was recalled has no time, which reading it in slices needs to show a change between them. */
  #withTime(content: Content): Content {
    if (!("path" in content) || (content.offset ?? content.modifiedMs) !== undefined) return content;
    if (!this.#timed.has(content)) {
      this.#timed.set(content, { ...content, modifiedMs: this.#request.disk.stat(content.path).mtimeMs });
    }
    return this.#timed.get(content)!;
  }

  #noteRead(batch: Batch, chunk: Chunk, { at, size, hashes, fileDigest }: ChunkResult<unknown>): void {
    const cache = this.#cache;
    const isAsPredicted = hashes === chunk.name.hashes;
    Object.assign(chunk, { read: { batch, at, size }, fileDigest });
    if (!isAsPredicted) {
      chunk.name = cache ? nameOf(chunk.name.shape, hashes) : { shape: "", hashes };
      chunk.item = undefined;
    }
    if (!cache) return;
    if (partialSlice(chunk.cut)) cache.trustsDigests ||= isAsPredicted;
    else cache.checkDigests(chunk.cut, hashes);
    if (fileDigest) this.#request.memory.cache!.set(DIGESTS, this.#digestKey(chunk), fileDigest, fileDigest.length);
  }

  #noteEncoded(chunk: Chunk, { bytes, facts, programs, digests }: ChunkResult<unknown>): void {
    // A codec that leaves a chunk as it is gives a view of memory that the next batch will use.
    const own = this.#cache && bytes!.buffer instanceof SharedArrayBuffer ? new Uint8Array(bytes!) : bytes!;
    const item = { bytes: own, note: { facts, programs, digests } };
    Object.assign(chunk, { item, wasEncoded: true });
    this.#cache?.chunks.put(chunk.name.key!, item, chunk.cut.entries.length * FACT_BYTES_PER_ENTRY);
  }
}
