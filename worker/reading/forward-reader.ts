// Reads the headers of a tar or a cpio from front to back, in the buffers that the disk or the decoder filled.
import type { CodecName, Decoder } from "../codecs/codec.ts";
import { detectCodec, loadLendingDecoder } from "../codecs/index.ts";
import { TrailingBytes } from "../codecs/bytes/decoding.ts";
import type { FileContent } from "../model/entry.ts";
import { PackagingError } from "../common/errors.ts";
import { readBlocks, readRange } from "../runtime/content.ts";
import type { Output } from "../runtime/output.ts";
import type { Request } from "../runtime/request.ts";

const SMALLEST_READ = 16 * 1024;
const LARGEST_READ = 512 * 1024;
const SIGNATURE_BYTES = 16;
/** Decoding is so much quicker than encoding that only a file this many times as large is worth a thread. */
const THREAD_WORTH = 2;
const EMPTY: Buffer = Buffer.alloc(0);

export function cutShort(): PackagingError {
  return new PackagingError("it is cut short");
}

/** Trailing bytes count as one more stream, so that nobody hands the file on as it is. */
export function countStreams(decoded: number, trailingBytes: PackagingError | undefined): number {
  return Math.max(decoded, trailingBytes ? 2 : 1);
}

/** Positions count bytes without compression, and no call may ask for one before that of an earlier call. */
export abstract class ForwardReader {
  /** The bytes from `start` on. A later `load` may overwrite them. */
  buffer = EMPTY;
  start = 0;
  /** Set once the data has ended in bytes that are not its codec's. That is no harm if the archive is whole. */
  trailingBytes: PackagingError | undefined;
  abstract readonly codec: CodecName;
  /** The file in which the plain bytes lie, or will. Its size is known only at the end. */
  protected abstract readonly file: FileContent;

  holds(position: number, size: number): boolean {
    return position + size <= this.start + this.buffer.length;
  }

  /** Brings these bytes into `buffer`, or as many of them as there are. `holds` tells which. */
  abstract load(position: number, size: number): void | Promise<void>;

  /** Reads to the end, where a codec keeps its checksum. */
  abstract finish(): Promise<{ plain: FileContent; streams: number }>;

  abstract close(): Promise<void>;

  async readUpTo(position: number, size: number): Promise<Buffer> {
    if (!this.holds(position, size)) await this.load(position, size);
    return this.buffer.subarray(position - this.start, position - this.start + size);
  }

  async read(position: number, size: number): Promise<Buffer> {
    const bytes = await this.readUpTo(position, size);
    if (!this.holds(position, size)) throw this.trailingBytes ?? cutShort();
    return bytes;
  }

  /** The content of a member. Whether it is all there shows when what follows it is loaded. */
  range(position: number, size: number): FileContent {
    const { path, offset = 0, digest, modifiedMs } = this.file;
    return { path, size, offset: offset + position, digest, modifiedMs };
  }
}

export class PlainReader extends ForwardReader {
  readonly codec: CodecName = "none";
  protected file: FileContent;
  readonly #root: string;
  #space = EMPTY;
  #readBytes = SMALLEST_READ;

  constructor(root: string, file: FileContent) {
    super();
    this.#root = root;
    this.file = file;
  }

  load(position: number, size: number): void {
    // Among small members one read brings many headers. Among large ones it would bring only content.
    const isNear = position - (this.start + this.buffer.length) < 4 * SMALLEST_READ;
    this.#readBytes = isNear ? Math.min(2 * this.#readBytes, LARGEST_READ) : SMALLEST_READ;
    this.start = Math.min(position, this.file.size);
    const length = Math.min(Math.max(size, this.#readBytes), this.file.size - this.start);
    if (this.#space.length <= length) this.#space = Buffer.allocUnsafeSlow(length + 1);
    if (length > 0) readRange(this.#root, this.file, this.start, length, this.#space, 0);
    this.buffer = this.#space.subarray(0, length);
  }

  async finish() {
    return { plain: this.file, streams: 1 };
  }

  async close(): Promise<void> {}
}

class DecodingReader extends ForwardReader {
  readonly codec: CodecName;
  protected readonly file: FileContent;
  readonly #request: Request;
  readonly #scratch: Output | undefined;
  readonly #pieces: AsyncIterator<Buffer>;
  /** The decoder's latest piece, and where it ends. */
  #piece = EMPTY;
  #end = 0;
  #streams = 0;

  constructor(request: Request, stored: FileContent, codec: CodecName, decode: Decoder, scratch: Output | undefined) {
    super();
    this.codec = codec;
    this.file = scratch?.content() ?? { path: "", size: 0 };
    this.#request = request;
    this.#scratch = scratch;
    async function* encoded(): AsyncIterable<Buffer> {
      for (const block of readBlocks(request.disk.root, stored)) {
        yield Buffer.from(block.buffer, block.byteOffset, block.length);
        await request.clock.checkpoint();
      }
    }
    this.#pieces = decode(encoded(), () => this.#streams++)[Symbol.asyncIterator]();
  }

  async load(position: number, size: number): Promise<void> {
    const end = position + size;
    // Copies of what is wanted from before the latest piece.
    const parts: Buffer[] = [];
    const pieceStart = (): number => this.#end - this.#piece.length;
    if (position < pieceStart()) parts.push(this.buffer.subarray(position - this.start, pieceStart() - this.start));
    const wantedOfPiece = (): Buffer => this.#piece.subarray(Math.max(0, position - pieceStart()), end - pieceStart());
    while (this.#end < end) {
      if (position < this.#end) parts.push(Buffer.from(wantedOfPiece()));
      if (!(await this.#advance())) break;
    }
    this.start = parts.length > 0 ? position : pieceStart();
    this.buffer = parts.length > 0 ? Buffer.concat([...parts, wantedOfPiece()]) : this.#piece;
  }

  async finish() {
    while (await this.#advance());
    this.#scratch?.close();
    return { plain: { ...this.file, size: this.#end }, streams: countStreams(this.#streams, this.trailingBytes) };
  }

  async close(): Promise<void> {
    await this.#pieces.return?.();
  }

  async #advance(): Promise<boolean> {
    await this.#request.clock.checkpoint();
    const next = await this.#pieces.next().catch((error: unknown) => {
      if (!(error instanceof TrailingBytes)) throw error;
      this.trailingBytes = error;
      return { done: true } as const;
    });
    this.#piece = next.done ? EMPTY : next.value;
    this.#end += this.#piece.length;
    this.#scratch?.write(this.#piece);
    return !next.done;
  }
}

/**
 * Lends `use` a reader of `stored`, whatever its compression. What is decoded is kept in a scratch file beside
 * `scratchBeside`, as it passes. Without that nothing is written, and a range has a size but cannot be read.
 */
export async function readForward<Result>(
  request: Request,
  stored: FileContent,
  scratchBeside: string | undefined,
  use: (reader: ForwardReader) => Promise<Result>,
): Promise<Result> {
  let reader: ForwardReader = new PlainReader(request.disk.root, stored);
  const codec = detectCodec(await reader.readUpTo(0, SIGNATURE_BYTES));
  if (codec !== "none") {
    const scratch = scratchBeside === undefined ? undefined : request.outputs.createScratch(scratchBeside);
    reader =
      scratch && request.tasks.usesPool(stored.size / THREAD_WORTH)
        ? new (await import("./following-reader.ts")).FollowingReader(request, stored, codec, scratch)
        : new DecodingReader(request, stored, codec, await loadLendingDecoder(codec), scratch);
  }
  try {
    return await use(reader);
  } finally {
    await reader.close();
  }
}
