// The cache that processes share: one file for each item, named by its key. Its time is that of the last use, and an
// empty one stands for an item that was dropped. There are no locks, since a file appears whole and is checked when read.
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import { makeDirectories } from "../../common/directories.ts";
import { attempt, causeOf } from "../../common/errors.ts";
import { hashHex } from "../hash.ts";
import { now, Residency, type Use } from "./residency.ts";
import { decodeItem, DiskBudget, encodeItem, type Item, type DiskStore, type Allocate } from "./disk-store.ts";

const ITEM_NAME = /^[\da-f]{64}$/;
const PARTIAL_NAME = /^[\da-f]{64}\.partial$/;
/** By then, the process that wrote it has been killed. */
const PARTIAL_MS = 600_000;
const BLOCK_BYTES = 4096;
/** Other processes' items show after this long, or later if looking takes more than a twentieth of the time. */
const SCAN_MS = 1000;
const SCAN_SHARE = 20;

const onDisk = (size: number): number => Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;

/** A short read shows in the checksum. */
function readWhole(path: string, allocate: Allocate): Buffer {
  const file = fs.openSync(path, "r");
  try {
    const bytes = allocate(fs.fstatSync(file).size);
    return bytes.subarray(0, fs.readSync(file, bytes));
  } finally {
    fs.closeSync(file);
  }
}

export class DirectoryStore implements DiskStore {
  readonly isShared = true;
  readonly #given: string;
  readonly #directory: string;
  readonly #budget: DiskBudget;
  #residency = this.#emptyResidency();
  #scan = { nextAt: 0, modifiedMs: Number.NaN, bytesSince: 0 };
  #state: "new" | "open" | "read-only" | "unusable" = "new";
  #warning: string | undefined;

  constructor(directory: string, budgetBytes: number) {
    this.#given = directory;
    this.#directory = resolve(directory, "items");
    this.#budget = new DiskBudget(this.#directory, budgetBytes);
  }

  isUsable(): boolean {
    return this.#state === "open";
  }

  has(key: string): boolean {
    this.#refresh();
    return this.#residency.has(key);
  }

  get(key: string, allocate: Allocate = Buffer.allocUnsafeSlow): Item | undefined {
    if (!this.has(key)) return undefined;
    const item = attempt(() => decodeItem(key, readWhole(this.#pathOf(key), allocate)));
    if (item) this.touch(key);
    else this.#residency.remove(key);
    return item;
  }

  put(key: string, item: Item): void {
    this.#refresh();
    if (this.#state !== "open" || this.#residency.has(key)) return;
    const partial = this.#pathOf(`${hashHex("sha256", `${process.pid} ${Math.random()}`)}.partial`);
    try {
      const parts = encodeItem(key, item);
      const length = parts[0].length + parts[1].length;
      const budget = this.#budget.before(length, this.#residency.usedBytes);
      if ((this.#scan.bytesSince += length) > budget / 8) this.#scan.nextAt = 0;
      if (!this.#residency.admit(key, onDisk(length), budget)) {
        if (this.#residency.usedBytes > budget) this.#residency.trim(budget);
        return this.#setTime(key, now());
      }
      const file = fs.openSync(partial, "wx", 0o600);
      try {
        if (fs.writevSync(file, parts) < length) throw new Error("the disk is full");
      } finally {
        fs.closeSync(file);
      }
      fs.renameSync(partial, this.#pathOf(key));
      this.#setTime(key, now());
    } catch (error) {
      attempt(() => fs.unlinkSync(partial));
      this.#residency.remove(key);
      this.#giveUp("read-only", `nothing more is kept in ${this.#given}: ${causeOf(error)}`);
    }
  }

  touch(key: string): void {
    if (!this.#residency.has(key)) return;
    this.#residency.touch(key);
    this.#setTime(key, now());
  }

  surrender(device: number): boolean {
    if (attempt(() => fs.statSync(this.#directory).dev) !== device) return false;
    const heldAny = this.#residency.usedBytes > 0;
    this.#residency.trim(0);
    if (heldAny) this.#giveUp("read-only", `the cache in ${this.#given} was emptied, since the disk is full`);
    return heldAny;
  }

  takeWarning(): string | undefined {
    const warning = this.#warning;
    this.#warning &&= "";
    return warning || undefined;
  }

  #giveUp(state: "read-only" | "unusable", warning: string): void {
    this.#state = state;
    this.#warning ??= warning;
  }

  #pathOf(name: string): string {
    return join(this.#directory, name);
  }

  #setTime(key: string, milliseconds: number): void {
    attempt(() => fs.utimesSync(this.#pathOf(key), milliseconds / 1000, milliseconds / 1000));
  }

  #emptyResidency(): Residency {
    return new Residency({
      drop: (key, usedAt) => {
        // A new file: the old one may have another name too, where a CI job has saved it.
        attempt(() => fs.unlinkSync(this.#pathOf(key)));
        attempt(() => fs.writeFileSync(this.#pathOf(key), "", { flag: "wx", mode: 0o600 }));
        this.#setTime(key, usedAt);
      },
      forget: (key) => attempt(() => fs.unlinkSync(this.#pathOf(key))),
    });
  }

  /** Another user could put bytes of their own into our packages, and read what we pack. */
  #openDirectory(): fs.Stats {
    makeDirectories(this.#directory, 0o700);
    const stats = fs.statSync(this.#directory);
    if (process.getuid && stats.uid !== process.getuid()) throw new Error("it belongs to another user");
    if (process.getuid && stats.mode & 0o077) fs.chmodSync(this.#directory, stats.mode & 0o700);
    return stats;
  }

  #refresh(): void {
    const start = performance.now();
    if (this.#state === "unusable" || start < this.#scan.nextAt) return;
    try {
      const { mtimeMs } = this.#openDirectory();
      if (this.#state === "new") this.#state = "open";
      if (mtimeMs !== this.#scan.modifiedMs) this.#readDirectory();
      const nextAt = start + Math.max(SCAN_MS, SCAN_SHARE * (performance.now() - start));
      this.#scan = { nextAt, modifiedMs: mtimeMs, bytesSince: 0 };
    } catch (error) {
      this.#residency = this.#emptyResidency();
      this.#giveUp("unusable", `the cache in ${this.#given} is not used: ${causeOf(error)}`);
    }
  }

  #readDirectory(): void {
    const uses: [string, Use][] = [];
    for (const name of fs.readdirSync(this.#directory)) {
      const isItem = ITEM_NAME.test(name);
      const stats =
        isItem || PARTIAL_NAME.test(name) ? fs.lstatSync(this.#pathOf(name), { throwIfNoEntry: false }) : undefined;
      if (!stats?.isFile()) continue;
      // A time from a machine whose clock is ahead would keep its item for too long.
      if (isItem)
        uses.push([name, { size: onDisk(stats.size), usedAt: stats.mtimeMs > now() + PARTIAL_MS ? 0 : stats.mtimeMs }]);
      else if (Math.abs(Date.now() - stats.mtimeMs) > PARTIAL_MS) attempt(() => fs.unlinkSync(this.#pathOf(name)));
    }
    this.#residency = this.#emptyResidency();
    for (const [key, use] of uses.toSorted(([, a], [, b]) => a.usedAt - b.usedAt)) this.#residency.note(key, use);
  }
}
