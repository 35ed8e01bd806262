import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { storedName } from "../../../worker/common/user-paths.ts";
import { parseCommandLine } from "../../../worker/cli/options.ts";
import { secondsOfDate } from "../../../worker/common/dates.ts";
import { createFiles } from "../../support/archives.mjs";
import { prose } from "../../support/codecs.mjs";
import { pkgWorker, printedBy } from "../../support/command-line.mjs";
import { BUNDLE } from "../../support/worker.mjs";
import { tool } from "../../support/zip.mjs";

const lines = (text) => text.split("\n").filter(Boolean);
const words = (text) => text.split(" ");
const written = (cwd, args, options) => printedBy(cwd, ["tar", "-v", "out.tar", ...args], options);
/** Type, mode and name, as GNU tar lists them. */
const modesIn = (cwd, archive) =>
  lines(tool("tar", ["-tvf", archive], { cwd })).map((line) => line.replace(/ .*?:\d\d /, " "));

test("an option takes its value after a space or =, whatever the value", () => {
  const options = {
    exclude: { type: "string", multiple: true },
    directory: { type: "string", short: "C", aliases: ["chdir"] },
    verbose: { type: "boolean", short: "v" },
  };
  const parse = (text) => parseCommandLine(words(text), options);
  for (const text of ["-C d", "-Cd", "-C=d", "--directory d", "--directory=d", "--chdir d", "-vC d"]) {
    assert.equal(parse(text).values.directory, "d", text);
  }
  const { values, positionals } = parse("a --exclude -x --exclude=--verbose - -- --verbose");
  assert.deepEqual([values, positionals], [{ exclude: ["-x", "--verbose"] }, ["a", "-", "--verbose"]]);
  assert.throws(() => parse("--exclude --verbose"), /--exclude needs a value/);
  assert.throws(() => parse("--verbose=no"), /--verbose takes no value/);
  assert.throws(() => parse("--excludes x"), /unknown option '--excludes'; did you mean --exclude\?/);
  assert.deepEqual(written(createFiles({ a: "" }), words("--threads 1 a")), ["a"]);
});

test("--files-from takes any name that find or git prints", () => {
  const names = ["@x", "Icon\r", 'a"b', "café.txt", "k=", "year=2024/part.csv", " "];
  const cwd = createFiles(Object.fromEntries(names.map((name) => [`q/${name}`, `in ${name}`])));
  const git = (...args) => tool("git", ["-c", "core.quotepath=on", ...args], { cwd });
  git("init", "-q");
  git("add", "q");
  const lists = [
    [tool("find", words("q -type f"), { cwd }), "--files-from -"],
    [tool("find", words("q -print0"), { cwd }), "--no-recursion --null -T -"],
    [git("ls-files"), "-T -"],
    [git("ls-files", "-z"), "--files-from=- --null"],
  ];
  for (const [input, flags] of lists) {
    printedBy(cwd, ["tar", "out.tar", ...words(flags)], { input });
    const unpacked = createFiles();
    tool("tar", ["-xf", "out.tar", "-C", unpacked], { cwd });
    tool("diff", ["-r", "q", join(unpacked, "q")], { cwd });
  }
  assert.deepEqual(written(cwd, ["@-", "--add-file", "q/k="], { input: git("ls-files", "q/c*") }), [
    "q/",
    "q/café.txt",
    "q/k=",
  ]);
});

