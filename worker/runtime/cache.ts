import { LRUCache } from "lru-cache";

/** What the LRU's own bookkeeping costs for each item. */
const ITEM_OVERHEAD_BYTES = 160;

/**
 * Everything kept between requests, under one byte budget. Every key is built from hashes that this
 * process computed from bytes it read, so no item can go stale. Values are never changed.
 */
export class Cache {
  readonly #items: LRUCache<string, NonNullable<unknown>>;

  constructor(budgetBytes: number) {
    this.#items = new LRUCache({ maxSize: budgetBytes });
  }

  get usedBytes(): number {
    return this.#items.calculatedSize;
  }

  /** Each kind of value has keys of its own shape, so the caller knows the type. */
  get<Value>(key: string): Value | undefined {
    return this.#items.get(key) as Value | undefined;
  }

  set(key: string, value: NonNullable<unknown>, bytes: number): void {
    this.#items.set(key, value, { size: Math.ceil(bytes) + key.length + ITEM_OVERHEAD_BYTES });
  }

  clear(): void {
    this.#items.clear();
  }
}
