import type { Encoder, Joiner } from "../../codecs/codec.ts";
import { combineCrc32 } from "../../codecs/gzip/crc32.ts";
import { sizeOf } from "../../model/entry.ts";
import type { SliceFacts } from "../../pipeline/encoder.ts";
import type { Output } from "../../runtime/output.ts";
import { createMemberJoiner, METHODS, type Precompressed, type ZipEntry, type ZipMethod } from "./methods.ts";
import { type MemberFrame, mayNeedZip64, resize } from "./records.ts";

/** A member that arrives in slices. Its header is written again at the end, so no reader needs a data descriptor. */
export class LargeMember {
  readonly #output: Output;
  readonly #entry: ZipEntry;
  readonly #method: ZipMethod;
  readonly #empty: MemberFrame;
  readonly #offset: number;
  readonly #dataStart: number;
  readonly #joiner: Joiner;
  #crc = 0;

  /** `empty` is the frame that it would have without its data. */
  constructor(output: Output, entry: ZipEntry, empty: MemberFrame, method: ZipMethod, encoder: Encoder) {
    this.#output = output;
    this.#entry = entry;
    this.#method = method;
    this.#empty = empty;
    this.#offset = output.size;
    output.write(this.#isWide ? this.#frame(0).header : empty.header);
    this.#dataStart = output.size;
    this.#joiner = createMemberJoiner(method, encoder, output);
  }

  async add(bytes: Uint8Array, { rawSize, check, crc = check }: SliceFacts): Promise<void> {
    this.#crc = combineCrc32(this.#crc, crc, rawSize);
    await this.#joiner.add({ bytes, rawSize, check });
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

  get #isWide(): boolean {
    return mayNeedZip64(Math.max(sizeOf(this.#entry), this.#entry.packing?.rawSize ?? 0));
  }

  #frame(packedSize: number): MemberFrame {
    const own = { ...METHODS[this.#method], crc: this.#crc, rawSize: sizeOf(this.#entry) };
    const packing: Precompressed = this.#entry.packing ?? own;
    return resize(this.#empty, packing, packedSize, this.#offset, this.#isWide);
  }
}