test("what could be read in two ways, or is named for another format, is refused", () => {
  const cwd = createFiles({ "q/k=": "k", "@s/a": "", s: "", "a.tar": "" });
  const cases = [
    [2, "tar o.tar @-", /"q\/k=" is both an existing path and a DEST=PATH; give paths with --files-from/, "q/k=\n"],
    [2, "zip o.zip @s", /"@s" is both an existing path and the list s/],
    [1, "tar o.tar -T -", /end with NUL bytes; add --null/, "q/k=\0s\0"],
    [1, "tar o.tar -0 -T -", /end with newlines/, "s\n"],
    [1, "tar o.tar -T -", /"s ": no such file or directory, but for the space/, "s \n"],
    [2, "tar o.tar @- -T -", /standard input can be read only once/, "s\n"],
    [2, "tar o.zip s", /use zip instead of tar/],
    [2, "tar o.DEB s", /use deb instead of tar/],
    [2, "zip o.tar.gz s", /use tar instead of zip/],
    [2, "tar o.tar.lz s", /writes no \.lz/],
    [2, "tar xf a.tar", /use "pkg-worker extract ARCHIVE DIR"/],
    [2, "tar -zf o.tgz s", /-f is --flatten/],
    [2, "tar o.tar -C q k= -C ..", /no input follows -C \.\./],
    [2, "tar o.tar s --mtime 1700000000000", /for milliseconds, give 1700000000\n/],
  ];
  for (const [wanted, args, message, input] of cases) {
    const { status, stderr } = pkgWorker(cwd, words(args), { input });
    assert.match(stderr, message);
    assert.equal(status, wanted, args);
  }
  assert.deepEqual(fs.readdirSync(cwd).sort(), ["@s", "a.tar", "q", "s"]);
});

test("an archive that is empty, or plain despite its name, comes with a warning", () => {
  const cwd = createFiles({ a: "a" });
  for (const [args, warning] of [
    ["o.tar @-", "the list in standard input is empty"],
    ["o.tar a --exclude a", "the inputs hold nothing to pack"],
    ["o.tar.gzz a", '.gzz names no compression, so "o.tar.gzz" is a plain tar'],
  ]) {
    const { status, stderr } = pkgWorker(cwd, ["tar", ...words(args)], { input: "" });
    assert.deepEqual([status, stderr], [0, `pkg-worker: warning: ${warning}\n`]);
  }
  printedBy(cwd, words("tar o.tar.zstd a"));
  tool("zstd", ["-qt", "o.tar.zstd"], { cwd });
});

