import { statSync } from "node:fs";
import { resolve } from "node:path";
import { LRUCache } from "lru-cache";
import { attempt } from "../common/errors.ts";
import { BUILD } from "./build.ts";
import type { CacheKind } from "./cache-kind.ts";
import { hashHex } from "./hash.ts";
import { DirectoryStore } from "./store/directory.ts";
import { Store } from "./store/index.ts";
import type { DiskStore } from "./store/disk-store.ts";
import { TemporaryFileStore } from "./store/temporary-file.ts";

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
  /** Where it keeps things between processes, if it does. */
  readonly itemsDirectory: string | undefined;
  readonly #facts: LRUCache<string, NonNullable<unknown>>;
  readonly #disk: DiskStore | undefined;

  constructor(budgetBytes: number, disk?: DiskOptions) {
    this.#facts = new LRUCache({ maxSize: Math.max(1, budgetBytes) });
    this.itemsDirectory = disk?.directory === undefined ? undefined : resolve(disk.directory, "items");
    if (disk?.budgetBytes) {
      this.#disk =
        disk.directory === undefined
          ? new TemporaryFileStore(disk.budgetBytes)
          : new DirectoryStore(disk.directory, disk.budgetBytes);
    }
    this.chunks = new Store(() => Math.max(0, budgetBytes - this.#facts.calculatedSize), this.#disk);
  }

  get<Value>(kind: CacheKind<Value>, key: string): Value | undefined {
    const held = this.#facts.get(kind.prefix + key) as Value | undefined;
    const lasting = this.#lastingKey(kind, key);
    if (lasting === undefined) return held;
    if (held === undefined) return this.#disk!.get(lasting)?.note as Value | undefined;
    this.#disk!.touch(lasting);
    return held;
  }

  set<Value extends NonNullable<unknown>>(kind: CacheKind<Value>, key: string, value: Value, bytes: number): void {
    this.#facts.set(kind.prefix + key, value, { size: Math.ceil(bytes) + key.length + ITEM_OVERHEAD_BYTES });
    const lasting = this.#lastingKey(kind, key);
    if (lasting !== undefined) this.#disk!.put(lasting, { bytes: NO_BYTES, note: value });
  }

  /** For the end of a request. Gives the warning that is due, if any. */
  settle(): string | undefined {
    this.chunks.trim();
    return this.#disk?.takeWarning();
  }

  /** Frees the memory of the chunks, if they can wait on disk. */
  moveToDisk(): void {
    if (this.#disk?.isUsable()) this.chunks.moveToDisk();
  }

  /** Frees all memory. */
  clear(): void {
    this.#facts.clear();
    this.chunks.trim(0);
  }

  /** Stops using the disk that holds `directory`, if the cache lies on it. Tells whether that freed any space. */
  surrenderDiskOf(directory: string): boolean {
    const device = attempt(() => statSync(directory).dev);
    return device !== undefined && this.#disk?.surrender(device) === true;
  }

  #lastingKey({ prefix, lasts }: Pick<CacheKind<never>, "prefix" | "lasts">, key: string): string | undefined {
    return lasts && this.#disk?.isShared ? hashHex("sha256", BUILD + prefix + key) : undefined;
  }
}
