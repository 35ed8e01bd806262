import assert from "node:assert/strict";
import { test } from "node:test";
import { compareListings } from "../../../worker/release/listing.ts";

const listing = (directory, count) =>
  `pkg-contents 1\n[tar]\n${Array.from({ length: count }, (_, at) => `file 0644 ${directory}/${at}\n`).join("")}`;

test("many differences are shown as the first of each kind, and a count", () => {
  const lines = compareListings(listing("old", 100_000), listing("new", 100_001), "golden");
  assert.deepEqual(
    [lines.length, lines[0], lines[1], lines[26], lines.at(-1)],
    [
      52,
      "in [tar]",
      "- file 0644 old/0",
      "+ file 0644 new/0",
      "and 199951 more; in all, 100000 removed and 100001 added",
    ],
  );
  assert.equal(compareListings(listing("old", 25), listing("new", 25), "golden").at(-1), "+ file 0644 new/24");
});
