import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { crc32, deflateRawSync, inflateRawSync } from "node:zlib";
import { DEFLATE_END, deflateChunk, deflateWhole } from "../../../../worker/codecs/gzip/deflate.ts";
import { encode, filter, fingerprint, noise, prose, split } from "../../../support/codecs.mjs";
import { file, tool, zipTo } from "../../../support/zip.mjs";
import { blocksOf } from "./blocks.mjs";
import { deepLengths, deepLiterals, EDGE_SIZES, KINDS, mixture, randomFrom, skewed, WINDOW } from "./samples.mjs";

const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
const MIB = 2 ** 20;
const checkout = join(import.meta.dirname, "../../../..");
const folder = fs.mkdtempSync(join(tmpdir(), "deflate-"));
after(() => fs.rmSync(folder, { recursive: true }));

const deflated = (raw, level = 6) => Buffer.from(deflateWhole(raw, level).bytes);
const matchesIn = (raw) => blocksOf(deflated(raw)).flatMap(({ matches }) => matches);
const program = () => {
  const bytes = Buffer.alloc(MIB);
  const node = fs.openSync(process.execPath);
  fs.readSync(node, bytes, { position: 24 * MIB });
  fs.closeSync(node);
  return bytes;
};

function assertRoundTrip(raw, level, what) {
  for (const [deflate, end] of [
    [deflateWhole, []],
    [deflateChunk, [DEFLATE_END]],
  ]) {
    const { bytes, crc } = deflate(raw, level);
    const stream = Buffer.concat([bytes, ...end]);
    const { buffer, engine } = inflateRawSync(stream, { info: true });
    const name = `${what}, ${raw.length} bytes, ${deflate.name} at level ${level}`;
    assert.ok(buffer.equals(raw), `other bytes: ${name}`);
    assert.equal(engine.bytesWritten, stream.length, `bytes after the end: ${name}`);
    assert.equal(crc, crc32(raw), name);
    assert.ok(bytes.length <= raw.length + raw.length / 200 + 11, `grew to ${bytes.length}: ${name}`);
  }
}

test("the kernels in the worker are what their sources build", () => {
  execFileSync(process.execPath, [join(checkout, "tools/build-wasm.mjs"), folder]);
  for (const name of ["deflate-wasm.ts", "inflate-wasm.ts"]) {
    const isCurrent = fs
      .readFileSync(join(folder, name))
      .equals(fs.readFileSync(join(checkout, "worker/codecs/gzip", name)));
    assert.ok(isCurrent, `${name} is out of date: run node tools/build-wasm.mjs`);
  }
});

test("zlib reads back every kind of data at every small size", () => {
  for (const [kind, make] of Object.entries(KINDS)) {
    for (let size = 0; size < 340 * Math.min(SCALE, 20); size++) assertRoundTrip(make(size, size), size % 10, kind);
  }
});

test("zlib reads back every kind of data that ends at an edge", () => {
  for (const [kind, make] of Object.entries(KINDS)) {
    const raw = make(Math.max(...EDGE_SIZES), kind);
    for (const size of EDGE_SIZES) for (const level of [1, 6, 9]) assertRoundTrip(raw.subarray(0, size), level, kind);
  }
  for (const size of EDGE_SIZES) assertRoundTrip(noise(size), 0, "noise");
});

test("zlib reads back mixtures at every level", () => {
  for (let seed = 0; seed < 150 * SCALE; seed++) {
    const random = randomFrom(`size ${seed}`);
    assertRoundTrip(mixture(random(2 ** (10 + random(10))), seed), seed % 2 ? 6 : random(10), `seed ${seed}`);
  }
  assertRoundTrip(mixture(4 * MIB, "the largest chunk"), 6, "the largest chunk");
});

