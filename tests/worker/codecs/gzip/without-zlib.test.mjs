// zlib's bytes differ between Node's versions and between processors, so no package may hold any.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { createFiles } from "../../../support/archives.mjs";
import { prose } from "../../../support/codecs.mjs";
import { BUNDLE } from "../../../support/worker.mjs";

const NO_DEFLATE = `const zlib = require("node:zlib");
for (const name of Object.keys(zlib).filter((key) => /deflate|gzip/i.test(key))) {
  Object.defineProperty(zlib, name, { value() { throw new Error("zlib was asked"); } });
}`;
const METADATA = ["--name=app", "--version=1", "--maintainer=A <a@example.org>", "--description=An app"];

function pack(...args) {
  const cwd = createFiles({ text: prose(50_000), "preload.cjs": NO_DEFLATE });
  return spawnSync(process.execPath, ["--require=./preload.cjs", BUNDLE, ...args, "text"], { cwd, encoding: "utf8" });
}

for (const args of [
  ["tar", "out.tar.gz"],
  ["tar", "best.tar.gz", "--level=9"],
  ["zip", "out.zip"],
  ["deb", "out.deb", ...METADATA],
  ["rpm", "out.rpm", ...METADATA],
]) {
  test(`${args[1]} is written without zlib's encoder`, () => {
    const { status, stderr } = pack(...args);
    assert.equal(status, 0, stderr);
  });
}

test("the stand-in for zlib's encoder does fail", () => {
  const cwd = createFiles({ "preload.cjs": NO_DEFLATE });
  const { stderr } = spawnSync(process.execPath, ["--require=./preload.cjs", "-e", "zlib.gzipSync('')"], { cwd });
  assert.match(`${stderr}`, /zlib was asked/);
});
