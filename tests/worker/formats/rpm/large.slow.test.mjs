import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { newDirectory } from "../../../support/archives.mjs";
import { createRoot, entry, file, pack, query } from "../../../support/rpm.mjs";

test("a file past 4 GiB gets 64-bit sizes, and rpm reads what follows it", async () => {
  const size = 2 ** 32 + 5;
  const sparse = join(newDirectory(), "sparse");
  fs.writeFileSync(sparse, "");
  fs.truncateSync(sparse, size);
  const entries = [
    entry("file", "huge", { content: { path: sparse, size } }),
    entry("symlink", "link", { target: "tail" }),
    file("tail", "the end"),
    entry("hardlink", "tail2", { target: "tail" }),
  ];
  const path = await pack(entries, { compression: { codec: "zstd", level: 1 } });
  assert.equal(query(path, "%{LONGSIZE} [%{LONGFILESIZES} ]"), `${size + 11} ${size} 4 7 7 `);
  assert.match(query(path, "--requires"), /rpmlib\(LargeFiles\)/);
  assert.ok(Number(query(path, "%{LONGARCHIVESIZE}")) > size);
  // rpm reads through an excluded file, but does not fill the disk with it.
  const root = await createRoot();
  root.rpm("--install", "--ignoresize", "--excludepath", "/huge", path);
  assert.deepEqual([root.read("link"), root.read("tail2"), root.has("huge")], ["the end", "the end", false]);
});
