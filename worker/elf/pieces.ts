// A new file, put together from ranges of an old one and bytes of its own.
import { type ComposedContent, type Content, lengthOf, type Piece } from "../model/entry.ts";
import { paddingAfter } from "../common/padding.ts";

/** Bytes, or that many zeros, that replace as many of the old file's. */
export type Overlay = readonly [at: number, piece: Uint8Array | number];

/** Nothing that is not loaded needs more, and a damaged file could ask for gigabytes. */
const MAX_ALIGNMENT = 4096;

const isRange = (piece: Piece): piece is readonly [number, number] => Array.isArray(piece);

function cut(pieces: readonly Piece[], start: number, length: number): Piece[] {
  let position = 0;
  return pieces.flatMap((piece): Piece[] => {
    const [from, to] = [Math.max(0, start - position), Math.min(lengthOf(piece), start + length - position)];
    position += lengthOf(piece);
    if (from >= to) return [];
    return [
      typeof piece === "number" ? to - from : isRange(piece) ? [piece[0] + from, to - from] : piece.subarray(from, to),
    ];
  });
}

export class Pieces {
  readonly list: Piece[] = [];
  size = 0;

  /** Gives where it starts. */
  add(piece: Piece, alignment = 1): number {
    const padding = paddingAfter(this.size, Math.min(Math.max(alignment, 1), MAX_ALIGNMENT));
    for (const one of [padding, piece]) if (lengthOf(one) > 0) this.list.push(one);
    return (this.size += padding + lengthOf(piece)) - lengthOf(piece);
  }

  /** A range of the old file, with those overlays that lie in it. They must not overlap. */
  addRange(start: number, end: number, overlays: readonly Overlay[], alignment = 1): number {
    const place = this.add(0, alignment);
    let done = start;
    for (const [at, piece] of overlays.filter(([from]) => from >= start && from < end).toSorted(([a], [b]) => a - b)) {
      if (lengthOf(piece) === 0) continue;
      if (at < done || at + lengthOf(piece) > end) throw new RangeError("two tables overlap");
      this.add([done, at - done]);
      this.add(piece);
      done = at + lengthOf(piece);
    }
    this.add([done, end - done]);
    return place;
  }

  /** If `old` is composed too, the result names ranges of its base. */
  over(old: Content): ComposedContent {
    if (!("pieces" in old)) return { base: old, pieces: this.list, size: this.size };
    const pieces = this.list.flatMap((piece) => (isRange(piece) ? cut(old.pieces, ...piece) : [piece]));
    return { base: old.base, pieces, size: this.size };
  }
}
