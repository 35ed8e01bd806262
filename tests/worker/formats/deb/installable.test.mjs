// dpkg judges: it installs whatever is written without a message, and what it installs is not refused.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { PackagingError } from "../../../../worker/common/errors.ts";
import { checkArchitecture } from "../../../../worker/formats/deb/architecture.ts";
import { buildDeb, saved } from "../../../support/actions.mjs";
import { newDirectory } from "../../../support/archives.mjs";
import { createDpkgRoot, debField } from "../../../support/dpkg.mjs";
import { linesIn, run } from "../../../support/rpm.mjs";

const scratch = newDirectory();
const native = run("dpkg", ["--print-architecture"]).trim();
const install = (deb) => createDpkgRoot(scratch).attempt("--install", deb);

const of = (...values) => fc.constantFrom(...values);
const joined = (...parts) => fc.tuple(...parts).map((words) => words.join(""));
const relation = joined(
  of("a", "a", "B_c", "a:any", "a:b_c", "-a", "a | b", "a,\nb", "a,"),
  of("", "", " (= 1)", " (>= 1:2~3-4)", " (< 1)", " (== 1)", " (= v1)", " (= ${binary:Version})", " [amd64]"),
).map((item) => [item]);
const FIELDS = "Multi-Arch multi-arch Essential Protected Status Conffiles Config-Version Triggers-Pending Recommended";
const script = joined(
  of("", "", "", "\uFEFF", "\n"),
  of(
    "#!/bin/sh",
    "#! /bin/sh -e",
    "#!/usr/bin/env sh",
    "#!/usr/bin/env sh -e",
    "#!/usr/bin/env -S sh -e",
    "#!/bin/sh -e -u",
    "#!/usr/bin/env -i sh",
    "#!/bin/sh;",
    "#!sh",
    "#",
  ),
  of("\n", "\n", "\r\n", "\r"),
  of("exit 0", "exit 0\n", "exit 0\r\n"),
).map((text) => saved(text));

const CHANGES = {
  package: of("my_tool", "App", "a", "0ad", "a b", "-a", "é", "a:b", "n".repeat(250)),
  version: of("1:2-3", "1~a+b", "v1", "1_2", "1-", "1 2"),
  architecture: of(native, native, "all", "darwin_arm64", "piii_x", process.arch, "noarch", "any", "source", "ALL"),
  priority: of("extra", "Optional", "optionally", "a b", "other"),
  section: of("a b", "non-free/x"),
  maintainer: of("", "Zoë", "a\x1ab", "a\x01b"),
  description: of("", "a\n\n\tb\n.", "a\n\f\nb"),
  built_using: of("tool (HEAD)", "a (= 1)"),
  depends: relation,
  conflicts: relation,
  provides: relation,
  enhances: relation,
  conffiles: of(["/a"], ["/link"], ["/missing"], ["remove-on-upgrade /old"], ["/"]),
  extra_fields: fc
    .tuple(of(...FIELDS.split(" "), "Revision", "Source", "X", "X_a.b"), of("same", "foreign", "Yes", "true", "a (\nb"))
    .map((pair) => [pair]),
  triggers: joined(of("interest ", "activate-noawait ", "# ", "Interest ", ""), of("a", "a_b", "/a", "/a/", "a b")).map(
    (text) => saved(text),
  ),
  preinst: script,
  postinst: script,
};

test("whatever is written without a message, dpkg installs", async () => {
  const change = fc.oneof(...Object.entries(CHANGES).map(([flag, value]) => value.map((it) => [flag, it])));
  const name = of("b", "b", "b", "b c\\", "n".repeat(246), "n".repeat(247));
  const src = saved("a");
  let installed = 0;
  const property = fc.asyncProperty(fc.array(change, { minLength: 1, maxLength: 2 }), name, async (changes, dest) => {
    const entries = [...["a", dest].map((it) => ({ dest: it, src })), { type: "symlink", dest: "link", target: "b" }];
    const built = await buildDeb(Object.fromEntries(changes), entries).catch((error) => {
      if (!(error instanceof PackagingError)) throw error;
    });
    if (built === undefined || built.warnings.length > 0) return;
    const { status, stderr } = install(built.path);
    assert.equal(status, 0, stderr);
    installed++;
  });
  await fc.assert(property, { seed: 12, numRuns: 300 * Number(process.env.FUZZ_SCALE ?? 1) });
  assert.ok(installed > 30, `only ${installed} packages were written without a message`);
});

