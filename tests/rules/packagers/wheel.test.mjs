import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { canonicalVersion, versionFromGit } from "../../../worker/formats/wheel/version.ts";
import { entriesOf, newDirectory } from "../../support/archives.mjs";
import { build, buildFails, writeFile } from "../../support/bazel.mjs";
import { run } from "../../support/rpm.mjs";
import { fieldIn, filesIn, installed, textIn, valuesOf } from "../../support/wheels.mjs";

// A change makes Bazel run the actions again, and so show their warnings.
writeFile("wheel/salt.txt", `${Date.now()}`);
const flags = ["--workspace_status_command=wheel/status.sh"];
const result = build(["//wheel:all", "//wheel:stamped.dist", "//wheel:every.dist", "//wheel:from_project.dist"], flags);
const output = (name) => result.output(`//wheel:${name}`);
const python = (...args) => run("/usr/bin/python3", args);
const member = (name, end) => `${entriesOf(output(name)).find((entry) => entry.name.endsWith(end)).bytes}`;

const EVERY = "every_attribute-1-cp39-abi3-manylinux1_x86_64.manylinux_2_5_x86_64.whl";

test("pip installs a wheel, and its script runs", () => {
  const root = newDirectory();
  python(
    "-m",
    "pip",
    "install",
    "--quiet",
    "--no-index",
    "--no-deps",
    "--root-user-action=ignore",
    "--target",
    root,
    output("full"),
  );
  assert.equal(run(join(root, "bin/greet"), [], { env: { PYTHONPATH: root } }), "hello\n");
  assert.ok(
    ["tool", "share/greeter/requirements.txt", "greeter_tool-1.0rc1.dist-info/NOTICE"].every((path) =>
      fs.existsSync(join(root, path)),
    ),
  );
});

test("wheel verifies every hash in RECORD, of large and stripped files too", () => {
  for (const name of ["full", "any", "linux_x86_64"]) {
    assert.match(python("-m", "wheel", "unpack", "--dest", newDirectory(), output(name)), /OK/);
  }
  assert.match(member("any", "RECORD"), /^"native\/large,1.txt",sha256=[\w-]{43},3388895$/m);
});

test("what was stripped from a wheel is in its output group debug", () => {
  const debug = build("//wheel:linux_x86_64", [...flags, "--output_groups=debug"]).output(
    "//wheel:linux_x86_64",
    "debug",
  );
  assert.match(run("unzip", ["-Z1", debug]), /^\.build-id\/\w\w\/\w+\.debug$/m);
});

test("the name and the metadata follow the specifications, and a line break adds no field", () => {
  assert.equal(basename(output("full")), "greeter_tool-1.0rc1-py3-none-any.whl");
  const script =
    "import email, sys; print(*email.message_from_string(sys.argv[1]).get_all('Requires-Dist'), sep='\\n')";
  assert.deepEqual(python("-c", script, member("full", "METADATA")).trimEnd().split("\n"), [
    "requests[socks]==2.31.0",
    'tomli; python_version < "3.11"',
    `numpy<3,>=1; (os_name == "posix" or os_name == "nt") and extra == 'fast'`,
  ]);
  assert.match(member("linux_x86_64", "WHEEL"), /Root-Is-Purelib: false\nTag: py3-none-linux_x86_64\n$/);
});

test("a stamped wheel has its final name in its folder and in a release", () => {
  const name = "stamped-1.2.0rc1.post5+gabc123.dirty-py3-none-any.whl";
  assert.deepEqual(fs.readdirSync(output("stamped.dist")), [name]);
  assert.deepEqual(fs.readdirSync(output("release")), ["SHA256SUMS", EVERY, name, `${name}.spdx.json`]);
  assert.equal(
    JSON.parse(fs.readFileSync(output("sbom"))).packages[0].externalRefs[0].referenceLocator,
    "pkg:pypi/stamped@1.2.0rc1.post5%2Bgabc123.dirty",
  );
  assert.equal(basename(output("unstamped")), "unstamped-0.1.0+0.1.build.timestamp-py3-none-any.whl");
});

test("every attribute reaches the wheel, which has the libraries of an extension that was renamed", () => {
  assert.equal(basename(output("every")), "every_attribute-1-cp39-abi3-linux_x86_64.whl");
  assert.equal(basename(output("every.dist")), "upload");
  const wheel = { path: join(output("every.dist"), EVERY) };
  assert.match(filesIn(wheel).join(" "), /^every\/ext.abi3.so every\/added.txt every_attribute.libs\/libv-\w{8}.so.1$/);
  assert.deepEqual(valuesOf(installed(wheel, { path: output("over_project") }), "every/ext.abi3.so"), [42]);
  assert.equal(textIn(wheel, "*/entry_points.txt"), "[pytest11]\nevery = every.plugin");
  assert.match(run("unzip", ["-ZT", wheel.path, "every/added.txt"]), / 20231114.221320 /);
  assert.deepEqual(textIn(wheel, "*/METADATA").split("\n\n")[0].split("\n"), [
    "Metadata-Version: 2.4",
    "Name: every-attribute",
    "Author-email: team@example.org",
    "Home-page: https://example.org",
    "Description-Content-Type: text/x-rst",
    "License-Expression: MIT",
    "License-File: README.md",
    "Requires-Dist: requests[socks]==2.31.0",
    'Requires-Dist: tomli; python_version < "3.11"',
    "Provides-Extra: dev",
    "Requires-Dist: requests[socks]==2.31.0; extra == 'dev'",
    `Requires-Dist: tomli; (python_version < "3.11") and extra == 'dev'`,
    "Requires-Dist: pytest; extra == 'dev'",
    "Version: 1",
  ]);
});

