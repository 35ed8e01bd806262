import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { crc32, inflateRawSync } from "node:zlib";
import * as fc from "fast-check";
import { combineCrc32 } from "../../../worker/codecs/gzip/crc32.ts";
import { detectCodec, loadEncoder } from "../../../worker/codecs/index.ts";
import { LEVELS } from "../../../worker/codecs/levels.ts";
import { contentFrom } from "../../../worker/model/entry.ts";
import { writeCompressed } from "../../../worker/pipeline/stream.ts";
import { CODECS, decode, encode, filter, fingerprint, noise, prose, split } from "../../support/codecs.mjs";
import { withRequest } from "../../support/request.mjs";

const MIB = 2 ** 20;
const COMPRESSIONS = [...CODECS.map((codec) => ({ codec })), { codec: "zstd", singleFrame: true }];
const directory = mkdtempSync(join(tmpdir(), "encoding-"));
after(() => rmSync(directory, { recursive: true }));

function listing(program, args, bytes) {
  writeFileSync(join(directory, "listed"), bytes);
  return filter(program, [...args, join(directory, "listed")]).toString();
}

async function assertReadable({ codec }, encoded, raw) {
  assert.equal(fingerprint(filter(codec, ["-dc"], encoded)), fingerprint(raw));
  assert.equal(detectCodec(encoded), codec);
  assert.equal(fingerprint(await decode(codec, split(encoded, 100_000))), fingerprint(raw));
}

const stretch = fc.oneof(
  fc.tuple(fc.integer({ min: 1, max: 70_000 }), fc.nat()).map(([size, seed]) => noise(size, seed)),
  fc.tuple(fc.integer({ min: 1, max: 70_000 }), fc.nat()).map(([size, seed]) => prose(size, seed)),
  fc.tuple(fc.integer({ min: 1, max: 70_000 }), fc.nat(255)).map(([size, byte]) => Buffer.alloc(size, byte)),
  fc.uint8Array({ minLength: 1, maxLength: 20, max: 2 }).map((bytes) => Buffer.from(bytes)),
);
const chunkLists = fc.array(
  fc.array(stretch, { minLength: 1, maxLength: 3 }).map((parts) => Buffer.concat(parts)),
  { maxLength: 4 },
);

for (const compression of COMPRESSIONS) {
  const { codec, singleFrame } = compression;
  const name = singleFrame ? "zstd in one frame" : codec;

  test(`${name}: the real program reads any chunks at any level`, async () => {
    const levels = LEVELS[codec] ? fc.integer(LEVELS[codec]) : fc.constant(undefined);
    const property = fc.asyncProperty(chunkLists, levels, async (chunks, level) => {
      await assertReadable(compression, await encode({ ...compression, level }, chunks), Buffer.concat(chunks));
    });
    await fc.assert(property, { seed: 1, numRuns: 15, examples: [[[], undefined]], endOnFailure: true });
  });

  test(`${name}: compresses about as well as the real program`, async () => {
    const raw = prose(300_000);
    const ratio = (await encode(compression, [raw])).length / filter(codec, ["-c"], raw).length;
    assert.ok(ratio < 1.1, `${ratio} times the size`);
  });

  test(`${name}: several full chunks have the same bytes inline and on the pool`, async () => {
    const quick = { ...compression, level: LEVELS[codec] && 1 };
    const raw = Buffer.concat([prose(MIB), Buffer.alloc(3 * MIB), noise(300_000)]);
    const outputs = [];
    for (const options of [{ inlineBytes: Infinity }, { inlineBytes: 0, threads: 3 }]) {
      const written = [];
      const sink = { write: (bytes) => written.push(Buffer.from(bytes)) };
      await withRequest((request) => writeCompressed(request, sink, contentFrom(raw), quick), options);
      outputs.push(Buffer.concat(written));
    }
    assert.equal(fingerprint(outputs[1]), fingerprint(outputs[0]));
    await assertReadable(compression, outputs[0], raw);
    assert.equal(fingerprint(filter("bsdcat", [], outputs[0])), fingerprint(raw));
  });

  test(`${name}: joining leaves a chunk fit to be joined again`, async () => {
    const encoder = await loadEncoder(compression);
    const raw = prose(5000);
    const chunk = await encoder.encodeChunk(Buffer.from(raw));
    const written = [];
    const joiner = encoder.createJoiner({ write: (bytes) => written.push(Buffer.from(bytes)) }, {});
    for (let count = 0; count < 40; count++) await joiner.add(chunk);
    await joiner.finish();
    await joiner.dispose?.();
    await assertReadable(compression, Buffer.concat(written), Buffer.concat(Array(40).fill(raw)));
  });

  test(`${name}: a failure of the sink comes out as it is`, async () => {
    const full = new Error("no space left");
    const sink = {
      write() {
        throw full;
      },
    };
    const writing = withRequest((request) => writeCompressed(request, sink, contentFrom(noise(200_000)), compression));
    await assert.rejects(writing, full);
  });
}

