// The npm package as its users get it: outside the checkout, and on the oldest Node that it supports.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { createFiles } from "../../support/archives.mjs";
import { cloneWorkTree } from "../../support/clone.mjs";
import { prose } from "../../support/codecs.mjs";
import { tool } from "../../support/zip.mjs";

const checkout = resolve(import.meta.dirname, "../../..");
const { version } = JSON.parse(fs.readFileSync(join(checkout, "package.json")));
const clone = createFiles();
cloneWorkTree(clone);

const withNode = (node) => ({ ...process.env, PATH: `${dirname(node)}${delimiter}${process.env.PATH}` });

function install(spec, node) {
  const cwd = createFiles({ "package.json": "{}", "files/large": prose(2_500_000), "files/small": "small" });
  const args = ["install", "--prefer-offline", "--no-audit", "--no-fund", "--no-update-notifier", spec];
  const { status, stderr } = spawnSync("npm", args, { cwd, env: withNode(node), encoding: "utf8" });
  assert.equal(status, 0, stderr);
  assert.doesNotMatch(stderr, /EBADENGINE|rules-pkg-worker/);
  return cwd;
}

/** One on PATH, or else the npm package's. */
function findNode20() {
  const candidates = process.env.PATH.split(delimiter).map((directory) => join(directory, "node"));
  const found = candidates.find((node) => fs.existsSync(node) && tool(node, ["--version"]).startsWith("v20."));
  return found ?? join(install("node@20", process.execPath), "node_modules/.bin/node");
}

const node20 = findNode20();

function run(cwd, node, ...args) {
  return spawnSync(join(cwd, "node_modules/.bin/pkg-worker"), args, { cwd, env: withNode(node), encoding: "utf8" });
}

function assertWorks(cwd, node) {
  assert.deepEqual(fs.globSync("node_modules/{*,*/node_modules}", { cwd }), ["node_modules/rules-pkg-worker"]);
  assert.equal(run(cwd, node, "--version").stdout, `pkg-worker ${version}\n`);
  for (const [format, out] of [
    ["zip", "a.zip"],
    ["tar", "a.tar.xz"],
    ["tar", "a.tar.bz2"],
  ]) {
    assert.equal(run(cwd, node, format, "--level=1", out, "=files").stderr, "");
    assert.ok(tool("bsdtar", ["-xOf", out], { cwd }) === `${prose(2_500_000)}small`, out);
  }
  assert.equal(run(cwd, node, "diff", "--ignore=encoding", "a.zip", "a.tar.xz").status, 0);
}

test("installed from a git URL on Node 20, where zstd is a clear error", () => {
  const cwd = install(`git+${pathToFileURL(clone)}`, node20);
  assertWorks(cwd, node20);
  const { status, stderr } = run(cwd, node20, "tar", "a.tar.zst", "files");
  assert.equal(status, 1);
  assert.match(stderr, /^pkg-worker: zstd needs Node 22.15 or later, and this is Node 20\.\S+\n$/);
  assert.ok(!fs.existsSync(join(cwd, "a.tar.zst")));
});

test("installed from npm pack, with the API and its types", () => {
  fs.symlinkSync(join(checkout, "node_modules"), join(clone, "node_modules"));
  tool("npm", ["pack"], { cwd: clone });
  const cwd = install(join(clone, `rules-pkg-worker-${version}.tgz`), node20);
  assertWorks(cwd, process.execPath);
  const readmeIn = (folder) => fs.readFileSync(join(folder, "README.md"), "utf8");
  assert.equal(readmeIn(join(cwd, "node_modules/rules-pkg-worker")), readmeIn(join(checkout, "tools/npm")));
  assert.equal(readmeIn(clone), readmeIn(checkout));

  const example = /^```js\n(.*?)^```$/ms.exec(fs.readFileSync(join(checkout, "docs/api.md"), "utf8"))[1];
  fs.writeFileSync(join(cwd, "example.mjs"), example);
  tool(node20, ["example.mjs"], { cwd });
  assert.equal(tool("rpm", ["--dbpath", createFiles(), "-qp", "--qf", "%{DISTTAG}", "hello.rpm"], { cwd }), "nightly");

  const misuse =
    '// @ts-expect-error A symlink needs a target.\nawait writeTar("a", [{ type: "symlink", path: "a" }]);';
  fs.writeFileSync(
    join(cwd, "typed.mts"),
    example.replace(/\/\*\* @type \{(.*)\} \*\/\n(const \w+)/, "$2: $1") + misuse,
  );
  // Neither Node's types nor the DOM's are there.
  const options = ["--noEmit", "--strict", "--module", "nodenext", "--lib", "es2022"];
  tool(join(checkout, "node_modules/.bin/tsc"), [...options, "typed.mts"], { cwd });
});
