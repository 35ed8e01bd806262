import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { LIMITS } from "../../../worker/common/limits.ts";
import { createFiles } from "../../support/archives.mjs";
import { file, manifestOf, packs, symlink, tree } from "../../support/layout.mjs";
import { BUNDLE, actionArgs } from "../../support/worker.mjs";

/** The caps are on processor time and the heap, so a busy machine does not fail the test. */
function runCapped(cwd, { action = "tar", ...flags } = {}, heapMib = 128) {
  const node = [process.execPath, `--max-old-space-size=${heapMib}`, BUNDLE];
  const args = actionArgs(action, { manifest: "manifest", output: "out", ...flags });
  return spawnSync("sh", ["-c", 'ulimit -t 60; exec "$@"', "sh", ...node, ...args], { cwd, encoding: "utf8" });
}

function refusesUnderCaps(message, root, ...rest) {
  const { status, stderr } = runCapped(root, ...rest);
  assert.equal(status, 1, stderr);
  assert.match(stderr, /^\/\/test:target: [^\n]{1,700}\n$/);
  assert.match(stderr, message);
  assert.ok(!fs.existsSync(join(root, "out")));
}

const withManifest = (lines, files = {}) => createFiles({ ...files, manifest: manifestOf(lines) });
const empty = (dest, attributes) => ({ type: "file", dest, origin: "//:x", attributes });

test("a path may reach its limits, and no more", async () => {
  const [longest, deepest] = ["é".repeat(LIMITS.pathBytes / 2), "d/".repeat(LIMITS.pathDepth - 1) + "f"];
  const { entries } = await packs(createFiles({}), [empty(deepest), empty(longest)], { create_parents: false });
  assert.deepEqual(
    entries.map(({ name }) => name),
    [deepest, longest],
  );
  refusesUnderCaps(/longer than the limit/, withManifest([empty(`${longest}x`)]));
  refusesUnderCaps(/longer than the limit/, withManifest([symlink("l", `${longest}x`)]));
  refusesUnderCaps(/deeper than the limit/, withManifest([empty(deepest)]), { package_dir: "more" });
  refusesUnderCaps(/deeper than the limit/, withManifest([tree("t")], { [`t/d/d/${deepest}`]: "" }));
});

test("a manifest, its lines and pax records have a largest size", () => {
  const root = withManifest([]);
  fs.truncateSync(join(root, "manifest"), LIMITS.parsedFileBytes + 1);
  refusesUnderCaps(/manifest is larger than the limit/, root);
  refusesUnderCaps(/line 2: it is longer than the limit/, withManifest([empty("x".repeat(LIMITS.manifestLineBytes))]));
  const xattrs = { "user.big": "x".repeat(LIMITS.paxBytes) };
  refusesUnderCaps(/pax records of "f" are larger than the limit/, withManifest([empty("f", { xattrs })]));
});

test("too many entries are refused, be they declared or implied", () => {
  const line = '{"type":"dir","dest":"d"}\n';
  const declared = createFiles({ manifest: manifestOf([]) + line.repeat(LIMITS.entries + 1) });
  refusesUnderCaps(/more than the limit of \d+ entries/, declared, {}, 512);
  const deep = Array.from({ length: LIMITS.entries / 100 }, (_, index) => empty(`${index}/${"d/".repeat(100)}f`));
  refusesUnderCaps(/more than the limit of \d+ entries/, withManifest(deep), {}, 1024);
});

test("the directories of declared paths have a largest size in all", () => {
  const root = withManifest(
    Array.from({ length: 2000 }, (_, index) => empty(`${index}/${"fifteen-letters/".repeat(250)}f`)),
  );
  for (const action of ["tar", "zip"]) {
    refusesUnderCaps(/\/\/:x: the paths of its deep directories take more than the limit/, root, { action });
  }
});

test("GNU tar and bsdtar read an entry past 8 GiB, and the one after it", () => {
  const size = 2 ** 33 + 5;
  const root = withManifest([file("huge"), file("next")], { huge: "", next: "after" });
  fs.truncateSync(join(root, "huge"), size);
  const { status, stderr } = runCapped(root, { compression: "zstd", compression_level: 1 });
  assert.equal(status, 0, stderr);
  for (const reader of ["tar", "bsdtar"]) {
    const listing = execFileSync(reader, ["-tvf", "out"], { cwd: root, encoding: "utf8" });
    assert.match(listing, new RegExp(` ${size} .* huge\n.* 5 .* next\n$`));
  }
});
