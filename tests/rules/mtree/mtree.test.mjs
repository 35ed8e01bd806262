import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { basename } from "node:path";
import { before, test } from "node:test";
import { bsdtar, detailsOf, namesIn } from "../../worker/formats/mtree/support.mjs";
import { build, buildFails, execPath, OTHER_MODULE, writeFile } from "../../support/bazel.mjs";

const DIR = "uid=0 gid=0 time=1672560000 mode=0755 type=dir nlink=1";
const FILE = DIR.replace("dir", "file");

let built;
const pathOf = (name, result = built) => result.output(`//mtree:${name}`);
const linesOf = (path) =>
  fs
    .readFileSync(path, "utf8")
    .replace(/bazel-out\/[^/]+\/bin/g, "BIN")
    .split("\n")
    .slice(0, -1);

const unusedBy = (name, result) => linesOf(pathOf(name, result).replace(/\.tar.*$/, ".unused_inputs.txt"));

before(() => {
  built = build("//mtree:all", ["--output_groups=+sha256"]);
});

test("mtree_spec lists srcs in order, each parent before its first use, without repository names", () => {
  assert.deepEqual(linesOf(pathOf("auto_mtree")), [
    `mtree/ ${DIR}`,
    `mtree/two.txt ${FILE} content=mtree/two.txt`,
    `mtree/tree/ ${DIR}`,
    `mtree/tree/d/ ${DIR}`,
    `mtree/tree/d/a ${FILE} content=BIN/mtree/tree/d/a`,
    `mtree/tree/z ${FILE} content=BIN/mtree/tree/z`,
    `mtree/note.txt ${FILE} content=external/${OTHER_MODULE}/mtree/note.txt`,
  ]);
  assert.deepEqual(
    ["auto", "auto_mtree"].map((name) => basename(pathOf(name))),
    ["auto.tar", "auto_mtree.txt"],
  );
});

test("bsdtar writes the same bytes from the same specification", () => {
  for (const [name, spec] of [
    ["auto", "auto_mtree"],
    ["runfiles", "runfiles_mtree"],
    ["odd_names", "odd_names__mutated"],
  ]) {
    const theirs = writeFile("mtree/theirs.tar", "");
    bsdtar(["-cf", theirs, `@${pathOf(spec)}`], { cwd: execPath("") });
    assert.ok(fs.readFileSync(theirs).equals(fs.readFileSync(pathOf(name))), name);
  }
});

test("any name survives the specification and its mutation", () => {
  assert.deepEqual(namesIn(pathOf("odd_names")), ["né/", "né/#c", "né/a b", "né/d\\\\e", "né/f\\ng", "né/é"]);
});

test("runfiles of every kind lie beside their program", () => {
  const root = "mtree/program.runfiles/";
  assert.deepEqual(
    namesIn(pathOf("runfiles"))
      .filter((name) => !name.endsWith("/"))
      .toSorted(),
    [
      "mtree/program",
      ...[
        "_main/linked",
        "_main/mtree/one.txt",
        "_main/mtree/program",
        "_repo_mapping",
        `${OTHER_MODULE}/mtree/note.txt`,
        "root/d/a",
        "root/z",
      ].map((name) => root + name),
    ],
  );
  assert.deepEqual(namesIn(pathOf("no_runfiles")), ["mtree/", "mtree/program"]);
  assert.ok(namesIn(pathOf("external_program")).includes("mtree/tool.runfiles/_repo_mapping"));
});

test("mutate moves entries and sets their owner and time", () => {
  assert.deepEqual(detailsOf(pathOf("mutated")), [
    "drwxr-xr-x app staff 0 Jan 1 1970 opt/",
    "drwxr-xr-x app staff 0 Jan 1 1970 opt/app/",
    "drwxr-xr-x app staff 0 Jan 1 1970 opt/app/d/",
    "-rwxr-xr-x app staff 4 Jan 1 1970 opt/app/d/a",
    "-rwxr-xr-x app staff 2 Jan 1 1970 opt/app/z",
  ]);
  assert.match(linesOf(pathOf("mutated__mutated"))[0], / uid=5 gid=6 /);
});

test("each codec gives its suffix and a stream that its own program reads", () => {
  const plain = fs.readFileSync(pathOf("plain"));
  for (const [codec, suffix] of Object.entries({
    gzip: "gz",
    bzip2: "bz2",
    xz: "xz",
    zstd: "zst",
    lzma: "lzma",
    lz4: "lz4",
  })) {
    assert.equal(basename(pathOf(codec)), `${codec}.tar.${suffix}`);
    assert.deepEqual(execFileSync(codec, ["-dc", pathOf(codec)]), plain);
  }
  assert.equal(fs.readFileSync(pathOf("gzip")).toString("hex", 0, 8), "1f8b080000000000");
  assert.deepEqual(fs.readFileSync(pathOf("compressor")), execFileSync("gzip", ["-n1"], { input: plain }));
  assert.match(linesOf(built.output("//mtree:gzip", "sha256"))[0], /^[\da-f]{64} {2}gzip\.tar\.gz$/);
});

