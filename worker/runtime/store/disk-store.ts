// What the two places on disk share: the form of an item, and the share of the disk that they may take.
import { statfsSync } from "node:fs";
import { crc32 } from "node:zlib";
import { attempt } from "../../common/errors.ts";

export interface Item {
  readonly bytes: Uint8Array;
  /** JSON data. */
  readonly note: unknown;
}

/** Gives a buffer of that length to read an item into. */
export type Allocate = (length: number) => Buffer;

/** None of its methods throws: what goes wrong is a miss. */
export interface DiskStore {
  /** Whether other processes read it, so that all must go there and not only what memory cannot hold. */
  readonly isShared: boolean;
  /** Whether it would keep what it is given. */
  isUsable(): boolean;
  has(key: string): boolean;
  get(key: string, allocate?: Allocate): Item | undefined;
  put(key: string, item: Item): void;
  touch(key: string): void;
  /** If it lies on that device, frees all its space and takes no more. Tells whether that freed any. */
  surrender(device: number): boolean;
  /** The first thing that has gone wrong, once. */
  takeWarning(): string | undefined;
}

const HEAD_BYTES = 8;

/** A checksum, the note's length and the note; then the bytes. The checksum covers the key too. */
export function encodeItem(key: string, { bytes, note }: Item): [Buffer, Uint8Array] {
  const head = Buffer.from(" ".repeat(HEAD_BYTES) + JSON.stringify(note));
  head.writeUInt32LE(head.length, 4);
  const start = crc32(head.subarray(4), crc32(key));
  head.writeUInt32LE(bytes.length > 0 ? crc32(bytes, start) : start, 0);
  return [head, bytes];
}

export function decodeItem(key: string, stored: Buffer): Item | undefined {
  if (stored.length < HEAD_BYTES || stored.readUInt32LE(0) !== crc32(stored.subarray(4), crc32(key))) return undefined;
  const end = stored.readUInt32LE(4);
  return attempt(() => ({
    note: JSON.parse(stored.toString("utf8", HEAD_BYTES, end)) as unknown,
    bytes: stored.subarray(end),
  }));
}

const ALWAYS_LEFT_BYTES = 256 * 2 ** 20;
const BYTES_BETWEEN_LOOKS = 16 * 2 ** 20;
const MS_BETWEEN_LOOKS = 1000;

/** A budget that shrinks with the disk: at most a quarter of what would be free without the cache, and never its end. */
export class DiskBudget {
  readonly #directory: string;
  readonly #wanted: number;
  #budget = 0;
  #sinceLook = Infinity;
  #lookedAt = 0;

  constructor(directory: string, wanted: number) {
    this.#directory = directory;
    this.#wanted = wanted;
  }

  before(size: number, usedBytes: number): number {
    if ((this.#sinceLook += size) > BYTES_BETWEEN_LOOKS || performance.now() - this.#lookedAt > MS_BETWEEN_LOOKS) {
      const { bavail, bsize } = statfsSync(this.#directory);
      this.#budget = Math.max(0, Math.min(this.#wanted, (bavail * bsize + usedBytes - ALWAYS_LEFT_BYTES) / 4));
      [this.#sinceLook, this.#lookedAt] = [0, performance.now()];
    }
    return this.#budget;
  }
}
