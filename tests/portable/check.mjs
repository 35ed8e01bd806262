// Builds the README's first archive, a zip and a pkg_app with the `bazel` on PATH, on Linux, macOS or Windows.
// It prints the checksums of the first two. Given those of another system, it fails unless they are the same.
//
//   node tests/portable/check.mjs [CHECKSUMS]
import assert from "node:assert/strict";
import { execFileSync, execSync } from "node:child_process";
import { hash } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const checkout = resolve(import.meta.dirname, "../..");
const scratch = fs.mkdtempSync(join(fs.realpathSync.native(tmpdir()), "pkg-"));
const cwd = join(scratch, "workspace");

// On Windows, only a shell finds a `bazel` that is a batch file. The short output base keeps paths within its limit.
const bazel = (words) =>
  execSync(`bazel "--output_base=${join(scratch, "o")}" ${words}`, { cwd, stdio: ["ignore", 2, 2] });
const printedBy = (program, ...args) => execFileSync(program, args, { cwd, encoding: "utf8" });

function createWorkspace() {
  fs.cpSync(join(import.meta.dirname, "workspace"), cwd, { recursive: true });
  fs.cpSync(join(checkout, "examples/first"), join(cwd, "first"), { recursive: true });
  const module = fs.readFileSync(join(cwd, "MODULE.bazel"), "utf8");
  const path = JSON.stringify(checkout.replaceAll("\\", "/"));
  fs.writeFileSync(
    join(cwd, "MODULE.bazel"),
    module.replace('"../../.."', () => path),
  );
}

function checkApp() {
  assert.match(printedBy("tar", "-tf", "bazel-bin/packed_app.tar"), /^opt\/greet\/.*\/greeting\.txt\r?$/m);
  // Its symlinks would need a privilege there.
  if (process.platform === "win32") return;
  printedBy("tar", "-xf", "bazel-bin/packed_app.tar", "-C", scratch);
  assert.equal(printedBy(join(scratch, "opt/greet/greet")), "Hello from the app.\n");
}

createWorkspace();
try {
  bazel("build --strategy=PkgTar=worker --strategy=PkgZip=worker //first:hello //:zip //:packed_app");
  checkApp();
  const checksums = ["first/hello.tar.gz", "zip.zip"]
    .map((name) => `${name}:${hash("sha256", fs.readFileSync(join(cwd, "bazel-bin", name)))}`)
    .join();
  console.log(checksums);
  if (process.argv.length > 2) assert.equal(checksums, process.argv[2]);
} finally {
  bazel("clean --expunge");
  fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
}
