// The side of a chunk that runs on the main thread: cut, look up, hand out, put back in order.
import { type Content, type Entry, type Programs, sizeOf } from "../model/entry.ts";
import type { Request } from "../runtime/request.ts";
import { ChunkCache } from "./cache.ts";
import { type Cut, cutIntoChunks, sliceBytesFor, weightOf } from "./cut.ts";
import { type ChunkEncoder, type ChunkInput, type Encoded, versionOf } from "./encoder.ts";
import { sourcesOf } from "./sources.ts";

/** Chunks encoded ahead of the writer, for each thread. It bounds memory, and how long another request can wait. */
const CHUNKS_AHEAD = 3;
/** Large chunks get a shorter lead, down to one more than there are threads. */
const BYTES_AHEAD = 8 * 2 ** 20;
/** How far to look past chunks that wait on the disk, for one that must be encoded. */
const SHELVED_AHEAD = 256;
/** Up to this, starting a thread is a large part of the whole job. */
const LIGHT_SLOWNESS = 0.5;

export interface ChunkOptions<Header> {
  readonly chunkBytes: number;
  readonly shortRuns?: boolean | undefined;
  /** False when encoding costs no more than hashing. */
  readonly worthCaching: boolean;
  /** How many times slower than deflate the encoder is. It decides whether a small job runs inline. */
  readonly slowness?: number;
  /** The encoder leaves its chunks as it framed them, and the caller is done with each when it asks for the next. */
  readonly lendsBytes?: boolean;
  /** Give the `raw` bytes of each chunk that is encoded now. */
  readonly givesRaw?: boolean;
  /** Which chunks give their `hashes` even where no cache needs them. */
  readonly hashes?: "slices" | "all" | undefined;
  /**
   * All that the encoder needs of an entry, as JSON data. It is part of the cache key, so it holds nothing positional,
   * and for the later slices of a large file (`first` is false) as little as it can. One entry object always has the
   * same header.
   */
  headerOf(entry: Entry, first: boolean): Header;
}

/** Its `bytes` are valid until the caller asks for the next chunk. */
export interface EncodedCut<Facts> extends Omit<Encoded<Facts>, "programs"> {
  readonly programs: Programs;
  /** Whole entries, or the one file that this is a slice of. */
  readonly entries: readonly Entry[];
  /** Both are true for whole entries. */
  readonly first: boolean;
  readonly last: boolean;
  /** The SHA-256 of each content as it was encoded, joined. Empty unless the cache or the caller needs it. */
  readonly hashes: string;
  /** Its key in the cache, if there is one. Chunks with one key were made from the same bytes. */
  readonly key: string | undefined;
  /** It came from the cache without a look at the disk. */
  readonly unread: boolean;
  /** What was encoded, if asked for and not from the cache. Valid until the caller asks for the next chunk. */
  readonly raw: Uint8Array | undefined;
}

type Finished<Facts> = Encoded<Facts> & {
  readonly hashes: string;
  readonly key?: string | undefined;
  readonly raw?: Uint8Array | undefined;
};

interface Queued<Facts> {
  readonly cut: Cut;
  /** Absent for one that waits on the disk. */
  readonly encoded?: Finished<Facts> | Promise<Finished<Facts>>;
  readonly shelved?: { readonly key: string; readonly hashes: string };
  /** It takes a thread, and memory that the cache does not hold already. */
  readonly isWork: boolean;
  readonly shared?: Uint8Array | undefined;
}

function isLast({ entries, slice }: Cut): boolean {
  return !slice || slice.start + slice.length === sizeOf(entries[0]!);
}

