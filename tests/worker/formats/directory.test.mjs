import assert from "node:assert/strict";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import * as fc from "fast-check";
import { contentFrom } from "../../../worker/model/entry.ts";
import { PackagingError } from "../../../worker/common/errors.ts";
import { mergeIntoDirectory, writeDirectory } from "../../../worker/formats/directory/writer.ts";
import { withRequest } from "../../support/request.mjs";

const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "directory-")));
after(() => fs.rmSync(scratch, { recursive: true }));

/** A request's root with the file `source`, and an empty directory `outside`. */
function newRoot() {
  const root = fs.mkdtempSync(join(scratch, "root-"));
  fs.mkdirSync(join(root, "outside"));
  fs.writeFileSync(join(root, "source"), "hello", { mode: 0o640 });
  return root;
}

const SOURCE = { path: "source", size: 5 };
const file = (path, rest) => ({ type: "file", path, origin: `//:${path}`, content: SOURCE, ...rest });
const link = (path, target) => ({ type: "symlink", path, origin: "//:link", target });
const dir = (path, mode) => ({ type: "dir", path, origin: "//:dir", mode });
const run = (writer, root, items, options) => withRequest((r) => writer(r, "out", items), { root, ...options });
const modeOf = (...path) => fs.statSync(join(...path)).mode & 0o7777;
const read = (...path) => fs.readFileSync(join(...path), "utf8");

test("writes every kind of item and content", async () => {
  const root = newRoot();
  await run(writeDirectory, root, [
    file("a/b/whole", { mode: 0o4750, mtime: 1000 }),
    file("part", { content: { path: "source", size: 3, offset: 1 } }),
    file("memory", { content: contentFrom("text") }),
    file("empty", { content: undefined }),
    link("a/link", "../nowhere"),
    dir("a", 0o750),
  ]);
  const out = join(root, "out");
  const contents = ["a/b/whole", "part", "memory", "empty"].map((path) => read(out, path));
  assert.deepEqual(contents, ["hello", "ell", "text", ""]);
  assert.deepEqual([modeOf(out, "a/b/whole"), modeOf(out, "a")], [0o4750, 0o750]);
  assert.equal(fs.statSync(join(out, "a/b/whole")).mtimeMs, 1_000_000);
  assert.equal(fs.readlinkSync(join(out, "a/link")), "../nowhere");
});

test("links only where allowed, to the file behind a sandbox's symlink, and leaves the source alone", async () => {
  const root = newRoot();
  fs.symlinkSync(join(root, "source"), join(root, "staged"));
  const content = { path: "staged", size: 5 };
  await run(writeDirectory, root, [
    file("linked", { content, mayLink: true, mode: 0o777 }),
    file("copied", { content }),
  ]);
  const inodeOf = (path) => fs.lstatSync(join(root, path)).ino;
  assert.equal(inodeOf("out/linked"), inodeOf("source"));
  assert.notEqual(inodeOf("out/copied"), inodeOf("source"));
  assert.equal(modeOf(root, "source"), 0o640);
});

test("copies many files and a large one on the pool", async () => {
  const root = newRoot();
  const large = Buffer.alloc(33 * 2 ** 20 + 1, "0123456789a");
  fs.writeFileSync(join(root, "large"), large);
  const items = Array.from({ length: 700 }, (_, index) => file(`d${index % 7}/f${index}`));
  items.push(file("large", { content: { path: "large", size: large.length } }));
  await run(writeDirectory, root, items, { threads: 2, inlineBytes: 0 });
  assert.equal(fs.readdirSync(join(root, "out"), { recursive: true }).length, 708);
  assert.ok(fs.readFileSync(join(root, "out/large")).equals(large));
});

test("a failure names the file and leaves the directory empty", async () => {
  const root = newRoot();
  const items = [file("a/good"), file("bad", { content: { path: "missing", size: 1 } })];
  await assert.rejects(run(writeDirectory, root, items), /cannot copy missing to .*out\/bad: no such file/);
  assert.deepEqual(fs.readdirSync(join(root, "out")), []);
});

