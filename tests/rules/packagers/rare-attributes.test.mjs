// The attributes that no guide needs. Each must still reach the package.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles, entriesOf, nameOf } from "../../support/archives.mjs";
import { build, writeFile } from "../../support/bazel.mjs";
import { controlMember, debField } from "../../support/dpkg.mjs";
import { shell } from "../../support/elf.mjs";
import { query } from "../../support/rpm.mjs";

const DEB = 'package = name, version = "1", maintainer = "T <t@example.org>", description = "d"';
const RPM = 'version = "1", release = "1", summary = "s", description = "d", license = "MIT"';
const target = (rule, name, attributes) => `${rule}(name = "${name}", ${attributes.replace("= name", `= "${name}"`)})`;

const BUILD = `load("@rules_pkg_worker//rules:defs.bzl", "copy_to_directory", "mtree_mutate", "mtree_spec", "pkg_attributes",
  "pkg_deb", "pkg_docs", "pkg_files", "pkg_layers", "pkg_rpm", "pkg_tar", "pkg_tar2rpm", "pkg_unpack")
load("@rules_shell//shell:sh_binary.bzl", "sh_binary")

pkg_files(name = "conf", srcs = ["text"], prefix = "etc")
pkg_files(name = "programs", srcs = ["tool", "liba.so.1", "libb.so.1", "libc2.so.1", "script"], prefix = "usr/lib64", attributes = pkg_attributes(mode = "0755"))
pkg_files(name = "tool_only", srcs = ["tool"], prefix = "usr/bin")
pkg_docs(name = "docs", changelog = "changes")
${target(
  "pkg_deb",
  "inline",
  `${DEB}, srcs = [":tool_only", ":docs"], architecture = "auto", built_using = "a (= 1)", extra_fields = {"Bugs": "none"}, predepends = ["b"],
  priority = "important", recommends = ["c"], replaces = ["d"], urgency = "high", preinst = "preinst", prerm = "prerm", postrm = "postrm",
  templates = "templates", shlibs = "own.shlibs", changelog = "changes", depends = ["\${shlibs:Depends}"], shlibs_from = ["other.shlibs"]`,
)}
${target(
  "pkg_deb",
  "files",
  `${DEB}, srcs = [":conf"], architecture_file = "architecture", built_using_file = "relation", conffiles_file = "conffiles",
  depends_file = "relation", provides_file = "relation", replaces_file = "relation", md5sums = "md5sums"`,
)}
${target(
  "pkg_rpm",
  "texts",
  `${RPM}, srcs = [":programs"], pretrans_scriptlet = "echo pretrans", posttrans_scriptlet = "echo posttrans", verify_scriptlet = "echo verify",
  source_date_epoch = 1234, debug = True, rpmbuild_path = "/absent", auto_dependencies = True,
  provides_exclude = ["^liba"], provides_exclude_from = ["libb"], requires_exclude_from = ["script$"]`,
)}
${target(
  "pkg_rpm",
  "scripts",
  `${RPM}, srcs = [":conf"], pre_scriptlet_file = "preinst", preun_scriptlet_file = "prerm", postun_scriptlet_file = "postrm",
  posttrans_scriptlet_file = "posttrans", verify_scriptlet_file = "verify"`,
)}
pkg_tar(name = "payload", srcs = [":conf", ":tool_only"])
pkg_tar2rpm(name = "converted", data = ":payload", pkg_name = "a", version = "1", arch = "x86_64", postin = "echo in", preun = "echo un")
pkg_unpack(name = "some", src = ":payload", include = ["etc"])
pkg_tar(name = "included", srcs = [":some"])
pkg_layers(name = "merged", srcs = ["text"], package_dir = "bin", merged_usr = True)

sh_binary(name = "shell", srcs = ["script"], data = ["text"])
mtree_spec(name = "bare", srcs = [":shell"], include_runfiles = False)
mtree_mutate(name = "edited", mtree = "spec", package_dir = "top", package_dir_entries = "none", ownername = "u", verbatim = True)
genrule(name = "made", outs = ["made.txt"], cmd = "echo made > $@")
copy_to_directory(name = "copies", srcs = [":made"], hardlink = "off")
`;