test("a level out of range names the range", async () => {
  await assert.rejects(loadEncoder({ codec: "bzip2", level: 0 }), {
    message: "bzip2 has no compression level 0: use 1 to 9",
  });
  await assert.rejects(loadEncoder({ codec: "zstd", level: 1.5 }), /no compression level 1.5/);
});

test("gzip is one member", async () => {
  const raw = prose(50_000);
  const encoded = await encode({ codec: "gzip" }, split(raw, 7000));
  assert.deepEqual(inflateRawSync(encoded.subarray(10, -8)), raw);
});

test("a gzip header holds the name and time that fit in it, and nothing of the machine", async () => {
  const header = async (label) => (await encode({ codec: "gzip" }, [], { label })).subarray(0, -10).toString("hex");
  assert.equal(await header({}), "1f8b08000000000000ff");
  assert.equal(await header({ name: "é.tar", mtime: 0x01020304 }), "1f8b08080403020100ffe92e74617200");
  assert.equal(await header({ name: "日本.tar", mtime: 2 ** 32 }), "1f8b08000000000000ff");
});

test("the CRC of joined bytes follows from the CRCs of the parts", async () => {
  const property = fc.property(stretch, stretch, (first, second) => {
    assert.equal(combineCrc32(crc32(first), crc32(second), second.length), crc32(second, crc32(first)));
  });
  await fc.assert(property, { seed: 2, numRuns: 50 });
});

test("xz is one stream with a block a chunk", async () => {
  const encoded = await encode({ codec: "xz" }, split(prose(200 * 300), 300));
  assert.match(listing("xz", ["--robot", "--list"], encoded), /^totals\t1\t200\t/m);
});

test("bzip2 is one stream, also where runs of four swell a block", async () => {
  const raw = Buffer.from(Array.from(noise(100_000), (byte) => [byte, byte, byte, byte]).flat());
  const encoded = await encode({ codec: "bzip2", level: 1 }, split(raw, 250_000));
  const firstStream =
    "import bz2, sys; sys.stdout.buffer.write(bz2.BZ2Decompressor().decompress(sys.stdin.buffer.read()))";
  assert.equal(fingerprint(filter("python3", ["-c", firstStream], encoded)), fingerprint(raw));
});

test("zstd is a frame a chunk", async () => {
  const encoded = await encode({ codec: "zstd" }, split(prose(5000), 1000));
  assert.match(listing("zstd", ["-lv"], encoded), /Zstandard Frames: 5\n/);
});

for (const compression of [{ codec: "lzma" }]) {
  test(`${compression.codec}: a joiner that is disposed of fails its caller and writes no more`, async () => {
    const encoder = await loadEncoder(compression);
    let writes = 0;
    const joiner = encoder.createJoiner({ write: () => writes++ }, {});
    const chunk = await encoder.encodeChunk(noise(MIB));
    const feeding = (async () => {
      for (;;) await joiner.add(chunk);
    })();
    const failed = assert.rejects(feeding, /compression was stopped/);
    const hasWritten = () => writes > 0;
    while (!hasWritten()) await new Promise(setImmediate);
    await joiner.dispose();
    const writesBefore = writes;
    await failed;
    await assert.rejects(joiner.finish(), /compression was stopped/);
    assert.equal(writes, writesBefore);
  });
}
