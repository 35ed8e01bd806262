import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as fc from "fast-check";
import { writeRpm, writeTar as writeTarFile } from "../../../worker/api/index.ts";
import { PackagingError } from "../../../worker/common/errors.ts";
import { extractArchive } from "../../../worker/packaging/reading/extract.ts";
import { writeTar } from "../../../worker/formats/tar/writer.ts";
import { createFiles, newDirectory } from "../../support/archives.mjs";
import { prose } from "../../support/codecs.mjs";
import { pkgWorker, printedBy } from "../../support/command-line.mjs";
import { withRequest } from "../../support/request.mjs";
import { BUNDLE } from "../../support/worker.mjs";

const cwd = createFiles({
  "top/bin/run": "#!/bin/sh\n",
  "top/doc/a.txt": "a",
  "top/doc/deep/[id].txt": "b",
  "top/doc/large": prose(2_500_000),
  "top/empty/": "",
  "top/link": { link: "bin/run" },
  "top/none": "",
});
const shell = (command) => execFileSync("bash", ["-ec", command], { cwd, encoding: "latin1", stdio: "pipe" });
shell(String.raw`ln top/bin/run top/bin/same; echo latin > top/caf$'\xe9'; chmod 750 top/bin/run top/empty
  find top -exec touch -hd @1000000001 {} +; tar czf a.tgz top; zip -qry a.zip top`);

/** Every name with its type, mode, owner, link count, link and, but for what has none of its own, time and content. */
function treeOf(directory, time = "%Ts") {
  return shell(String.raw`cd ${directory}; export LC_ALL=C
    find . -mindepth 1 \( -type l -printf '%p %l\n' -o -printf '%p %y %m %U:%G %n ${time}\n' \) | sort
    find . -type f -exec md5sum {} + | sort`);
}

const filesIn = (directory) =>
  shell(`cd ${directory}; find . ! -type d -printf '%P\\n' | LC_ALL=C sort`).trim().split("\n");

function extract(archive, options, directory = join(newDirectory(), "out")) {
  return withRequest((request) => extractArchive(request, join(cwd, archive), directory, options)).then(
    () => directory,
  );
}

const entry = (type, path, target) => {
  const content = type === "file" ? { bytes: Buffer.from(path), size: path.length } : undefined;
  return { type, path, target, content, mode: 0o755, uid: 0, gid: 0, user: "", group: "", mtime: 1, attributes: {} };
};

/** Writes the entries as they are, with no check. */
function rawTar(name, entries) {
  const compression = { codec: "none" };
  return withRequest((request) => writeTar(request, request.outputs.create(join(cwd, name)), entries, { compression }));
}

test("each format unpacks to the tree that its own program makes", async () => {
  shell(`cp -a top special; mkfifo special/fifo; truncate -s 9M special/holes; chmod 4755 special/none
    tar cSf special.tar --owner=nobody:1234 --group=:5 --mtime=@-5 special
    mkdir -p deb/DEBIAN; cp -a top deb; printf 'Package: demo\nVersion: 1\nArchitecture: all\n' > deb/DEBIAN/control
    dpkg-deb -Zgzip -b deb a.deb`);
  const files = [
    { type: "file", path: "d/a", content: "a", mode: 0o640 },
    { type: "symlink", path: "d/l", target: "a" },
  ];
  await writeRpm(join(cwd, "a.rpm"), files, { metadata: { name: "demo", version: "1" } });
  for (const [archive, peer, time] of [
    ["a.tgz", "tar xf ../a.tgz"],
    ["special.tar", "tar xf ../special.tar"],
    ["a.zip", "bsdtar xf ../a.zip"],
    ["a.deb", "dpkg-deb -x ../a.deb ."],
    ["a.rpm", "bsdtar xf ../a.rpm", ""],
  ]) {
    shell(`rm -rf peer; mkdir peer; cd peer; ${peer}`);
    printedBy(cwd, ["extract", archive, `${archive}.out`]);
    assert.equal(treeOf(`${archive}.out`, time), treeOf("peer", time), archive);
  }
  assert.ok(fs.statSync(join(cwd, "special.tar.out/special/holes")).blocks < 100);
});

test("components are counted as tar counts them, and a hard link outlives the name that it repeats", async () => {
  shell("tar cf dotted.tar --sort=name ./top");
  for (const count of [1, 2, 3]) {
    shell(`rm -rf peer; mkdir peer; tar xf dotted.tar -C peer --strip-components ${count}`);
    assert.equal(treeOf(await extract("dotted.tar", { stripComponents: count })), treeOf("peer"));
  }
  const out = await extract("dotted.tar", { include: ["top/bin/same"] });
  assert.deepEqual(
    [filesIn(out), fs.readFileSync(join(out, "top/bin/same"), "utf8")],
    [["top/bin/same"], "#!/bin/sh\n"],
  );
});

