// The disk space of one process: a file without a name, which the system frees however the process ends.
import { closeSync, constants, fstatSync, openSync, readSync, statfsSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { attempt } from "../../common/errors.ts";
import { temporaryName } from "../replace.ts";
import { Residency } from "./residency.ts";
import { decodeItem, DiskBudget, encodeItem, type Item, type DiskStore, type Allocate } from "./disk-store.ts";

const BLOCK_BYTES = 16 * 1024;
/** tmpfs and ramfs. */
const IN_MEMORY = new Set([0x01021994, 0x858458f6]);
const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;

function openNameless(directory: string): number {
  const file =
    process.platform === "linux" ? attempt(() => openSync(directory, O_TMPFILE | constants.O_RDWR, 0o600)) : undefined;
  if (file !== undefined) return file;
  const path = join(directory, temporaryName());
  const named = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return named;
}

/** Calls `visit` for each run of adjacent blocks, with its place in the item and in the file. */
function forEachRun(blocks: readonly number[], visit: (start: number, end: number, position: number) => void): void {
  for (let first = 0, next = 1; first < blocks.length; next++) {
    if (blocks[next] === blocks[next - 1]! + 1) continue;
    visit(first * BLOCK_BYTES, next * BLOCK_BYTES, blocks[first]! * BLOCK_BYTES);
    first = next;
  }
}

export class TemporaryFileStore implements DiskStore {
  readonly isShared = false;
  readonly #wanted: number;
  readonly #places = new Map<string, { readonly blocks: readonly number[]; readonly length: number }>();
  readonly #residency = new Residency({ drop: (key) => this.#free(key) });
  readonly #freeBlocks: number[] = [];
  #blockCount = 0;
  #open: { readonly file: number; readonly budget: DiskBudget } | undefined;
  #hasEnded = false;

  constructor(budgetBytes: number) {
    this.#wanted = budgetBytes;
  }

  isUsable(): boolean {
    return (
      !this.#hasEnded &&
      attempt(() => (this.#open ??= this.#create()).budget.before(0, this.#blockCount * BLOCK_BYTES) > 0) === true
    );
  }

  has(key: string): boolean {
    return this.#places.has(key);
  }

  get(key: string, allocate: Allocate = Buffer.allocUnsafeSlow): Item | undefined {
    const place = this.#places.get(key);
    if (!place) return undefined;
    const stored = allocate(place.length);
    const item = attempt(() => {
      forEachRun(place.blocks, (start, end, position) =>
        readSync(this.#open!.file, stored.subarray(start, end), { position }),
      );
      return decodeItem(key, stored);
    });
    if (item) this.touch(key);
    else this.#remove(key);
    return item;
  }

  put(key: string, item: Item): void {
    if (this.#hasEnded || this.#places.has(key)) return;
    try {
      const { file, budget } = (this.#open ??= this.#create());
      const stored = Buffer.concat(encodeItem(key, item));
      const count = Math.ceil(stored.length / BLOCK_BYTES);
      const size = count * BLOCK_BYTES;
      if (!this.#residency.admit(key, size, budget.before(size, this.#blockCount * BLOCK_BYTES))) return;
      const blocks = Array.from({ length: count }, () => this.#freeBlocks.pop() ?? this.#blockCount++).toSorted(
        (a, b) => a - b,
      );
      this.#places.set(key, { blocks, length: stored.length });
      // A short write shows in the checksum.
      forEachRun(blocks, (start, end, position) =>
        writeSync(file, stored, start, Math.min(end, stored.length) - start, position),
      );
    } catch {
      this.#close();
    }
  }

  touch(key: string): void {
    this.#residency.touch(key);
  }

  surrender(device: number): boolean {
    const isThere = this.#open !== undefined && fstatSync(this.#open.file).dev === device;
    if (isThere) this.#close();
    return isThere;
  }

  /** Nobody asked for this space, so nobody is told that there is none. */
  takeWarning(): undefined {}

  #create(): { file: number; budget: DiskBudget } {
    for (const directory of [tmpdir(), "/var/tmp", process.cwd()]) {
      const file = attempt(() => (IN_MEMORY.has(statfsSync(directory).type) ? undefined : openNameless(directory)));
      if (file !== undefined) return { file, budget: new DiskBudget(directory, this.#wanted) };
    }
    throw new Error("there is no disk");
  }

  #close(): void {
    const open = this.#open;
    this.#residency.trim(0);
    [this.#open, this.#hasEnded] = [undefined, true];
    if (open) attempt(() => closeSync(open.file));
  }

  #remove(key: string): void {
    this.#residency.remove(key);
    this.#free(key);
  }

  #free(key: string): void {
    this.#freeBlocks.push(...(this.#places.get(key)?.blocks ?? []));
    this.#places.delete(key);
  }
}
