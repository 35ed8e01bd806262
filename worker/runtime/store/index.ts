// Encoded chunks: in memory as far as they fit, and on disk beyond that.
import type { Allocate, DiskStore, Item } from "./disk-store.ts";
import { Residency } from "./residency.ts";

/** What the bookkeeping costs for each item. */
const OVERHEAD_BYTES = 512;
/** A smaller chunk costs as much to index on disk as to hold. Such chunks have a share of memory to themselves. */
const SMALL_BYTES = 4096;
const SMALL_SHARE = 1 / 8;

const isSmall = ({ bytes }: Item): boolean => bytes.length < SMALL_BYTES;

export class Store {
  readonly #disk: DiskStore | undefined;
  readonly #budget: () => number;
  readonly #held = new Map<string, Item>();
  readonly #claimed = new Map<string, Promise<Item | undefined>>();
  readonly #small = new Residency({ drop: (key) => this.#held.delete(key) });
  readonly #large = new Residency({
    drop: (key) => {
      if (!this.#disk?.isShared) this.#disk?.put(key, this.#held.get(key)!);
      this.#held.delete(key);
    },
  });

  constructor(budget: () => number, disk: DiskStore | undefined) {
    this.#budget = budget;
    this.#disk = disk;
  }

  get usedBytes(): number {
    return this.#small.usedBytes + this.#large.usedBytes;
  }

  isOnDisk(key: string): boolean {
    return this.#disk?.has(key) ?? false;
  }

  /** The item if it is in memory, or the promise of whoever has claimed it. */
  atHand(key: string): Item | Promise<Item | undefined> | undefined {
    return this.#held.has(key) ? this.get(key) : this.#claimed.get(key);
  }

  /** Has others wait for an item that is being made. The caller must call the result, with nothing if it fails. */
  claim(key: string): (item: Item | undefined) => void {
    let settle: (item: Item | undefined) => void;
    this.#claimed.set(key, new Promise((resolve) => (settle = resolve)));
    return (item) => {
      this.#claimed.delete(key);
      settle(item);
    };
  }

  /** What is read from the disk stays there alone: the system keeps those pages in memory while it can. */
  get(key: string, allocate?: Allocate): Item | undefined {
    const held = this.#held.get(key);
    if (!held) return this.#disk?.get(key, allocate);
    (isSmall(held) ? this.#small : this.#large).touch(key);
    this.#disk?.touch(key);
    return held;
  }

  /** `noteBytes` estimates what the note takes in memory. */
  put(key: string, item: Item, noteBytes: number): void {
    if (this.#held.has(key)) return;
    const size = item.bytes.length + noteBytes + OVERHEAD_BYTES;
    const isHeld = isSmall(item)
      ? this.#small.admit(key, size, SMALL_SHARE * this.#budget())
      : this.#large.admit(key, size, this.#budget() - this.#small.usedBytes);
    if (isHeld) this.#held.set(key, item);
    if (this.#disk?.isShared || !(isHeld || isSmall(item))) this.#disk?.put(key, item);
  }

  /** Moves to the disk all that is large enough for it. */
  moveToDisk(): void {
    for (const [key, item] of this.#held) {
      if (isSmall(item)) continue;
      this.#disk?.put(key, item);
      this.#large.remove(key);
      this.#held.delete(key);
    }
  }

  /** Moves to the disk what no longer fits. */
  trim(budget: number = this.#budget()): void {
    this.#small.trim(SMALL_SHARE * budget);
    this.#large.trim(budget - this.#small.usedBytes);
  }
}
