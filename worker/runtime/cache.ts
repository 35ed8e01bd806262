import { LRUCache } from "lru-cache";
import type { CacheKind } from "./cache-kind.ts";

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

  get<Value>({ prefix }: CacheKind<Value>, key: string): Value | undefined {
    return this.#items.get(prefix + key) as Value | undefined;
  }

  set<Value extends NonNullable<unknown>>(
    { prefix }: CacheKind<Value>,
    key: string,
    value: Value,
    bytes: number,
  ): void {
    this.#items.set(prefix + key, value, { size: Math.ceil(bytes) + key.length + ITEM_OVERHEAD_BYTES });
  }

  clear(): void {
    this.#items.clear();
  }
}