test("--exclude and -C leave what GNU tar leaves", () => {
  const names = "a.o a.c .git/x src/b.o src/b.c src/deep/c.o logs/1 logs/in/2 x/logs/3 src/test/t top x/top [a]";
  const cwd = createFiles(Object.fromEntries(words(names).map((name) => [`test/d/${name}`, ""])));
  const sets = ["*.o .git", "logs/* ./top", "src/*.o */test/*", "?.[!c] x/logs \\[a]"];
  for (const patterns of sets) {
    const args = [...words(patterns).map((pattern) => `--exclude=${pattern}`), "-C", "test", "-C", "d", "."];
    tool("tar", ["-cf", "gnu.tar", ...args], { cwd });
    const wanted = lines(tool("tar", ["-tf", "gnu.tar"], { cwd }).replaceAll(/^\.\//gm, ""));
    assert.deepEqual(written(cwd, args).sort(), wanted.sort(), patterns);
  }
  const renamed = "--prefix src app=test/d/src --exclude test/d/src/deep/ --exclude **/test --exclude app/*.o";
  assert.deepEqual(written(cwd, words(renamed)), ["src/", "src/app/", "src/app/b.c"]);
  assert.deepEqual(written(cwd, words("-C test/d top -C src b.c")), ["b.c", "top"]);
});

test("--keep-symlinks and --preserve-mode store what GNU tar stores", () => {
  const links = { "d/abs": "/usr/share/x", "d/rel": "./e/../e/f", "d/dir": "e", "d/loop": ".", top: "d", gone: "no" };
  const cwd = createFiles({ "d/e/f": "f", one: "" });
  for (const [name, text] of Object.entries(links)) fs.symlinkSync(text, join(cwd, name));
  for (const [name, mode] of Object.entries({ d: 0o750, "d/e": 0o2700, "d/e/f": 0o4711, one: 0o600 })) {
    fs.chmodSync(join(cwd, name), mode);
  }
  assert.match(
    pkgWorker(cwd, words("tar o.tar d --exclude loop")).stderr,
    /symlink to "\/usr\/share\/x"; --keep-symlinks/,
  );
  const inputs = words("d gone one top");
  tool("tar", ["-cf", "gnu.tar", ...inputs], { cwd });
  written(cwd, ["--keep-symlinks", "--preserve-mode", ...inputs]);
  assert.deepEqual(modesIn(cwd, "out.tar").sort(), modesIn(cwd, "gnu.tar").sort());
  assert.deepEqual(written(cwd, words("--keep-symlinks --flatten d --exclude abs --exclude dir")), [
    "f",
    "loop",
    "rel",
  ]);
});

test("--preserve-symlinks warns of each link that it reads through", () => {
  const host = createFiles({ "share/x": "host" });
  const cwd = createFiles({
    "etc/f": "",
    "etc/kept": { link: "f" },
    "etc/dir": { link: join(host, "share") },
    named: { link: join(host, "share/x") },
  });
  const { status, stderr } = pkgWorker(cwd, words("tar --preserve-symlinks o.tar etc named"));
  assert.deepEqual(
    [status, stderr.match(/(?<=warning: )"\S+" is a symlink/g)],
    [0, ['"etc/dir" is a symlink', '"named" is a symlink']],
  );
});

test("SOURCE_DATE_EPOCH gives the time, unless --mtime does", () => {
  const cwd = createFiles({ a: "" });
  const run = (epoch, ...args) =>
    pkgWorker(cwd, ["tar", "o.tar", "a", ...args], { env: { ...process.env, SOURCE_DATE_EPOCH: epoch } });
  const time = () => /\d{4}-\S+ \S+/.exec(tool("tar", words("--utc -tvf o.tar"), { cwd }))[0];
  assert.deepEqual([run("1700000000").status, time()], [0, "2023-11-14 22:13"]);
  assert.deepEqual([run("soon", "--mtime", "2024-05-31T02:00+02:00").status, time()], [0, "2024-05-31 00:00"]);
  assert.match(run("soon").stderr, /SOURCE_DATE_EPOCH must be a whole number of seconds, not "soon"/);
  for (const text of ["2009-11-10T23:00:00Z", "2024-02-29", "2001-12-14T21:59:43-00:30"]) {
    assert.equal(secondsOfDate(text), Date.parse(text) / 1000);
  }
  assert.equal(secondsOfDate("2023-02-29"), undefined);
});

test("standard output gets the bytes of a file, and a reader may leave early", () => {
  const cwd = createFiles({ "d/large": prose(1_500_000) });
  for (const [format, ...flags] of [["tar"], ["zip", "--level=1"]]) {
    printedBy(cwd, [format, "out", "d", ...flags]);
    const { stdout, stderr } = pkgWorker(cwd, [format, "-v", "-", "d", ...flags], {
      encoding: "buffer",
      maxBuffer: 1e7,
    });
    assert.ok(stdout.equals(fs.readFileSync(join(cwd, "out"))));
    assert.equal(String(stderr), "d/\nd/large\n");
  }
  const script = 'set -o pipefail; "$0" "$1" tar - d | head -c 2';
  const { status, stdout, stderr } = spawnSync("bash", ["-c", script, process.execPath, BUNDLE], { cwd });
  assert.deepEqual([status, `${stdout}`, `${stderr}`], [0, "d/", ""]);
});

test("tar merges other tars, but for what is excluded", () => {
  const cwd = createFiles({ "d/a": "a", "d/b.o": "", c: "c" });
  tool("tar", words("--owner=u:5 --group=g:6 -czf base.tgz d"), { cwd });
  assert.deepEqual(written(cwd, words("--merge base.tgz --prefix p --exclude *.o c")), ["p/", "p/c", "p/d/", "p/d/a"]);
  assert.match(tool("tar", words("-tvf out.tar p/d/a"), { cwd }), / u\/g +1 /);
});

test("the openings of tar and zipper do what they do there", () => {
  const cwd = createFiles({ "d/a": "a".repeat(100) });
  assert.deepEqual(printedBy(cwd, words("tar czvf one d")), ["d/", "d/a"]);
  printedBy(cwd, words("tar -c -z -f two d"));
  for (const name of ["one", "two"]) assert.equal(tool("tar", ["-I", "gzip", "-tf", name], { cwd }), "d/\nd/a\n");
  printedBy(cwd, words("zip c stored.zip x/y=d/a"));
  printedBy(cwd, words("zip cCf flat.zip d/a"));
  assert.match(tool("zipinfo", ["stored.zip"], { cwd }), /entries: 1\n.* stor .* x\/y\n/);
  assert.match(tool("zipinfo", ["flat.zip"], { cwd }), /entries: 1\n.* def. .* a\n/);
});

test("a command line written for GNU tar gives what GNU tar gives", () => {
  const cwd = createFiles({ "d/a": "a", "d/b.o": "b" });
  const listing = (name) => tool("tar", ["-tvf", name], { cwd }).replaceAll(/^\S+| +/gm, " ");
  for (const flags of [
    "--owner=0 --group=0 --numeric-owner -czf OUT d",
    "--owner=app:5 --group=staff:6 --exclude=*.o -c -z -f OUT d",
    "--owner root --group root -C d -chpzf OUT a b.o",
    "--owner=app:5 --group=staff:6 --numeric-owner --exclude -c --create --file=OUT d",
  ]) {
    const args = (name) => ["--sort=name", "--mtime=@86400", ...words(flags.replace("OUT", name))];
    printedBy(cwd, ["tar", ...args("ours")]);
    tool("tar", args("theirs"), { cwd });
    assert.equal(listing("ours"), listing("theirs"), flags);
    assert.equal(...["ours", "theirs"].map((name) => tool("file", ["-b", "--mime-type", name], { cwd })));
  }
  assert.match(pkgWorker(cwd, words("tar o.tar --owner=app d")).stderr, /--owner takes a number, or NAME:NUMBER/);
});

test("zip takes Info-ZIP's letters, and says that -0 does not store", () => {
  const cwd = createFiles({ "d/a": prose(50_000) });
  const bytesOf = (flags) => {
    printedBy(cwd, ["zip", ...words(flags), "o.zip", "d"]);
    return fs.readFileSync(join(cwd, "o.zip"));
  };
  assert.deepEqual(bytesOf("-qr9 -D"), bytesOf("--level=9 --no-directories"));
  assert.deepEqual(bytesOf("-1j"), bytesOf("--level=1 --flatten"));
  assert.match(pkgWorker(cwd, words("zip -0 o.zip d")).stderr, /use --compression stored/);
});

test("an archive to merge may come from standard input", () => {
  const cwd = createFiles({ a: "a", b: "b" });
  for (const format of ["tar", "zip"]) {
    printedBy(cwd, [format, `a.${format}`, "a"]);
    printedBy(cwd, [format, `o.${format}`, "--merge", "-", "b"], { input: fs.readFileSync(join(cwd, `a.${format}`)) });
    assert.equal(tool("bsdtar", ["-xOf", `o.${format}`, "a", "b"], { cwd }).length, 2);
  }
  assert.deepEqual(fs.readdirSync(cwd).sort(), words("a a.tar a.zip b o.tar o.zip"));
});

test("no error or warning prints a control character", () => {
  const name = "a\x1b[2J\n\u009b\u202e";
  const shown = String.raw`a\u001b[2J\n\u009b\u202e`;
  const cwd = createFiles({ [`${name}.list`]: "" });
  for (const args of [
    ["tar", "o.tar", name],
    ["tar", "o.tar", `@${name}.list`],
    ["list", name],
    ['--action="sha256"', `--target=${JSON.stringify(name)}`],
    ["zip", `--${name}`],
  ]) {
    const { stderr } = pkgWorker(cwd, args);
    assert.ok(stderr.split("\n")[0].includes(shown), stderr);
  }
});

test("a Windows path is stored with slashes and without its drive", () => {
  const names = {
    "dir\\sub": "dir/sub",
    "into\\": "into/",
    "C:\\work\\a": "work/a",
    "c:a": "a",
    "\\\\server\\share\\a": "a",
    "\\\\?\\D:\\a\\b": "a/b",
    "\\\\?\\UNC\\server\\share\\a": "a",
  };
  for (const [path, name] of Object.entries(names)) {
    assert.deepEqual([storedName(path, true), storedName(path, false)], [name, path]);
  }
});
