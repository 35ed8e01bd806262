// The host is Linux on x86-64, and the executor or the target is something else.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { test } from "node:test";
import { newDirectory } from "../../support/archives.mjs";
import { bazelMajor, bazelRun, bazelTest, build, checkout, execPath, queryActions } from "../../support/bazel.mjs";

const PLATFORMS = {
  linux_aarch64: { libraries: ["linux-arm64-musl", "linux-arm64"], format: /^ELF 64-bit .*aarch64/ },
  linux_x86_64: { libraries: ["linux-x64-musl", "linux-x64"], format: /^ELF 64-bit .*x86-64/ },
  macos_aarch64: { libraries: ["darwin-arm64"], format: /^Mach-O 64-bit arm64/ },
  macos_x86_64: { libraries: ["darwin-x64"], format: /^Mach-O 64-bit x86_64/ },
  windows_x86_64: { libraries: ["win32-x64"], format: /^PE32\+ .*x86-64/ },
};
const COMMAND = "@rules_pkg_worker//rules:pkg-worker";

const labels = Object.keys(PLATFORMS).map((name) => `//platforms:${name}`);
const targets = Object.keys(PLATFORMS).map((name) => `//platforms:on_${name}`);
const actions = queryActions(`mnemonic(PkgTar, ${targets.join(" + ")})`, [`--extra_execution_platforms=${labels}`]);
const formatOf = (path) => execFileSync("file", ["--brief", "--dereference", execPath(path)], { encoding: "utf8" });

for (const [name, { libraries, format }] of Object.entries(PLATFORMS)) {
  test(`an action that executes on ${name} gets that platform's Node and xz library`, () => {
    const action = actions.find(({ target }) => target === `//platforms:on_${name}`);
    const [node, entryPoint] = action.arguments;
    assert.ok(action.inputs.includes(node));
    assert.match(formatOf(node), format);

    const native = action.inputs.filter((path) => path.endsWith(".node")).sort();
    assert.deepEqual(
      native.map((path) => basename(path)),
      libraries.map((library) => `lzma.${library}.node`),
    );
    for (const path of native) {
      assert.equal(dirname(path), dirname(entryPoint));
      assert.match(formatOf(path), format);
    }
  });
}

test("the version to download is the one that npm supplies", () => {
  const starlark = fs.readFileSync(join(checkout, "rules/private/toolchain/node.bzl"), "utf8");
  const { optionalDependencies } = JSON.parse(fs.readFileSync(join(checkout, "tools/node/package.json")));
  const versions = new Set(starlark.match(/(?<=^NODE_VERSION = "|^ {4}"node-v)[\d.]+/gm));
  assert.deepEqual(versions, new Set(Object.values(optionalDependencies)));
});

/** The platforms whose Node is among a program's runfiles. */
const nodesOf = (executable) =>
  fs
    .globSync("*/bin/node*", { cwd: `${executable}.runfiles` })
    .map((path) => /node_(\w+)/.exec(path)[1])
    .sort();

function assertInstalls(flags) {
  const into = newDirectory();
  const { status, stderr } = bazelRun("//platforms:install", [`--destdir=${into}`], flags);
  assert.equal(status, 0, stderr);
  assert.deepEqual(fs.readdirSync(join(into, "etc")), ["BUILD.bazel"]);
}

/** Builds both programs, and returns the Nodes of each. */
function nodesOfPrograms(flags) {
  const built = build(["//platforms:install", COMMAND], flags);
  return Object.fromEntries(built.labels.map((label) => [label.split(":")[1], nodesOf(built.output(label))]));
}

function assertTestPasses(flags) {
  const { status, stdout, stderr } = bazelTest("//platforms:verify", flags);
  assert.equal(status, 0, stderr + stdout);
}

// Bazel 9 would otherwise run a test only on an execution platform that matches its target.
const TESTS_ANYWHERE =
  bazelMajor < 9 ? [] : ["--@bazel_tools//tools/test:incompatible_use_default_test_toolchain=false"];

