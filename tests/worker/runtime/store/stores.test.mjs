import assert from "node:assert/strict";
import { hash } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { DirectoryStore } from "../../../../worker/runtime/store/directory.ts";
import { DiskBudget } from "../../../../worker/runtime/store/disk-store.ts";
import { Store } from "../../../../worker/runtime/store/index.ts";
import { TemporaryFileStore } from "../../../../worker/runtime/store/temporary-file.ts";
import { newDirectory } from "../../../support/archives.mjs";

const SIZE = 60_000;
const AMPLE = 100 * SIZE;
/** Holds three items, whatever a store rounds their size to. */
const THREE = 3.5 * SIZE;

const keyOf = (number) => hash("sha256", `${number}`);
const itemOf = (number, size = SIZE) => ({ bytes: Buffer.alloc(size, `${number},`), note: { number } });
const put = (store, ...numbers) => numbers.forEach((number) => store.put(keyOf(number), itemOf(number), 0));
const pathOf = (directory, number) => join(directory, "items", keyOf(number));

/** The numbers up to 9 whose items the store gives back whole. */
function held(store) {
  return [...Array(10).keys()].filter((number) => {
    const item = store.get(keyOf(number));
    if (item) assert.deepEqual(item, itemOf(number));
    return item;
  });
}

const STORES = {
  memory: (budget) => new Store(() => budget, undefined),
  "a directory": (budget) => new DirectoryStore(newDirectory(), budget),
  "a temporary file": (budget) => new TemporaryFileStore(budget),
};

for (const [place, create] of Object.entries(STORES)) {
  test(`${place}: the item that was used least makes way for a new one`, () => {
    const store = create(THREE);
    put(store, 0, 1, 2, 2);
    store.get(keyOf(0));
    put(store, 3);
    assert.deepEqual(held(store), [0, 2, 3]);
  });

  test(`${place}: an item over the budget is not kept, and drops no other`, () => {
    const store = create(THREE);
    put(store, 0);
    store.put(keyOf(1), itemOf(1, 4 * SIZE), 0);
    assert.deepEqual(held(store), [0]);
  });

  test(`${place}: work that outgrows the budget keeps a steady part`, () => {
    const store = create(THREE);
    const hitsOfRound = () => [0, 1, 2, 3, 4].filter((number) => store.get(keyOf(number)) ?? put(store, number));
    assert.deepEqual([hitsOfRound(), hitsOfRound(), hitsOfRound()], [[], [2, 3, 4], [2, 3, 4]]);
  });
}

test("a directory that belongs to another user is neither read nor written", (context) => {
  const directory = newDirectory();
  put(new DirectoryStore(directory, AMPLE), 0);
  assert.deepEqual(held(new DirectoryStore(directory, AMPLE)), [0]);

  const other = process.getuid() + 1;
  context.mock.method(process, "getuid", () => other);
  const store = new DirectoryStore(directory, AMPLE);
  put(store, 1);
  assert.deepEqual([held(store), store.isUsable()], [[], false]);
  assert.deepEqual(fs.readdirSync(join(directory, "items")), [keyOf(0)]);
  assert.equal(store.takeWarning(), `the cache in ${directory} is not used: it belongs to another user`);
  assert.equal(store.takeWarning(), undefined);
});

test("a directory that others may enter is closed to them", () => {
  const directory = newDirectory();
  fs.mkdirSync(join(directory, "items"));
  fs.chmodSync(join(directory, "items"), 0o777);
  put(new DirectoryStore(directory, AMPLE), 0);
  const modes = [join(directory, "items"), pathOf(directory, 0)].map((path) => fs.statSync(path).mode & 0o777);
  assert.deepEqual(modes, [0o700, 0o600]);
});

test("partial files of killed processes are removed, and no other file is", () => {
  const items = join(newDirectory(), "items");
  fs.mkdirSync(items);
  const hoursAgo = { [`${keyOf(0)}.partial`]: 1, [`${keyOf(1)}.partial`]: -1, [`${keyOf(2)}.partial`]: 0, notes: 1 };
  for (const [name, hours] of Object.entries(hoursAgo)) {
    const time = Date.now() / 1000 - 3600 * hours;
    fs.writeFileSync(join(items, name), "half");
    fs.utimesSync(join(items, name), time, time);
  }
  assert.deepEqual(held(new DirectoryStore(join(items, ".."), AMPLE)), []);
  assert.deepEqual(fs.readdirSync(items).toSorted(), [`${keyOf(2)}.partial`, "notes"]);
});

