// Encoded chunks: in memory as far as they fit, and on a shelf beyond that.
import { Residency } from "./residency.ts";
import type { Item, Shelf, Space } from "./shelf.ts";

/** What the bookkeeping costs for each item. */
const OVERHEAD_BYTES = 512;
/** A smaller chunk is soon encoded again, and many of them would fill memory with their index. */
const SMALLEST_BYTES = 4096;

export class Store {
  readonly #shelf: Shelf | undefined;
  readonly #budget: () => number;
  readonly #held = new Map<string, Item>();
  readonly #residency = new Residency({
    drop: (key) => {
      this.#spill(key, this.#held.get(key)!);
      this.#held.delete(key);
    },
  });

  constructor(budget: () => number, shelf: Shelf | undefined) {
    this.#budget = budget;
    this.#shelf = shelf;
  }

  get usedBytes(): number {
    return this.#residency.usedBytes;
  }

  versionsOf(group: string): string[] {
    return [...new Set([...this.#residency.versionsOf(group), ...(this.#shelf?.versionsOf(group) ?? [])])];
  }

  isInMemory(key: string): boolean {
    return this.#held.has(key);
  }

  /** What is read from the shelf stays there alone: the system keeps those pages in memory while it has room. */
  get(key: string, space?: Space): Item | undefined {
    const held = this.#held.get(key);
    if (!held) return this.#shelf?.get(key, space);
    this.#residency.touch(key);
    this.#shelf?.touch(key);
    return held;
  }

  /** `noteBytes` estimates what the note takes in memory. */
  put(key: string, item: Item, noteBytes: number): void {
    if (this.#held.has(key)) return;
    const isHeld = this.#residency.admit(key, item.bytes.length + noteBytes + OVERHEAD_BYTES, this.#budget());
    if (isHeld) this.#held.set(key, item);
    if (this.#shelf?.isShared) this.#shelf.put(key, item);
    else if (!isHeld) this.#spill(key, item);
  }

  /** Moves to the shelf all that is large enough for it. */
  shelve(): void {
    for (const [key, item] of this.#held) {
      if (item.bytes.length < SMALLEST_BYTES) continue;
      this.#shelf?.put(key, item);
      this.#residency.remove(key);
      this.#held.delete(key);
    }
  }

  /** Moves to the shelf what no longer fits. */
  trim(budget: number = this.#budget()): void {
    this.#residency.trim(budget);
  }

  #spill(key: string, item: Item): void {
    if (!this.#shelf?.isShared && item.bytes.length >= SMALLEST_BYTES) this.#shelf?.put(key, item);
  }
}
