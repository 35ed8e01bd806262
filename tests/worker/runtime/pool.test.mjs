import assert from "node:assert/strict";
import { test } from "node:test";
import digestTask from "../../../worker/runtime/digest.task.ts";
import { withRequest } from "../../support/request.mjs";

const MIB = 2 ** 20;
const INPUT = { root: "", contents: [], hash: "md5" };

function threadsStartedBy(taskCount, jobBytes, threads) {
  let started = 0;
  const count = () => started++;
  process.on("worker", count);
  const work = ({ tasks }) =>
    Promise.all(Array.from({ length: taskCount }, () => tasks.run(digestTask, INPUT, jobBytes)));
  return withRequest(work, { threads, inlineBytes: 0 }).then(() => (process.off("worker", count), started));
}

test("threads start only as far as the work is worth them, and the limit allows", async () => {
  assert.equal(await threadsStartedBy(10, MIB, 32), 2);
  assert.equal(await threadsStartedBy(10, 32 * MIB, 32), 4);
  assert.equal(await threadsStartedBy(70, MIB, 32), 3);
  assert.equal(await threadsStartedBy(10, 1000 * MIB, 3), 3);
});