test("GNU gzip, unzip and Java read back every kind of data", async () => {
  for (let round = 0; round < Math.ceil(SCALE / 10); round++) {
    const sizes = [0, 1, 2, 3, 40, 700, WINDOW + 1, 65_536 + round];
    const samples = Object.values(KINDS).flatMap((make) => sizes.map((size) => make(size, round)));
    samples.push(deepLiterals(round), mixture(MIB, round), mixture(MIB + 1, round));
    const whole = fingerprint(Buffer.concat(samples));
    const gzip = await encode(
      { codec: "gzip" },
      samples.filter(({ length }) => length > 0),
    );
    assert.equal(fingerprint(filter("gzip", ["-d"], gzip)), whole);

    const zip = await zipTo(
      join(folder, "kinds.zip"),
      samples.map((data, index) => file(`${index}`, data)),
    );
    assert.equal(fingerprint(filter("unzip", ["-p", zip])), whole);
    const extracted = fs.mkdtempSync(join(folder, "jar-"));
    // From standard input, jar checks each member's sizes and CRC.
    tool("jar", ["x"], { cwd: extracted, input: fs.readFileSync(zip) });
    assert.equal(fingerprint(Buffer.concat(samples.map((_, at) => fs.readFileSync(join(extracted, `${at}`))))), whole);
    fs.rmSync(extracted, { recursive: true });
  }
});

test("a block is stored, fixed or dynamic, whichever is smallest", () => {
  const typesOf = (raw) => blocksOf(deflated(raw)).map(({ type }) => type);
  assert.equal(deflated(Buffer.alloc(0)).toString("hex"), "0300");
  assert.deepEqual(typesOf(Buffer.from("hello, hello")), ["fixed"]);
  assert.deepEqual(typesOf(noise(500)), ["stored"]);
  assert.deepEqual(typesOf(prose(5000)), ["dynamic"]);
  assert.deepEqual(new Set(typesOf(Buffer.concat([prose(30_000), noise(200_000)]))), new Set(["dynamic", "stored"]));
  assert.equal(deflated(noise(MIB)).length, MIB + 5 * Math.ceil(MIB / 65_535));
});

test("codes are complete, and cut to the lengths that deflate allows", () => {
  const deepest = { header: 0, litlen: 0, distance: 0 };
  for (let seed = 0; seed < 6 * SCALE; seed++) {
    for (const raw of [
      deepLiterals(seed),
      deepLengths(seed),
      skewed(100_000, seed, 1.1 + (seed % 10) / 5),
      Buffer.alloc(9000 + seed),
    ]) {
      assertRoundTrip(raw, 6, `seed ${seed}`);
      for (const [name, lengths] of blocksOf(deflated(raw)).flatMap(({ codes }) => Object.entries(codes ?? {}))) {
        assert.equal(
          lengths.reduce((sum, length) => sum + (length && 2 ** -length), 0),
          1,
          `${name}, seed ${seed}`,
        );
        deepest[name] = Math.max(deepest[name], ...lengths);
      }
    }
  }
  assert.deepEqual([deepest.header, deepest.litlen], [7, 15]);
});

test("a match has any length from 3 to 258", () => {
  for (let length = 3; length <= 259; length++) {
    const part = Buffer.from(Array.from({ length }, (_, at) => (at < 200 ? 1 + at : 400 - at)));
    // Zeros before it make a stored block the larger form.
    const raw = Buffer.concat([Buffer.alloc(200), part, Buffer.of(254), part, Buffer.of(255)]);
    assert.deepEqual(matchesIn(raw).at(-1), [Math.min(length, 258), length + 1]);
    assertRoundTrip(raw, 6, "a repeat");
  }
});

test("a match reaches back over the whole window and no further, at any position", () => {
  const part = noise(200);
  for (const start of [0, 1, WINDOW - 100, WINDOW, 2 * WINDOW - 100, 2 * WINDOW]) {
    for (const distance of [WINDOW - 1, WINDOW, WINDOW + 1, 2 * WINDOW]) {
      const raw = Buffer.concat([Buffer.alloc(start), part, Buffer.alloc(distance - part.length), part]);
      assertRoundTrip(raw, 6, `distance ${distance}`);
      const isFound = matchesIn(raw).some(([length, back]) => length > 100 && back === distance);
      assert.equal(isFound, distance <= WINDOW, `distance ${distance} from ${start}`);
    }
  }
});

