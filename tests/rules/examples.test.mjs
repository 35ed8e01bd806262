import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { bazelTest, checkout, syncWorkspace, workspacePath } from "../support/bazel.mjs";

syncWorkspace(join(checkout, "examples"));
const result = bazelTest("//...");

test("every example builds and passes its tests", () => {
  assert.equal(result.status, 0, result.stderr + result.stdout);
  const packages = fs.globSync("*/BUILD.bazel", { cwd: workspacePath() }).map((path) => dirname(path));
  assert.ok(packages.includes("hello"));
  const unbuilt = packages.filter((name) => !result.labels.some((label) => label.startsWith(`//${name}:`)));
  assert.deepEqual(unbuilt, []);
});

test("the archive that tools/demo lists holds the program and its settings", () => {
  const archive = result.output("//hello:hello");
  assert.ok(archive.endsWith("/bin/hello/hello.tar.gz"), archive);
  const listing = execFileSync("tar", ["-tvzf", archive], { encoding: "utf8" });
  assert.match(listing, /^-rwxr-xr-x .* usr\/bin\/hello$/m);
  assert.match(listing, /^-rw-r--r-- .* etc\/hello\.conf$/m);
});
