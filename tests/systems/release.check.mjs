// A release, judged by the tools that consume it.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { newDirectory } from "../support/archives.mjs";
import { build } from "../support/bazel.mjs";
import { run } from "../support/rpm.mjs";

const result = build("//release:all");

test("createrepo_c indexes the release", () => {
  const index = newDirectory();
  run("createrepo_c", [
    "--no-database",
    "--general-compress-type=gz",
    "--simple-md-filenames",
    "--outputdir",
    index,
    result.output("//release:release"),
  ]);
  const primary = run("gzip", ["-dc"], { input: fs.readFileSync(join(index, "repodata/primary.xml.gz")) });
  assert.deepEqual(primary.match(/(?<=href=")[^"]+/g).sort(), ["app-1.0-1.noarch.rpm", "app-extra-1.0-1.noarch.rpm"]);
});

test("twine passes a wheel", () => {
  assert.match(run("twine", ["check", "--strict", build("//wheel:full").output("//wheel:full")]), /PASSED/);
});
