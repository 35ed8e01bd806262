// Encoded chunks: in memory as far as they fit, and on disk beyond that.
import { Residency } from "./residency.ts";
import type { Item, DiskStore, Allocate } from "./disk-store.ts";

/** What the bookkeeping costs for each item. */
const OVERHEAD_BYTES = 512;
/** A smaller chunk is soon encoded again, and many of them would fill memory with their index. */
const SMALLEST_BYTES = 4096;

export class Store {
  readonly #disk: DiskStore | undefined;
  readonly #budget: () => number;
  readonly #held = new Map<string, Item>();
  readonly #residency = new Residency({
    drop: (key) => {
      this.#spill(key, this.#held.get(key)!);
      this.#held.delete(key);
    },
  });

  constructor(budget: () => number, disk: DiskStore | undefined) {
    this.#budget = budget;
    this.#disk = disk;
  }

  get usedBytes(): number {
    return this.#residency.usedBytes;
  }

  versionsOf(group: string): string[] {
    return [...new Set([...this.#residency.versionsOf(group), ...(this.#disk?.versionsOf(group) ?? [])])];
  }

  isInMemory(key: string): boolean {
    return this.#held.has(key);
  }

  /** What is read from the disk stays there alone: the system keeps those pages in memory while it can. */
  get(key: string, allocate?: Allocate): Item | undefined {
    const held = this.#held.get(key);
    if (!held) return this.#disk?.get(key, allocate);
    this.#residency.touch(key);
    this.#disk?.touch(key);
    return held;
  }

  /** `noteBytes` estimates what the note takes in memory. */
  put(key: string, item: Item, noteBytes: number): void {
    if (this.#held.has(key)) return;
    const isHeld = this.#residency.admit(key, item.bytes.length + noteBytes + OVERHEAD_BYTES, this.#budget());
    if (isHeld) this.#held.set(key, item);
    if (this.#disk?.isShared) this.#disk.put(key, item);
    else if (!isHeld) this.#spill(key, item);
  }

  /** Moves to the disk all that is large enough for it. */
  moveToDisk(): void {
    for (const [key, item] of this.#held) {
      if (item.bytes.length < SMALLEST_BYTES) continue;
      this.#disk?.put(key, item);
      this.#residency.remove(key);
      this.#held.delete(key);
    }
  }

  /** Moves to the disk what no longer fits. */
  trim(budget: number = this.#budget()): void {
    this.#residency.trim(budget);
  }

  #spill(key: string, item: Item): void {
    if (!this.#disk?.isShared && item.bytes.length >= SMALLEST_BYTES) this.#disk?.put(key, item);
  }
}
