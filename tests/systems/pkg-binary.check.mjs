// pkg_binary on what Bazel's C++ rules really make.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { extract, newDirectory } from "../support/archives.mjs";
import { build, buildFails, writeFile } from "../support/bazel.mjs";
import { buildBundles } from "../support/bundles.mjs";
import { createDpkgRoot } from "../support/dpkg.mjs";
import { dynamicOf, shell } from "../support/elf.mjs";

const prebuilt = buildBundles();
shell(prebuilt, "gcc -shared -fPIC outer.c 7/libinner.so.1 -Wl,-rpath,/opt/vendor/lib -o 7/libouter.so");
for (const name of ["app.c", "outer.c", "inner.c", "7/libouter.so", "7/libinner.so.1", "8/libinner.so.1"]) {
  writeFile(`binaries/${name}`, fs.readFileSync(join(prebuilt, name)));
}
writeFile(
  "binaries/BUILD.bazel",
  `load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_import", "cc_library")
load("@rules_pkg_worker//rules:defs.bzl", "pkg_binary", "pkg_deb", "pkg_tar")

[cc_import(name = "inner" + n, shared_library = n + "/libinner.so.1") for n in ("7", "8")]
cc_import(name = "vendor", shared_library = "7/libouter.so", deps = [":inner7"])
cc_binary(name = "seven", srcs = ["app.c"], deps = [":vendor"])
cc_binary(name = "eight", srcs = ["app.c", "outer.c"], deps = [":inner8"])
cc_library(name = "outer", srcs = ["outer.c"], deps = [":inner8"])
cc_shared_library(name = "plugin", deps = [":outer"])
cc_binary(name = "split", srcs = ["app.c", "outer.c", "inner.c"], copts = ["-gdwarf-4", "-DNUMBER=9"])

pkg_binary(name = "seven_files", src = ":seven")
pkg_binary(name = "eight_files", src = ":eight")
pkg_binary(name = "eight_apart", src = ":eight", libdir = "lib/eight")
pkg_binary(name = "plugin_files", src = ":plugin", bindir = "lib/plugins", libdir = "lib/eight")
pkg_tar(name = "good", srcs = [":seven_files", ":eight_apart", ":plugin_files"])
pkg_tar(name = "clash", srcs = [":seven_files", ":eight_files"])
filegroup(name = "sources", srcs = ["app.c", "outer.c"])
pkg_binary(name = "no_program", src = ":sources")

[pkg_binary(name = name + "_files", src = ":split", bindir = "usr/bin", dwp = dwp) for name, dwp in [("with", ":split.dwp"), ("without", None)]]
[
    pkg_deb(name = name, srcs = [name + "_files"], package = name, architecture = "auto", dbgsym = True, description = "d", maintainer = "T <t@example.org>", version = "1")
    for name in ("with", "without")
]
`,
);
const FLAGS = ["--fission=yes", "--features=per_object_debug_info", "--copt=-g", "--strip=never"];
const result = build(
  ["good", "with", "without"].map((name) => `//binaries:${name}`),
  FLAGS,
);

test("imported libraries and a cc_shared_library are packed, and load", () => {
  const unpacked = extract(result.output("//binaries:good"));
  assert.equal(shell(unpacked, "bin/seven && bin/eight"), "7\n8\n");
  assert.equal(dynamicOf(join(unpacked, "lib/libouter.so")).at(-1), "(RUNPATH) [$ORIGIN:/opt/vendor/lib]");
  assert.equal(
    shell(unpacked, `python3 -c 'import ctypes; print(ctypes.CDLL("lib/plugins/libplugin.so").outer())'`),
    "8\n",
  );
});

test("with --fission, gdb reads the .dwp of the debug package, and a package without one has the only warning", () => {
  const system = createDpkgRoot(newDirectory());
  const debs = shell(".", `ls ${join(result.output("//binaries:good"), "..")}/with{_,-dbgsym_}*.deb`)
    .trim()
    .split("\n");
  system.dpkg("--install", ...debs);
  shell(
    system.path(""),
    `mkdir -p debug${system.path("usr")} && ln -s $PWD/usr/lib/debug/usr/bin debug${system.path("usr")}`,
  );
  const gdb = `gdb -nx -batch -iex 'set debug-file-directory ${system.path("debug")}' -ex 'whatis inner' usr/bin/split`;
  assert.equal(shell(system.path(""), gdb), "type = int (void)\n");
  assert.match(result.stderr.match(/^.*warning: .*$/gm).join("\n"), /^.*without_files: most debug information.*$/);
});

test("a clash of libraries and a target that is no program are errors", () => {
  const { stderr } = buildFails(["//binaries:clash", "//binaries:no_program"], FLAGS);
  assert.match(stderr, /eight_files and \/\/binaries:seven_files have different libraries for "lib\/libinner.so.1"/);
  assert.match(stderr, /one shared library, but \/\/binaries:sources gives app.c, outer.c/);
});
