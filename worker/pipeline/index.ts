// The side of a chunk that runs on the main thread: cut, hand out, and put back in order.
import type { Entry, Programs } from "../model/entry.ts";
import { hashHex } from "../runtime/hash.ts";
import type { Request } from "../runtime/request.ts";
import type { Place } from "../runtime/tasks.ts";
import { type Batch, type BatchOptions, Batches, type Chunk } from "./batch.ts";
import { ChunkCache } from "./cache.ts";
import {
  contentsOf,
  type Cut,
  cutIntoChunks,
  type Cutting,
  inBatches,
  partialSlice,
  sliceBytesFor,
  weightOf,
  weightOfCut,
} from "./cut.ts";
import type { Encoded, SliceFacts } from "./encoder.ts";
import { SlicedFiles } from "./sliced-files.ts";

/** Batches encoded ahead of the writer, for each thread. It bounds memory, and how long another request can wait. */
const BATCHES_AHEAD = 3;
/** Large chunks get a shorter lead, down to one more than there are threads. */
const BYTES_AHEAD = 8 * 2 ** 20;
/** How far to look past cached batches, for one that must be encoded. */
const CACHED_AHEAD = 1024;
/** Up to this, starting a thread is a large part of the whole job. */
const LIGHT_SLOWNESS = 0.5;
/** Less work than handing it over, such as the header of a large file that has moved. */
const TRIFLING_BYTES = 4096;

export interface ChunkOptions<Header, Settings, Facts> extends BatchOptions<Header, Settings, Facts> {
  readonly cutting: Cutting;
  /** False when encoding costs no more than hashing. */
  readonly worthCaching: boolean;
  /** How many times slower than deflate the encoder is. It decides how many threads a job is worth. */
  readonly slowness: number;
}

/** Its bytes are valid until the writer has returned. */
export interface EncodedCut<Facts> {
  readonly cut: Cut;
  readonly bytes: Uint8Array;
  /** `SliceFacts` for a slice. */
  readonly facts: Facts | SliceFacts;
  /** Its key in the cache, if there is one. Chunks with one key were made from the same bytes. */
  readonly key: string | undefined;
  /** What was encoded, if that was asked for and had to be read. */
  readonly raw: Uint8Array | undefined;
}

export interface Learned {
  /** One for each entry, in order, if asked for. An entry without content has that of no bytes. */
  readonly digests: string[];
  readonly programs: Programs;
}

function placesFor(request: Request, jobBytes: number, slowness: number, isLight: boolean) {
  const { tasks } = request;
  return async (bytes: number): Promise<Place> => {
    if (!tasks.usesPool(jobBytes) || bytes * Math.max(1, slowness) <= TRIFLING_BYTES) return "inline";
    tasks.expect(jobBytes);
    return isLight ? tasks.placeLight(jobBytes) : "pool";
  };
}

/** Starts batches ahead of the caller, and yields each once its work is done. */
async function* runAhead(
  request: Request,
  batches: Pick<Batches<unknown, unknown, unknown>, "start" | "release">,
  cuts: Iterator<Cut[]>,
  lead: number,
): AsyncGenerator<Batch> {
  const queue: Batch[] = [];
  let working = 0;
  for (let next = cuts.next(); !next.done || queue.length > 0;) {
    await request.clock.checkpoint();
    if (!next.done && working < lead && queue.length < CACHED_AHEAD) {
      const batch = await batches.start(next.value);
      queue.push(batch);
      if (batch.work) working++;
      next = cuts.next();
      continue;
    }
    const batch = queue.shift()!;
    await batch.work;
    if (batch.work) working--;
    yield batch;
    batches.release(batch);
  }
}

/** Adds a digest for each entry of a cut of whole contents. That of a large file comes with its slice. */
function addDigests(digests: string[], cut: Cut, joined: string, ofNothing: string): void {
  const contents = contentsOf(cut);
  if (!cut.slice && cut.opensLarge) contents.pop();
  let at = 0;
  for (const content of contents) digests.push(content ? joined.slice(at, (at += ofNothing.length)) : ofNothing);
}

/** Encodes entries chunk by chunk on the pool, or takes the chunks from the cache, and gives them to `write` in order. */
export async function encodeChunks<Header, Settings, Facts>(
  request: Request,
  entries: readonly Entry[],
  options: ChunkOptions<Header, Settings, Facts>,
  write: (chunk: EncodedCut<Facts>) => void | Promise<void>,
): Promise<Learned> {
  const { encoder, settings, digest, cutting, slowness, keepsRaw } = options;
  const { tasks, report } = request;
  const totalBytes = entries.reduce((sum, entry) => sum + weightOf(entry), 0);
  const perThread = Math.min(BATCHES_AHEAD, Math.floor(BYTES_AHEAD / cutting.chunkBytes));
  const lead = tasks.usesPool(totalBytes * slowness) ? Math.max(tasks.threads * perThread, tasks.threads + 1) : 1;
  const cache = options.worthCaching ? request.memory.cache : undefined;
  const chunkCache =
    cache && new ChunkCache(request, cache, [encoder.name, settings, digest === "sha256" ? undefined : digest]);
  const sliced = new SlicedFiles(request, {
    sliceBytes: sliceBytesFor(cutting.chunkBytes),
    digest,
    cache,
    entries,
    keepsRaw,
  });
  const placeFor = placesFor(request, totalBytes * slowness, slowness, slowness <= LIGHT_SLOWNESS && !digest);
  const batches = new Batches(request, options, chunkCache, sliced, placeFor);
  const ofNothing = digest && hashHex(digest, "");
  const digests: string[] = [];
  const programs: Programs[number][] = [];
  let doneBytes = 0;

  function learn(chunk: Chunk, note: Omit<Encoded<unknown>, "bytes">): void {
    const { cut, name, read, wasEncoded = false } = chunk;
    const slice = partialSlice(cut);
    if (cache) report.countLookup("chunks", !wasEncoded);
    for (const [index, program] of note.programs ?? []) programs.push([cut.entries[index]!, program]);
    if (slice) {
      const packed = {
        hashes: name.hashes ?? "",
        wasRead: read !== undefined,
        wasCached: cache !== undefined && !wasEncoded && !(chunk.item instanceof Promise),
      };
      const index = digest && slice.last ? digests.push("") - 1 : -1;
      sliced.add(cut.entries[0]!.content!, slice, packed, (whole) => (digests[index] = whole));
    } else if (ofNothing) {
      addDigests(digests, cut, (digest === "sha256" ? name.hashes : (chunk.fileDigest ?? note.digests))!, ofNothing);
    }
  }

  for await (const batch of runAhead(request, batches, inBatches(cutIntoChunks(entries, cutting)), lead)) {
    for (const chunk of batch.chunks) {
      const { bytes, note } = await batches.take(chunk);
      const encoded = note as Omit<Encoded<Facts>, "bytes">;
      learn(chunk, encoded);
      await write({
        cut: chunk.cut,
        bytes,
        facts: encoded.facts,
        key: chunk.name.key,
        raw: batches.rawOf(batch, chunk),
      });
      request.onProgress?.((doneBytes += weightOfCut(chunk.cut)), totalBytes);
    }
  }
  await sliced.finish();
  return { digests, programs };
}