test("globs choose entries and all below them, and one that matches nothing is an error", async () => {
  const chosen = async (options) => filesIn(await extract("a.zip", options));
  assert.deepEqual(await chosen({ include: ["./top/doc/"], exclude: ["*.txt"] }), ["top/doc/large"]);
  assert.deepEqual(await chosen({ include: ["**/*.txt"], exclude: ["deep"] }), ["top/doc/a.txt"]);
  assert.deepEqual(await chosen({ include: ["top/doc/deep/[id].txt"] }), ["top/doc/deep/[id].txt"]);
  const names = printedBy(cwd, ["extract", "-v", "--strip-components=1", "a.tgz", "chosen", "top/link", "doc/a*"]);
  assert.deepEqual(names.toSorted(), ["doc/a.txt", "link"]);
  const { status, stderr } = pkgWorker(cwd, ["extract", "a.tgz", "unmade/in/here", "top", "nope*"]);
  assert.deepEqual([status, stderr], [1, 'pkg-worker: a.tgz: no entry matches "nope*"\n']);
  assert.ok(!fs.existsSync(join(cwd, "unmade")));
  await assert.rejects(chosen({ include: ["*.txt"] }), /for any depth, write "\*\*\/\*.txt"$/);
});

test("a dash is no directory, and a failure removes no directory that was there", async () => {
  assert.equal(pkgWorker(cwd, ["extract", "a.tgz", "-"]).status, 2);
  const old = createFiles({ "kept/a": "a" });
  await assert.rejects(extract("a.tgz", { include: ["nope"] }, `${old}/new/../kept`), /no entry matches/);
  assert.deepEqual(fs.readdirSync(join(old, "kept")), ["a"]);
});

test("what is there is replaced and never written through, and the last copy of a name wins", async () => {
  const around = createFiles({
    secret: "secret",
    "out/a": { link: "../secret" },
    "out/b/": "",
    "out/c": "",
    "out/kept": "",
  });
  fs.linkSync(join(around, "secret"), join(around, "out/d"));
  await rawTar("over.tar", [
    entry("file", "a"),
    entry("file", "b"),
    entry("dir", "c"),
    entry("symlink", "d", "a"),
    entry("file", "/d"),
  ]);
  for (const _ of ["first", "again"]) {
    await extract("over.tar", {}, join(around, "out"));
    assert.equal(shell(`cd ${around}; cat secret out/{a,b,d}; ls -AF out | tr -d '\\n*'`), "secretab/dabc/dkept");
  }
});

test("a link that stays inside is followed, and one that leads outside stops everything", async () => {
  await rawTar("in.tar", [entry("symlink", "lib", "usr/lib"), entry("file", "lib/a"), entry("hardlink", "b", "lib/a")]);
  assert.deepEqual(filesIn(await extract("in.tar")), ["b", "lib", "usr/lib/a"]);
  const around = createFiles({ "out/up": { link: ".." }, secret: "" });
  for (const entries of [
    [entry("file", "../a")],
    [entry("file", "up/a")],
    [entry("dir", "up")],
    [entry("symlink", "run", around), entry("file", "run/a")],
    [entry("symlink", "d/l", "../.."), entry("file", "d/l/a")],
    [entry("hardlink", "a", "../secret")],
    [entry("hardlink", "a", "up/secret")],
  ]) {
    await rawTar("out.tar", [entry("file", "first"), ...entries]);
    await assert.rejects(extract("out.tar", {}, join(around, "out")), /leads outside|which is no file before it/);
    assert.deepEqual(filesIn(around), ["out/up", "secret"]);
  }
});

