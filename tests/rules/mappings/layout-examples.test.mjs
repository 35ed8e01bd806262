// What examples/layout and examples/platforms hold once they are built.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { basename, join } from "node:path";
import { before, test } from "node:test";
import { extract, newDirectory } from "../../support/archives.mjs";
import { bazelRun, build, syncExamples } from "../../support/bazel.mjs";

const FILES = [
  "640 etc/greeter.conf",
  "644 usr/share/doc/greeter/README",
  "644 usr/share/doc/greeter/guide/usage.txt",
  "644 usr/share/greeter/index.html",
  "750 var/lib/greeter",
  "755 usr/bin/greeter",
  "755 usr/share/greeter/cgi-bin/status",
  "777 usr/bin/greet",
];

const UNPACKERS = {
  tar: (path, into) => execFileSync("tar", ["-xpf", path, "-C", into]),
  zip: (path, into) => execFileSync("unzip", ["-q", path, "-d", into]),
  deb: (path, into) => execFileSync("dpkg-deb", ["-x", path, into]),
  rpm: (path, into) => execFileSync("bsdtar", ["-xpf", path, "-C", into]),
  install: (_, into) => assert.equal(bazelRun("//layout:install", [`--destdir=${into}`]).status, 0),
};

let built;
before(() => {
  syncExamples();
  built = build(["//layout:all", "//platforms:release"]);
});

for (const [format, unpack] of Object.entries(UNPACKERS)) {
  test(`the layout is the same as ${format}`, () => {
    const root = newDirectory();
    unpack(built.outputs(`//layout:${format}`)[0], root);
    const leaves = `${execFileSync("find", [root, "(", "!", "-type", "d", "-o", "-empty", ")", "-printf", "%m %P\\n"])}`;
    assert.deepEqual(leaves.trimEnd().split("\n").toSorted(), FILES);
    assert.equal(`${execFileSync(join(root, "usr/bin/greet"))}`, "Hello from greeter\n");
  });
}

test("one build packs a binary for two platforms", () => {
  const run = (path) => `${basename(path)}: ${execFileSync(join(extract(path), "usr/bin/tool"))}`;
  assert.deepEqual(built.outputs("//platforms:release").map(run).toSorted(), [
    "tool-aarch64.tar.gz: built for ARM64\n",
    "tool-x86_64.tar.gz: built for x86-64\n",
  ]);
});
