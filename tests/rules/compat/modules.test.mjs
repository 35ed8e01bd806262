// The switch among other modules: libraries, dependencies, offline builds, and other versions of rules_pkg.
import assert from "node:assert/strict";
import { hash } from "node:crypto";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { createFiles } from "../../support/archives.mjs";
import { bazel, bazelMajor, build, buildFails, checkout, query, syncWorkspace } from "../../support/bazel.mjs";
import { listing } from "../../support/cases.mjs";
import { run } from "../../support/rpm.mjs";

const example = (path) => fs.readFileSync(join(checkout, "examples", path), "utf8");
const OVERRIDE = `local_path_override(module_name = "rules_pkg_worker", path = "${checkout}")\n`;
const OURS = `bazel_dep(name = "rules_pkg_worker")\n${OVERRIDE}`;
const local = (name) => `bazel_dep(name = "${name}")\nlocal_path_override(module_name = "${name}", path = "${name}")\n`;
const LOAD_TAR = 'load("@rules_pkg//pkg:tar.bzl", "pkg_tar")\n';
const PACKS = `${LOAD_TAR}pkg_tar(name = "t", srcs = ["a.txt"], visibility = ["//visibility:public"])`;
const wrap = (name) => `compat = use_extension("@rules_pkg_worker//rules:extensions.bzl", "compat")
compat.wrap(name = "${name}", module = "@real")\nuse_repo(compat, "${name}")\n`;
const WRAPS_RULES_PKG = `${OURS}bazel_dep(name = "rules_pkg", version = "0.9.1", repo_name = "real")\n${wrap("rules_pkg")}`;

const use = (files) => syncWorkspace(createFiles({ "a.txt": "a", "BUILD.bazel": "", ...files }));

/** The directory of a module that the present workspace can see. */
function sourceOf(label) {
  const { stdout, stderr } = bazel(["query", "--output=location", label]);
  return fs.realpathSync(dirname(/^[^:]+/.exec(stdout)?.[0] ?? assert.fail(stderr)));
}

/** A registry with one archive for each `[name, version, directory]`, and the flag that names it. */
function registryOf(modules) {
  const root = createFiles({ "bazel_registry.json": "{}" });
  for (const [name, version, directory] of modules) {
    const entry = join(root, "modules", name, version);
    fs.mkdirSync(entry, { recursive: true });
    run("tar", ["-chf", join(entry, "source.tar"), "-C", directory, "."]);
    const integrity = `sha256-${hash("sha256", fs.readFileSync(join(entry, "source.tar")), "base64")}`;
    fs.writeFileSync(join(entry, "source.json"), JSON.stringify({ url: `file://${entry}/source.tar`, integrity }));
    fs.copyFileSync(join(directory, "MODULE.bazel"), join(entry, "MODULE.bazel"));
  }
  return `--registry=file://${root}`;
}

test("a library that packs only its own releases asks nothing of its users", () => {
  const library = `module(name = "library")\n${example("migrate/library/own_releases.MODULE.bazel")}${OVERRIDE}`;
  use({ "MODULE.bazel": library, "BUILD.bazel": PACKS });
  assert.deepEqual(listing(build("//:t").output("//:t")), ["a.txt"]);
  use({
    // The tests' Bazel 8 overrides bazel_lib, and insists that it be in the graph.
    "MODULE.bazel": `${local("library")}bazel_dep(name = "bazel_lib", version = "3.0.0")`,
    "library/MODULE.bazel": library,
    "library/BUILD.bazel": 'filegroup(name = "t")',
  });
  assert.equal(build("@library//:t").labels.length, 1);
});

test("a library packs for its users, and the root's compat.wrap leaves the library's own packages alone", () => {
  const packs = `load("@tar.bzl", "mutate", "tar")
def image(name): tar(name = name, srcs = ["a.txt"], mutate = mutate(ownername = "app", package_dir = "opt"), visibility = ["//visibility:public"])`;
  const files = {
    ".bazelignore": "library\ntar.bzl",
    "BUILD.bazel":
      'load("@library//:defs.bzl", "image")\nimage("t")\nfilegroup(name = "theirs", srcs = ["@library//:t"])',
    "library/MODULE.bazel": `module(name = "library")\n${example("migrate/library/for_users.MODULE.bazel")}`,
    "library/defs.bzl": packs,
    "library/a.txt": "a",
    "library/BUILD.bazel": 'load(":defs.bzl", "image")\nimage("t")',
    "tar.bzl/MODULE.bazel": 'module(name = "tar.bzl")',
    "tar.bzl/BUILD.bazel": "",
  };
  function owners(more) {
    use({ ...files, "MODULE.bazel": OURS + local("library") + more });
    const built = build(["//:t", "//:theirs"]);
    return ["//:t", "//:theirs"].map((label) => listing(built.output(label), "names").at(-1));
  }
  assert.deepEqual(owners(""), ["app:", "app:"]);
  assert.deepEqual(owners(local("tar.bzl").replace('"tar.bzl")', '"tar.bzl", repo_name = "real")') + wrap("tar.bzl")), [
    ":",
    "app:",
  ]);
});

