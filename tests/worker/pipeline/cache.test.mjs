// A warm worker must write what a fresh process writes, whatever has happened before.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as fc from "fast-check";
import { createFiles } from "../../support/archives.mjs";
import { PACKAGERS, file, manifestOf } from "../../support/layout.mjs";
import { inputsOf } from "../../support/worker.mjs";
import { DIGESTS, FLAGS, KINDS, MIB, Project, counts, packBothWays, step, withWorker } from "./project.mjs";

for (const [seed, format] of Object.keys(PACKAGERS).entries()) {
  test(`${format}: random edits never meet a stale chunk`, () =>
    withWorker([], async (worker) => {
      const project = new Project([1.3 * MIB, ...Array.from({ length: 40 }, () => 20_000)].map(Math.floor));
      const random = await fc.sample(step, { seed, numRuns: 16 * Number(process.env.FUZZ_SCALE ?? 1), unbiased: true });
      // Every kind of edit comes at least once.
      const steps = random.map((one, index) => ({ ...one, kind: KINDS[index] ?? one.kind }));
      let { hits } = await packBothWays(worker, project, format, project.inputs());
      for (const one of steps) {
        project.edit(project.paths.length < 10 ? { ...one, kind: "add" } : one);
        hits += (await packBothWays(worker, project, format, DIGESTS[one.digests](project.inputs()))).hits;
      }
      assert.ok(hits > 0, "the cache was never used");
    }));

  test(`${format}: an edit redoes only the chunks near it`, () =>
    withWorker([], async (worker) => {
      const project = new Project(Array.from({ length: 300 }, () => 60_000));
      const [action, own] = PACKAGERS[format];
      const pack = async (output) => {
        const options = { inputs: project.inputs(), sandboxDir: project.root, verbosity: 1 };
        return counts((await worker.succeed(action, { ...FLAGS, ...own, output }, options)).output);
      };
      const total = (await pack("out")).misses;
      assert.ok(total >= 5);
      assert.equal((await pack("another target")).misses, 0);
      for (const kind of ["flip", "grow", "add", "remove"]) {
        project.edit({ kind, pick: 30, number: 99 });
        const { misses } = await pack("out");
        assert.ok(misses >= 1 && misses <= 4, `${kind} redid ${misses} of ${total} chunks`);
      }
    }));
}

test("a file that changes after Bazel hashed it does not poison the cache", () =>
  withWorker([], async (worker) => {
    const project = new Project([3 * MIB, 5000, 5000]);
    const inputs = project.inputs();
    const flipAll = () => [0, 1, 2].forEach((pick) => project.edit({ kind: "flip", pick, number: 7 }));
    flipAll();
    for (let round = 0; round < 2; round++) await packBothWays(worker, project, "tar.gz", inputs);
    flipAll();
    assert.deepEqual(project.inputs(), inputs);
    await packBothWays(worker, project, "tar.gz", inputs);
  }));

test("a known digest spares reading the file", () =>
  withWorker([], async (worker) => {
    const root = createFiles({ a: "content", manifest: manifestOf([file("a")]) });
    const options = { inputs: inputsOf(root, ["a"]), sandboxDir: root };
    const flags = { manifest: "manifest", output: "out", mode: "0644", compression: "gzip" };
    await worker.succeed("tar", flags, options);
    fs.rmSync(join(root, "a"));
    await worker.succeed("tar", flags, options);
    assert.match((await worker.run("tar", flags, { sandboxDir: root })).output, /cannot read a: no such file/);
  }));

test("the budget bounds the cache, and 0 turns it off", async () => {
  const project = new Project([8 * MIB]);
  for (const [budget, isKept] of [
    [256, true],
    [1, false],
    [0, false],
  ]) {
    await withWorker([`--cache_mib=${budget}`, "--cache_disk_mib=0"], async (worker) => {
      await packBothWays(worker, project, "tar.gz", project.inputs(), { compression_level: 0 });
      const { hits } = await packBothWays(worker, project, "tar.gz", project.inputs(), { compression_level: 0 });
      assert.equal(hits >= 8, isKept);
    });
  }
});
