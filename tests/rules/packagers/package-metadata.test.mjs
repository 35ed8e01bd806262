// Versions, triggers, automatic dependencies and further control fields, through the rules.
import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { before } from "node:test";
import { checkout, writeFile } from "../../support/bazel.mjs";
import { defineCases } from "../../support/cases.mjs";
import { debField } from "../../support/dpkg.mjs";
import { linesIn, query } from "../../support/rpm.mjs";

const { builds, fails } = defineCases("package_metadata", [
  "--workspace_status_command=cat package_metadata/status.txt",
  "--output_groups=+stamped",
]);
before(() => writeFile("package_metadata/status.txt", "STABLE_VERSION v2.0-3-gabcd-dirty\nBUILD_TIMESTAMP 1\n"));

const LOADS = `load("@rules_pkg//pkg:rpm.bzl", peer_rpm = "pkg_rpm")
  load("@rules_pkg_worker//rules:defs.bzl", "pkg_rpm", "pkg_sub_rpm", own_deb = "pkg_deb")
  `;
const RPM = 'architecture = "noarch", description = "d", license = "l", release = "1", summary = "s"';
const DEB = 'description = "d", maintainer = "m"';
const ownRequirements = (path) => linesIn(query(path, "--requires")).filter((line) => !line.startsWith("rpmlib("));

/** The files of an example, as a public package below the case's. */
function example(name) {
  const read = (file) => fs.readFileSync(join(checkout, "examples", name, file), "utf8");
  const files = fs.readdirSync(join(checkout, "examples", name)).map((file) => [`example/${file}`, read(file)]);
  const build = read("BUILD.bazel").replace("\n\n", '\npackage(default_visibility = ["//visibility:public"])\n');
  return { ...Object.fromEntries(files), "example/BUILD.bazel": build };
}
const fromExample = (name, target) =>
  `filegroup(name = "${name}", srcs = ["//%s/example:${target}" % package_name()])\n`;

builds(
  "the example of versions gives those that the manual names",
  fromExample("t", "greet_deb") + fromExample("rpm", "greet_rpm"),
  ({ output }) => {
    assert.equal(basename(output()), "greet_1.2.0~rc1_all.deb");
    assert.equal(debField(output(), "Depends"), "greet-common (= 1.2.0~rc1)");
    assert.equal(basename(output("rpm")), "greet-1.2.0+git5.gabc123-1.noarch.rpm");
    assert.deepEqual(ownRequirements(output("rpm")), ["greet-common = 1.2.0+git5.gabc123-1"]);
  },
  example("versions"),
);

builds(
  "the example of a service has its interpreters, scriptlets and trigger",
  fromExample("t", "greetd_rpm"),
  ({ output, said }) => {
    assert.deepEqual([...new Set(ownRequirements(output()))], ["/bin/bash", "/bin/sh"]);
    assert.match(query(output(), "%{POSTIN}"), /systemctl --no-reload preset greetd.service/);
    assert.match(query(output(), "--triggers"), /^triggerin scriptlet \(using \/bin\/sh\) -- tzdata\nsystemctl/);
    assert.equal(said, "");
  },
  example("rpm_service"),
);

const VERSIONS = [
  ..."1.0a2 1.0.dev3 1.0rc1.post1.dev2+g1.dev 2.0.0.M1 2.0-Final 2.0-sp1 1.1.1a v1.2-5-gabc1234.dirty v1.2-5.gabcd-modified 6.1-gabc1234 nightly.2024-12-31 2024-12-31T10 go1.21-1 app.1.2".split(
    " ",
  ),
  ..."1.2 v1.2.0-rc.1+b-x 1.2.RC1 1.2_beta 1._dev 1.2..rc 1.2.0-2ubuntu1 app/v2-beta-5-gabc123-dirty my-tag-5-gabcd".split(
    " ",
  ),
  ..."abc1234 1234abc-dirty 1234567 20240102 1700000000 feature/x release-1.2__3 1^2 v v1-2-3-gabcd 1-2-3-gabcd v1.2-0".split(
    " ",
  ),
  ..."@s/my-app@1.2-rc1 app_v1.2-rc1 go1.21rc2 python3.11-1.0 r12 1-5-gabcd-wip.2 1-5-abc1234 1.0.BUILD-SNAPSHOT 1.0_p2 1.0.SP1".split(
    " ",
  ),
];