test("no two archives in a row change anything outside", async () => {
  const pathOf = (...steps) =>
    fc.array(fc.constantFrom(...steps), { minLength: 1, maxLength: 3 }).map((all) => all.join("/"));
  const type = fc.constantFrom("symlink", "symlink", "dir", "file", "hardlink");
  const archive = fc.array(fc.tuple(type, pathOf("a", "b"), pathOf("a", "b", ".", "..")), { maxLength: 4 });
  // Deep enough that the longest chain of `..` would still end in the scratch directory.
  const around = newDirectory();
  const parent = createFiles({ a: "outside", "b/": "" }, join(around, "x/".repeat(24)));
  const out = join(parent, "out");
  const outside = () =>
    shell(`find ${around} -path ${out} -prune -o ! -path ${out.slice(0, -4)} -printf '%p %n %m %C@\\n'`);
  const before = outside();
  const outcomes = new Set();
  for (const archives of await fc.sample(fc.tuple(archive, archive), {
    seed: 1,
    numRuns: 150 * Number(process.env.FUZZ_SCALE ?? 1),
  })) {
    fs.rmSync(out, { recursive: true, force: true });
    for (const members of archives) {
      await rawTar(
        "random.tar",
        members.map(([kind, path, target]) => entry(kind, path, kind.endsWith("link") ? target : undefined)),
      );
      outcomes.add(
        await extract("random.tar", {}, out).then(
          () => "done",
          (error) => error instanceof PackagingError || error,
        ),
      );
    }
  }
  assert.deepEqual([outside(), outcomes], [before, new Set(["done", true])]);
});

test("a damaged archive leaves no new directory, and no damaged file in an old one", async () => {
  shell("head -c 9000 a.tgz > cut.tgz; echo intact > text; zip -q0 bad.zip text; sed -i s/intact/broken/ bad.zip");
  await assert.rejects(extract("cut.tgz", {}, join(cwd, "cut")), /cut.tgz: the gzip data is cut short$/);
  assert.ok(!fs.existsSync(join(cwd, "cut")));
  const old = createFiles({ text: "old" });
  await assert.rejects(extract("bad.zip", {}, old), /bad.zip: the entry "text": its CRC/);
  assert.equal(shell(`cd ${old}; ls -A; cat text`), "text\nold");
});

test("a program is not made setuid for an owner that is not its own", async () => {
  await writeTarFile(join(cwd, "suid.tar"), [{ type: "file", path: "a", content: "", mode: 0o6755, uid: 1234 }]);
  const { mode, uid } = fs.statSync(join(await extract("suid.tar", { sameOwner: false }), "a"));
  assert.deepEqual([mode & 0o7000, uid], [0, process.getuid()]);
});

test("list, diff and extract read standard input and pipes", () => {
  for (const archive of ["a.tgz", "a.zip"]) {
    const input = fs.readFileSync(join(cwd, archive));
    assert.deepEqual(printedBy(cwd, ["list", "-"], { input }), printedBy(cwd, ["list", archive]));
    assert.deepEqual(printedBy(cwd, ["diff", archive, "-"], { input }), []);
    printedBy(cwd, ["extract", "-", "-C", `${archive}.piped`], { input });
    assert.deepEqual(
      filesIn(`${archive}.piped`),
      filesIn("top").map((name) => `top/${name}`),
    );
  }
  assert.match(shell(`${process.execPath} ${BUNDLE} list --names <(cat a.tgz)`), /^"top\/caf\\xe9"$/m);
  assert.match(
    pkgWorker(cwd, ["list", "-"], { input: "" }).stderr,
    /standard input: it is not a tar archive: it is empty/,
  );
});

test("list and diff give JSON", async () => {
  const { entries, ...rest } = JSON.parse(printedBy(cwd, ["list", "--json", "a.tgz"]).join(""));
  assert.deepEqual(rest, { format: "tar", compression: "gzip", fields: {} });
  const { path, size, mtime, pathBase64 } = entries.find((item) => item.path.includes("caf"));
  assert.deepEqual([path, size, mtime, atob(pathBase64)], ["top/caf\\xe9", 6, 1_000_000_001, "top/caf\xe9"]);

  await rawTar("1.tar", [entry("file", "a"), entry("dir", "d")]);
  await rawTar("2.tar", [{ ...entry("file", "a"), mode: 0o600 }]);
  const { status, stdout } = pkgWorker(cwd, ["diff", "--json", "1.tar", "2.tar"]);
  const differences = [
    { path: "a", kind: "mode", first: "0755", second: "0600", text: "a: mode 0755 -> 0600" },
    { path: "d", kind: "entry", first: "dir", second: null, text: "d: only in 1.tar" },
  ];
  const none = { files: 0, bytes: 0 };
  const totals = { added: none, removed: none, changed: none };
  assert.deepEqual([status, JSON.parse(stdout)], [1, { same: false, totals, differences }]);
  assert.deepEqual(JSON.parse(printedBy(cwd, ["diff", "--json", "1.tar", "1.tar"]).join("")), {
    same: true,
    totals,
    differences: [],
  });
});