test("mapping targets keep their places and attributes", () => {
  assert.deepEqual(
    detailsOf(pathOf("mapped")).map((line) => line.replace(" Jan 1 2023", "")),
    [
      "drwxr-xr-x 0 0 0 mtree/",
      "-rwxr-xr-x 0 0 4 mtree/two.txt",
      "lrwxrwxrwx 0 0 0 run -> var/run",
      "drwxr-xr-x 0 0 0 v0/",
      "-rw-r----- app 7 4 v0/one.txt",
      "drwxr-xr-x app 7 0 v0/tree/",
      "drwxr-xr-x app 7 0 v0/tree/d/",
      "-rw-r----- app 7 4 v0/tree/d/a",
      "-rw-r----- app 7 2 v0/tree/z",
      "drwxr-xr-x 0 0 0 var/",
      "drwx------ 0 0 0 var/run/",
    ],
  );
  assert.ok(fs.readFileSync(pathOf("mapped")).includes(" SCHILY.xattr.user.a%3Db=note\n"));
});

function assertLinksKept(result) {
  assert.deepEqual(
    detailsOf(pathOf("with_links", result)).map((line) => line[0] + line.split("2023")[1]),
    [
      "d external/",
      "- external/inner.txt",
      "d store/",
      "- store/real.txt",
      "l alias.txt -> store/real.txt",
      "l dangling -> ../nowhere",
      "d modules/",
      "l modules/dep -> ../store",
      "l store/beside -> real.txt",
      "- generated.txt",
    ],
  );
}

test("preserve_symlinks keeps the links that rules made, and takes no other file for one", () => {
  assertLinksKept(built);
});

test("tar_lib builds a user's own rules", () => {
  assert.equal(basename(pathOf("own_spec")), "own_spec.spec");
  assert.deepEqual(namesIn(pathOf("own_tar")), ["x/", "x/mtree/", "x/mtree/one.txt"]);
});

test("a list is expanded, and unstamped takes stamp_defaults", () => {
  assert.deepEqual(linesOf(pathOf("listed_mtree")), [
    "#mtree",
    `./v-0-fastbuild$ type=file time=0 content=external/${OTHER_MODULE}/mtree/note.txt`,
  ]);
});

test("with compute_unused_inputs, an edit reruns only the layer that holds the file", () => {
  const unused = unusedBy("layer_one");
  assert.deepEqual(unused, ["mtree/two.txt", "BIN/mtree/tree"]);
  const layers = ["layer_one", "layer_two"];
  const writtenAt = () => layers.map((name) => fs.statSync(pathOf(name), { bigint: true }).ctimeNs);
  const earlier = writtenAt();
  writeFile("mtree/two.txt", "edited\n");
  build(layers.map((name) => `//mtree:${name}`));
  assert.deepEqual(
    writtenAt().map((time, index) => time !== earlier[index]),
    [false, true],
  );
  assert.equal(`${bsdtar(["-xOf", pathOf("layer_two")])}`, "edited\n");

  writeFile("mtree/one.mtree", "mtree/two.txt type=file\n");
  build("//mtree:layer_one");
  assert.equal(`${bsdtar(["-xOf", pathOf("layer_one")])}`, "edited\n", "a pruned input comes back when it is named");
});

test("each mistake gets a message that says what to do", () => {
  const { stderr } = buildFails("//mtree/bad/...");
  for (const message of [
    /bad:keyword: \S+keyword_mtree.txt:3: unknown keyword "colour"/,
    /bad:undeclared: \S+:2: "mtree\/one.txt" is not among the files of srcs/,
    /bad:flag: args: "--uid=5" is not supported: set owner/,
    /compress = "lzop" is not built in.*`compressor`/,
    /`preserve_symlinks` needs `srcs`/,
    /`awk_script` is not supported.*genrule/,
    /mutate_list: `mutate` and `include_runfiles` need mtree = "auto"/,
    /mutate_dict: `mutate` must be the result of mutate\(...\)/,
  ]) {
    assert.match(stderr, message);
  }
});

test("a stamped, optimized and sandboxed build fills keys as text, compresses, and finds the same links", () => {
  writeFile("mtree/status.txt", "STABLE_VERSION 1 mode=4777\nWHEN 86400\n");
  const flags = [
    "-c",
    "opt",
    "--stamp",
    "--workspace_status_command=cat mtree/status.txt",
    "--@tar.bzl//tar:tar_compute_unused_inputs",
  ];
  const targets = ["listed", "mapped", "with_links"].map((name) => `//mtree:${name}`);
  const result = build(targets, [...flags, "--strategy=PkgMtree=sandboxed", "--strategy=PkgTar=sandboxed"]);
  assert.equal(basename(pathOf("listed", result)), "listed.tar.gz");
  assert.deepEqual(detailsOf(pathOf("listed", result)), ["-rw-r--r-- 0 0 5 Jan 2 1970 ./v-1 mode=4777-opt$"]);
  assert.ok(detailsOf(pathOf("mapped", result)).includes("-rw-r----- app 7 4 Jan 1 2023 v1 mode=4777/one.txt"));
  assertLinksKept(result);
  assert.deepEqual(unusedBy("listed", result), []);
});
