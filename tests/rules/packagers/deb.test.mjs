import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { after, test } from "node:test";
import { build, buildFails, checkout, workspacePath, writeFile } from "../../support/bazel.mjs";
import { arNames, controlMember, createDpkgRoot, debField, debListing } from "../../support/dpkg.mjs";

const scratch = fs.mkdtempSync(join(tmpdir(), "pkg_deb-"));
after(() => fs.rmSync(scratch, { recursive: true }));

fs.cpSync(join(checkout, "examples/deb"), workspacePath("deb/example"), { recursive: true });
const status = writeFile("deb/status", "#!/bin/sh\necho STABLE_VERSION 3.1-2\n", { mode: 0o755 });
const flags = [`--workspace_status_command=${status}`, "--output_groups=+out,+deb,+changes,+stamped"];
const built = build("//deb/...", flags, { env: { SOURCE_DATE_EPOCH: "1700000000" } });
const output = (name, group) => built.output(`//deb:${name}`, group);
const changesOf = (name) => fs.readFileSync(output(name, "changes"), "utf8");

for (const [compression, member] of Object.entries({ gzip: ".gz", xz: ".xz", zstd: ".zst", none: "" })) {
  test(`srcs with ${compression} give a package that dpkg installs`, () => {
    const deb = output(compression);
    assert.equal(arNames(deb)[2], `data.tar${member}`);
    assert.deepEqual(debListing(deb), [
      "drwxr-xr-x root/root 2000-01-01 00:00 ./",
      "drwxr-xr-x root/root 2000-01-01 00:00 ./etc/",
      "lrwxrwxrwx root/root 2000-01-01 00:00 ./etc/alias.conf -> demo.conf",
      "-rw-r----- root/adm 2000-01-01 00:00 ./etc/demo.conf",
      "drwxr-xr-x root/root 2000-01-01 00:00 ./var/",
      "drwxr-xr-x root/root 2000-01-01 00:00 ./var/lib/",
      "drwxr-xr-x root/root 2000-01-01 00:00 ./var/lib/demo/",
    ]);
    const root = createDpkgRoot(scratch);
    root.dpkg("--install", deb);
    assert.equal(root.dpkg("--verify", compression), "");
    assert.equal(root.read("etc/alias.conf"), "level = 1\n");
  });
}

test("outputs are named as rules_pkg names them", () => {
  const names = (target) => ["default", "deb", "out", "changes"].map((group) => basename(output(target, group)));
  assert.deepEqual(names("xz"), ["xz_1_all.deb", "xz_1_all.deb", "xz.deb", "xz_1_all.changes"]);
  assert.deepEqual(names("plain_srcs"), ["plain-1.2.deb", "plain-1.2.deb", "plain_srcs.deb", "plain-1.2.changes"]);
  assert.equal(basename(output("from_files")), "files__all.deb");
  assert.equal(fs.realpathSync(output("xz", "out")), fs.realpathSync(output("xz")));
});

test("plain srcs take package_dir and mode, and fields can be added", () => {
  const deb = output("plain_srcs");
  assert.equal(debListing(deb).at(-1), "-r--r--r-- root/root 2000-01-01 00:00 ./opt/1.2/demo.conf");
  assert.deepEqual([debField(deb, "Multi-Arch"), debField(deb, "Installed-Size")], ["foreign", "77"]);
});

test("fields come from files, and a value that starts with @ is text", () => {
  const deb = output("from_files");
  assert.deepEqual(controlMember(deb, "control").split("\n"), [
    "Package: files",
    "Version: 2.5-1",
    "Section: contrib/devel",
    "Priority: optional",
    "Architecture: amd64",
    "Depends: a, b",
    "Replaces: r",
    "Provides: p",
    "Installed-Size: 7",
    "Maintainer: Team <team@example.org>",
    "Description: First",
    " .",
    " Third",
    "License: @not a file",
    "Built-Using: gcc (= 1)",
    "",
  ]);
  assert.equal(controlMember(deb, "conffiles"), "/etc/demo.conf\n");
  assert.match(changesOf("from_files"), /^Architecture: amd64$/m);
});

test("a stamped build fills fields, times and the file name", () => {
  for (const [name, version, time] of [
    ["stamped", "3.1-2", "2023-11-14 22:13"],
    ["unstamped", "0.0.0", "2000-01-01 00:00"],
  ]) {
    const deb = output(name);
    assert.deepEqual([debField(deb, "Version"), debField(deb, "Depends")], [version, `base (= ${version})`]);
    assert.equal(debListing(deb).at(-1), `-rw-r----- root/adm ${time} ./etc/demo.conf`);
    const stem = join(output(name, "stamped"), `${name}_${version}_all`);
    assert.deepEqual(fs.readFileSync(`${stem}.deb`), fs.readFileSync(deb));
    assert.ok(fs.readFileSync(`${stem}.changes`, "utf8").endsWith(` ${name}_${version}_all.deb\n`));
  }
  assert.match(changesOf("stamped"), /^Date: Tue, 14 Nov 2023 22:13:20 \+0000$/m);
});

test("the example installs and runs, and lintian has no error or warning for it", () => {
  const deb = built.output("//deb/example:greet_deb");
  const root = createDpkgRoot(scratch);
  assert.match(root.dpkg("--install", deb), /Set your greeting/);
  assert.equal(`${execFileSync(root.path("usr/bin/greet"))}`, "Hello, world\n");
  const lintian = spawnSync("lintian", ["--no-cfg", "--fail-on=error,warning", deb], { encoding: "utf8" });
  assert.ifError(lintian.error);
  assert.equal(lintian.status, 0, lintian.stdout + lintian.stderr);
});

test("a mistake is one message that names the target", () => {
  const causes = {
    both_payloads: "srcs cannot be used with data",
    both_versions: "set version or version_file, not both",
    newline: "Homepage must be one line",
    no_version: "set version or version_file",
    package: 'Package: "My/App" is not a valid package name',
    relation: 'Depends: "libc6 (>= 2.17" is not a valid relation',
    version: 'Version: "v1" is not a valid version: it must start with a digit',
  };
  const targets = Object.keys(causes).map((name) => `//deb:bad_${name}`);
  const { stderr } = buildFails(targets, flags);
  for (const [name, cause] of Object.entries(causes)) assert.ok(stderr.includes(`:bad_${name}: ${cause}`), stderr);
  assert.doesNotMatch(stderr, /^ +at /m);
});
