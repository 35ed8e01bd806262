import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles } from "../../support/archives.mjs";
import { pkgWorker, printedBy } from "../../support/command-line.mjs";
import { describeZips, namesIn, tool } from "../../support/zip.mjs";

const FILES = { "d/a": "a", "d/e/b": "b", "@scope/c": "c", "x=y": "xy" };

test("tar and zip take every form of input", () => {
  const cwd = createFiles({ ...FILES, list: "listed=d/a\n\n@scope/c" });
  fs.mkdirSync(join(cwd, "d/empty"));
  const inputs = ["d", "renamed=x=y", "into/=d/a", "=d/e", "blank=", "hollow/=", "@list", "@-"];
  const names = "b @scope/ @scope/c blank d/ d/a d/e/ d/e/b d/empty/ hollow/ into/ into/a listed piped renamed".split(
    " ",
  );
  for (const format of ["tar", "zip"]) {
    assert.deepEqual(printedBy(cwd, [format, "-v", "out", ...inputs], { input: "piped=d/a\n" }), names);
    assert.equal(tool("bsdtar", ["-tf", "out"], { cwd }), `${names.join("\n")}\n`);
    assert.equal(tool("bsdtar", ["-xOf", "out"], { cwd }), "bcabaaaxy");
  }
});

test("a list may be saved with a byte-order mark, CRLF or UTF-16", () => {
  const text = "\ufeffé=d/a\r\n  \r\nd/e/b\r\n";
  const cwd = createFiles({ ...FILES, utf8: text, utf16: Buffer.from(text, "utf16le") });
  for (const list of ["@utf8", "@utf16"]) assert.deepEqual(printedBy(cwd, ["zip", "-vf", "out", list]), ["b", "é"]);
});

test("tar's options reach GNU tar", () => {
  const cwd = createFiles({ "d/a": "same", "d/b": "same", run: "" });
  fs.chmodSync(join(cwd, "run"), 0o700);
  fs.symlinkSync("a", join(cwd, "d/link"));
  const options = "--prefix p --mtime 60 --owner 1:2 --owner-name u:g --deduplicate --preserve-symlinks".split(" ");
  printedBy(cwd, ["tar", ...options, "out.tar", "=d", "run"]);
  assert.deepEqual(tool("tar", ["-tvf", "out.tar"], { cwd }).replaceAll(/ +/g, " ").trim().split("\n"), [
    "drwxr-xr-x u/g 0 1970-01-01 00:01 p/",
    "-rw-r--r-- u/g 4 1970-01-01 00:01 p/a",
    "hrw-r--r-- u/g 0 1970-01-01 00:01 p/b link to p/a",
    "lrwxrwxrwx u/g 0 1970-01-01 00:01 p/link -> a",
    "-rwxr-xr-x u/g 0 1970-01-01 00:01 p/run",
  ]);
  assert.match(tool("tar", ["--numeric-owner", "-tvf", "out.tar"], { cwd }), / 1\/2 /);
});

test("the extension chooses tar's compression, unless a flag does", () => {
  const cwd = createFiles(FILES);
  const cases = [
    ["gzip", "o.tgz"],
    ["zstd", "o.tar.zst"],
    ["xz", "o.tar.xz"],
    ["bzip2", "o.gz", "--compression=bzip2"],
  ];
  for (const [program, out, ...flags] of cases) {
    printedBy(cwd, ["tar", ...flags, "--level=1", out, "d/a"]);
    assert.equal(tool("tar", ["-I", program, "-xOf", out], { cwd }), "a");
  }
});

test("zip flattens, stores, leaves out directories and merges", () => {
  const cwd = createFiles(FILES);
  printedBy(cwd, ["zip", "--flatten", "--compression=stored", "--mode=0600", "flat.zip", join(cwd, "d")]);
  printedBy(cwd, ["zip", "--no-directories", "--merge=flat.zip", "out.zip", "d/e"]);
  const members = describeZips(join(cwd, "out.zip"))[0].map(({ name, method, mode }) => [name, method, mode & 0o777]);
  assert.deepEqual(members, [
    ["d/e/b", 8, 0o644],
    ["a", 0, 0o600],
    ["b", 0, 0o600],
  ]);
});

test("an earlier output is not packed into the next", () => {
  const cwd = createFiles({ a: "a" });
  printedBy(cwd, ["zip", "out.zip", "."]);
  const { status, stderr } = pkgWorker(cwd, ["zip", "out.zip", "."]);
  assert.deepEqual([status, stderr], [0, 'pkg-worker: warning: "out.zip" is the output itself, and is left out\n']);
  assert.deepEqual(namesIn(join(cwd, "out.zip")), ["a"]);
});

test("wrong usage exits with 2 and bad input with 1, and the old output stays", () => {
  const cwd = createFiles({ ...FILES, out: "old" });
  const cases = [
    [2, "", /a command is missing/],
    [2, "constructor", /unknown command "constructor"/],
    [2, "tar out", /tar takes an output and at least one input\nTry "pkg-worker tar --help"/],
    [2, "zip --bogus out d", /unknown option '--bogus'/],
    [2, "zip --compression gzip out d", /--compression must be one of stored, deflated/],
    [2, "tar --mode 9 out d", /--mode must be octal/],
    [2, "tar --owner 5:6:7 out d", /--owner must be two values/],
    [2, "tar --level 99 --compression gzip out d", /gzip has no compression level 99/],
    [1, "tar out missing", /cannot read missing: no such file or directory/],
    [1, "zip out ../a=d/a", /leads outside the package/],
    [1, "zip out a=d/a a=d/e/b", /"a" comes from both d\/e\/b and d\/a, with different content/],
    [1, "tar d/a/out d", /cannot write d\/a\/out: not a directory/],
  ];
  for (const [wanted, args, message] of cases) {
    const { status, stdout, stderr } = pkgWorker(cwd, args.split(" ").filter(Boolean));
    assert.deepEqual([status, stdout, stderr.split("\n").length], [wanted, "", wanted + 1], `${args}: ${stderr}`);
    assert.match(stderr, message);
  }
  assert.deepEqual(fs.readdirSync(cwd).sort(), ["@scope", "d", "out", "x=y"]);
  assert.equal(fs.readFileSync(join(cwd, "out"), "utf8"), "old");
});

test("every command has help with examples", () => {
  const overview = printedBy(".", ["--help"]).join("\n");
  const commands = /^Commands:\n(.*?)\n\n/ms.exec(overview)[1].match(/(?<=^ {2})\S+/gm);
  assert.ok(commands.includes("diff"));
  for (const name of commands) {
    assert.match(
      printedBy(".", [name, "-h"]).join("\n"),
      new RegExp(`^Usage: pkg-worker ${name} .*\nExamples:\n`, "s"),
    );
  }
});
