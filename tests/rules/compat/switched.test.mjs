// A project that switches as the migration pages say. The real modules are the stand-ins in switched/modules, whose
// rules write down that they ran, and Debian's bazel_lib.
import assert from "node:assert/strict";
import fs from "node:fs";
import { extname, join } from "node:path";
import { before, test } from "node:test";
import {
  bazelMajor,
  build,
  buildFails,
  checkout,
  query,
  syncWorkspace,
  workspacePath,
  writeFile,
} from "../../support/bazel.mjs";
import { listing } from "../../support/cases.mjs";

const DECLARED = [
  "foreign_macro",
  "foreign_macro.derived",
  "foreign_macro.derived.txt",
  "from_one.txt",
  "named.log",
  "output.txt",
  "over_private",
  "own_macro_left",
  "own_macro_right.derived",
  "own_rule.summary",
].map((name) => `@rules_pkg//whole:${name}`);
const REACHED = [...DECLARED, "@rpmpack//cmd/tar2rpm"];

// Layouts that buildifier would not leave in a committed file.
const ODD_SOURCE = `"""def in_doc(): pass
in_doc = 1"""
tight=1; second = 'it"s # text' # comment = "
(left, [right]) = (3, [4])
long = \\
  r"\\"" + """
in_text = 1
"""
def spread(
a = 1): return a
`;

let built;
const textOf = (label) => fs.readFileSync(built.output(label), "utf8");