test("a damaged item, or one under another's name, is a miss and can be stored again", () => {
  const directory = newDirectory();
  put(new DirectoryStore(directory, AMPLE), 0, 1, 2, 3, 4);
  fs.writeFileSync(pathOf(directory, 0), fs.readFileSync(pathOf(directory, 0)).with(5000, 0));
  fs.truncateSync(pathOf(directory, 1), 5000);
  fs.truncateSync(pathOf(directory, 2), 3);
  fs.copyFileSync(pathOf(directory, 4), pathOf(directory, 3));
  const store = new DirectoryStore(directory, AMPLE);
  assert.deepEqual(held(store), [4]);
  put(store, 0, 1, 2, 3);
  assert.deepEqual([held(store), store.takeWarning()], [[0, 1, 2, 3, 4], undefined]);
});

test("a new process drops what earlier ones used least, or dated in the future", () => {
  const directory = newDirectory();
  const first = new DirectoryStore(directory, THREE);
  put(first, 0, 1, 2);
  first.get(keyOf(0));
  fs.utimesSync(pathOf(directory, 2), 4e9, 4e9);
  const second = new DirectoryStore(directory, THREE);
  put(second, 3);
  assert.equal(fs.statSync(pathOf(directory, 2)).size, 0);
  put(second, 4);
  assert.deepEqual(held(second), [0, 3, 4]);
});

test("what memory cannot hold goes to the disk, and everything to a directory", () => {
  const [file, directory] = [new TemporaryFileStore(AMPLE), new DirectoryStore(newDirectory(), AMPLE)];
  const stores = [file, directory].map((disk) => new Store(() => THREE, disk));
  for (const store of stores) put(store, 0, 1, 2, 3, 4);
  assert.deepEqual(held(file), [0, 1]);
  assert.deepEqual(held(directory), [0, 1, 2, 3, 4]);
  stores[0].moveToDisk();
  assert.deepEqual([stores[0].usedBytes, held(stores[0])], [0, [0, 1, 2, 3, 4]]);
});

test("a store gives up its space only for a full disk that it lies on", () => {
  const directory = newDirectory();
  // The temporary file avoids file systems in memory.
  const fileDirectory = [tmpdir(), "/var/tmp", "."].find((path) => fs.statfsSync(path).type !== 0x01021994);
  const stores = [
    [new DirectoryStore(directory, AMPLE), directory],
    [new TemporaryFileStore(AMPLE), fileDirectory],
  ];
  for (const [store, place] of stores) {
    const { dev } = fs.statSync(place);
    put(store, 0);
    assert.equal(store.surrender(dev + 1), false);
    put(store, 1);
    assert.deepEqual([held(store), store.isUsable(), store.takeWarning()], [[0, 1], true, undefined]);
    assert.equal(store.surrender(dev), true);
    put(store, 2);
    assert.deepEqual([held(store), store.isUsable(), store.surrender(dev)], [[], false, false]);
  }
});

test("the budget is at most a quarter of the free disk space", () => {
  const directory = newDirectory();
  const { bavail, bsize } = fs.statfsSync(directory);
  const share = new DiskBudget(directory, Infinity).before(0, 0) / (bavail * bsize);
  assert.ok(share > 0.1 && share < 0.26, `${share}`);
  assert.ok(
    new DiskBudget(directory, Infinity).before(0, bavail * bsize) > 0.3 * bavail * bsize,
    "its own space counts",
  );
  assert.equal(new DiskBudget(directory, 1000).before(0, 0), 1000);
});

test("a small item stays in memory, whatever large ones come and go", () => {
  const file = new TemporaryFileStore(AMPLE);
  const store = new Store(() => THREE, file);
  store.put(keyOf("small"), itemOf(0, 100), 0);
  put(store, 0, 1, 2, 3, 4);
  store.moveToDisk();
  assert.deepEqual([store.atHand(keyOf("small")), file.has(keyOf("small"))], [itemOf(0, 100), false]);
});
