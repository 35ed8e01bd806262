import type { EncodedChunk, Joiner } from "../../codecs/codec.ts";
import { combineCrc32 } from "../../codecs/gzip/crc32.ts";
import { loadEncoder } from "../../codecs/index.ts";
import { sizeOf } from "../../model/entry.ts";
import type { Output } from "../../runtime/output.ts";
import { frameEmpty } from "./frame.ts";
import { headerOf, labelOf } from "./members.ts";
import { compressionOf, createMemberJoiner, METHODS, type Packing, type ZipEntry, type ZipMethod } from "./methods.ts";
import { type Frame, mayNeedZip64, resize } from "./records.ts";

/** A member that arrives in slices. Its header is written again at the end, so no reader needs a data descriptor. */
export class LargeMember {
  readonly #output: Output;
  readonly #entry: ZipEntry;
  readonly #method: ZipMethod;
  readonly #empty: Frame;
  readonly #offset: number;
  readonly #dataStart: number;
  readonly #joiner: Joiner;
  #crc = 0;

  static async open(output: Output, entry: ZipEntry, method: ZipMethod, level: number): Promise<LargeMember> {
    const empty = frameEmpty(labelOf(headerOf(entry, method)));
    const encoder = await loadEncoder(compressionOf(method, level));
    return new LargeMember(output, entry, method, empty, () => createMemberJoiner(method, encoder, output));
  }

  private constructor(output: Output, entry: ZipEntry, method: ZipMethod, empty: Frame, join: () => Joiner) {
    this.#output = output;
    this.#entry = entry;
    this.#method = method;
    this.#empty = empty;
    this.#offset = output.size;
    output.write(this.#frame(0).header);
    this.#dataStart = output.size;
    this.#joiner = join();
  }

  async add(slice: EncodedChunk, crc: number): Promise<void> {
    this.#crc = combineCrc32(this.#crc, crc, slice.rawSize);
    await this.#joiner.add(slice);
  }

  /** Returns the member's directory record. */
  async finish(): Promise<Buffer> {
    await this.#joiner.finish();
    await this.dispose();
    const { header, record } = this.#frame(this.#output.size - this.#dataStart);
    this.#output.writeAt(header, this.#offset);
    return record;
  }

  async dispose(): Promise<void> {
    await this.#joiner.dispose?.();
  }

  #frame(packedSize: number): Frame {
    const size = sizeOf(this.#entry);
    const packing: Packing = this.#entry.packing ?? { ...METHODS[this.#method], crc: this.#crc, rawSize: size };
    return resize(this.#empty, packing, packedSize, this.#offset, mayNeedZip64(Math.max(size, packing.rawSize)));
  }
}
