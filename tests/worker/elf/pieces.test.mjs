import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { Pieces } from "../../../worker/elf/pieces.ts";
import { contentFrom } from "../../../worker/model/entry.ts";
import { readPart } from "../../../worker/runtime/content.ts";

test("edits of edits give the bytes that edits of copies would", () => {
  const edit = fc.tuple(fc.nat(40), fc.nat(20), fc.oneof(fc.nat(9), fc.uint8Array({ maxLength: 9 })), fc.nat(9));
  const property = fc.property(
    fc.uint8Array({ minLength: 80, maxLength: 80 }),
    fc.array(edit, { maxLength: 5 }),
    (given, edits) => {
      let [content, bytes] = [contentFrom(given), Buffer.from(given)];
      for (const [start, at, piece, zeros] of edits) {
        const pieces = new Pieces();
        pieces.addRange(start, bytes.length, [[start + at, piece]]);
        pieces.add(zeros);
        pieces.add([0, start]);
        content = pieces.over(content);
        bytes.set(typeof piece === "number" ? Buffer.alloc(piece) : piece, start + at);
        bytes = Buffer.concat([bytes.subarray(start), Buffer.alloc(zeros), bytes.subarray(0, start)]);
      }
      assert.deepEqual(readPart("", content, 0, content.size), bytes);
    },
  );
  return fc.assert(property, { seed: 35, numRuns: 300 * Number(process.env.FUZZ_SCALE ?? 1) });
});

test("overlays that overlap, or reach past their range, are refused", () => {
  assert.throws(
    () =>
      new Pieces().addRange(0, 10, [
        [2, 4],
        [5, 1],
      ]),
    RangeError,
  );
  assert.throws(() => new Pieces().addRange(0, 10, [[8, 3]]), RangeError);
});
