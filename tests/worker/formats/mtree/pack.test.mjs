// What the comparison with bsdtar cannot show: deliberate differences, refusals and unused inputs.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { test } from "node:test";
import * as fc from "fast-check";
import { PackagingError } from "../../../../worker/common/errors.ts";
import { parseBsdtarArgs } from "../../../../worker/formats/mtree/bsdtar-args.ts";
import { compileExclusions } from "../../../../worker/formats/mtree/exclude.ts";
import { encodePaxHeader } from "../../../../worker/formats/tar/pax-header.ts";
import { Cache } from "../../../../worker/runtime/cache.ts";
import { Report } from "../../../../worker/runtime/report.ts";
import { bsdtar, createFolder, detailsOf, namesIn } from "./support.mjs";

const folder = createFolder({
  "in/a": "alpha",
  "in/b c": "beta",
  "in/padded ": "",
  "in/link": { linkTo: "hop" },
  "in/hop": { linkTo: "a" },
  "tree/d/x": "x",
  undeclared: "secret",
  srcs: "in/a\nin/b\\040c\nin/padded\\040\nin/link\nin/hop\nin/tool\ntree\n",
});
folder.write("in/tool", "#!/bin/sh\n", 0o700);
const pack = (lines, flags, options) => folder.pack(lines, { srcs: "srcs", ...flags }, options);

test("omitted metadata does not come from the disk", async () => {
  const lines = [
    "in/ type=dir",
    "in/a type=file",
    "in/tool type=file",
    "in/l type=link link=a",
    "n type=file nochange uid=5 mode=0",
  ];
  assert.deepEqual(detailsOf(await pack(lines)), [
    "drwxr-xr-x 0 0 0 Jan 1 1970 in/",
    "-rw-r--r-- 0 0 5 Jan 1 1970 in/a",
    "-rwxr-xr-x 0 0 10 Jan 1 1970 in/tool",
    "lrwxrwxrwx 0 0 0 Jan 1 1970 in/l -> a",
    "-rw-r--r-- 0 0 0 Jan 1 1970 n",
  ]);
});

test("a file outside srcs is as absent as it would be in a sandbox", async () => {
  assert.deepEqual(detailsOf(await pack(["undeclared type=file"])), ["-rw-r--r-- 0 0 0 Jan 1 1970 undeclared"]);
  const lines = [
    "/set type=file optional",
    "undeclared",
    "in/ type=dir",
    "no/ type=dir",
    "tree/d/x",
    "tree/y",
    "z content=in/a",
  ];
  assert.deepEqual(namesIn(await pack(lines)), ["in/", "tree/d/x", "z"]);
});

test("an entry that cannot be packed fails with its line, and leaves no output", async () => {
  for (const [line, message, args = []] of [
    ["x mode=0644", /^spec:2: "x" has no type/],
    ["x type=link", /^spec:2: the link "x" has no target/],
    [". type=file", /^spec:2: "." can only be a directory/],
    ["x type=file content=undeclared", /^spec:2: "undeclared" is not among the files of srcs/],
    ["x type=file content=tree/../undeclared", /not among the files of srcs/],
    [`x type=file content=${folder.path("undeclared")}`, /not among the files of srcs/],
    ["x type=file content=tree/y", /^spec:2: cannot read tree\/y: no such file/],
    ["x type=file content=tree", /^spec:2: .* a directory/],
    ["x type=dir content=in/a", /^spec:2: "x" has type=dir, but its content "in\/a" is a file/],
    ["x type=file content=in/a size=3", /^spec:2: "x" has size=3, but its content has 5 bytes/],
    ["up/x type=file", /^spec:2: the path "up\/x" leads outside the package/],
    [`${"x".repeat(101)} type=file`, /ustar format cannot hold the path/, ["--format=ustar"]],
  ]) {
    await assert.rejects(
      pack(["up type=link link=..", line], { args }),
      ({ message: text }) => (assert.match(text, message), true),
    );
    assert.ok(!fs.existsSync(folder.path("out")));
  }
});

test("GNU tar extracts long names, hard links and extended attributes", async () => {
  const long = `${"é".repeat(100)}/${"x".repeat(200)}`;
  const lines = [`${long} type=file nlink=2 content=in/a xattr.user.k=AP8=`, "again type=file nlink=2 content=./in/a"];
  const archive = await pack(lines);
  assert.ok(archive.includes(Buffer.from("SCHILY.xattr.user.k=\0\xff\n", "latin1")));
  fs.mkdirSync(folder.path("extracted"));
  execFileSync("tar", ["-xmC", folder.path("extracted")], {
    input: archive,
    env: { ...process.env, LC_ALL: "C.UTF-8" },
  });
  assert.equal(fs.readFileSync(folder.path(`extracted/${long}`), "utf8"), "alpha");
  assert.equal(fs.statSync(folder.path("extracted/again")).nlink, 2);
});

test("a size from 8 GiB goes into a pax record", () => {
  const header = encodePaxHeader(["0", "big", 2 ** 33, 0o644, 0, 0, 0, "", ""]);
  assert.equal(header.toString("latin1", 512, 531), "19 size=8589934592\n");
  assert.equal(encodePaxHeader(["0", "big", 2 ** 33 - 1, 0o644, 0, 0, 0, "", ""]).length, 512);
});

