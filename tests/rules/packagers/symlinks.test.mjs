// preserve_symlinks must tell the user's links from those that a strategy stages inputs with.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { extract } from "../../support/archives.mjs";
import { build, workspacePath } from "../../support/bazel.mjs";
import { listing } from "../../support/cases.mjs";
import { startRemoteExecutor } from "../../support/remote-executor.mjs";

const LIBRARY = ["libx.so -> libx.so.6", "libx.so.6 -> libx.so.6.1", "libx.so.6.1", "outside.txt"];
const READ_THROUGH = ["libx.so", "libx.so.6", "libx.so.6.1", "outside.txt"];
const LISTINGS = {
  read_through: READ_THROUGH,
  library: LIBRARY,
  library_zip: LIBRARY,
  moved: ["dev/libx.so -> ../lib/libx.so.6", "lib/libx.so.6 -> real.so", "lib/real.so"],
  no_links: ["again.txt", "unpacked.txt"],
  generated: ["liby.so -> liby.so.1", "liby.so.1"],
};
const NODE_MODULES = ["pnpm_tree", "pnpm_artifacts", "pnpm_glob"];
const NAMES = [...Object.keys(LISTINGS), ...NODE_MODULES, "source_modes"];

const strategy = (name) => [`--strategy=PkgTar=${name}`, `--strategy=PkgZip=${name}`];
const OTHER_STRATEGIES = {
  "a sandboxed worker": ["worker", "--worker_sandboxing", "--noworker_multiplex"],
  "a sandboxed multiplex worker": ["worker", "--experimental_worker_multiplex_sandboxing"],
  "a local process": ["local"],
  "a sandboxed process": ["sandboxed"],
};

/** What Bazel's summary calls each strategy. */
const RUNNERS = { worker: "worker", local: "local", sandboxed: "\\w+-sandbox", "remote,worker": "remote" };

let pathOf;
let first;

/** Builds every package anew, and gives their bytes. */
function rebuild(name, flags) {
  if (pathOf) for (const target of NAMES) fs.rmSync(pathOf(target), { force: true });
  const built = build("//symlinks:all", [...strategy(name), ...flags]);
  if (pathOf) assert.match(built.stderr, new RegExp(`processes: .*\\d ${RUNNERS[name]}`));
  pathOf = (target) => built.output(`//symlinks:${target}`);
  return Object.fromEntries(NAMES.map((target) => [target, fs.readFileSync(pathOf(target))]));
}

before(() => {
  execFileSync(workspacePath("symlinks/pnpm.sh"), [workspacePath("symlinks/node_modules")]);
  first = rebuild("worker", []);
});

for (const [target, expected] of Object.entries(LISTINGS)) {
  test(`the links of ${target}`, () => assert.deepEqual(listing(first[target]), expected));
}

for (const target of NODE_MODULES) {
  test(`${target} still resolves after extraction`, () => {
    const root = join(extract(pathOf(target)), "node_modules");
    for (const script of ["app", ".bin/app"]) {
      assert.equal(`${execFileSync(process.execPath, [join(root, script)])}`, "dep 2\n");
    }
    assert.equal(fs.readlinkSync(join(root, "app")), ".pnpm/app@1/node_modules/app");
  });
}

test("without preserve_symlinks, an artifact from declare_symlink that leads to a directory is a link", () => {
  const names = listing(build("//symlinks:declared_links").output("//symlinks:declared_links"));
  assert.deepEqual(
    names.filter((name) => name.startsWith("node_modules/app")),
    ["node_modules/app -> .pnpm/app@1/node_modules/app"],
  );
});

for (const [title, [name, ...flags]] of Object.entries(OTHER_STRATEGIES)) {
  test(`${title} writes the same bytes`, () => {
    const again = rebuild(name, flags);
    for (const target of NAMES) {
      if (!again[target].equals(first[target]))
        assert.deepEqual(listing(again[target]), listing(first[target]), target);
      assert.ok(again[target].equals(first[target]), target);
    }
  });
}

test("with a remote executor at hand, which would see no modes or links, the bytes are still the same", async () => {
  const executor = await startRemoteExecutor();
  try {
    const remote = rebuild("remote,worker", executor.flags);
    assert.deepEqual(listing(first.source_modes, "mode"), ["755", "644"]);
    assert.deepEqual(
      NAMES.filter((target) => !remote[target].equals(first[target])),
      [],
    );
  } finally {
    await executor.stop();
    // Bazel would take the remote outputs for up to date in the next run.
    for (const target of NAMES) fs.rmSync(pathOf(target), { force: true });
  }
});
