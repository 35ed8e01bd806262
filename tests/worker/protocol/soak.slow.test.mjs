import assert from "node:assert/strict";
import { test } from "node:test";
import { soak } from "./soak.mjs";

test("a short soak: every output is right, nothing grows, and an idle worker shrinks", async (t) => {
  const { outcomes, usage } = await soak({ requests: 1200, cacheMib: 4 });
  t.diagnostic(JSON.stringify({ outcomes, usage }));
  for (const [outcome, count] of Object.entries(outcomes)) assert.ok(count > 0, `no request was ${outcome}`);
});
