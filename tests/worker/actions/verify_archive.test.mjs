import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { createFiles } from "../../support/archives.mjs";
import { startWorker } from "../../support/worker.mjs";
import { tool } from "../../support/zip.mjs";

const root = createFiles({
  "tree/usr/tool": "text",
  "tree/DEBIAN/control": "Package: demo\nVersion: 1\nArchitecture: all\nMaintainer: Test\nDescription: test\n",
  "demo.spec": `Name: demo\nVersion: 1\nRelease: 1\nSummary: test\nLicense: MIT\nBuildArch: noarch\n%description
%install\ncp -a %{_topdir}/tree/usr %{buildroot}\n%files\n/usr\n`,
});
const worker = startWorker({ cwd: root });
after(() => worker.close());

fs.symlinkSync("tool", join(root, "tree/usr/alias"));
tool("tar", ["-C", "tree", "--zstd", "--sort=name", "-cf", "tar", "usr"], { cwd: root });
tool("zip", ["-qry", "../zip.", "usr"], { cwd: join(root, "tree") });
tool("dpkg-deb", ["--root-owner-group", "--build", "tree", "deb"], { cwd: root });
tool(
  "rpmbuild",
  ["-bb", "-D", `_topdir ${root}`, "-D", `_dbpath ${root}/db`, "-D", "_rpmfilename ../rpm", "demo.spec"],
  { cwd: root },
);

for (const [archive, prefix, count] of [
  ["tar", "", 3],
  ["zip.", "", 3],
  ["deb", "./", 4],
  ["rpm", "/", 3],
]) {
  test(`checks names as another tool's ${archive} stores them`, async () => {
    await worker.succeed("verify_archive", {
      archive,
      min_size: count,
      max_size: count,
      must_contain: [`${prefix}usr`, `${prefix}usr/tool`],
      must_not_contain: ["tool"],
      must_contain_regex: [`${prefix}usr/t`],
      must_not_contain_regex: ["tool"],
      verify_links: { [`${prefix}usr/alias`]: "tool" },
    });
  });
}

test("every failed check is told at once", async () => {
  const { exitCode, output } = await worker.run("verify_archive", {
    archive: "tar",
    min_size: 4,
    max_size: 2,
    must_contain: ["a"],
    must_not_contain: ["usr"],
    must_contain_regex: ["tool"],
    must_not_contain_regex: [".*tool"],
    verify_links: { constructor: "x", "usr/tool": "x", "usr/alias": "x" },
  });
  assert.equal(exitCode, 1);
  assert.deepEqual(output.trimEnd().split("\n  "), [
    "//test:target: tar is not as expected:",
    "min_size is 4, but the number of entries is 3",
    "max_size is 2, but the number of entries is 3",
    'must_contain: "a" is missing',
    'must_not_contain: "usr" is there',
    'must_contain_regex: no name matches "tool"',
    'must_not_contain_regex: "usr/tool" matches ".*tool"',
    'verify_links: "constructor" is missing',
    'verify_links: "usr/tool" is a file, not a link',
    'verify_links: "usr/alias" points to "tool", not "x"',
    'it holds "usr", "usr/alias", "usr/tool"',
  ]);
});

test("a file that is no archive, and a bad pattern, are errors", async () => {
  const outputOf = async (flags) => (await worker.run("verify_archive", flags)).output;
  assert.match(await outputOf({ archive: "demo.spec" }), /cannot read the archive demo.spec: /);
  assert.match(await outputOf({ archive: "tar", must_contain_regex: ["("] }), /expression "\(" is invalid/);
});
