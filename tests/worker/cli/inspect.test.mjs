import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { writeDeb, writeRpm, writeTar, writeZip } from "../../../worker/api/index.ts";
import { createFiles } from "../../support/archives.mjs";
import { prose } from "../../support/codecs.mjs";
import { pkgWorker, printedBy } from "../../support/command-line.mjs";

const cwd = createFiles();
const at = (name) => join(cwd, name);
const file = (path, content, rest) => ({ type: "file", path, content, ...rest });
const ENTRIES = [{ type: "dir", path: "d" }, file("d/a", "one\ntwo\n"), { type: "symlink", path: "d/l", target: "a" }];
const control = { package: "demo", version: "1", maintainer: "Test <test@example.com>", description: "test" };

await writeTar(at("a.tar.gz"), ENTRIES);
await writeZip(at("a.zip"), ENTRIES);
await writeDeb(at("a.deb"), ENTRIES, { control, members: { postinst: "#!/bin/sh\necho 1\n" } });
await writeRpm(at("a.rpm"), ENTRIES, { metadata: { name: "demo", version: "1" } });

function differences(...args) {
  const { status, stdout, stderr } = pkgWorker(cwd, ["diff", ...args]);
  assert.deepEqual([status, stderr], [stdout === "" ? 0 : 1, ""]);
  return stdout.split("\n").slice(0, -1);
}

test("list prints a table, names or fields", () => {
  assert.deepEqual(printedBy(cwd, ["list", "a.tar.gz"]), [
    "dir     0755 0:0 0 2000-01-01T00:00:00Z d/",
    "file    0644 0:0 8 2000-01-01T00:00:00Z d/a",
    "symlink 0777 0:0 0 2000-01-01T00:00:00Z d/l -> a",
  ]);
  assert.equal(printedBy(cwd, ["list", "a.zip"])[1], "file    0644 deflated 8 2000-01-01T00:00:00Z d/a");
  assert.deepEqual(printedBy(cwd, ["list", "--names", "a.rpm"]), ["/d/", "/d/a", "/d/l"]);
  assert.ok(printedBy(cwd, ["list", "--fields", "a.deb"]).includes("Package: demo"));
});

test("a name cannot steer the terminal", async () => {
  await writeZip(at("odd.zip"), [file("a\n\x1b[2J\x9b", "")]);
  assert.deepEqual(printedBy(cwd, ["list", "--names", "odd.zip"]), [String.raw`"a\n\u001b[2J\u009b"`]);
});

test("diff gives each reason", async () => {
  const changed = file("d/a", "one\ntwO\n!", { mode: 0o600, uid: 5, mtime: 0 });
  await writeTar(at("b.tar"), [changed, { ...ENTRIES[2], target: "b" }, file("new", "")], { mtime: 946684800 });
  assert.deepEqual(differences("a.tar.gz", "b.tar"), [
    "compression gzip -> none",
    "d/a: content differs at byte 7, line 2; size 8 -> 9",
    "d/a: mode 0644 -> 0600",
    "d/a: owner 0:0 -> 5:5",
    "d/a: mtime 2000-01-01T00:00:00Z -> 1970-01-01T00:00:00Z",
    'd/l: target "a" -> "b"',
    "new: only in b.tar (0 B)",
    "files: 1 added (0 B), 1 changed (+1 B); in total +1 B",
  ]);
});

test("diff compares fields, formats and encodings", async () => {
  const members = { postinst: "#!/bin/sh\necho 2\n" };
  await writeDeb(at("b.deb"), ENTRIES, { control: { ...control, version: "2" }, members });
  await writeZip(at("b.zip"), ENTRIES, { level: 0 });
  const fields = ['field Version "1" -> "2"', 'field postinst line 2 "echo 1" -> "echo 2"'];
  assert.deepEqual(differences("a.deb", "b.deb"), fields);
  assert.deepEqual(differences("a.rpm", "a.rpm"), []);
  assert.deepEqual(differences("--ignore=encoding", "a.zip", "a.tar.gz"), []);
  assert.deepEqual(differences("--ignore=encoding,fields,owner", "a.rpm", "a.tar.gz"), []);
  assert.match(differences("a.zip", "b.zip").join(), /^the entries are the same, but their encoding .* at byte \d+$/);
});

test("what diff ignores covers the pax times, a hard link's spelling and a file's older type flag", () => {
  const script = `mkdir e; echo 1 > e/a; ln e/a e/b; tar --format=v7 --sort=name -cf v7.tar ./e
    tar --format=pax --sort=name -cf pax.tar e; tar --format=pax --pax-option=comment:=é --sort=name -cf note.tar e`;
  execFileSync("sh", ["-ec", script], { cwd });
  assert.deepEqual(differences("--ignore", "encoding,owner,mtime", "v7.tar", "pax.tar"), []);
  assert.match(differences("--ignore", "encoding,owner", "v7.tar", "pax.tar").join(), /pax record atime/);
  assert.equal(differences("--ignore", "mtime", "pax.tar", "note.tar")[0], 'e: pax record comment (none) -> "é"');
});

test("diff finds one byte deep inside a large member", async () => {
  const content = prose(3_000_000);
  await writeZip(at("large.zip"), [file("f", content)], { level: 1 });
  content[2_500_000] = 0;
  await writeTar(at("large.tar"), [file("f", content)]);
  assert.match(
    differences("--ignore=encoding", "large.zip", "large.tar").join(),
    /^f: content differs at byte 2500001,/,
  );
});

test("a damaged package makes diff exit with 2 and list with 1", () => {
  for (const name of ["a.zip", "a.tar.gz", "a.deb", "a.rpm"]) {
    fs.writeFileSync(at("cut"), fs.readFileSync(at(name)).subarray(0, -30));
    const { status, stderr } = pkgWorker(cwd, ["diff", name, "cut"]);
    assert.equal(status, 2);
    assert.match(stderr, /^pkg-worker: (?!internal).*\bcut\b.*\n$/);
  }
  assert.equal(pkgWorker(cwd, ["list", "cut"]).status, 1);
});
