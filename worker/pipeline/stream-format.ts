import type { Compression } from "../codecs/codec.ts";
import { loadEncoder } from "../codecs/index.ts";
import { paddingAfter } from "../common/padding.ts";
import { type ChunkEncoder, defineChunkEncoder, type Placement, type SliceFacts } from "./encoder.ts";

/** Writes the usual headers, which all have one length, in place. */
export interface QuickHeaders<Header> {
  readonly bytes: number;
  fits(header: Header): boolean;
  write(header: Header, buffer: Buffer, at: number): void;
}

export interface Framing<Header> {
  /** The bytes before an entry's content. Their length is a multiple of `alignment`. */
  encodeHeader(header: Header): Uint8Array;
  readonly quick?: QuickHeaders<Header>;
  /** Content is padded with zeros to a multiple of this, which divides 512. */
  readonly alignment: number;
}

export type StreamFormat<Header> = ChunkEncoder<Header, Compression, SliceFacts>;

/** Leaves gaps for each header and its padding, so that contents are read to where they belong. */
function placeFramed<Header>(
  headers: readonly Header[],
  lengths: readonly number[],
  overhang: number,
  { encodeHeader, quick, alignment }: Framing<Header>,
): Placement {
  const heads = headers.map((header) => (quick?.fits(header) ? undefined : encodeHeader(header)));
  const start = paddingAfter(overhang, alignment);
  const positions: number[] = [];
  let size = start;
  heads.forEach((head, index) => {
    size += head ? head.length : quick!.bytes;
    positions.push(size);
    size += Math.ceil(lengths[index]! / alignment) * alignment;
  });
  function fillGaps(buffer: Buffer): void {
    let at = start;
    buffer.fill(0, 0, start);
    heads.forEach((head, index) => {
      if (head) buffer.set(head, at);
      else quick!.write(headers[index]!, buffer, at);
      const end = positions[index]! + lengths[index]!;
      at = end + paddingAfter(lengths[index]!, alignment);
      // Buffer's own fill checks more than it writes.
      Uint8Array.prototype.fill.call(buffer, 0, end, at);
    });
  }
  return { positions, size, fillGaps };
}

/** A format that is header, content and padding for each entry, compressed as a whole: tar and cpio. */
export function defineStreamFormat<Header>(name: string, framing: Framing<Header>): StreamFormat<Header> {
  return defineChunkEncoder<Header, Compression, SliceFacts>(name, {
    place: (headers, lengths, overhang) => placeFramed(headers, lengths, overhang, framing),
    async encode({ buffer }, compression) {
      if (buffer.length === 0) return { bytes: buffer, facts: { rawSize: 0, check: 0 } };
      const { bytes, rawSize, check } = await (await loadEncoder(compression)).encodeChunk(buffer);
      return { bytes, facts: { rawSize, check } };
    },
  });
}
