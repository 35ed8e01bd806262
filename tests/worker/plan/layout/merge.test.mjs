import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { test } from "node:test";
import { writeTar } from "../../../../worker/formats/tar/writer.ts";
import { TreeListing } from "../../../../worker/plan/layout/listing.ts";
import { mergeTars } from "../../../../worker/formats/tar/merge.ts";
import { Report } from "../../../../worker/runtime/report.ts";
import { createFiles } from "../../../support/archives.mjs";
import { noise } from "../../../support/codecs.mjs";
import { file, pack, refuses } from "../../../support/layout.mjs";
import { withRequest } from "../../../support/request.mjs";

/** Runs `make`, which writes a.tar, and merges that. Gives what `inspect` prints, and the warnings. */
async function merged(make, inspect) {
  const root = createFiles();
  const shell = (command) => execFileSync("bash", ["-ec", command], { cwd: root, encoding: "latin1" });
  shell(make);
  const report = new Report("//:t", false);
  async function work(request) {
    const listing = new TreeListing(request, { parents: true });
    await mergeTars(request, listing, { archives: ["a.tar"], packageDir: "" }, "out.tar");
    await writeTar(request, request.outputs.create("out.tar"), await listing.finish(), {
      compression: { codec: "none" },
    });
  }
  await withRequest(work, { root, report });
  return [shell(inspect), report.toString()];
}

test("names and links that are not UTF-8 are merged unchanged", async () => {
  const make = String.raw`mkdir $'d\xe9'; ln -s $'\xff' $'d\xe9/\xfc'; tar cf a.tar $'d\xe9/\xfc'`;
  const [listed, warnings] = await merged(make, "tar tvf out.tar --quoting-style=literal | sed 's/.*:.. //'");
  assert.deepEqual([listed, warnings], ["d\xe9/\nd\xe9/\xfc -> \xff\n", ""]);
});

test("of a name that was appended again, the warning says which copy is kept", async () => {
  const [content, warnings] = await merged("echo 1 > a; tar cf a.tar a; echo 2 > a; tar rf a.tar a", "tar xOf out.tar");
  assert.equal(content, "1\n");
  assert.match(warnings, /"a" is in a.tar more than once, with different content; the first copy is kept/);
});

test("a file that tar was given twice is merged once, without a word", async () => {
  assert.deepEqual(await merged("echo 1 > a; tar cf a.tar a a", "tar tf out.tar"), ["a\n", ""]);
});

test("a tar that is written while its deps are decoded has the bytes of one from plain deps", async () => {
  // Noise, because only a file that is large when compressed goes to a thread.
  const files = Array.from({ length: 60 }, (_, index) => [
    `d/${"n".repeat(index * 3)}/f`,
    noise(150_000 + index, index),
  ]);
  const root = createFiles({ ...Object.fromEntries(files), "d/large": noise(4_500_000), a: "a" });
  const shell = (command) => execFileSync("sh", ["-ec", command], { cwd: root });
  shell(`ln d/large d/z; truncate -s 2M holes; tar cf 1.tar --sort=name d; tar cSf 2.tar d/large d/z holes a
    gzip -1k 1.tar; zstd -q 2.tar; head -c -9 1.tar.gz > cut.tar.gz`);
  for (const [lines, flags] of [
    [[], {}],
    [[], { package_dir: "opt", allow_duplicates_from_deps: true }],
    [[file("d/large", "a")], {}],
  ]) {
    const bytesFrom = async (...deps) => fs.readFileSync((await pack(root, lines, { ...flags, deps })).path);
    assert.ok((await bytesFrom("1.tar", "2.tar")).equals(await bytesFrom("1.tar.gz", "2.tar.zst")));
  }
  await refuses(/cannot read the archive cut.tar.gz: the gzip data is cut short/, root, [], { deps: ["cut.tar.gz"] });
  await refuses(/target: 1.tar.gz: "d" is not below/, root, [], { deps: ["1.tar.gz"], deps_strip_prefix: "x" });
  assert.deepEqual(
    fs.readdirSync(root).filter((name) => name.endsWith(".tmp")),
    [],
  );
});
