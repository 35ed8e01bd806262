/** Holds any chunk of the usual size. A page of it costs nothing until it is touched. */
const ROOM_BYTES = 4 * 2 ** 20;

/** Shared buffers that a thread fills and the main thread writes out. Fresh memory would cost a fault for each page. */
export class Rooms {
  readonly #free: Uint8Array[] = [];
  readonly #kept: number;

  constructor(kept: number) {
    this.#kept = kept;
  }

  take(leastBytes = 0): Uint8Array {
    if (leastBytes > ROOM_BYTES) return new Uint8Array(new SharedArrayBuffer(leastBytes));
    return this.#free.pop() ?? new Uint8Array(new SharedArrayBuffer(ROOM_BYTES));
  }

  /** Only once no thread can touch it. One that is never given back is just collected. */
  giveBack(room: Uint8Array): void {
    if (this.#free.length < this.#kept && room.length === ROOM_BYTES) this.#free.push(room);
  }

  clear(): void {
    this.#free.length = 0;
  }
}