test("refuses items that clash or lead outside, before writing any", async () => {
  const refused = [
    [[file("../outside/x")], /leads outside/],
    [[link("l", "../outside"), file("l/x")], /"l\/x" lies below "l", a symlink from \/\/:link/],
    [[file("f/x"), file("f")], /"f\/x" lies below "f", a file/],
    [[file("a/b"), file("a//b")], /\/\/:a\/b and \/\/:a\/\/b both go to "a\/b"/],
    [[file("a/..")], /a file needs a name/],
  ];
  const root = newRoot();
  for (const [items, message] of refused) {
    for (const writer of [writeDirectory, mergeIntoDirectory]) await assert.rejects(run(writer, root, items), message);
  }
  assert.deepEqual(fs.readdirSync(root, { recursive: true }).toSorted(), ["outside", "source"]);
});

test("merging replaces files and links without writing through them, and keeps the rest", async () => {
  const root = newRoot();
  const out = join(root, "out");
  fs.mkdirSync(join(out, "usr/lib"), { recursive: true, mode: 0o711 });
  fs.symlinkSync("usr/lib", join(out, "lib"));
  fs.symlinkSync("../outside/victim", join(out, "was-link"));
  for (const name of ["was-file", "kept"]) fs.writeFileSync(join(out, name), "old");
  const items = [file("was-link"), link("was-file", "kept"), file("lib/x.so"), dir("sealed", 0o555), file("sealed/f")];
  await run(mergeIntoDirectory, root, items);
  await run(mergeIntoDirectory, root, items);
  assert.deepEqual(fs.readdirSync(join(root, "outside")), []);
  assert.deepEqual(fs.readdirSync(out).toSorted(), ["kept", "lib", "sealed", "usr", "was-file", "was-link"]);
  assert.deepEqual(
    [read(out, "was-link"), read(out, "was-file"), read(out, "usr/lib/x.so")],
    ["hello", "old", "hello"],
  );
  assert.deepEqual([modeOf(out, "usr/lib"), modeOf(out, "sealed")], [0o711, 0o555]);
  fs.chmodSync(join(out, "sealed"), 0o755);
});

test("merging refuses a directory that is a link to the outside, or a file", async () => {
  const root = newRoot();
  await run(mergeIntoDirectory, root, [link("l", "../outside"), file("f")]);
  await assert.rejects(run(mergeIntoDirectory, root, [file("l/x")]), /"l\/x" leads outside out, through the symlink/);
  await assert.rejects(run(mergeIntoDirectory, root, [file("f/x")]), /"f\/x" lies below "f", a file in out/);
});

test("no series of merges changes anything outside the directory", async () => {
  const path = fc.array(fc.constantFrom("a", "a", "b", "b", "..", "", "outside"), { minLength: 1, maxLength: 3 });
  const name = path.map((steps) => steps.join("/"));
  const target = fc.constantFrom("..", "../outside", "../../outside", "../source", "a", "b", ".");
  const item = fc.oneof(
    name.map((dest) => file(dest, { content: contentFrom("new"), mode: 0o600 })),
    name.map((dest) => dir(dest, 0o701)),
    fc.tuple(name, target).map(([dest, text]) => link(dest, text)),
  );
  const property = fc.asyncProperty(fc.array(fc.array(item, { maxLength: 3 }), { minLength: 3 }), async (merges) => {
    const root = newRoot();
    const outside = () => [modeOf(root), modeOf(root, "outside"), modeOf(root, "source"), read(root, "source")];
    const before = outside();
    for (const items of merges) {
      await run(mergeIntoDirectory, root, items).catch((error) => assert.ok(error instanceof PackagingError, error));
    }
    assert.deepEqual(outside(), before);
    assert.deepEqual(fs.readdirSync(join(root, "outside")), []);
    assert.deepEqual(
      fs
        .readdirSync(root)
        .filter((entry) => entry !== "out")
        .toSorted(),
      ["outside", "source"],
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 100 * Number(process.env.FUZZ_SCALE ?? 1) });
});