builds(
  "a file's name has the version that the worker makes",
  `${LOADS}VERSIONS = ${JSON.stringify(VERSIONS)}
  [own_deb(name = "d%d" % at, package = "d%d" % at, version = it, normalize_version = True, ${DEB}) for at, it in enumerate(VERSIONS)]
  [pkg_rpm(name = "r%d" % at, version = it, normalize_version = True, ${RPM}) for at, it in enumerate(VERSIONS)]
  filegroup(name = "t", srcs = [":r0"])`,
  ({ output }) => {
    VERSIONS.forEach((_, at) => {
      assert.equal(basename(output(`r${at}`)), query(output(`r${at}`), "%{NVRA}.rpm"));
      assert.equal(basename(output(`d${at}`)), `d${at}_${debField(output(`d${at}`), "Version")}_all.deb`);
    });
  },
);

builds(
  "stamped values, version files and sub-packages are normalized",
  `${LOADS}own_deb(name = "t", package = "a", version = "{STABLE_VERSION}-1", stamp = 1, normalize_version = True,
    stamped_file_name = "a_{final_version}.deb", breaks = ["b (<< \${binary:Version})"], ${DEB})
  variables(name = "v", values = {"V": "v1.2"})
  own_deb(name = "revised", package = "b", version = "$(V)-1", package_variables = ":v", normalize_version = True, ${DEB})
  pkg_sub_rpm(name = "sub", version = "v3-rc1", requires = ["rpm = \${binary:Version}"])
  pkg_rpm(name = "rpm", version_file = "version", stamp = 1, normalize_version = True, subrpms = [":sub"], epoch = "1",
    provides = ["p = \${binary:Version}"], stamped_file_name = "{final_version}.rpm", ${RPM})`,
  ({ output }) => {
    const version = "2.0+git3.gabcd+dirty";
    assert.equal(debField(join(output("t", "stamped"), `a_${version}-1.deb`), "Breaks"), `b (<< ${version}-1)`);
    assert.deepEqual(
      [basename(output("revised")), debField(output("revised"), "Version")],
      ["b_1.2-1_all.deb", "1.2-1"],
    );
    const stamped = output("rpm", "stamped");
    assert.equal(query(join(stamped, `${version}.rpm`), "%{PROVIDENEVRS}"), `p = 1:${version}-1`);
    assert.equal(query(join(dirname(stamped), "rpm-sub-3~rc1.noarch.rpm"), "%{VERSION}"), "3~rc1");
  },
  { version: "{STABLE_VERSION}\r\n" },
);

builds(
  "dependencies are found by default through @rules_pkg alone, in sub-packages too",
  `${LOADS}pkg_files(name = "files", srcs = ["tool"], attributes = pkg_attributes(mode = "0755"))
  pkg_sub_rpm(name = "sub", srcs = [":files"])
  pkg_rpm(name = "t", srcs = [":files"], version = "1", ${RPM})
  peer_rpm(name = "on", srcs = [":files"], version = "1", ${RPM})
  peer_rpm(name = "off", srcs = [":files"], version = "1", auto_dependencies = False, ${RPM})
  peer_rpm(name = "parent", srcs = [], subrpms = [":sub"], version = "1", ${RPM})`,
  ({ output }) => {
    const packages = [output(), output("on"), output("off"), join(dirname(output()), "parent-sub-1-1.noarch.rpm")];
    assert.deepEqual(packages.map(ownRequirements), [[], ["/bin/ksh"], [], ["/bin/ksh"]]);
  },
  { tool: "#!/bin/ksh\n" },
);

