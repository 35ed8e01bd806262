import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { contentsOf, cutIntoChunks, inBatches, weightOfCut } from "../../../worker/pipeline/cut.ts";

const CHUNK_BYTES = 64 * 1024;
const sized = (path, size) => ({ path, content: { path, size } });
const size = fc.oneof({ arbitrary: fc.nat(6000), weight: 30 }, fc.nat(3 * CHUNK_BYTES));
const sizes = fc.array(size, { minLength: 1500, maxLength: 1500 });
const entriesOf = (all) => all.map((bytes, index) => sized(`file${index}`, bytes));

const CUTTINGS = [{ chunkBytes: CHUNK_BYTES }, { chunkBytes: CHUNK_BYTES, largeBytes: 4000 }];

test("chunks cover every byte once, in order, and are bounded", async () => {
  const property = fc.property(sizes, fc.constantFrom(...CUTTINGS), (all, cutting) => {
    const entries = entriesOf(all);
    const cuts = [...cutIntoChunks(entries, cutting)];
    const covered = [];
    for (const [index, cut] of cuts.entries()) {
      assert.ok(weightOfCut(cut) <= 3 * CHUNK_BYTES + 512);
      if (cut.slice) {
        assert.equal(covered.at(-1).content.size, cut.slice.start);
        covered.at(-1).content.size += cut.slice.length;
        continue;
      }
      assert.equal(cut.start, covered.length);
      assert.equal(cut.overhang, cuts[index - 1]?.slice ? covered.at(-1).content.size % 512 : 0);
      covered.push(...contentsOf(cut).map((content, at) => sized(cut.entries[at].path, content?.size ?? 0)));
    }
    assert.deepEqual(covered, entries);
    assert.deepEqual([...inBatches(cuts)].flat(), cuts);
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

test("adding, removing or growing a file changes only the chunks near it", async () => {
  const keysOf = (entries) =>
    [...cutIntoChunks(entries, CUTTINGS[0])].map((cut) => JSON.stringify({ ...cut, start: undefined }));
  const property = fc.property(sizes, fc.nat(1499), fc.nat(20_000), (all, index, bytes) => {
    const entries = entriesOf(all);
    const before = new Set(keysOf(entries));
    assert.ok(before.size > 40);
    const edits = [[0, sized("new", bytes)], [1], [1, sized(entries[index].path, bytes)]];
    for (const edit of edits) {
      const changed = keysOf(entries.toSpliced(index, ...edit)).filter((key) => !before.has(key));
      assert.ok(changed.length <= 5, `${changed.length} chunks changed`);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});