test("a project gives what a wheel leaves unset, and deps and a pkg_binary share a file", () => {
  const [name] = fs.readdirSync(output("from_project.dist"));
  assert.match(name, /^from_project-1.2.0rc1.post5\+gabc123.dirty-py3-none-manylinux1_x86_64/);
  const [taken, own] = [join(output("from_project.dist"), name), output("over_project")].map((path) => ({ path }));
  const fields = [
    "Author",
    "Author-email",
    "Home-page",
    "Project-URL",
    "License",
    "License-Expression",
    "License-File",
  ];
  const [homepage, bugs] = ["https://example.org", "Issues, https://example.org/bugs"];
  assert.deepEqual(
    [taken, own].map((wheel) => fields.flatMap((field) => fieldIn(wheel, field))),
    [
      ["Team <team@example.org>", homepage, bugs, "MIT OR Apache-2.0", "README.md"],
      ["Own", homepage, bugs, "Own"],
    ],
  );
  assert.match(filesIn(taken).join(" "), /^wheel\/ext.so wheel\/lib\/libv-\w{8}.so.1$/);
});

test("a py_package brings the libraries of an extension that was renamed", () => {
  assert.deepEqual(valuesOf(installed({ path: output("collected") }), "wheel/ext.abi3.so"), [42]);
});

test("native code warns only where the platform does not fit it, or where it is left out", () => {
  assert.deepEqual(result.stderr.match(/\/\/wheel:\w+(?=: warning)/g).sort(), [
    "//wheel:any",
    "//wheel:manylinux1_x86_64",
    "//wheel:without_data",
  ]);
  assert.match(result.stderr, /\/\/wheel:inner: wheel\/ext.abi3.so is in its data, which a wheel does not take/);
  assert.match(result.stderr, /"native\/native.so" is native code, but the wheel is for any platform/);
  assert.match(
    result.stderr,
    /needs glibc 2\.\d+\. That breaks the platform manylinux1_x86_64; the files allow manylinux_2_/,
  );
});

test("bad fields are each one clear error", () => {
  const cases = [
    ['distribution = "a", version = "one"', /the version "one" does not follow PEP 440/],
    ['version = "1"', /set distribution, or a project/],
    ['distribution = "-a", version = "1"', /the distribution "-a" must be letters and digits/],
    ['distribution = "c", version = "1", requires = ["a >= x"]', /requires: "a >= x" is no requirement/],
    ['distribution = "d", version = "1", summary = "a\\nName: b"', /the field Summary must be one line/],
    ['distribution = "e", version = "1", console_scripts = {"a": "b\\n[c]"}', /is no entry point/],
    ['distribution = "f", version = "1", extra_distinfo_files = {"BUILD.bazel": "RECORD"}', /RECORD" comes from both/],
  ];
  const targets = cases.map(([attributes], index) => `py_wheel(name = "t${index}", ${attributes})`);
  writeFile("bad_wheel/BUILD.bazel", ['load("@rules_pkg_worker//rules:wheel.bzl", "py_wheel")', ...targets].join("\n"));
  const { stderr } = buildFails("//bad_wheel:all");
  for (const [, message] of cases) assert.match(stderr, message);
});

test("the rule, the worker and Python agree on versions", () => {
  const cores = ["1", "v01.2.0", "2!1.0", "app/v1.2", "abc1234", "1..2", "1."];
  const ends = [
    "",
    "a",
    "-RC.1",
    "-1",
    ".post2.dev3",
    "_preview",
    "-beta.1.x",
    "-SNAPSHOT",
    "+Build-05",
    "+",
    "-5-gabc123",
    "-rc1-0-gabc123-dirty",
    ".dev1-2-gabcd",
    "-dirty",
    "r-4",
    ".CR1",
    ".Final",
    "w",
    "_p2",
    ".BUILD-SNAPSHOT",
    "-5-gabc123*",
    "-5-abc1234-wip.2",
    "-20240101120000-abcdef123456",
  ];
  const texts = cores.flatMap((core) => ends.map((end) => core + end));
  writeFile(
    "wheel_versions/BUILD.bazel",
    `load("@bazel_skylib//rules:write_file.bzl", "write_file")
load("@rules_pkg_worker//rules/private/packagers:wheel_version.bzl", "canonical_version", "version_from_git")
write_file(name = "all_of", out = "all.txt", content = ["{} {}".format(canonical_version(t), version_from_git(t)) for t in ${JSON.stringify(texts)}])`,
  );
  const fromRule = fs
    .readFileSync(build("//wheel_versions:all_of").output("//wheel_versions:all_of"), "utf8")
    .split("\n");
  assert.deepEqual(
    fromRule,
    texts.map((text) => `${canonicalVersion(text) ?? "None"} ${versionFromGit(text)}`),
  );
  const script = `import sys
from pip._vendor.packaging.version import InvalidVersion, Version
for text in sys.argv[1:]:
    try: print(Version(text))
    except InvalidVersion: print(None)`;
  const all = [...texts, ...texts.map((text) => versionFromGit(text))];
  assert.deepEqual(
    python("-c", script, ...all)
      .trimEnd()
      .split("\n"),
    all.map((text) => canonicalVersion(text) ?? "None"),
  );
  assert.ok(texts.every((text) => versionFromGit(text)));
});
