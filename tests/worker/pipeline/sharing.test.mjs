// A large file is compressed once, whatever its path, time or format, and whoever else is packing it.
import assert from "node:assert/strict";
import { hash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { gunzipSync } from "node:zlib";
import * as fc from "fast-check";
import { handle } from "../../../worker/protocol/handler.ts";
import { Cache } from "../../../worker/runtime/cache.ts";
import { Inputs } from "../../../worker/runtime/inputs.ts";
import { Runtime } from "../../../worker/runtime/runtime.ts";
import { createFiles } from "../../support/archives.mjs";
import { prose } from "../../support/codecs.mjs";
import { controlMember, dpkgDeb } from "../../support/dpkg.mjs";
import { PACKAGERS, file, manifestOf } from "../../support/layout.mjs";
import { run } from "../../support/rpm.mjs";
import { actionArgs, inputsOf } from "../../support/worker.mjs";
import { DIGESTS, FLAGS, KINDS, MIB, Project, counts, step } from "./project.mjs";

const FORMATS = {
  ...PACKAGERS,
  layer: ["layers", { compression: "gzip" }],
  wheel: ["wheel", { distribution: "demo", version: "1", tags: ["py3", "none", "any"] }],
  "zstd deb": ["deb", { ...PACKAGERS.deb[1], compression: "zstd" }],
  "zstd rpm": ["rpm", { ...PACKAGERS.rpm[1], binary_payload_compression: "w3.zstdio" }],
};
const DEFLATED = ["tar.gz", "zip", "deb", "rpm", "layer", "wheel"];
const [LARGE, MEDIUM] = [prose(2.5 * MIB + 3, 1), prose(70_001, 2)];

const cold = new Runtime({ inlineBytes: Infinity });
const warm = new Runtime({ threads: 2, cache: new Cache(64 * MIB), inlineBytes: 0 });
after(() => warm.close());

/** Also gives the digests of what was written. */
async function pack(runtime, root, format, { inputs = [], folder = "warm", signal, ...more } = {}) {
  const [action, own] = FORMATS[format];
  const output = `${folder}/${format}`;
  fs.mkdirSync(join(root, folder), { recursive: true });
  const flags = {
    manifest: "manifest",
    ...own,
    ...more,
    output,
    ...(format === "layer" && { descriptors: [`${output}.json`] }),
  };
  const job = {
    root,
    args: actionArgs(action, flags),
    inputs: new Inputs(inputs.map((input) => ({ digest: "", ...input }))),
    signal,
    verbose: true,
  };
  const outcome = await handle(runtime, job);
  const files = outcome.exitCode === 0 ? [output, ...(flags.descriptors ?? [])] : [];
  return { ...outcome, digests: files.map((path) => hash("sha256", fs.readFileSync(join(root, path)))) };
}

async function assertAsCold(root, format, { digests, output }, more) {
  const expected = await pack(cold, root, format, { ...more, folder: "cold" });
  assert.equal(expected.exitCode, 0, expected.output);
  assert.deepEqual(digests, expected.digests, `${format}: ${output}`);
}

/** Empties the cache. Gives a function that tells how many slices and passes the pool has had since its last call. */
function watch(context, onTask = () => {}) {
  warm.cache.clear();
  const poolRun = warm.pool.run.bind(warm.pool);
  let work = { read: 0, compressed: 0, passes: 0 };
  context.mock.method(warm.pool, "run", (message, isLight) => {
    for (const { encoding, wantsBytes, readAt } of message.input.chunks ?? []) {
      work.read += Number(encoding !== undefined && readAt === undefined);
      work.compressed += Number(encoding !== undefined && wantsBytes);
    }
    work.passes += Number(message.input.sliceBytes !== undefined);
    return onTask(message) ?? poolRun(message, isLight);
  });
  return () => ([work] = [{ read: 0, compressed: 0, passes: 0 }, work])[1];
}

/** The files go to `directory`. Gives the inputs. */
function lay(root, directory, names = ["large", "medium", "small"]) {
  fs.writeFileSync(join(root, "manifest"), manifestOf(names.map((name) => file(`opt/${directory}/${name}`, name))));
  return inputsOf(root, [...names, "manifest"]);
}

const newRoot = () => createFiles({ large: LARGE, medium: MEDIUM, small: "small" });

for (const digests of ["sha256", "none", "other"]) {
  test(`each format and each new path reuses a file's slices, with digests that are ${digests}`, async (context) => {
    const [root, workSince] = [newRoot(), watch(context)];
    for (const [index, format] of DEFLATED.entries()) {
      const result = await pack(warm, root, format, { inputs: DIGESTS[digests](lay(root, `v${index}`)) });
      assert.equal(workSince().compressed, index === 0 ? 4 : 0, format);
      await assertAsCold(root, format, result);
    }
    const lines = [`${hash("md5", LARGE)}  opt/v2/large`, `${hash("md5", MEDIUM)}  opt/v2/medium`];
    assert.deepEqual(controlMember(join(root, "warm/deb"), "md5sums").split("\n").slice(0, 2), lines);
    const stored = run("rpm", ["-qp", "--qf", "[%{FILEDIGESTS} ]", join(root, "warm/rpm")]).trim();
    assert.equal(stored, [LARGE, MEDIUM, "small"].map((bytes) => hash("sha256", bytes)).join(" "));
    const { diff_id } = JSON.parse(fs.readFileSync(join(root, "warm/layer.json")));
    assert.equal(diff_id, `sha256:${hash("sha256", gunzipSync(fs.readFileSync(join(root, "warm/layer"))))}`);
  });
}

test("an unchanged file is not read again, and another level compresses it anew", async (context) => {
  const [root, workSince] = [newRoot(), watch(context)];
  await pack(warm, root, "deb", { inputs: lay(root, "v0") });
  assert.deepEqual(workSince(), { read: 4, compressed: 4, passes: 1 });
  for (const format of DEFLATED) {
    assert.equal((await pack(warm, root, format, { inputs: lay(root, "v1") })).exitCode, 0);
    assert.deepEqual(workSince(), { read: 0, compressed: 0, passes: 0 }, format);
  }
  const more = { compression_level: 1 };
  await assertAsCold(root, "tar.gz", await pack(warm, root, "tar.gz", { inputs: lay(root, "v1"), ...more }), more);
  assert.deepEqual(workSince(), { read: 4, compressed: 4, passes: 0 });
});

test("a program that keeps changing is hashed once, and whole only when it stays the same", async (context) => {
  const [root, workSince] = [newRoot(), watch(context)];
  const workOf = async (names) => (await pack(warm, root, "tar.gz", { inputs: lay(root, "v", names) }), workSince());
  assert.equal((await workOf()).passes, 1);
  fs.writeFileSync(join(root, "large"), LARGE.with(5, 0));
  assert.deepEqual(await workOf(), { read: 3, compressed: 1, passes: 0 });
  assert.equal((await workOf()).passes, 1);
  assert.deepEqual(await workOf(), { read: 0, compressed: 0, passes: 0 });
  warm.cache.clear();
  assert.equal((await workOf(["large"])).passes, 0);
});

test("a zstd deb and rpm share their slices, and dpkg and rpm read them", async (context) => {
  const [root, workSince] = [newRoot(), watch(context)];
  fs.appendFileSync(join(root, "large"), LARGE);
  const inputs = lay(root, "v", ["large", "small"]);
  const compressed = [];
  for (const format of ["tar.zst", "zstd deb", "zstd rpm"]) {
    await assertAsCold(root, format, await pack(warm, root, format, { inputs }));
    compressed.push(workSince().compressed);
  }
  assert.deepEqual(compressed, [3, 2, 0]);
  dpkgDeb("--extract", join(root, "warm/zstd deb"), join(root, "unpacked"));
  run(
    "bash",
    [
      "-ec",
      "cmp large unpacked/opt/v/large; rpm2cpio 'warm/zstd rpm' | cpio -i --quiet --to-stdout '*large' | cmp large -",
    ],
    { cwd: root },
  );
});

test("requests that run together compress each slice once", async (context) => {
  const [root, workSince] = [newRoot(), watch(context)];
  const inputs = lay(root, "v");
  const results = await Promise.all(DEFLATED.map((format) => pack(warm, root, format, { inputs })));
  const { compressed, passes } = workSince();
  assert.ok(compressed === 4 && passes <= 2, `${compressed} slices, ${passes} passes`);
  for (const [index, format] of DEFLATED.entries()) await assertAsCold(root, format, results[index]);
});

for (const ending of ["fails", "is cancelled"]) {
  test(`a request that ${ending} harms none that waits for its slices`, async (context) => {
    const [root, cancel] = [newRoot(), new AbortController()];
    const inputs = lay(root, "v");
    const [started, released] = [Promise.withResolvers(), Promise.withResolvers()];
    let holds = true;
    watch(context, ({ name, input }) => {
      if (!holds || name !== "formats/zip/chunk" || !input.chunks.some((one) => one.encoding && one.wantsBytes)) return;
      started.resolve();
      return released.promise;
    });
    const first = pack(warm, root, "zip", { inputs, signal: cancel.signal });
    await started.promise;
    const atHand = warm.cache.chunks.atHand.bind(warm.cache.chunks);
    context.mock.method(warm.cache.chunks, "atHand", (key) => {
      const found = atHand(key);
      if (holds && found instanceof Promise && !key.startsWith("pass")) {
        holds = false;
        if (ending === "is cancelled") cancel.abort(new Error("cancelled"));
        released.reject(new Error("a thread died"));
      }
      return found;
    });
    const second = await pack(warm, root, "layer", { inputs });
    assert.deepEqual([holds, (await first).exitCode], [false, 1]);
    await assertAsCold(root, "layer", second);
  });
}

test("edits, moves, stamps and cancellations never give several formats at once another byte", async () => {
  warm.cache.clear();
  const project = new Project([1.3 * MIB, 90_000, 70_000, 65_536, 65_535, ...Array(12).fill(9000)].map(Math.floor));
  const some = fc.shuffledSubarray(Object.keys(FORMATS), { minLength: 4, maxLength: 4 });
  const rounds = fc.sample(fc.tuple(step, some), { seed: 1, numRuns: 12 * Number(process.env.FUZZ_SCALE ?? 1) });
  let hits = 0;
  for (const [index, [one, [doomed, ...formats]]] of (await rounds).entries()) {
    project.edit({ ...one, kind: project.paths.length < 10 ? "add" : (KINDS[index] ?? one.kind) });
    const inputs = DIGESTS[one.digests](project.inputs());
    const signal = AbortSignal.timeout(one.number % 30);
    const [, ...results] = await Promise.all([
      pack(warm, project.root, doomed, { ...FLAGS, inputs, signal }),
      ...formats.map((format) => pack(warm, project.root, format, { ...FLAGS, inputs })),
    ]);
    for (const [at, format] of formats.entries()) await assertAsCold(project.root, format, results[at], FLAGS);
    hits += counts(results[0].output).hits;
  }
  assert.ok(hits > 0, "the cache was never used");
});