/** Encodes entries chunk by chunk on the pool, or takes the chunks from the cache, and yields them in order. */
export async function* encodeChunks<Header, Settings, Facts>(
  request: Request,
  encoder: ChunkEncoder<Header, Settings, Facts>,
  settings: Settings,
  entries: readonly Entry[],
  {
    chunkBytes,
    shortRuns,
    worthCaching,
    slowness = 1,
    lendsBytes,
    givesRaw,
    hashes: hashed,
    headerOf,
  }: ChunkOptions<Header>,
): AsyncGenerator<EncodedCut<Facts>> {
  const totalBytes = entries.reduce((sum, entry) => sum + weightOf(entry), 0);
  const jobBytes = totalBytes * slowness;
  const perThread = Math.min(CHUNKS_AHEAD, Math.floor(BYTES_AHEAD / chunkBytes));
  const usesPool = request.tasks.usesPool(jobBytes);
  const isLight = slowness <= LIGHT_SLOWNESS && !hashed;
  const buffers = (lendsBytes || givesRaw) && totalBytes > chunkBytes ? request.tasks.buffers : undefined;
  const lead = usesPool ? Math.max(request.tasks.threads * perThread, request.tasks.threads + 1) : 1;
  const cache =
    worthCaching && request.memory.cache
      ? new ChunkCache<Facts>(request, request.memory.cache, [encoder.name, settings], sliceBytesFor(chunkBytes))
      : undefined;

  cache?.prefetch(entries);
  const timed = new Map<Content, Content>();
  /** A content that was recalled has no time, which reading it in slices needs to show a change between them. */
  function withTime({ entries: [entry], slice }: Cut): Cut | undefined {
    const content = entry?.content;
    if (!slice || !content || !("path" in content) || (content.offset ?? content.modifiedMs) !== undefined)
      return undefined;
    if (!timed.has(content)) timed.set(content, { ...content, modifiedMs: request.disk.stat(content.path).mtimeMs });
    return { entries: [{ ...entry, content: timed.get(content) }], slice };
  }

  /** Once a chunk was not there in its turn, the others are checked early, so that their encoding is not done one by one. */
  let doubtsShelf = false;

  async function start(cut: Cut, mayFind = true): Promise<Queued<Facts>> {
    const first = !cut.slice?.start;
    const listHeaders = (): Header[] => cut.entries.map((entry) => headerOf(entry, first));
    let text: string | undefined;
    const headerText = (): string => (text ??= JSON.stringify(listHeaders()));
    const shape = cache ? (cache.knownShape(cut) ?? cache.shapeOf(cut, headerText())) : "";
    const versions = cache?.versionsOf(shape);
    const hashes = mayFind && versions?.length ? await cache?.predictHashes(cut) : undefined;
    const version = hashes === undefined ? "" : versionOf(hashes);
    if (versions?.includes(version)) {
      const key = shape + version;
      if (cache!.isInMemory(key)) return { cut, encoded: cache!.load(key, hashes!)!, isWork: false };
      if (!doubtsShelf || cache!.borrow(key, hashes!)) return { cut, shelved: { key, hashes: hashes! }, isWork: false };
    }
    const place = isLight ? await request.tasks.placeLight(jobBytes) : usesPool ? "pool" : "inline";
    const asText = place !== "inline";
    const { sources, inMemory } = sourcesOf(request.disk.root, withTime(cut) ?? cut);
    const input: ChunkInput<Header, Settings> = {
      root: request.disk.root,
      settings,
      headers: asText ? headerText() : listHeaders(),
      sources: asText ? JSON.stringify(sources) : sources,
      inMemory,
      shared: buffers?.take(),
      givesRaw,
      slice: cut.slice && { ...cut.slice, last: isLast(cut) },
      cached: versions ?? (hashed === "all" || (hashed && cut.slice) ? [] : undefined),
    };
    async function encode(own: typeof input): Promise<Finished<Facts>> {
      const result = await request.tasks.runAt(place, encoder, own);
      const key = cache && shape + versionOf(result.hashes);
      const found = result.bytes ? { ...result, key } : cache!.load(key!, result.hashes);
      // It was damaged, or has been dropped meanwhile.
      if (!found) return encode({ ...own, cached: [] });
      if (cache) request.report.countLookup("chunks", !result.bytes);
      cache?.rememberSizes(cut, result.hashes);
      if (result.bytes) cache?.store(key!, headerText(), cut, result);
      return found;
    }
    const encoded = encode(input);
    // Its failure is told when its turn comes, unless an earlier one has ended the request.
    encoded.catch(() => {});
    return { cut, encoded, isWork: true, shared: input.shared };
  }

  /** The same chunk with its bytes at hand or on their way. */
  function fetched(queued: Queued<Facts>): Queued<Facts> | Promise<Queued<Facts>> {
    const { cut, shelved } = queued;
    if (!shelved) return queued;
    const encoded = cache!.borrow(shelved.key, shelved.hashes);
    doubtsShelf ||= !encoded;
    if (!encoded) return start(cut, false);
    cache!.rememberSizes(cut, shelved.hashes);
    return { cut, encoded, isWork: false };
  }

  const queue: Queued<Facts>[] = [];
  const cuts = cutIntoChunks(entries, chunkBytes, shortRuns);
  let working = 0;
  let onShelf = 0;
  let doneBytes = 0;
  let sliceHashes: string[] = [];
  let hasUnreadSlice = false;
  for (let next = cuts.next(); !next.done || queue.length > 0;) {
    await request.clock.checkpoint();
    if (!next.done && working < lead && onShelf < SHELVED_AHEAD) {
      const queued = await start(next.value);
      queue.push(queued);
      if (queued.isWork) working++;
      if (queued.shelved) onShelf++;
      next = cuts.next();
      continue;
    }
    const oldest = queue.shift()!;
    const { cut, encoded, isWork, shared } = await fetched(oldest);
    const { bytes, facts, hashes, key, raw, programs: found = [] } = await encoded!;
    const programs = found.map(([index, program]) => [cut.entries[index]!, program] as const);
    if (oldest.isWork) working--;
    if (oldest.shelved) onShelf--;
    if (!isWork) request.report.countLookup("chunks", true);
    const [first, last] = [!cut.slice?.start, isLast(cut)];
    if (cut.slice) {
      if (first) [sliceHashes, hasUnreadSlice] = [[], false];
      sliceHashes.push(hashes);
      hasUnreadSlice ||= !isWork;
      if (last && hasUnreadSlice) await cache!.checkSlices(cut.entries[0]!.content!, sliceHashes);
    }
    yield { entries: cut.entries, first, last, bytes, facts, hashes, key, raw, programs, unread: !isWork };
    if (shared) buffers!.giveBack(shared);
    if (request.onProgress) {
      doneBytes += cut.slice?.length ?? cut.entries.reduce((sum, entry) => sum + weightOf(entry), 0);
      request.onProgress(doneBytes, totalBytes);
    }
  }
}
