import assert from "node:assert/strict";
import { before, test } from "node:test";
import { bazelTest, writeFile } from "../../support/bazel.mjs";

const ARCHIVES = `
load("@rules_pkg//pkg:mappings.bzl", "pkg_files", "pkg_mklink")
load("@rules_pkg//pkg:pkg.bzl", "pkg_deb", "pkg_tar", "pkg_zip")
load("@rules_pkg//pkg:rpm.bzl", "pkg_rpm")
load("@rules_pkg//pkg:verify_archive.bzl", "verify_archive_test")

pkg_files(name = "file", srcs = ["//layout:data/deep/e.txt"], prefix = "usr")
pkg_mklink(name = "link", link_name = "usr/link", target = "e.txt")
SRCS = [":file", ":link"]
pkg_tar(name = "tar", srcs = SRCS, extension = "tar.xz")
pkg_tar(name = "empty")
pkg_tar(name = "hard", srcs = SRCS + ["//layout:data/deep/e.txt"], mode = "0644", deduplicate = True, package_dir = ".")
pkg_zip(name = "zip", srcs = SRCS)
pkg_deb(name = "deb", srcs = SRCS, package = "pp", version = "1", maintainer = "m", description = "d")
pkg_rpm(name = "rpm", srcs = SRCS, version = "1", release = "1", architecture = "noarch", summary = "s", license = "l", description = "d")
`;

const contents = (start) => `must_contain = ["${start}usr/e.txt"], verify_links = {"${start}usr/link": "e.txt"}`;

// The archive, the attributes, and what the log must say if the test is to fail.
const CASES = [
  ["tar", `${contents("")}, min_size = 3, max_size = 3, must_not_contain = ["us", "e.txt"], size = "small"`],
  ["tar", `must_contain = ["usr"], must_contain_regex = ["usr/e"], must_not_contain_regex = ["e.txt"], unknown = 1`],
  ["zip", contents("")],
  ["deb", contents("./")],
  ["rpm", `must_contain_regex = [".*usr/e.txt$"], max_size = 2`],
  ["hard", `verify_links = {"./usr/e.txt": "./e.txt"}`],
  ["empty", "min_size = 0"],
  ["empty", "", /\b0\b/],
  ["tar", "max_size = 2", /\b3\b/],
  ["tar", `must_contain = ["./usr/e.txt"]`, /\.\/usr\/e\.txt/],
  ["tar", `must_not_contain = ["usr/link"]`, /usr\/link/],
  ["tar", `must_contain_regex = ["e.txt"]`, /e\.txt/],
  ["zip", `must_not_contain_regex = [".*link"]`, /usr\/link/],
  ["tar", `verify_links = {"usr/link": "other"}`, /usr\/link.*other/],
  ["tar", `verify_links = {"usr/e.txt": ""}`, /usr\/e\.txt/],
];

let result;
before(() => {
  const tests = CASES.map(
    ([archive, checks], index) => `verify_archive_test(name = "t${index}", target = ":${archive}", ${checks})`,
  );
  writeFile("verify/BUILD.bazel", ARCHIVES + tests.join("\n"));
  result = bazelTest("//verify:all");
});

for (const [index, [archive, checks, complaint]] of CASES.entries()) {
  test(`${complaint ? "fails" : "passes"} on ${archive}: ${checks}`, () => {
    const verdict = new RegExp(`^//verify:t${index} .*${complaint ? "FAILED in" : "PASSED"}`, "m");
    assert.match(result.stdout, verdict, result.stderr + result.stdout);
    if (complaint) assert.match(result.stdout.split(`//verify:t${index}: `)[1].split("=====")[0], complaint);
  });
}

test("an unknown attribute is a warning", () => assert.match(result.stderr, /verify_archive_test has no `unknown`/));
