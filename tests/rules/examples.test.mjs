import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { newDirectory } from "../support/archives.mjs";
import { bazelTest, build, checkout, syncExamples, workspacePath } from "../support/bazel.mjs";

syncExamples();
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

test("the guide's lines for CI make the worker fill its directory", () => {
  const [guide, lines] = ["docs/worker.md", "examples/ci.bazelrc"].map((path) =>
    fs.readFileSync(join(checkout, path), "utf8"),
  );
  assert.ok(guide.includes(lines));
  const home = newDirectory();
  fs.appendFileSync(workspacePath("first/hello.txt"), `${Date.now()}`);
  build("//first:hello", [...lines.replaceAll("~", home).match(/(?<=^build ).*/gm), "--worker_quit_after_build"]);
  assert.equal(fs.readdirSync(join(home, ".cache/pkg-worker/items")).length, 1);
});
