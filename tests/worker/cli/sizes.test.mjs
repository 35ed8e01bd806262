import assert from "node:assert/strict";
import { test } from "node:test";
import { createFiles } from "../../support/archives.mjs";
import { pkgWorker, printedBy } from "../../support/command-line.mjs";
import { run } from "../../support/rpm.mjs";

const cwd = createFiles({
  "app-1/bin/app": "old",
  "app-1/gone": "x".repeat(100),
  "app-2/bin/app": "newer",
  "app-2/share/data/model": "x".repeat(3 << 20),
});
for (const name of ["app-1", "app-2"]) run("tar", ["--sort=name", "--mtime=@0", "-czf", `${name}.tgz`, name], { cwd });

test("diff compares two versions of a tarball, with sizes and totals", () => {
  const { status, stdout } = pkgWorker(cwd, ["diff", "--strip-components", "1", "app-1.tgz", "app-2.tgz"]);
  assert.equal(status, 1);
  assert.deepEqual(stdout.trimEnd().split("\n"), [
    "bin/app: content differs at byte 1, line 1; size 3 -> 5",
    "gone: only in app-1.tgz (100 B)",
    "share: only in app-2.tgz",
    "share/data: only in app-2.tgz",
    "share/data/model: only in app-2.tgz (3.0 MiB)",
    "files: 1 added (+3.0 MiB), 1 removed (-100 B), 1 changed (+2 B); in total +3.0 MiB",
  ]);
});

test("list --sizes shows which directories hold the bytes", () => {
  assert.deepEqual(printedBy(cwd, ["list", "--sizes", "app-1.tgz"]), [
    "     103 B 100% 2 files ./",
    "     103 B 100% 2 files app-1/",
    "       3 B   3% 1 file  app-1/bin/",
  ]);
});