test("repeats and text inside noise are still compressed", () => {
  const around = (middle) => Buffer.concat([noise(100_001, "before"), middle, noise(100_000, "after")]);
  const inputs = [
    ...[1000, 5000, 30_000].map((period) => around(Buffer.alloc(200_000, noise(period)))),
    around(prose(50_000)),
    around(noise(200_000).map((byte) => byte & 127)),
    Buffer.concat(split(noise(MIB), 7000).flatMap((part) => [part, Buffer.alloc(700)])),
  ];
  for (const [index, raw] of inputs.entries()) {
    assertRoundTrip(raw, 6, `input ${index}`);
    assert.ok(deflated(raw).length < 1.02 * deflateRawSync(raw).length, `input ${index}`);
  }
});

test("the default level is within 3% of gzip's, and levels 7 to 9 within 0.1% of it and 1% of zlib's", () => {
  const source = fs.readFileSync(join(checkout, "package-lock.json"));
  for (const raw of [source, program(), prose(300_000), KINDS.base64(100_000, 0)]) {
    const usual = deflated(raw).length;
    assert.ok(usual < 1.03 * filter("gzip", ["-6"], raw).length);
    for (const level of [7, 8, 9]) {
      assert.ok(deflated(raw, level).length <= Math.min(1.001 * usual, 1.01 * deflateRawSync(raw, { level }).length));
    }
  }
});

test("on a program, level 1 is at most 15% larger than the default, and level 9 at least 2% smaller", () => {
  const [fast, usual, best] = [1, 6, 9].map((level) => deflated(program(), level).length);
  assert.ok(fast < 1.15 * usual && best < 0.98 * usual, `${fast}, ${usual}, ${best}`);
});

test("the bytes do not depend on what was compressed before", () => {
  const samples = Array.from({ length: 40 * SCALE }, (_, seed) => mixture(2 ** (3 + (seed % 15)) + seed, seed));
  const atEachKindOfLevel = (raw) => [9, 1, 6].map((level) => fingerprint(deflated(raw, level)));
  const forwards = samples.map(atEachKindOfLevel);
  const backwards = samples.toReversed().map((raw) => {
    // This leaves tables that would match, and bytes after the input's end that would go on matching.
    deflated(Buffer.concat([raw, raw, raw]));
    return atEachKindOfLevel(raw);
  });
  assert.deepEqual(backwards.toReversed(), forwards);
});

// These change only with the encoder. A change alters every user's packages, so make it on purpose.
test("gzip and zip have these very bytes on any Node and any processor", async () => {
  const kinds = Object.entries(KINDS).map(([kind, make]) => [kind, make(70_000, "pinned")]);
  const chunks = [...kinds.map(([, raw]) => raw), mixture(MIB, "pinned")];
  const entries = [...kinds.map(([kind, raw]) => file(kind, raw)), file("large", Buffer.concat(chunks)), file("empty")];
  const found = { zip: fingerprint(fs.readFileSync(await zipTo(join(folder, "pinned.zip"), entries))) };
  for (const level of [0, 1, undefined, 9])
    found[level ?? "usual"] = fingerprint(await encode({ codec: "gzip", level }, chunks));
  assert.deepEqual(found, {
    0: "1818851 bytes, fe985ab79e9785b23b41df6ddc6d36912179a11f9a6c12bd7df927b36fd4ddd4",
    1: "649789 bytes, 0e9c192d8409a0ce64f465f4f761cc6075418e1abe87d08ca74b39c4a8a1da7a",
    9: "629094 bytes, 7d018accfbc42dd4d22cf1ed1a6694788567eb76a96f7c6e68197e30280b1c89",
    usual: "637265 bytes, 57d8f16e7de139213a1b4b8b14f1060e20091a6a4614d5ccce4a237a233616dc",
    zip: "832701 bytes, 0e36e123792a0791d3a0eb0b3769864bf29468b2773abfd4f3e205cd2530078c",
  });
});