test("a patch on a dependency's MODULE.bazel puts it on the worker, and one command lists what is not", () => {
  const dependency = createFiles({
    "MODULE.bazel":
      'module(name = "rules_images", version = "1.0")\nbazel_dep(name = "rules_pkg", version = "0.9.1")\n',
    "BUILD.bazel": PACKS,
    "a.txt": "a",
  });
  const registry = registryOf([["rules_images", "1.0", dependency]]);
  const files = {
    "BUILD.bazel": 'filegroup(name = "t", srcs = ["@rules_images//:t"])',
    "worker.patch": example("migrate/dependency/worker.patch"),
  };
  const module = `${OURS}bazel_dep(name = "rules_images", version = "1.0")\n`;
  function oldTools() {
    const { status, stdout, stderr } = bazel(["aquery", registry, "deps(//...)"]);
    assert.equal(status, 0, stderr);
    return run("sh", ["-c", `bazel() { cat; }\n${example("migrate/old-tools.sh")}`], { input: stdout });
  }
  // The real rule needs Python's rules, which only the Bazel 7 of these tests has.
  if (bazelMajor < 8) {
    use({ ...files, "MODULE.bazel": module });
    assert.match(oldTools(), /^@+rules_images\W*\/\/:t\n$/);
  }
  use({ ...files, "MODULE.bazel": module + example("migrate/dependency/override.MODULE.bazel") });
  assert.equal(oldTools(), "");
  assert.deepEqual(listing(build("//:t", [registry]).output("//:t"), "mode name"), ["555 a.txt"]);
});

