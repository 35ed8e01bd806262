import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { extract, newDirectory } from "../../support/archives.mjs";
import { bazelRun } from "../../support/bazel.mjs";
import { defineCases } from "../../support/cases.mjs";
import { filesOf } from "../../support/packages.mjs";

const { builds, packs, fails } = defineCases("exclude");

const SHARED = 'srcs = [":f"], exclude = ["**/deep/*", "/opt/a.txt"]';
const DEB = 'package = "pp", version = "1", maintainer = "T <t@example.org>", description = "d"';

builds(
  "every packager leaves out what a glob matches, with the directories that held only that",
  `load("@rules_pkg_worker//rules:defs.bzl", "pkg_layers", "pkg_rpm", "pkg_wheel")
  pkg_files(name = "f", srcs = glob(["**/*.txt"]), prefix = "opt", strip_prefix = strip_prefix.from_pkg())

  pkg_tar(name = "t", ${SHARED})
  pkg_zip(name = "zip", ${SHARED})
  pkg_layers(name = "layers", ${SHARED})
  tar(name = "mtree", ${SHARED})
  pkg_deb(name = "deb", ${DEB}, ${SHARED})
  pkg_rpm(name = "rpm", version = "1", release = "1", summary = "s", description = "d", license = "MIT", ${SHARED})
  pkg_wheel(name = "wheel", distribution = "p", version = "1", ${SHARED})
  pkg_install(name = "install", ${SHARED})`,
  ({ output, list, said }) => {
    const expected = ["opt/b.txt", "opt/sub/a.txt", "opt/sub/c.txt"];
    for (const name of ["t", "zip", "layers", "mtree", "deb", "rpm", "wheel"]) {
      assert.deepEqual(
        Object.keys(filesOf(output(name))).filter((path) => /\.txt$|deep/.test(path)),
        expected,
        name,
      );
    }
    assert.ok(list().includes("opt/sub/"));
    assert.equal(said, "");
  },
);

packs(
  "a directory takes its contents along, in trees and merged tars too",
  `tree(name = "tree", paths = ["docs/x", "keep"])
  pkg_tar(name = "inner", srcs = ["a.txt"], package_dir = "tree/docs")
  pkg_tar(name = "t", srcs = [":tree"], deps = [":inner"], package_dir = "top", exclude = ["top/tree/docs/"])`,
  "name",
  ["top/", "top/tree/", "top/tree/keep"],
);

packs(
  "two files for an excluded path are no conflict",
  'pkg_tar(name = "t", srcs = ["a.txt", "sub/a.txt", "b.txt"], exclude = ["a.*"], allow_duplicates_with_different_content = False)',
  "name",
  ["b.txt"],
);

packs(
  "a hard link outlives its excluded file",
  `pkg_tar(name = "inner", srcs = glob(["same/*"]), deduplicate = True)
  pkg_tar(name = "t", deps = [":inner"], exclude = ["1", "2"])`,
  "name text",
  ["3 same", "4 => 3 -"],
  Object.fromEntries([1, 2, 3, 4].map((name) => [`same/${name}`, "same"])),
);

builds(
  "a deb leaves it out of a finished tar",
  `pkg_tar(name = "data", srcs = ["a.txt", "b.txt"], package_dir = "opt")
  pkg_deb(name = "t", ${DEB}, data = ":data", exclude = ["**/a.txt"])`,
  ({ output }) =>
    assert.deepEqual(
      Object.keys(filesOf(output())).filter((path) => path.endsWith(".txt")),
      ["opt/b.txt"],
    ),
);

fails("a malformed glob", 'pkg_zip(name = "t", srcs = ["a.txt"], exclude = ["x[y"])', /bad glob "x\[y"/);

builds(
  "a key of remap_paths that lacks only its slash is a warning",
  `pkg_tar(name = "t", srcs = ["sub/a.txt"], strip_prefix = ".", remap_paths = {"sub": "moved", "other": "x", "/b": "x"}, mtime = ${Date.now() % 1e9})
  pkg_tar(name = "right", srcs = ["sub/a.txt"], strip_prefix = "/", remap_paths = {"exclude": "moved"})`,
  ({ said }) =>
    assert.deepEqual(said.match(/remap_paths.*/g), [
      'remap_paths: the key "sub" matches nothing, since the paths start with a slash; write "/sub"',
    ]),
);

for (const [way, srcs] of Object.entries({
  directly: 'srcs = ["//apps:store"], strip_prefix = "/apps"',
  "through pkg_files": 'srcs = [":f"]',
})) {
  builds(
    `a store of npm packages keeps its links ${way}`,
    `pkg_files(name = "f", srcs = ["//apps:store"], strip_prefix = strip_prefix.from_pkg())
    pkg_zip(name = "t", ${srcs})`,
    ({ output }) => {
      const cwd = extract(output());
      assert.equal(`${execFileSync(process.execPath, ["-p", "require('a')"], { cwd })}`, "a b\n");
      assert.equal(fs.readlinkSync(join(cwd, "node_modules/a")), ".aspect_rules_js/a@1.0.0/node_modules/a");
    },
  );
}

test("pkg_install leaves it out too", () => {
  const root = newDirectory();
  assert.equal(bazelRun("//exclude/case000:install", ["--destdir", root]).status, 0);
  assert.deepEqual(fs.globSync("**/*.txt", { cwd: root }).sort(), ["opt/b.txt", "opt/sub/a.txt", "opt/sub/c.txt"]);
});
