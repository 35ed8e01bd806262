import { LRUCache } from "lru-cache";
import { BUILD } from "./build.ts";
import type { CacheKind } from "./cache-kind.ts";
import { hashHex } from "./hash.ts";
import { Folder } from "./store/folder.ts";
import { Store } from "./store/index.ts";
import type { Shelf } from "./store/shelf.ts";
import { Spill } from "./store/spill.ts";

/** What the LRU's own bookkeeping costs for each item. */
const ITEM_OVERHEAD_BYTES = 160;
const NO_BYTES = new Uint8Array();

export interface DiskOptions {
  readonly budgetBytes: number;
  /** Where to keep things between processes. Without it, the space is this process's own. */
  readonly directory?: string | undefined;
}

/**
 * Everything kept between requests, under one budget for memory and one for the disk. Every key is built from hashes
 * that a process computed from bytes it read, so no item can go stale. Values are never changed.
 */
export class Cache {
  /** They get the memory that the small facts leave. */
  readonly chunks: Store;
  readonly #facts: LRUCache<string, NonNullable<unknown>>;
  readonly #shelf: Shelf | undefined;

  constructor(budgetBytes: number, disk?: DiskOptions) {
    this.#facts = new LRUCache({ maxSize: Math.max(1, budgetBytes) });
    if (disk?.budgetBytes) {
      this.#shelf =
        disk.directory === undefined ? new Spill(disk.budgetBytes) : new Folder(disk.directory, disk.budgetBytes);
    }
    this.chunks = new Store(() => Math.max(0, budgetBytes - this.#facts.calculatedSize), this.#shelf);
  }

  get<Value>(kind: CacheKind<Value>, key: string): Value | undefined {
    const held = this.#facts.get(kind.prefix + key) as Value | undefined;
    const lasting = this.#lastingKey(kind, key);
    if (lasting === undefined) return held;
    if (held === undefined) return this.#shelf!.get(lasting)?.note as Value | undefined;
    this.#shelf!.touch(lasting);
    return held;
  }

  set<Value extends NonNullable<unknown>>(kind: CacheKind<Value>, key: string, value: Value, bytes: number): void {
    this.#facts.set(kind.prefix + key, value, { size: Math.ceil(bytes) + key.length + ITEM_OVERHEAD_BYTES });
    const lasting = this.#lastingKey(kind, key);
    if (lasting !== undefined) this.#shelf!.put(lasting, { bytes: NO_BYTES, note: value });
  }

  /** For the end of a request. Gives the warning that is due, if any. */
  settle(): string | undefined {
    this.chunks.trim();
    return this.#shelf?.takeWarning();
  }

  /** Frees the memory of the chunks, if they can wait on disk. */
  shelve(): void {
    if (this.#shelf?.isUsable()) this.chunks.shelve();
  }

  /** Frees all memory. */
  clear(): void {
    this.#facts.clear();
    this.chunks.trim(0);
  }

  /** Frees the disk for good. Tells whether that gave any space. */
  surrenderDisk(): boolean {
    return this.#shelf?.surrender() ?? false;
  }

  #lastingKey({ prefix, lasts }: Pick<CacheKind<never>, "prefix" | "lasts">, key: string): string | undefined {
    return lasts && this.#shelf?.isShared ? hashHex("sha256", BUILD + prefix + key) : undefined;
  }
}