test("the manual's lines spare an offline build bazel-lib's download", () => {
  const [declaration] = example("install/offline.MODULE.bazel").split("\n");
  use({ "MODULE.bazel": OURS + declaration });
  const copy = createFiles();
  run("cp", ["-RL", `${dirname(sourceOf("@real_bazel_lib//lib:stamp"))}/.`, copy]);
  // As released, it registers a toolchain from an archive.
  const rewrite = (path, from, to) =>
    fs.writeFileSync(join(copy, path), fs.readFileSync(join(copy, path), "utf8").replace(from, to));
  rewrite(
    "lib/repositories.bzl",
    /bats_local_repo\(\n *name = "%s_toolchains" % name,/,
    'http_archive(name = "%s_toolchains" % name, urls = ["file:///absent/bats.tar.gz"],',
  );
  rewrite("MODULE.bazel", "register_toolchains(", 'register_toolchains("@bats_toolchains//:all",');
  const flags = [`--override_module=bazel_lib=${copy}`];
  const files = {
    "BUILD.bazel": 'load("@rules_pkg_worker//rules:defs.bzl", "pkg_tar")\npkg_tar(name = "t", srcs = ["a.txt"])',
  };
  use({ ...files, "MODULE.bazel": OURS });
  assert.match(buildFails("//:t", flags).stderr, /absent\/bats.tar.gz/);
  use({ ...files, "MODULE.bazel": OURS + example("install/offline.MODULE.bazel") });
  assert.deepEqual(listing(build("//:t", flags).output("//:t")), ["a.txt"]);
});

test("a layout that the named release would have given otherwise is one warning", () => {
  use({
    "MODULE.bazel": `${WRAPS_RULES_PKG}bazel_dep(name = "rules_shell", version = "0.4.1")`,
    "run.sh": "#!/bin/sh\n",
    "BUILD.bazel": `${LOAD_TAR}load("@rules_shell//shell:sh_binary.bzl", "sh_binary")
sh_binary(name = "app", srcs = ["run.sh"], data = ["a.txt"])
pkg_tar(name = "mode", srcs = [":app"], mode = "0500")
pkg_tar(name = "runfiles", srcs = [":app"], mode = "0755", include_runfiles = True)
pkg_tar(name = "links", package_dir = "opt", symlinks = {"./a": "b"})
pkg_tar(name = "same", srcs = [":app", "a.txt"], mode = "0755", package_dir = "opt", symlinks = {"a": "b"})`,
  });
  const warnings = build("//:all", ["--nobuild"]).stderr.matchAll(
    /\/\/:(\w+): warning: .* not of your 0\.9\.1: (\w+ \w+)/g,
  );
  assert.deepEqual([...warnings].map(([, name, text]) => `${name}: ${text}`).sort(), [
    "links: a symlink",
    "mode: a program",
    "runfiles: runfiles lie",
  ]);
});

test("a layout from another version of rules_pkg is an error", () => {
  const other = createFiles({
    "MODULE.bazel": 'module(name = "rules_pkg", version = "9.0")',
    "BUILD.bazel": "",
    "mappings.bzl":
      "PackageFilesInfo = provider()\npkg_files = rule(implementation = lambda _: [PackageFilesInfo(dest_src_map = {})])",
  });
  use({
    "MODULE.bazel": `${OURS}bazel_dep(name = "rules_pkg", version = "9.0")\nmultiple_version_override(module_name = "rules_pkg", versions = ["0.9.1", "9.0"])`,
    "BUILD.bazel": `load("@rules_pkg//:mappings.bzl", "pkg_files")\nload("@rules_pkg_worker//rules:defs.bzl", "pkg_zip")
pkg_files(name = "f")\npkg_zip(name = "t", srcs = [":f"])`,
  });
  const { stderr } = buildFails("//:t", ["--nobuild", registryOf([["rules_pkg", "9.0", other]])]);
  assert.match(stderr, /\/\/:f is a layout of another version of rules_pkg/);
});

test("documentation is extracted through bzl_srcs, and through our own library", () => {
  const extracted = (name, dep) => `bzl_library(name = "${name}_library", srcs = ["${name}.bzl"], deps = ["${dep}"])
starlark_doc_extract(name = "${name}", src = "${name}.bzl", deps = [":${name}_library"])\n`;
  use({
    "MODULE.bazel": `${WRAPS_RULES_PKG}bazel_dep(name = "bazel_skylib", version = "1.8.1")`,
    "theirs.bzl": `${LOAD_TAR}def documented_one(name): pkg_tar(name = name)`,
    "ours.bzl": 'load("@rules_pkg_worker//rules:defs.bzl", "pkg_tar")\ndef documented_two(name): pkg_tar(name = name)',
    "BUILD.bazel": `load("@bazel_skylib//:bzl_library.bzl", "bzl_library")\n${extracted("theirs", "@rules_pkg//pkg:bzl_srcs")}${extracted("ours", "@rules_pkg_worker//rules:defs")}`,
  });
  // rules_pkg's BUILD files load rules_python, which only Debian's Bazel comes with. Some need the native py_binary too.
  const python = createFiles({
    "MODULE.bazel": 'module(name = "rules_python")',
    "python/BUILD.bazel": "",
    "python/defs.bzl": "def py_library(name, **_): native.filegroup(name = name)\npy_binary = py_library",
  });
  const built =
    bazelMajor < 8 ? build(["//:theirs", "//:ours"]) : build(["//:ours"], [`--override_module=rules_python=${python}`]);
  for (const label of built.labels) assert.match(fs.readFileSync(built.output(label), "latin1"), /documented_/);
});

test("braces are text where the named release takes them so, and only for the module that names it", () => {
  const text = "Reads ${HOME}, $(date), {TARGET_CPU} and {{a}} }";
  const loads = `${LOAD_TAR}load("@rules_pkg//pkg:mappings.bzl", "pkg_filegroup", "pkg_files")\n`;
  use({
    ".bazelignore": "library",
    "MODULE.bazel": `module(name = "root")\n${WRAPS_RULES_PKG}${local("library")}`,
    "BUILD.bazel": `${loads}load("@rules_pkg//pkg:deb.bzl", "pkg_deb")
load("@rules_pkg//pkg:rpm.bzl", "pkg_rpm")
pkg_files(name = "files", srcs = ["a.txt"], prefix = "{{name}}/{PLATFORM}")
pkg_filegroup(name = "group", srcs = ["files"], prefix = "$(X)/{BUILD_DIR}/{STABLE_V}")
pkg_tar(name = "t", srcs = ["group", "@library//:files"], stamp_defaults = {"STABLE_V": "1", "PLATFORM": "no"}, create_parents = False)
pkg_deb(name = "deb", data = "t", package = "app", version = "{STABLE_V}", stamp_defaults = {"STABLE_V": "1"}, maintainer = "{A} <a@example.org>", description = "${text}")
pkg_rpm(name = "rpm", srcs = ["files"], version = "1", release = "1", summary = "s", license = "MIT", description = "${text}")`,
    "library/MODULE.bazel": `module(name = "library")\nbazel_dep(name = "rules_pkg_worker")
use_repo(use_extension("@rules_pkg_worker//rules:extensions.bzl", "compat"), "rules_pkg")`,
    "library/BUILD.bazel": `${loads}pkg_files(name = "files", srcs = ["b.txt"], prefix = "{{name}}", visibility = ["//visibility:public"])`,
    "library/b.txt": "b",
  });
  const built = build(["//:t", "//:deb", "//:rpm"]);
  assert.deepEqual(listing(built.output("//:t")), ["$(X)/{BUILD_DIR}/1/{{name}}/{PLATFORM}/a.txt", "{name}/b.txt"]);
  assert.equal(
    run("dpkg-deb", ["--show", "--showformat=${Version}|${Maintainer}|${Description}", built.output("//:deb")]),
    `1|{A} <a@example.org>|${text}`,
  );
  assert.equal(run("rpm", ["-qp", "--queryformat=%{DESCRIPTION}", built.output("//:rpm")]), text);
  assert.equal(query("--output=label_kind", "//:files"), "pkg_files rule //:files\n");
});
