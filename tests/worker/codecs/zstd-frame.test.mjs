import assert from "node:assert/strict";
import { test } from "node:test";
import zlib from "node:zlib";
import * as fc from "fast-check";
import { standAlone } from "../../../worker/codecs/zstd/frame.ts";
import { decode, encode, filter, fingerprint, noise, prose } from "../../support/codecs.mjs";

const MIB = 2 ** 20;
const ONE_FRAME = { codec: "zstd", singleFrame: true };

/** A frame starts with the offsets 1, 4 and 8 at hand, which these periods would use. */
const periodic = (period, size = 3000) => Buffer.alloc(size, noise(period, period));
const stretch = fc.oneof(
  fc.tuple(fc.constantFrom(1, 4, 8, 3, 100), fc.integer({ min: 1, max: 5000 })).map((pair) => periodic(...pair)),
  fc.integer({ min: 1, max: 150_000 }).map((size) => prose(size, size)),
  fc.integer({ min: 1, max: 300 }).map((size) => noise(size, size)),
);
const chunk = fc.array(stretch, { minLength: 1, maxLength: 3 }).map((list) => Buffer.concat(list));

async function assertOneFrame(level, chunks) {
  const encoded = await encode({ ...ONE_FRAME, level }, chunks);
  assert.equal(fingerprint(filter("zstd", ["-dc"], encoded)), fingerprint(Buffer.concat(chunks)));
  let frames = 0;
  await decode("zstd", [encoded], () => frames++);
  assert.equal(frames, 1);
}

test("chunks of any kind join into one frame that zstd reads, at every kind of level", async () => {
  const levels = fc.constantFrom(1, 3, 5, 7, 12, 16, 19, 22);
  const property = fc.asyncProperty(levels, fc.array(chunk, { maxLength: 4 }), assertOneFrame);
  await fc.assert(property, { seed: 1, numRuns: 24 * Number(process.env.FUZZ_SCALE ?? 1) });
});

test("a chunk may be larger than the window, and need not compress", () =>
  assertOneFrame(1, [periodic(2 * MIB + 100, 6 * MIB), noise(MIB), periodic(2 * MIB - 100, 5 * MIB)]));

test("blocks that rest on a frame's first offsets are found out", async () => {
  for (const period of [1, 4, 8]) {
    const raw = periodic(period);
    const options = {
      params: { [zlib.constants.ZSTD_c_compressionLevel]: 19 },
      finishFlush: zlib.constants.ZSTD_e_flush,
    };
    const [ordinary, ours] = [zlib.zstdCompressSync(raw, options), await encode({ ...ONE_FRAME, level: 19 }, [raw])];
    assert.equal(await standAlone(ordinary.subarray(6), raw, 23), false);
    assert.equal(await standAlone(ours.subarray(6, -3), raw, 23), true);
  }
});

test("an untested libzstd gives the same frame, or a message if its jobs depend on each other", async (context) => {
  const chunks = [prose(5000), Buffer.concat([Buffer.alloc(5000), prose(100)])];
  const expected = await encode(ONE_FRAME, chunks);
  context.mock.property(process, "versions", { ...process.versions, zstd: "9.9.9" });
  assert.deepEqual(await encode(ONE_FRAME, chunks), expected);

  const { createZstdCompress, constants } = zlib;
  context.mock.method(zlib, "createZstdCompress", (options) =>
    createZstdCompress({ ...options, params: { ...options.params, [constants.ZSTD_c_nbWorkers]: 0 } }),
  );
  await assert.rejects(encode(ONE_FRAME, chunks), /libzstd 9\.9\.9 of Node .*: its chunks cannot be joined/);
});