const compiled = createFiles({
  "a.c": "int a(void) { return 0; }",
  "tool.c": "int a(void); int main(void) { return a(); }",
});
shell(
  compiled,
  `for name in a b c2; do gcc -shared -fPIC a.c -Wl,-soname,lib$name.so.1 -o lib$name.so.1; done
  gcc tool.c liba.so.1 -o tool`,
);
const scriptOf = (name) => `#!/bin/sh\necho ${name}\n`;
const FILES = {
  ...Object.fromEntries(
    ["tool", "liba.so.1", "libb.so.1", "libc2.so.1"].map((name) => [name, fs.readFileSync(join(compiled, name))]),
  ),
  ...Object.fromEntries(["preinst", "prerm", "postrm", "posttrans", "verify"].map((name) => [name, scriptOf(name)])),
  script: "#!/usr/bin/awk -f\n",
  text: "text\n",
  architecture: "arm64\n",
  relation: "a (= 1)\n",
  conffiles: "/etc/text\n",
  md5sums: `${"0".repeat(32)}  etc/text\n`,
  templates: "Template: a/b\nType: note\n",
  changes: "inline (1) unstable; urgency=low\n\n  * First.\n\n -- T <t@example.org>  Tue, 02 Jan 2024 12:00:00 +0000\n",
  "own.shlibs": "libown 1 own\n",
  "other.shlibs": "liba 1 liba1 (>= 1.5)\n",
  spec: "a/b type=file uid=1\n",
  "BUILD.bazel": BUILD,
};
for (const [name, content] of Object.entries(FILES)) writeFile(`rare/${name}`, content, { mode: 0o755 });
const built = build("//rare:all", ["--output_groups=+changes"]);
const output = (name, group) => built.output(`//rare:${name}`, group);
const textOf = (name, group) => fs.readFileSync(output(name, group), "utf8");

test("a deb's fields and control members, as attributes", () => {
  const deb = output("inline");
  const fields = {
    "Built-Using": "a (= 1)",
    Bugs: "none",
    "Pre-Depends": "b",
    Priority: "important",
    Recommends: "c",
    Replaces: "d",
  };
  for (const [name, value] of Object.entries(fields)) assert.equal(debField(deb, name), value);
  assert.match(debField(deb, "Depends"), /liba1 \(>= 1\.5\)/);
  const members = {
    preinst: "preinst",
    prerm: "prerm",
    postrm: "postrm",
    templates: "templates",
    shlibs: "own.shlibs",
    changelog: "changes",
  };
  for (const [name, file] of Object.entries(members)) assert.equal(controlMember(deb, name), FILES[file]);
  assert.match(textOf("inline", "changes"), /^Urgency: high$/m);
  assert.match(
    shell(".", `dpkg-deb --fsys-tarfile ${deb} | tar -xO ./usr/share/doc/inline/changelog.gz | gzip -d`),
    /\* First\./,
  );
});

test("a deb's fields, as files", () => {
  const deb = output("files");
  assert.equal(debField(deb, "Architecture"), "arm64");
  for (const name of ["Built-Using", "Depends", "Provides", "Replaces"]) assert.equal(debField(deb, name), "a (= 1)");
  for (const name of ["conffiles", "md5sums"]) assert.equal(controlMember(deb, name), FILES[name]);
});

test("an rpm's scriptlets, time and exclusions", () => {
  const tags = (name, ...names) => names.map((tag) => query(output(name), `%{${tag}}`).trim().split("\n").at(-1));
  assert.deepEqual(tags("texts", "PRETRANS", "POSTTRANS", "VERIFYSCRIPT", "BUILDTIME"), [
    "echo pretrans",
    "echo posttrans",
    "echo verify",
    "1234",
  ]);
  assert.deepEqual(
    tags("scripts", "PREIN", "PREUN", "POSTUN", "POSTTRANS", "VERIFYSCRIPT"),
    ["preinst", "prerm", "postrm", "posttrans", "verify"].map((name) => `echo ${name}`),
  );
  assert.deepEqual(query(output("texts"), "--provides").match(/^lib\w+/gm), ["libc2"]);
  assert.match(query(output("texts"), "--requires"), /^libc\.so\.6/m);
  assert.doesNotMatch(query(output("texts"), "--requires"), /awk/);
  assert.deepEqual(tags("converted", "ARCH", "POSTIN", "PREUN"), ["x86_64", "echo in", "echo un"]);
});

test("the choices of archives, specifications and copies", () => {
  assert.deepEqual(entriesOf(output("included")).map(nameOf), ["etc/", "etc/text"]);
  assert.deepEqual(entriesOf(output("merged")).map(nameOf), ["usr/", "usr/bin/", "usr/bin/text"]);
  assert.match(textOf("bare"), /^rare\/shell /m);
  assert.doesNotMatch(textOf("bare"), /runfiles/);
  assert.equal(textOf("edited"), "top/a/b type=file uid=1\n");
  assert.equal(fs.statSync(join(output("copies"), "made.txt")).nlink, 1);
});
