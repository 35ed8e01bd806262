// Status keys on their way through other people's rules, and text that only looks like one.
import assert from "node:assert/strict";
import fs from "node:fs";
import { defineCases } from "../../support/cases.mjs";
import { run } from "../../support/rpm.mjs";

const { builds, fails } = defineCases("keys");

const REWRITER = {
  "defs.bzl": `load("@rules_pkg//pkg:providers.bzl", "PackageFilegroupInfo", "PackageFilesInfo")
def _impl(ctx):
    group = ctx.attr.src[PackageFilegroupInfo]
    seen = ctx.actions.declare_file(ctx.label.name + ".txt")
    ctx.actions.write(seen, repr(group))
    files = [(PackageFilesInfo(
        dest_src_map = {ctx.label.name + "/" + dest.replace("{PLATFORM}", "linux"): file for dest, file in info.dest_src_map.items()},
        attributes = info.attributes if ctx.attr.keeps else {},
    ), origin) for info, origin in group.pkg_files]
    return [PackageFilegroupInfo(pkg_files = files, pkg_dirs = group.pkg_dirs, pkg_symlinks = group.pkg_symlinks), DefaultInfo(files = depset([seen]))]
rewritten = rule(implementation = _impl, attrs = {"src": attr.label(), "keeps": attr.bool()})`,
};

builds(
  "another rule sees paths as they were written, and keys are filled after it",
  `load(":defs.bzl", "rewritten")
   load("@rules_pkg_worker//rules:defs.bzl", "pkg_binary")
   pkg_files(name = "files", srcs = ["a.txt"], prefix = "{v}/{PLATFORM}/{{STABLE_W}}", renames = {"a.txt": "{A}-\${A}"})
   pkg_mkdirs(name = "dirs", dirs = ["d-{A}-{B}"])
   pkg_mklink(name = "link", link_name = "l-{A}", target = "{STABLE_V}")
   pkg_filegroup(name = "group", srcs = ["files", "dirs", "link"], prefix = "{STABLE_V}")
   rewritten(name = "kept", src = "group", keeps = True)
   pkg_binary(name = "binary", src = "run.sh", bindir = "{STABLE_V}", libdir = "{STABLE_V}/lib")
   rewritten(name = "dropped", src = "binary")
   pkg_tar(name = "t", srcs = ["kept", "dropped"], create_parents = False, stamp_defaults = {"v": "1", "STABLE_V": "2", "STABLE_W": "3", "A": "a"})`,
  ({ list, output, said }) => {
    assert.deepEqual(list(), ["2/d-a-{B}/", "2/l-a -> 2", "dropped/2/run.sh", "kept/2/1/linux/{STABLE_W}/a-${A}"]);
    assert.equal(said, "");
    const seen = ["kept", "dropped"].map((name) => fs.readFileSync(output(name), "utf8")).join();
    assert.ok(seen.includes('"{STABLE_V}/{v}/{PLATFORM}/{STABLE_W}/{A}-${A}"'), seen);
    assert.doesNotMatch(seen, /\\x00|\\0/);
  },
  REWRITER,
);

builds(
  "a field can hold any text",
  `pkg_deb(name = "t", package = "app", version = "1", maintainer = "A <a@example.org>", stamp_defaults = {"HOME": "no", "STABLE_V": "1"},
   description = "\${HOME} \${A:-b} \${{STABLE_V}} \${STABLE_V} {$}(TARGET_CPU) {{$}} $$ {{x}}")`,
  ({ output }) =>
    assert.equal(
      run("dpkg-deb", ["-f", output(), "Description"]),
      "${HOME} ${A:-b} ${STABLE_V} $1 $(TARGET_CPU) {$} $$ {x}\n",
    ),
);

fails(
  "an unknown variable, with the way to write it as text",
  'pkg_files(name = "t", srcs = [], prefix = "$(date)")',
  /'\{\$\}\(' for '\$\('/,
);

builds(
  "one name is a key and text in one target, also after it has been moved",
  `load(":defs.bzl", "rewritten")
   load("@rules_pkg_worker//rules:defs.bzl", "pkg_binary")
   pkg_files(name = "files", srcs = ["a.txt"], prefix = "{v}/{{v}}")
   pkg_files(name = "renamed", srcs = ["a.txt"], prefix = "{{ID}}", renames = {"a.txt": "{ID}.txt"})
   pkg_mklink(name = "link", link_name = "l-{v}", target = "{v}")
   pkg_binary(name = "binary", src = "run.sh", bindir = "{{v}}/{v}", libdir = "{{v}}/{v}/lib")
   pkg_filegroup(name = "group", srcs = ["files", "link"], prefix = "g{v}")
   rewritten(name = "moved", src = "group", keeps = True)
   pkg_tar(name = "t", srcs = ["files", "renamed", "binary", "moved"], create_parents = False, stamp_defaults = {"v": "1", "ID": "i"})`,
  ({ list, output, said }) => {
    assert.deepEqual(list(), ["1/{v}/a.txt", "g1/l-{v} -> {v}", "moved/g1/1/{v}/a.txt", "{ID}/i.txt", "{v}/1/run.sh"]);
    assert.equal(said, "");
    assert.doesNotMatch(fs.readFileSync(output("moved"), "utf8"), /\\x00|\\0/);
  },
  REWRITER,
);

fails(
  "two paths that a provider cannot tell apart",
  'pkg_files(name = "t", srcs = ["a.txt", "run.sh"], prefix = "/{v}", renames = {"a.txt": "a", "run.sh": "/{v}/a"})',
  /Two paths are written/,
);
