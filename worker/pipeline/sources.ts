// Where a chunk's content lies, and how a thread gets it into one buffer.
import { type ComposedContent, type Content, lengthOf } from "../model/entry.ts";
import { FileReader, readPart } from "../runtime/content.ts";
import type { Slice } from "./cut.ts";

/** `path` is an index into the list if an earlier source has the same: an archive has many members. */
export type Source = readonly [size: number, path?: string | number, offset?: number | null, modifiedMs?: number];

export interface Sources {
  /** As JSON if it goes to a thread: text gets there several times faster than objects do. */
  readonly sources: string | readonly Source[];
  /** The bytes of each source that has some, but no path. */
  readonly inMemory: readonly Uint8Array[];
  /** Set if the one source is not wanted whole. */
  readonly slice: Slice | undefined;
}

const EMPTY: Source = [0];

/** Most slices of a stripped file are plain ranges of its original, which a thread can read by itself. */
function rangeOf({ base, pieces, size }: ComposedContent, { start, length }: Slice): Source | undefined {
  let position = 0;
  for (const piece of pieces) {
    const end = position + lengthOf(piece);
    if (start < end) {
      if (start + length > end || typeof piece === "number" || piece instanceof Uint8Array || !("path" in base)) break;
      const offset = (base.offset ?? 0) + piece[0] - position;
      return base.modifiedMs === undefined ? [size, base.path, offset] : [size, base.path, offset, base.modifiedMs];
    }
    position = end;
  }
  return undefined;
}

export function sourcesOf(
  root: string,
  contents: readonly (Content | undefined)[],
  slice: Slice | undefined,
): { sources: Source[]; inMemory: Uint8Array[] } {
  const inMemory: Uint8Array[] = [];
  let archive = { path: "", index: 0 };
  const sources = contents.map((content, index): Source => {
    if (!content) return EMPTY;
    if ("path" in content) {
      const { size, path, offset, modifiedMs } = content;
      if (offset === undefined && !slice) return [size, path];
      if (offset !== undefined && path === archive.path) return [size, archive.index, offset];
      archive = { path, index };
      return modifiedMs === undefined ? [size, path, offset ?? null] : [size, path, offset ?? null, modifiedMs];
    }
    const range = slice && "pieces" in content ? rangeOf(content, slice) : undefined;
    if (range) return range;
    const start = slice?.start ?? 0;
    // A copy, or the whole underlying buffer would be sent to the thread.
    const bytes = readPart(root, content, start, slice?.length ?? content.size);
    if (bytes.length > 0) inMemory.push(bytes);
    return [content.size];
  });
  return { sources, inMemory };
}

export function listOf<Item>(list: string | readonly Item[]): readonly Item[] {
  return typeof list === "string" ? (JSON.parse(list) as Item[]) : list;
}

/** The last of the members from `first` on that lie as far apart in their archive as they will in the buffer. */
function endOfRun(sources: readonly Source[], positions: readonly number[], first: number, archive: number): number {
  const shift = sources[first]![2]! - positions[first]!;
  let last = first;
  for (let index = first + 1; index < sources.length; index++) {
    const source = sources[index]!;
    if (source[0] === 0) continue;
    if (source[1] !== archive || source[2] !== positions[index]! + shift) break;
    last = index;
  }
  return last;
}

/** Puts each content at its position, in rising order. It may overwrite the bytes between them, and one after the last. */
export function readSources(
  root: string,
  { inMemory, slice }: Sources,
  sources: readonly Source[],
  positions: readonly number[],
  buffer: Buffer,
): void {
  const reader = new FileReader(root);
  let taken = 0;
  try {
    for (let index = 0; index < sources.length; index++) {
      const source = sources[index]!;
      const at = positions[index]!;
      if (source[1] === undefined) {
        if (source[0] > 0) buffer.set(inMemory[taken++]!, at);
        continue;
      }
      const named = typeof source[1] === "number" ? source[1] : index;
      reader.open(sources[named]![1] as string, sources[named]![3]);
      const offset = source[2] ?? undefined;
      if (slice) reader.read((offset ?? 0) + slice.start, slice.length, buffer, at, offset === undefined && slice.last);
      else if (offset === undefined) reader.read(0, source[0], buffer, at, true);
      else {
        index = endOfRun(sources, positions, index, named);
        reader.read(offset, positions[index]! + sources[index]![0] - at, buffer, at, false);
      }
    }
    reader.finish();
  } finally {
    reader.close();
  }
}
