import assert from "node:assert/strict";
import { hash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { gunzipSync, gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { contentFrom } from "../../../../worker/model/entry.ts";
import { digestOwnTar } from "../../../../worker/formats/tar/digests.ts";
import { readTar } from "../../../../worker/formats/tar/reader.ts";
import { writeTar } from "../../../../worker/formats/tar/writer.ts";
import { Cache } from "../../../../worker/runtime/cache.ts";
import { Report } from "../../../../worker/runtime/report.ts";
import { Runtime } from "../../../../worker/runtime/runtime.ts";
import { createFiles } from "../../../support/archives.mjs";
import { noise, prose } from "../../../support/codecs.mjs";

const path = join(createFiles(), "a.tar.gz");
const runtime = new Runtime({ cache: new Cache(2 ** 26) });
after(() => runtime.close());

const owner = { uid: 0, gid: 0, user: "", group: "" };
const entry = (type, name, rest) => ({ type, path: name, mode: 0o644, ...owner, mtime: 1, attributes: {}, ...rest });
const file = (name, data) => entry("file", name, { content: data.length > 0 ? contentFrom(data) : undefined });

function write(entries, level = 1) {
  const compression = { codec: "gzip", level };
  return runtime.withRequest({}, (request) =>
    writeTar(request, request.outputs.create(path), entries, { compression }),
  );
}

const digest = (report) =>
  runtime.withRequest({ report }, (request) => digestOwnTar(request, request.disk.measure(path), path));

/** Gives the counts of parts that were known and that were not. */
async function assertDigests(entries) {
  const report = new Report("", true);
  const found = await digest(report);
  const read = await runtime.withRequest({}, (request) => readTar(request, path, { scratchBeside: undefined }));
  const sized = (list) => list.map((item) => ({ ...item, content: item.content?.size }));
  assert.deepEqual([sized(found.entries), found.typeFlags], [sized(read.entries), read.typeFlags]);
  assert.deepEqual(
    found.entries.map(({ content }) => found.md5s.get(content)),
    entries.map(({ content }) => hash("md5", content?.bytes ?? "")),
  );
  return /tar chunks: (\d+) hits, (\d+) misses/.exec(report.toString()).slice(1).map(Number);
}

const inner = gzipSync(prose(3000));
const TREE = [
  entry("dir", "d"),
  entry("symlink", `d/${"l".repeat(150)}`, { target: "t".repeat(150) }),
  file("d/caf\udce9", ""),
  ...Array.from({ length: 12 }, (_, index) => file(`d/${index}`, Buffer.alloc(300_000 + index, `line ${index}\n`))),
  file("d/large", Buffer.alloc(2_300_001, "large")),
  file("d/zeros", Buffer.alloc(2 ** 21)),
  entry("hardlink", "d/same", { target: "d/large" }),
  file("d/inner.gz", inner),
];

test("after any edits, the members and their MD5s are those of the new bytes", async () => {
  let entries = TREE;
  await write(entries);
  const [, parts] = await assertDigests(entries);
  assert.ok(parts > 5);
  const edits = fc.tuple(fc.integer({ min: 3, max: 16 }), fc.nat(), fc.boolean());
  for (const [index, at, grows] of await fc.sample(edits, {
    seed: 1,
    numRuns: 12 * Number(process.env.FUZZ_SCALE ?? 1),
  })) {
    const bytes = Buffer.concat([entries[index].content.bytes, Buffer.alloc(grows ? 1 : 0)]);
    bytes[at % bytes.length]++;
    entries = entries.with(index, file(entries[index].path, bytes));
    await write(entries);
    const [known, unknown] = await assertDigests(entries);
    assert.ok(known > 0 && unknown < parts, `${known} parts known, ${unknown} not`);
  }
});

test("content that looks like a chunk's end, or like a header, misleads nothing", async () => {
  await write([file("x", "inner")]);
  const tar = gunzipSync(fs.readFileSync(path));
  const marked = Buffer.concat([noise(5000), Buffer.of(0, 0, 255, 255), noise(5000, 2)]);
  const entries = [
    file("marked", marked),
    file("tars", Buffer.alloc(3 * 2 ** 20, tar.subarray(0, 1024))),
    file("z", "z"),
  ];
  await write(entries, 0);
  await assertDigests(entries);
});

test("a damaged or foreign file, and one with pax records, are left to the tar reader", async () => {
  await write(TREE);
  const whole = fs.readFileSync(path);
  const flipped = (at) => whole.with(at, whole.at(at) ^ 1);
  for (const bytes of [
    flipped(2000),
    flipped(-6),
    whole.subarray(0, -1),
    gzipSync(gunzipSync(whole)),
    Buffer.concat([whole, whole]),
  ]) {
    fs.writeFileSync(path, bytes);
    assert.equal(await digest(), undefined);
  }
  await write([{ ...file("a", "a"), pax: { k: "v" } }]);
  assert.equal(await digest(), undefined);
});
