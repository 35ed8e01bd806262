// Reads a large compressed archive behind a pool thread that decodes it.
import type { CodecName } from "../codecs/codec.ts";
import { TrailingBytes } from "../codecs/bytes/decoding.ts";
import type { FileContent } from "../model/entry.ts";
import type { Output } from "../runtime/output.ts";
import type { Request } from "../runtime/request.ts";
import decodeTask, { type DecodeResult } from "./decode.task.ts";
import { countStreams, PlainReader } from "./forward-reader.ts";

/** The thread never waits for this reader, so it gives its place in the pool back even if the reader needs one. */
export class FollowingReader extends PlainReader {
  override readonly codec: CodecName;
  readonly #written = new BigInt64Array(new SharedArrayBuffer(BigInt64Array.BYTES_PER_ELEMENT));
  readonly #decoded: Promise<DecodeResult>;
  #hasEnded = false;

  constructor(request: Request, stored: FileContent, codec: CodecName, scratch: Output) {
    const { root } = request.disk;
    super(root, scratch.content());
    this.codec = codec;
    scratch.close();
    const input = { root, stored, codec, path: this.file.path, shown: scratch.path, written: this.#written };
    this.#decoded = request.tasks.run(decodeTask, input).finally(() => {
      this.#hasEnded = true;
      Atomics.notify(this.#written, 0);
    });
    // Its failure is told when the reader gets there, unless an earlier one has ended the request.
    this.#decoded.catch(() => {});
  }

  override async load(position: number, size: number): Promise<void> {
    while (this.#measure() < position + size) {
      if (this.#hasEnded) {
        await this.finish();
        break;
      }
      await Atomics.waitAsync(this.#written, 0, BigInt(this.file.size)).value;
    }
    super.load(position, size);
  }

  override async finish() {
    const { streams, trailing } = await this.#decoded;
    if (trailing !== undefined) this.trailingBytes = new TrailingBytes(trailing);
    this.#measure();
    return { plain: this.file, streams: countStreams(streams, this.trailingBytes) };
  }

  #measure(): number {
    this.file = { ...this.file, size: Number(Atomics.load(this.#written, 0)) };
    return this.file.size;
  }
}