test("what dpkg installs is at most a warning", async () => {
  for (const [flags, warning] of [
    [{ package: "my_tool" }, /dpkg installs "my_tool", but/],
    [{ package: "MyTool" }, /dpkg installs "MyTool", but/],
    [{ built_using: "tool (HEAD)" }, /Built-Using: "tool \(HEAD\)" is not a valid relation/],
    [{ provides: ["a (>= 1)"] }, /only = can give a provided version/],
    [{ section: "two words" }, /Section should be one word/],
    [{ maintainer: "" }, /Maintainer is empty/],
    [{ license: "a\x01b" }, /License holds the control character/],
    [{ installed_size: "1.5 MB" }, /"1.5 MB" is not a whole number of KiB/],
    [{ md5sums: saved("abc") }, /dpkg --verify cannot read "abc"/],
    [{ depends_file: saved("a,\r\n  b |\r\n c\r\n"), extra_fields: [["X_Notes", "one\ntwo"]] }, /^$/],
    [{ postinst: saved("\uFEFF#!/bin/sh\nexit 0\n") }, /byte-order mark/],
    [{ postinst: saved("exit 0\n") }, /does not begin with a #! line/],
  ]) {
    const { path, warnings } = await buildDeb(flags);
    assert.match(warnings.join(), warning);
    assert.equal(install(path).status, 0);
  }
});

test("every architecture of dpkg's passes, and another tool's name gets Debian's", async () => {
  for (const name of linesIn(run("dpkg-architecture", ["--list-known"]))) checkArchitecture(name, assert.fail);
  for (const [given, own] of Object.entries({ aarch64: "arm64", k8: "amd64", noarch: "all", s390: "s390" })) {
    const { path, warnings } = await buildDeb({ architecture: given });
    assert.deepEqual([run("dpkg-deb", ["--field", path, "Architecture"]).trim(), warnings], [own, []]);
  }
  assert.match((await buildDeb({ architecture: "AArch64" })).warnings.join(), /dpkg will not install .* write arm64/);
  await assert.rejects(buildDeb({ extra_fields: [["Multi-Arch", "same"]] }), /same" with the architecture all/);
  await assert.rejects(buildDeb({ extra_fields: [["Revision", "a b"]] }), /not a valid revision/);
});

test("a script that cannot start is refused with its file and the cause", async () => {
  for (const [content, cause] of [
    ["#!/bin/sh\r\nexit 0\r\n", /could not start the postinst .*setup.sh: .*carriage return \(CRLF\)/],
    ["#!/bin/sh -e\r\n", /CRLF/],
    ["#!/bin/bash -euo pipefail\n", /"-euo pipefail" as one argument/],
    [Buffer.from("\uFEFF#!/bin/sh\n", "utf16le"), /UTF-16/],
    ["#!bash\n", /"bash" is not an absolute path/],
    ["#!/usr/bin/env bash -e\n", /one program named "bash -e"/],
    ["#!/usr/bin/env -i sh\n", /"-i sh" as one option/],
    ["#!/usr/bin/python3 -u -B\n", /"-u -B" as one option/],
    ["#!/usr/bin/python3 -u\r\n", /CRLF/],
    ["#!/bin/sh;\n", /stray last character/],
    ["#!/bin/sh\u00a0\n", /stray last character/],
  ]) {
    await assert.rejects(buildDeb({ postinst: saved(content, "setup.sh") }), cause);
  }
  assert.match((await buildDeb({ prerm: saved("#!/bin/sh\nexit 0\r\n") })).warnings.join(), /prerm .* carriage return/);
  assert.match((await buildDeb({ prerm: saved("#!/nix/store/a-bash/bin/sh\n") })).warnings.join(), /of the builder/);
});

test("files give the size and further fields, and relations the final version", async () => {
  const { path, warnings } = await buildDeb({
    version_file: saved("1:v1.2.0-rc1-3\n"),
    normalize_version: true,
    installed_size_file: saved("\uFEFF42\r\n"),
    extra_control_file: saved("Multi-Arch: foreign\r\nX-Notes: one\r\n two\r\n"),
    depends: ["a (= ${binary:Version})", "b (>= ${source:Upstream-Version})"],
  });
  assert.deepEqual(
    ["Version", "Installed-Size", "Multi-Arch", "X-Notes", "Depends"].map((name) => debField(path, name)),
    ["1:1.2.0~rc1-3", "42", "foreign", "one\n two", "a (= 1:1.2.0~rc1-3), b (>= 1:1.2.0~rc1)"],
  );
  assert.deepEqual(warnings, []);
});
