import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { bazelRun, bazelTest, workspacePath, writeFile } from "../../support/bazel.mjs";

function declare(mode, files) {
  writeFile(
    "contents/BUILD.bazel",
    `load("@rules_pkg_worker//rules:defs.bzl", "pkg_contents_test", "pkg_deb")
pkg_deb(name = "deb", srcs = ${JSON.stringify(files)}, mode = "${mode}", package = "app", version = "1", description = "An app", maintainer = "Team <team@example.org>", architecture = "auto")
pkg_contents_test(name = "listed", target = ":deb", golden = "golden/deb.txt", max_bytes = 5000000000, max_unpacked_bytes = 100000, max_glibc = "99")
pkg_contents_test(name = "detailed", target = "//release:layers", golden = "layers.txt", sizes = True, times = True, digests = True)
pkg_contents_test(name = "limited", target = ":deb", max_bytes = 100, max_unpacked_bytes = 9000, max_glibc = "2.2")
`,
  );
}
writeFile("contents/a.txt", "one");
writeFile("contents/program", fs.readFileSync("/bin/true"));
declare("0644", ["a.txt"]);

function update(name, path) {
  const { status, stderr } = bazelRun(`//contents:${name}.update`);
  assert.equal(status, 0, stderr);
  return fs.readFileSync(workspacePath(`contents/${path}`), "utf8");
}

test("without a listing the test says how to write one, and then passes through an edit", () => {
  assert.match(
    bazelTest("//contents:listed").stdout,
    /golden\/deb.txt does not exist yet:[^]*bazel run \/\/contents:listed.update/,
  );
  const listing = update("listed", "golden/deb.txt");
  assert.match(listing, /^pkg-contents 1\n\n\[deb\]\nPackage: app\n[^]*\nfile +0644 0\S*:0\S* a.txt\n$/);
  assert.doesNotMatch(listing, /Installed-Size|md5sums/);
  writeFile("contents/a.txt", "another text".repeat(1000));
  assert.equal(bazelTest("//contents:listed").status, 0);
});

test("a new file, another mode and a broken limit each show", () => {
  declare("0755", ["a.txt", "program"]);
  const { stdout } = bazelTest(["//contents:listed", "//contents:limited"]);
  assert.match(
    stdout,
    /in \[deb\]\n *- file +0644 \S+ a.txt\n *\+ file +0755 \S+ a.txt\n *\+ file +0755 \S+ program\n/,
  );
  assert.match(
    stdout,
    /max_bytes is 100, but it has \d+.*\n *max_unpacked_bytes is 9000, but its files have \d{5}\n *max_glibc is 2.2, but "program" needs 2\.\d+\n/,
  );
});

test("layers are listed one by one, with the details that were asked for", () => {
  assert.match(
    update("detailed", "layers.txt"),
    /\[tar layers.icons.tar\][^[]*size=7 2000-01-01T00:00:00Z sha256=\w{64} opt\/app\/icon.svg\n\n\[tar layers.rest.tar\]/,
  );
});

test("a listing of a later version is refused", () => {
  writeFile("contents/golden/deb.txt", "pkg-contents 2\n");
  assert.match(bazelTest("//contents:listed").stdout, /listing of version 2, which needs a newer release/);
});