test("with executors of another kind, programs, tools and local actions still run on the host", () => {
  const flags = ["--extra_execution_platforms=//platforms:linux_aarch64"];
  const built = build(
    ["tool_user", "reads_disk", "local", "no-remote", "no-remote-exec"].map((name) => `//platforms:${name}`),
    flags,
  );
  assert.match(`${execFileSync("unzip", ["-p", built.output("//platforms:tool_user"), "a"])}`, /^load\(/);
  assert.match(`${execFileSync("tar", ["-xOf", built.output("//platforms:local")])}`, /^load\(/);

  assert.deepEqual(nodesOfPrograms(flags), { install: ["linux_x64"], "pkg-worker": ["linux_x64"] });
  assertTestPasses(flags);
  assertInstalls(flags);
  assert.match(bazelRun(COMMAND, ["--version"], flags).stdout, /^pkg-worker \d/);
});

test("a program for another target carries that target's Node, and a cross build still installs and tests", () => {
  const flags = ["--platforms=//platforms:linux_aarch64", ...TESTS_ANYWHERE];
  assert.deepEqual(nodesOfPrograms(flags), { install: ["linux_arm64", "linux_x64"], "pkg-worker": ["linux_arm64"] });
  assertTestPasses(flags);
  assertInstalls(flags);
});

test("a local action gets this machine's Node even if --host_platform names the executors", () => {
  const flags = ["--host_platform=//platforms:executors", "--extra_execution_platforms=//platforms:linux_aarch64"];
  const [action] = queryActions("mnemonic(PkgTar, //platforms:local)", flags);
  assert.match(formatOf(action.arguments[0]), PLATFORMS.linux_x86_64.format);
});

test("the user's Node for a constraint of the host serves its local actions and programs", () => {
  const flags = [
    "--host_platform=//platforms:alpine",
    "--extra_execution_platforms=//platforms:linux_aarch64",
    "--extra_toolchains=//platforms:musl_toolchain",
    "--include_file_write_contents",
  ];
  const found = queryActions('mnemonic("PkgTar|FileWrite", //platforms:local + //platforms:install)', flags);
  const packing = found.find(({ mnemonic }) => mnemonic === "PkgTar");
  assert.equal(packing.arguments[0], "platforms/musl-node.sh");
  assert.ok(packing.inputs.includes("platforms/musl-libraries.txt"));
  const script = found.find(({ fileContents }) => fileContents?.startsWith("#!/bin/sh")).fileContents;
  assert.match(script, /musl-node\.sh/);
  assert.doesNotMatch(script, /bin\/node/);
});

test("a program for a target that has no Node gets the host's", () => {
  assertInstalls(["--platforms=//platforms:microcontroller"]);
});

test("on Windows, every rule's action is Node alone, and a program is a batch file that needs no shell", () => {
  const windows = "//platforms:windows_x86_64";
  const flags = [`--platforms=${windows}`, `--extra_execution_platforms=${windows}`, "--include_file_write_contents"];
  const found = queryActions(`//platforms/rules:all + ${COMMAND}`, flags);
  const spawns = found.filter((action) => action.arguments);
  const mnemonics = new Set(spawns.map(({ mnemonic }) => mnemonic));
  for (const name of ["CopyToDirectory", "ExpandTemplate", "PkgDeb", "PkgRpm", "PkgTar", "PkgZip"]) {
    assert.ok(mnemonics.has(name), name);
  }
  for (const {
    target,
    arguments: [program],
  } of spawns)
    assert.match(program, /node_win32_x64\/bin\/node\.exe$/, target);

  const script = found.find(({ fileContents }) => fileContents?.includes("launcher.cjs")).fileContents;
  assert.match(script, /^@echo off\r\n.*node_win32_x64\/bin\/node\.exe/s);
  assert.doesNotMatch(script, /\bsh\b|linux/);
  // Built here for Windows, the same file also runs here.
  assertInstalls([`--platforms=${windows}`]);
});

test("a program finds its files by their manifest where it has no tree of them", () => {
  const script = build("//platforms:install").output("//platforms:install");
  const runfiles = `${script}.runfiles`;
  const [launcher] = fs.globSync(`${runfiles}/*/dist/launcher.cjs`);
  const [bare, into, temporary] = [newDirectory(), newDirectory(), newDirectory()];
  fs.copyFileSync(`${runfiles}_manifest`, join(bare, "MANIFEST"));
  const args = [launcher, script, bare, "action-with-arguments", "_main", "platforms/install.flags", "--destdir", into];
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: "utf8", env: { TMPDIR: temporary } });
  assert.equal(status, 0, stderr);
  assert.match(fs.readFileSync(join(into, "etc/BUILD.bazel"), "utf8"), /^load\(/);
  assert.deepEqual(fs.readdirSync(temporary), []);
});
