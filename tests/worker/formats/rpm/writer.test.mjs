import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as fc from "fast-check";
import { decodeCapabilities, encodeCapabilities } from "../../../../worker/common/capabilities.ts";
import { PackagingError } from "../../../../worker/common/errors.ts";
import { readRpm } from "../../../../worker/formats/rpm/reader.ts";
import { newDirectory } from "../../../support/archives.mjs";
import { withRequest } from "../../../support/request.mjs";
import { entry, file, linesIn, pack, query, run } from "../../../support/rpm.mjs";
import { inputsOf, startWorker } from "../../../support/worker.mjs";

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

test("any set of files reads back as it was written, in rpm and here", async () => {
  const name = fc.string({ unit: fc.constantFrom(..."ab -%é世😀"), minLength: 1, maxLength: 5 });
  const path = fc.tuple(fc.constantFrom("", "d/", "d/e/", "d.d/"), name).map((parts) => parts.join(""));
  const files = fc.uniqueArray(fc.record({ path, bytes: fc.uint8Array(), mode: fc.nat(0o7777), mtime: fc.nat() }), {
    selector: (item) => item.path,
  });
  const readsBack = async (items) => {
    const rpm = await pack(items.map(({ path: dest, bytes, ...fields }) => file(dest, bytes, {}, fields)));
    const expected = items
      .toSorted((a, b) => Buffer.compare(Buffer.from(a.path), Buffer.from(b.path)))
      .map((item) => `/${item.path} ${0o100000 | item.mode} ${item.mtime} ${sha256(item.bytes)}`);
    assert.deepEqual(linesIn(query(rpm, "[%{FILENAMES} %{FILEMODES} %{FILEMTIMES} %{FILEDIGESTS}\n]")), expected);
    await withRequest(async (request) => {
      const { entries } = await readRpm(request, rpm, { scratchBeside: rpm });
      const describe = async (item) =>
        `${item.path} ${0o100000 | item.mode} ${item.mtime} ${item.content ? await request.disk.hash("sha256", item.content) : sha256("")}`;
      assert.deepEqual(await Promise.all(entries.map(describe)), expected);
    });
  };
  await fc.assert(fc.asyncProperty(files, readsBack), { seed: 4, numRuns: 25 });
});

test("a warm worker redoes few chunks after a file is added, and writes what a cold one does", async () => {
  const cwd = newDirectory();
  const names = Array.from({ length: 400 }, (_, index) => `f${String(index).padStart(3, "0")}`);
  for (const name of ["added", ...names]) fs.writeFileSync(join(cwd, name), Buffer.alloc(40_001, name));
  async function packOn(worker, sources, output) {
    const lines = [
      { version: 1 },
      ...sources.map((src) => ({ type: "file", dest: `opt/${src}`, src, origin: "//a:b" })),
    ];
    fs.writeFileSync(join(cwd, "manifest"), lines.map((line) => JSON.stringify(line)).join("\n"));
    const flags = {
      manifest: "manifest",
      output,
      package_name: "app",
      version: "1",
      release: "1",
      architecture: "noarch",
    };
    return (await worker.succeed("rpm", flags, { inputs: inputsOf(cwd, sources), verbosity: 10 })).output;
  }
  const [warm, cold] = [startWorker({ cwd }), startWorker({ cwd, flags: ["--threads=1", "--cache_mib=0"] })];
  try {
    await packOn(warm, names, "first.rpm");
    const [, hits, misses] = /cache chunks: (\d+) hits, (\d+) misses/.exec(
      await packOn(warm, ["added", ...names], "warm.rpm"),
    );
    assert.ok(hits >= 6 && misses <= 2, `${hits} hits, ${misses} misses`);
    await packOn(cold, ["added", ...names], "cold.rpm");
  } finally {
    await Promise.all([warm.close(), cold.close()]);
  }
  assert.equal(sha256(fs.readFileSync(join(cwd, "warm.rpm"))), sha256(fs.readFileSync(join(cwd, "cold.rpm"))));
  assert.match(run("rpm", ["-K", join(cwd, "warm.rpm")]), /digests OK/);
});

test("custom tags of every type reach rpm", async () => {
  const customTags = [
    { tag: 1155, type: "string", value: "disttag" },
    { tag: 1059, type: "strings", value: ["a", "b"] },
    { tag: 21_139, type: "int16", value: [1] },
    { tag: 1008, type: "int32", value: [7] },
    { tag: 30_000, type: "int64", value: [2 ** 40] },
    { tag: 1012, type: "binary", value: Uint8Array.of(1, 255) },
  ];
  const path = await pack([], { customTags });
  assert.equal(query(path, "%{DISTTAG} [%{EXCLUDEARCH}] %{INSTALLTIME} %{GIF}"), "disttag ab 7 01ff");
  const { fields } = await withRequest((request) => readRpm(request, path, { scratchBeside: path }));
  assert.deepEqual(fields.slice(-2), [
    ["21139", "1"],
    ["30000", String(2 ** 40)],
  ]);
});

test("devices, pipes, excluded files and capabilities from a tar are listed", async () => {
  const pax = { "SCHILY.xattr.security.capability": encodeCapabilities("cap_chown=ip cap_bpf=p").toString("latin1") };
  const path = await pack([
    entry("char", "null", { device: { major: 1, minor: 3 } }),
    entry("fifo", "pipe"),
    file("out", "x", { rpm_filetag: "%exclude" }),
    file("program", "x", {}, { pax }),
  ]);
  assert.deepEqual(linesIn(query(path, "[%{FILEMODES:perms} %{FILERDEVS} %{FILENAMES}:%{FILECAPS}\n]")), [
    "crw-r--r-- 259 /null:",
    "prw-r--r-- 0 /pipe:",
    "-rw-r--r-- 0 /program:cap_chown=ip cap_bpf=p",
  ]);
  assert.equal(decodeCapabilities(encodeCapabilities("cap_kill,63+ep")), "cap_kill,63=ep");
});

test("what rpm cannot hold is refused with its cause", async () => {
  const refusals = [
    [[file("../x", "")], {}, /leads outside the package/],
    [[entry("hardlink", "a", { target: "b" })], {}, /"a" is a hard link to "b", which is no file/],
    [[entry("dir", "b"), entry("hardlink", "a", { target: "b" })], {}, /which is no file/],
    [[file("a", "", {}, { mtime: -1 })], {}, /\/\/test:files: "a": rpm cannot hold the time -1/],
    [[entry("block", "a", { device: { major: 259, minor: 0 } })], {}, /device numbers up to 255/],
    [[file("a", "", { rpm_filetag: 5 })], {}, /rpm_filetag must be text/],
    [[file("a", "", { rpm_filetag: "%caps(cap_none=p)" })], {}, /not a Linux capability/],
    [[], { name: "a b" }, /invalid package name/],
    [[], { description: "a\0b" }, /NUL character/],
    [[], { epoch: 1.5 }, /invalid epoch/],
    [[], { prefixes: ["opt"] }, /invalid prefix/],
    [[], { compression: { codec: "lz4" } }, /rpm cannot read a lz4 payload/],
    [[], { scriptlets: { pre: { interpreter: ["sh"] } } }, /must be an absolute path/],
    [
      [],
      { customTags: [{ tag: 5092, type: "string", value: "" }] },
      /custom rpm tag 5092: the package has this tag already/,
    ],
  ];
  for (const [entries, metadata, message] of refusals) {
    await assert.rejects(
      pack(entries, metadata),
      (error) => error instanceof PackagingError && message.test(error.message),
      String(message),
    );
  }
});
