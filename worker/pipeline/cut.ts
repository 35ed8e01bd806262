import { type Content, type Entry, sizeOf } from "../model/entry.ts";

/** An entry costs about a header even when it is empty. */
const ENTRY_WEIGHT = 512;
/** Every format's alignment divides this. */
const BLOCK_BYTES = 512;
/** Enough work that handing it to a thread costs little beside it. */
const BATCH_BYTES = 1.5 * 2 ** 20;

/** Where entries are cut. It decides the output's bytes. */
export interface Cutting {
  readonly chunkBytes: number;
  /** A file of this size or more is large. By default, that is one over `chunkBytes`. */
  readonly largeBytes?: number | undefined;
  /** Makes a run of small files a little over half as long, and vary less. */
  readonly shortRuns?: boolean | undefined;
}

/** Headers with the contents of small files, and all else that lies between the contents of large files. */
export interface Run {
  readonly entries: readonly Entry[];
  /** The place of the first among all entries. */
  readonly start: number;
  /** How far the large file before it reaches into its last block. The run starts with that file's padding. */
  readonly overhang: number;
  /** Whether the last entry is a large file, of which the run holds only the header. */
  readonly opensLarge: boolean;
  readonly slice?: undefined;
}

export interface Slice {
  readonly index: number;
  readonly start: number;
  readonly length: number;
  readonly last: boolean;
}

/** Bytes of a large file and nothing else, so that they are the same chunk in any format and under any name. */
export interface Sliced {
  readonly entries: readonly [Entry];
  readonly slice: Slice;
}

export type Cut = Run | Sliced;

export function weightOf(entry: Entry): number {
  return sizeOf(entry) + ENTRY_WEIGHT;
}

export function weightOfCut(cut: Cut): number {
  if (cut.slice) return cut.slice.length;
  const all = cut.entries.reduce((sum, entry) => sum + weightOf(entry), 0);
  return cut.opensLarge ? all - sizeOf(cut.entries.at(-1)!) : all;
}

/** The slice, if it is one of several. */
export function partialSlice({ slice }: Cut): Slice | undefined {
  return slice && !(slice.index === 0 && slice.last) ? slice : undefined;
}

/** The content of each entry, if the cut holds some of it. */
export function contentsOf(cut: Cut): (Content | undefined)[] {
  const contents = cut.entries.map(({ content }) => (content?.size ? content : undefined));
  if (!cut.slice && cut.opensLarge) contents[contents.length - 1] = undefined;
  return contents;
}

export function sliceBytesFor(chunkBytes: number): number {
  return Math.max(BLOCK_BYTES, chunkBytes - (chunkBytes % BLOCK_BYTES));
}

export function largeBytesOf({ largeBytes, chunkBytes }: Cutting): number {
  return largeBytes ?? sliceBytesFor(chunkBytes) + 1;
}

/** A number in [0, 1) that depends on the name alone. Part of the output's bytes: changing it changes every archive. */
function lotOf(name: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < name.length; index++) hash = Math.imul(hash ^ name.charCodeAt(index), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return ((hash ^ (hash >>> 16)) >>> 0) / 2 ** 32;
}

/**
 * Cuts entries into chunks of at most three times `chunkBytes`. Each small entry draws its own lot to end a run, with
 * odds in proportion to its size, so adding, removing or growing one moves only the cuts near it.
 */
export function* cutIntoChunks(entries: readonly Entry[], cutting: Cutting): Generator<Cut> {
  const { chunkBytes, shortRuns } = cutting;
  const sliceBytes = sliceBytesFor(chunkBytes);
  const largeBytes = largeBytesOf(cutting);
  const [smallest, spread] = shortRuns ? [chunkBytes * 0.45, chunkBytes / 8] : [chunkBytes / 2, chunkBytes];
  let [start, runWeight, overhang] = [0, 0, 0];
  function endRun(end: number, opensLarge = false): Run {
    const run = { entries: entries.slice(start, end), start, overhang, opensLarge };
    [start, runWeight, overhang] = [end, 0, 0];
    return run;
  }
  for (let at = 0; at < entries.length; at++) {
    const entry = entries[at]!;
    const size = sizeOf(entry);
    if (size >= largeBytes) {
      yield endRun(at + 1, true);
      for (let from = 0, index = 0; from < size; from += sliceBytes, index++) {
        const length = Math.min(sliceBytes, size - from);
        yield { entries: [entry], slice: { index, start: from, length, last: from + length === size } };
      }
      overhang = size % BLOCK_BYTES;
      continue;
    }
    const weight = size + ENTRY_WEIGHT;
    if (runWeight + weight > 3 * chunkBytes) yield endRun(at);
    runWeight += weight;
    if (runWeight >= smallest && lotOf(entry.path) * spread < weight) yield endRun(at + 1);
  }
  if (start < entries.length || overhang > 0) yield endRun(entries.length);
}

/** Groups small chunks, so that a thread takes several at once. It changes no byte. */
export function* inBatches(cuts: Iterable<Cut>): Generator<Cut[]> {
  let batch: Cut[] = [];
  let batchWeight = 0;
  for (const cut of cuts) {
    const weight = weightOfCut(cut);
    if (batch.length > 0 && batchWeight + weight > BATCH_BYTES) {
      yield batch;
      [batch, batchWeight] = [[], 0];
    }
    batch.push(cut);
    batchWeight += weight;
  }
  if (batch.length > 0) yield batch;
}