builds(
  "file names stay literal, and triggers come from scriptlets, attributes and files",
  `${LOADS}pkg_files(name = "files", srcs = ["%name%.tt", "%file_name%.tt"], prefix = "%{_datadir}/%{name}", attributes = pkg_attributes(mode = "-"))
  pkg_sub_rpm(name = "sub", trigger_files = {"script": "triggerun -- c"})
  pkg_rpm(name = "t", srcs = [":files"], version = "1", subrpms = [":sub"], post_scriptlet = "%global word hello\\n%triggerin -- a\\necho a",
    triggers = {"triggerpostun -- b": "echo b"}, ${RPM})
  filegroup(name = "anchor", srcs = [":t"], output_group = "out")`,
  ({ output, said }) => {
    const beside = (name) => join(dirname(output("anchor")), `${name}-1-1.noarch.rpm`);
    const triggers = "[%{TRIGGERTYPE} %{TRIGGERCONDS}: %{TRIGGERSCRIPTS}; ]";
    assert.equal(query(beside("t"), "--list"), "/usr/share/t/%file_name%.tt\n/usr/share/t/%name%.tt\n");
    assert.equal(query(beside("t"), triggers), "in a: echo a; postun b: echo b; ");
    assert.equal(query(beside("t-sub"), triggers), "un c: echo hello; ");
    assert.equal(said, "");
  },
  { "%name%.tt": "", "%file_name%.tt": "", script: "echo %{word}\n" },
);

builds(
  "installed_size is a number, text or a file, and a file gives further fields",
  `${LOADS}own_deb(name = "t", package = "a", version = "1", installed_size_file = "size", extra_control_file = "fields", ${DEB})
  own_deb(name = "number", package = "b", version = "1", installed_size = select({"//conditions:default": 2}), ${DEB})
  pkg_deb(name = "text", package = "c", version = "1", installed_size = "3", ${DEB})
  pkg_deb(name = "chosen", package = "d", version = "1", installed_size = select({"//conditions:default": "4"}), ${DEB})`,
  ({ output }) => {
    const sizes = ["t", "number", "text", "chosen"].map((name) => debField(output(name), "Installed-Size"));
    assert.deepEqual([...sizes, debField(output(), "Multi-Arch")], ["1", "2", "3", "4", "foreign"]);
  },
  { size: "1\n", fields: "Multi-Arch: foreign\n" },
);

builds(
  "with unique_paths, two trees may still share a directory",
  `${LOADS}tree(name = "one", paths = ["a"])
  tree(name = "two", paths = ["b"])
  [pkg_files(name = it + "_files", srcs = [it], prefix = "opt", renames = {it: REMOVE_BASE_DIRECTORY}) for it in ("one", "two")]
  pkg_rpm(name = "t", srcs = [":one_files", ":two_files"], unique_paths = True, version = "1", ${RPM})`,
  ({ output }) => assert.equal(query(output(), "--list"), "/opt/a\n/opt/b\n"),
);

fails(
  "one path twice with unique_paths",
  `${LOADS}[pkg_mkdirs(name = it, dirs = ["opt"]) for it in ("a", "b")]
  pkg_rpm(name = "t", srcs = [":a", ":b"], unique_paths = True, version = "1", ${RPM})`,
  /"opt" comes from both \/\/here:a and \/\/here:b/,
);

fails(
  "a size in two forms",
  `${LOADS}own_deb(name = "t", package = "a", version = "1", installed_size = "1", installed_size_file = "a.txt", ${DEB})`,
  /set installed_size or installed_size_file, not both/,
);

builds(
  "an rpm's file is named with its macros expanded, so that rpm can open it",
  `${LOADS}pkg_rpm(name = "t", version = "%{v}", defines = {"v": "2", "dist": ".el9"}, ${RPM.replace(/release = "1"/, 'release = "1%{?dist}%{?none}%{!?none:.x}"')})`,
  ({ output }) =>
    assert.deepEqual([basename(output()), query(output(), "%{NVRA}.rpm")], Array(2).fill("t-2-1.el9.x.noarch.rpm")),
);