before(() => {
  syncWorkspace(join(import.meta.dirname, "switched"));
  const pages = fs.globSync(join(checkout, "examples/migrate/*.MODULE.bazel")).sort();
  // Each page starts from nothing, so each declares the extension.
  const lines = pages.map((page, index) =>
    fs.readFileSync(page, "utf8").replaceAll(/\bcompat(?!")/g, `compat${index}`),
  );
  fs.appendFileSync(workspacePath("MODULE.bazel"), lines.join("\n"));
  writeFile("modules/rules_pkg/whole/odd.bzl", ODD_SOURCE);
  const groups = REACHED.map((label, index) => `filegroup(name = "t${index}", srcs = ["${label}"])\n`);
  writeFile("reached/BUILD.bazel", groups.join(""));
  built = build("//...", ["-c", "opt"]);
});

test("a target of the real module is reachable, however it is declared", () => {
  const texts = REACHED.map((_, index) => textOf(`//reached:t${index}`));
  assert.deepEqual(texts, [...DECLARED.map(() => "declared in rules_pkg"), "declared in rpmpack"]);
  assert.equal(textOf("//uses:source_file"), "one\n");
});

test("every target of the real modules has its name in the compat repository", () => {
  const packages = ["rules_pkg//...", "tar.bzl//...", "rpmpack//...", "aspect_bazel_lib//...", "bazel_lib//lib/..."];
  const names = (prefix) => {
    const labels = query(packages.map((pattern) => `@${prefix}${pattern}:*`).join(" + "));
    return new Set(labels.split("\n").map((label) => label.replace(`@${prefix}`, "")));
  };
  const real = names("real_");
  assert.ok(real.has("rules_pkg//whole:computed_type") && real.has("bazel_lib//lib:stamp_detect"));
  assert.deepEqual([...real.difference(names(""))], []);
});

test("a symbol is reachable in any layout, and text is no symbol", () => {
  writeFile(
    "odd/BUILD.bazel",
    `load("@rules_pkg//whole:odd.bzl", "left", "long", "right", "second", "spread", "tight")
filegroup(name = "t", tags = [str([tight, left, right, spread(), len(second), len(long)])])`,
  );
  assert.match(query("--output=build", "//odd:t"), /tags = \["\[1, 3, 4, 1, 11, 15\]"\]/);
});

test("files that we do not replace, and other symbols in those that we do, are the user's own version", () => {
  assert.equal(textOf("//uses:data_path"), "newer data_path .");
  assert.equal(textOf("//uses:other_symbols"), "novel Provider");
});

test("bsdtar is there by the toolchain type's label, through tar_lib and as $(BSDTAR_BIN)", () => {
  for (const name of ["by_label", "by_lib", "variable"]) assert.equal(textOf(`//uses:${name}`), "bsdtar");
});

test("the toolchain type of copy_to_directory is the real module's, whose program a rule may run", () => {
  const type = "bazel_lib//lib:copy_to_directory_toolchain_type";
  assert.equal(query(`labels(actual, @${type})`), `@real_${type}\n`);
});

test("rules_pkg's private load paths give our rules", () => {
  assert.deepEqual(listing(built.output("//uses:private_path")), ["a.txt"]);
});

test("bazel-lib 2 gives our tar, uncompressed under -c opt as its own is, and keeps its own providers", () => {
  assert.match(built.output("//uses:aspect_tar"), /aspect_tar\.tar$/);
  assert.deepEqual(listing(built.output("//uses:aspect_tar")), ["a.txt"]);
  assert.equal(fs.readFileSync(join(built.output("//uses:copied_part"), "tree/a.txt"), "utf8"), "a\n");
  assert.equal(textOf("//uses:stamped"), "stable-status.txt");
});

test("mutate names the owners that tar.bzl's does", () => {
  assert.deepEqual(listing(built.output("//uses:nameless"), "names name"), ["app: opt/", ": opt/a.txt"]);
});

test("documentation is extracted from a file that loads from a compat repository", () => {
  assert.ok(built.labels.includes("//uses:documented.doc_extract"));
});

const FALLEN_BACK = {
  aspect_codec: "bazel-lib 2 tar",
  awk: "real tar on bsdtar awk__mutated.mtree",
  awk__mutated: "from-awk type=file\n",
  codec: "real tar on bsdtar lzop",
  debuginfo: "real pkg_rpm on rpmbuild a.txt sub-package",
  flag: "real tar on bsdtar -v --format=v7",
  includes: "from-awk type=file\n",
  lua_macro: "real pkg_rpm on rpmbuild",
  novel_files: "a\n",
  novel_tar: "real pkg_tar is new",
  on_request: "real pkg_tar ",
  own_converter: "real pkg_tar2rpm",
  shell_macro: "real pkg_rpm on rpmbuild",
  spec_file: "real pkg_rpm on rpmbuild",
  spec_template: "real pkg_rpm on rpmbuild",
};

test("what we do not do runs the real rule", () => {
  const texts = Object.keys(FALLEN_BACK).map((name) => [name, textOf(`//fallback:${name}`)]);
  assert.deepEqual(Object.fromEntries(texts), FALLEN_BACK);
});

test("our rules take what the real ones made, and keep the work that they can do", () => {
  assert.deepEqual(listing(built.output("//fallback:ours")), ["novel.txt"]);
  assert.deepEqual(listing(built.output("//fallback:after_awk")), ["from-awk"]);
  assert.deepEqual(listing(built.output("//fallback:harmless_flags")), ["a.txt"]);
  const rpms = [...built.outputs("//fallback:our_rpm"), built.output("//fallback:usual_converter")];
  assert.deepEqual(
    rpms.map((path) => fs.readFileSync(path).toString("hex", 0, 4)),
    ["edabeedb", "edabeedb", "edabeedb"],
  );
});

test("a path twice in an rpm fails analysis, as with the real rule", () => {
  const names = ["a.txt", "a.txt"].map((file, index) => `pkg_files(name = "f${index}", srcs = ["//:${file}"])`);
  writeFile(
    "twice/BUILD.bazel",
    `load("@rules_pkg//pkg:mappings.bzl", "pkg_files")
load("@rules_pkg//pkg:rpm.bzl", "pkg_rpm")
${names.join("\n")}
pkg_rpm(name = "t", srcs = [":f0", ":f1"], summary = "s", description = "d", license = "l", version = "1", release = "1")`,
  );
  assert.match(
    buildFails("//twice:t", ["-c", "opt", "--nobuild"]).stderr,
    /"a.txt" comes from both \/\/twice:f0 and \/\/twice:f1/,
  );
});

test("the query on the migration page lists the targets that fell back", () => {
  const page = fs.readFileSync(join(checkout, "docs/migrate.md"), "utf8");
  const [, expression] = /^bazel query '(.*)'$/m.exec(page);
  assert.deepEqual(
    query(expression).trim().split("\n").sort(),
    Object.keys(FALLEN_BACK).map((name) => `//fallback:${name}`),
  );
});

const RPMPACK_AS_RULE = `def _impl(ctx):
    ctx.actions.run(executable = ctx.executable.tar2rpm, arguments = [ctx.outputs.out.path], outputs = [ctx.outputs.out])
pkg_tar2rpm = rule(implementation = _impl, outputs = {"out": "%{name}.rpm"}, attrs = {
    "data": attr.label(allow_single_file = True), "pkg_name": attr.string(), "version": attr.string(),
    "tar2rpm": attr.label(allow_files = True, executable = True, cfg = "exec")})`;
const HANDED_ON = `load("@rpmpack//:def.bzl", "pkg_tar2rpm")
load("@rules_pkg//pkg:mappings.bzl", "pkg_files")
load("@rules_pkg//pkg:rpm_pfg.bzl", "pkg_rpm", "pkg_sub_rpm")
load("@rules_pkg//pkg:tar.bzl", "pkg_tar")
pkg_files(name = "files", srcs = ["//:a.txt"])
pkg_sub_rpm(name = "sub", description = "A part.", summary = "sub-package")
pkg_rpm(name = "debuginfo", srcs = [":files"], debuginfo = select({"//conditions:default": True}), subrpms = [":sub"])
pkg_rpm(name = "template", spec_template = "//:a.txt")
pkg_rpm(name = "tagged", tags = ["rules_pkg_worker_fallback"])
pkg_rpm(name = "our_rpm", srcs = [":files"], description = "d", license = "MIT", release = "1", summary = "s", version = "1")
pkg_tar(name = "tar")
pkg_tar2rpm(name = "own_converter", data = ":tar", pkg_name = "a", version = "1", tar2rpm = "convert.sh")
pkg_tar2rpm(name = "usual_converter", data = ":tar", pkg_name = "a", version = "1", tar2rpm = "@rpmpack//cmd/tar2rpm", out = "named.rpm")`;

test("what a peer exports as a rule can be inherited from and extended, where Bazel can do that", () => {
  const rules = {
    "@tar.bzl//tar:tar.bzl": ["tar_rule"],
    "@tar.bzl//tar:mtree.bzl": ["mtree_spec"],
    "@bazel_lib//lib:copy_to_directory.bzl": ["copy_to_directory"],
    "@bazel_lib//lib:expand_template.bzl": ["expand_template_rule"],
    "@rules_pkg//pkg:rpm_pfg.bzl": ["pkg_rpm", "pkg_sub_rpm"],
    "@rpmpack//:def.bzl": ["pkg_tar2rpm"],
  };
  writeFile("modules/rpmpack/def.bzl", RPMPACK_AS_RULE);
  const loads = Object.entries(rules).map(([path, names]) => `load("${path}", ${names.map((name) => `"${name}"`)})\n`);
  const derive = (name) => `${name}_macro = macro(implementation = _call, inherit_attrs = ${name})\n`;
  const forward = (name, inherited, called) =>
    `def _${name}(**kwargs): ${called}(**kwargs)\n${name} = ${bazelMajor < 8 ? `_${name}` : `macro(implementation = _${name}, inherit_attrs = ${inherited})`}\n`;
  const forwarding =
    forward("to_tar", "tar_rule", "tar") +
    forward("to_our_tar", "tar_rule", "our_tar") +
    forward("to_rpm", "pkg_rpm", "rpm_macro");
  const derived =
    bazelMajor < 8
      ? "child = tar_rule"
      : `${Object.values(rules).flat().map(derive).join("")}child = rule(implementation = lambda ctx: ctx.super(), parent = tar_rule)`;
  loads.push('load("@tar.bzl", "tar")\nload("@rules_pkg_worker//rules:defs.bzl", our_tar = "tar")\n');
  loads.push('load("@rules_pkg//pkg:rpm.bzl", rpm_macro = "pkg_rpm")\n');
  writeFile("extended/defs.bzl", `${loads.join("")}def _call(**kwargs): pass\n${forwarding}${derived}`);
  writeFile(
    "extended/BUILD.bazel",
    `load(":defs.bzl", "child", "to_our_tar", "to_rpm", "to_tar")
to_tar(name = "forwarded", mtree = "spec")
to_our_tar(name = "forwarded_to_ours", mtree = "spec")
to_tar(name = "forwarded_to_real", mtree = "spec", compress = "lzop")
to_rpm(name = "rpm", srcs = [], description = "d", license = "MIT", release = "1", summary = "s", version = "1")
genrule(name = "spec", outs = ["spec.txt"], cmd = "echo a type=file >$@")\nchild(name = "ours", mtree = "spec")\nchild(name = "real", mtree = "spec", compress = "lzop")`,
  );
  writeFile("handed_on/BUILD.bazel", HANDED_ON);
  writeFile("handed_on/convert.sh", '#!/bin/sh\necho "own converter" >"$1"\n', { mode: 0o755 });
  const result = build(["//extended:all", "//handed_on:all"], ["-c", "opt"]);
  const read = (name) => fs.readFileSync(result.output(`//handed_on:${name}`), "latin1").trimEnd();
  assert.deepEqual(["debuginfo", "template", "tagged", "own_converter"].map(read), [
    "real pkg_rpm on rpmbuild a.txt sub-package",
    "real pkg_rpm on rpmbuild",
    "real pkg_rpm on rpmbuild",
    "own converter",
  ]);
  for (const name of ["our_rpm", "usual_converter"]) assert.ok(read(name).startsWith("\xed\xab\xee\xdb"));
  assert.match(result.output("//handed_on:usual_converter"), /named\.rpm$/);
  for (const name of ["ours", "forwarded", "forwarded_to_ours"]) {
    assert.deepEqual(listing(result.output(`//extended:${name}`)), ["a"]);
  }
  for (const name of ["real", "forwarded_to_real"]) {
    assert.match(fs.readFileSync(result.output(`//extended:${name}`), "utf8"), /^real tar on bsdtar lzop/);
  }
  assert.equal(fs.readFileSync(result.output("//extended:rpm")).toString("hex", 0, 4), "edabeedb");
});

test("package_dir and -c opt follow the release of the real tar, also behind bazel-lib 2", () => {
  const habits = () => {
    const built = build("//habits:all", ["-c", "opt"]);
    return [extname(built.output("//habits:plain")), ...listing(built.output("//habits:moved"), "ids name")];
  };
  writeFile(
    "habits/BUILD.bazel",
    `load("@aspect_bazel_lib//lib:tar.bzl", "mtree_mutate", "mtree_spec", "tar")
tar(name = "plain")
mtree_spec(name = "listed", srcs = ["//:a.txt"])
mtree_mutate(name = "edited", mtree = "listed", owner = "7", package_dir = "usr")
tar(name = "moved", srcs = ["//:a.txt"], mtree = "edited", compress = "")`,
  );
  writeFile("modules/aspect_bazel_lib/MODULE.bazel", `module(name = "aspect_bazel_lib")\nbazel_dep(name = "tar.bzl")`);
  writeFile("modules/aspect_bazel_lib/lib/tar.bzl", "tar = None");
  writeFile("modules/aspect_bazel_lib/lib/private/edit.awk", `{ print package_dir "/" $0 }`);
  assert.deepEqual(habits(), [".tar", "7:0 usr/a.txt"]);

  writeFile("modules/aspect_bazel_lib/lib/tar.bzl", `load("@tar.bzl//tar:tar.bzl", theirs = "tar")\ntar = theirs`);
  writeFile("modules/tar.bzl/tar/private/edit.awk", `BEGIN { print package_dir " type=dir mode=0755" }`);
  fs.appendFileSync(workspacePath("modules/tar.bzl/tar/tar.bzl"), `\nOPTIMIZED = {":compilation_mode.opt": "gzip"}\n`);
  assert.deepEqual(habits(), [".gz", "0:0 usr/", "7:0 usr/a.txt"]);

  const source = fs.readFileSync(workspacePath("modules/tar.bzl/tar/tar.bzl"), "utf8");
  writeFile("modules/tar.bzl/tar/tar.bzl", source.replace("compilation_mode.opt", "optimized"));
  assert.match(
    build("//habits:plain", ["-c", "opt"]).stderr,
    /habits:plain: warning: it is not clear .* Set `compress`/,
  );
});