test("an input is unused unless the archive reads it, by name, in a tree or through links", async () => {
  async function unused(lines, args = []) {
    await pack(lines, { unused_inputs: "unused", args });
    return fs.readFileSync(folder.path("unused"), "utf8");
  }
  assert.equal(await unused(["x type=file content=in/link"]), "in/b c\nin/tool\ntree\n");
  const lines = ["/set type=file", "x contents=./in/b\\sc", "tree/d/x", "in/tool"];
  assert.equal(await unused(lines, ["--exclude=tool"]), "in/a\nin/link\nin/hop\nin/tool\n");
});

test("pool threads and a cached specification change no byte, and an edit is seen", async () => {
  const lines = ["d/x type=file content=tree/d/x", `d/${"é".repeat(60)} type=file content=in/a`];
  const flags = { compression: "gzip" };
  const cache = new Cache(2 ** 20);
  const cold = await pack(lines, flags);
  assert.deepEqual(await pack(lines, flags, { cache, inlineBytes: 0, threads: 1 }), cold);
  folder.write("tree/d/x", "y");
  const report = new Report("test", true);
  const warm = await pack(lines, flags, { cache, report });
  assert.match(`${report}`, /cache mtree: 1 hits/);
  assert.equal(`${bsdtar(["-xOf", "-"], { input: warm })}`, "yalpha");
});

test("a level that bsdtar takes and our codec lacks gives the nearest", async () => {
  for (const [codec, level, nearest] of [
    ["zstd", -3, 1],
    ["zstd", 0, 3],
    ["bzip2", 0, 1],
  ]) {
    const at = (level) =>
      pack(["x type=file content=in/a"], { args: [`--${codec}`, `--options=compression-level=${level}`] });
    const archive = await at(level);
    assert.deepEqual(namesIn(archive), ["x"]);
    assert.deepEqual(archive, await at(nearest));
  }
});

test("a file that is a symlink to nothing or to a directory names preserve_symlinks", async () => {
  folder.write("tree/gone", { linkTo: "../nowhere" });
  folder.write("tree/up", { linkTo: "d" });
  await assert.rejects(pack(["x type=file content=tree/gone"]), /spec:1: .*symlink to nothing; .*preserve_symlinks/);
  await assert.rejects(pack(["x type=file content=tree/up"]), /symlink to a directory; .*preserve_symlinks/);
  await assert.rejects(pack(["x type=file content=tree/absent"]), /no such file or directory$/);
});

test("args choose the codec, its level and the format", async () => {
  const read = (args, compress = "none") => parseBsdtarArgs(args, compress);
  assert.deepEqual(read(["--options=gzip:!timestamp,gzip:compression-level=1", "-z"]).compression, {
    codec: "gzip",
    level: 1,
  });
  assert.equal(read(["--options", "compression-level=19,zstd:threads=0"], "zstd").compression.level, 19);
  assert.equal(read(["--options=gzip:compression-level=9"], "xz").compression.level, undefined);
  assert.equal(read(["--posix", "--no-xattrs", "-L"]).dialect, "pax");
  const stored = await pack(["x type=file content=in/a"], { args: ["--gzip", "--options=compression-level=0"] });
  assert.ok(stored.includes("alpha"));
  assert.deepEqual(namesIn(stored), ["x"]);
  for (const [args, message] of [
    [["--uname", "me"], /"--uname" is not supported: .*mtree_mutate/],
    [["-s", "/a/b/"], /strip_prefix/],
    [["--lzop"], /`compressor`/],
    [["--xz"], /together with gzip/],
    [["--format=zip"], /pkg_zip/],
    [["--options=gzip:timestamp"], /the option "gzip:timestamp"/],
    [["--exclude"], /without a value/],
    [["extra.txt"], /edit the specification/],
  ]) {
    assert.throws(() => read(args, "gzip"), message);
  }
});

test("any args and patterns are taken or clearly refused", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."-=,:*?[]^$!\\/.az😀\n") });
  const arg = fc
    .tuple(fc.constantFrom("--exclude=", "--exclude=", "--options=", "--format", "-", ""), text)
    .map((parts) => parts.join(""));
  const property = fc.property(fc.array(arg, { maxLength: 2 }), text, (args, path) => {
    try {
      const isExcluded = compileExclusions(parseBsdtarArgs(args, "none").exclusions);
      assert.equal(typeof isExcluded({ path, keywords: {} }), "boolean");
    } catch (error) {
      assert.ok(error instanceof PackagingError, error);
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 2000 * Number(process.env.FUZZ_SCALE ?? 1) });
});

test("a pattern with many stars does not stall the worker", () => {
  const isExcluded = compileExclusions([`${"*a".repeat(30)}b`]);
  assert.equal(isExcluded({ path: "a".repeat(200), keywords: {} }), false);
  assert.equal(isExcluded({ path: `${"a/a".repeat(30)}bab/c`, keywords: {} }), true);
});
