import { type Entry, sizeOf } from "../model/entry.ts";

/** An entry costs about a header even when it is empty. */
const ENTRY_WEIGHT = 512;
/** Slices are whole blocks of every format, so only a file's last one needs padding. */
const SLICE_ALIGNMENT = 512;

/** A run of whole entries, or one slice of a large file. */
export interface Cut {
  readonly entries: readonly Entry[];
  readonly slice?: { readonly start: number; readonly length: number; readonly index: number };
}

export function weightOf(entry: Entry): number {
  return sizeOf(entry) + ENTRY_WEIGHT;
}

export function sliceBytesFor(chunkBytes: number): number {
  return Math.max(SLICE_ALIGNMENT, chunkBytes - (chunkBytes % SLICE_ALIGNMENT));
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
 * Cuts entries into chunks of about `chunkBytes`, and at most three times that. Each entry draws its own lot to end
 * a chunk, with odds in proportion to its size, so adding, removing or growing one moves only the cuts near it.
 * With `shortRuns`, a run of small files is a little over half as long, and varies less.
 */
export function* cutIntoChunks(entries: readonly Entry[], chunkBytes: number, shortRuns = false): Generator<Cut> {
  const sliceBytes = sliceBytesFor(chunkBytes);
  const [smallest, spread] = shortRuns ? [chunkBytes * 0.45, chunkBytes / 8] : [chunkBytes / 2, chunkBytes];
  let run: Entry[] = [];
  let runWeight = 0;
  for (const entry of entries) {
    const size = sizeOf(entry);
    const weight = weightOf(entry);
    if (run.length > 0 && (size > sliceBytes || runWeight + weight > 3 * chunkBytes)) {
      yield { entries: run };
      [run, runWeight] = [[], 0];
    }
    if (size > sliceBytes) {
      for (let start = 0, index = 0; start < size; start += sliceBytes, index++) {
        yield { entries: [entry], slice: { start, length: Math.min(sliceBytes, size - start), index } };
      }
      continue;
    }
    run.push(entry);
    runWeight += weight;
    if (runWeight >= smallest && lotOf(entry.path) * spread < weight) {
      yield { entries: run };
      [run, runWeight] = [[], 0];
    }
  }
  if (run.length > 0) yield { entries: run };
}
