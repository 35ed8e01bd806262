// What the worker makes of a request's list of inputs, or of the lack of one.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import * as fc from "fast-check";
import { decodeRequest } from "../../../worker/protocol/requests.ts";
import { createFiles, entriesOf, nameOf } from "../../support/archives.mjs";
import { PACKAGERS, file, manifestOf, tree } from "../../support/layout.mjs";
import { actionArgs, delimited, encodeRequest, inputsOf, startWorker } from "../../support/worker.mjs";

const root = createFiles({ a: "a", b: "b", é: "e", "t/one": "1", "t/sub/two": "2", "empty/": "" });
const worker = startWorker({ cwd: root });
after(() => worker.close());

const inline = (lines) => `--manifest=lines:${manifestOf(lines).trim().replaceAll("\n", "\t")}`;
const listed = (...paths) => paths.map((path) => ({ path }));
const packed = () => entriesOf(join(root, "out")).map(nameOf);

function pack(lines, inputs, [action, flags] = ["tar", {}], more = {}) {
  return worker.request({ args: [...actionArgs(action, { ...flags, output: "out" }), inline(lines)], inputs, ...more });
}

async function packs(...args) {
  const { exitCode, output } = await pack(...args);
  assert.equal(exitCode, 0, output);
  return output;
}

async function refuses(message, ...args) {
  fs.rmSync(join(root, "out"), { force: true });
  const { exitCode, output } = await pack(...args);
  assert.equal(exitCode, 1);
  assert.match(output, message);
  assert.ok(!fs.existsSync(join(root, "out")));
}

test("a file that is no input is refused in every format, by its name and the target that declared it", async () => {
  for (const packager of Object.values(PACKAGERS)) {
    await packs([file("b")], inputsOf(root, ["b"]), packager);
    await refuses(
      /cannot read b, which \/\/:b declares: it is not an input/,
      [file("b")],
      inputsOf(root, ["a"]),
      packager,
    );
  }
});

test("so is a tree, an archive, a file in a tree, a path that leaves an input, and a file that a flag names", async () => {
  await refuses(/cannot read t, which/, [tree("t")], listed("a", "t2/one"));
  await refuses(/cannot read b, which/, [tree("", "b", { unpack: {} })], listed("a"));
  await refuses(/cannot read t\/sub\/two/, [tree("t")], inputsOf(root, ["t/one"]));
  await refuses(/cannot read t\/\.\.\/b, which/, [file("b", "t/../b")], listed("t"));
  await refuses(/cannot read b: it is not an input/, [], listed("a"), ["tar", { package_dir_file: "b" }]);
  await refuses(/cannot read b: it is not an input/, [], listed("a"), ["tar", { deps: ["b"] }]);
});

test("a source directory, an empty tree and a name in either of Bazel's spellings are inputs", async () => {
  for (const name of ["é", "Ã©"]) {
    await packs([file("t"), tree("empty"), file("é"), file("a", "./a")], listed("t", name, "a"));
    assert.deepEqual(packed(), ["a", "t/", "t/one", "t/sub/", "t/sub/two", "é"]);
  }
});

test("a transformer may add what it writes and its own runfiles, and nothing else", async () => {
  const adding = (...sources) => {
    const lines = sources.map((src) => `echo '${JSON.stringify(file(src))}'`);
    fs.writeFileSync(join(root, "tool"), ["#!/bin/sh", 'cat "$1"', "echo new > made", ...lines].join("\n"), {
      mode: 0o755,
    });
    return [[file("a")], listed("a", "tool"), ["tar", { manifest_transformer: "tool", create_parents: false }]];
  };
  createFiles({ "tool.runfiles/data": "data" }, root);
  for (const path of ["b", "tool.runfiles/data"]) fs.utimesSync(join(root, path), 1, 1);
  await packs(...adding("made", "tool.runfiles/data"));
  assert.deepEqual(packed(), ["a", "made", "tool.runfiles/data"]);
  await refuses(/cannot read b, which/, ...adding("b"));
});

test("a manifest in a flag is parsed once, and an edit of equal length is seen", async () => {
  const many = (last) => [...Array.from({ length: 2000 }, (_, index) => file(`f${index}`, "a")), file(last, "a")];
  const lookups = [];
  for (const last of ["x", "x", "y", "x"]) {
    lookups.push(/manifest: (\d) hits/.exec(await packs(many(last), [], undefined, { verbosity: 1 }))[1]);
    assert.equal(packed().at(-1), last);
  }
  assert.deepEqual(lookups, ["0", "1", "0", "1"]);
});

test("a remote service may send no id, no digests, paths of its own or none, and the flag file itself", async () => {
  fs.writeFileSync(
    join(root, "flags"),
    [...actionArgs("tar", { output: "out", compression: "gzip" }), inline([file("c"), tree("u")])].join("\n"),
  );
  const lists = [[], listed("c", "u/d"), listed("/service/work/c")];
  for (const [round, inputs] of lists.flatMap((list) => [list, list]).entries()) {
    createFiles({ c: `c${round}`, "u/d": `d${round}` }, root);
    for (const path of ["c", "u/d", "u"]) fs.utimesSync(join(root, path), 1, 1);
    assert.equal((await worker.request({ id: 0, args: ["@flags"], inputs })).exitCode, 0);
    assert.deepEqual(
      entriesOf(join(root, "out")).map(({ bytes }) => `${bytes}`),
      [`c${round}`, "", `d${round}`],
    );
  }
});

test("path mapping without a sandbox is explained", async () => {
  const { output } = await worker.run("sha256", { inputs: ["a"], output: "bazel-out/cfg/bin/sum" });
  assert.match(output, /path mapping needs a sandbox/);
});

function decode(fields) {
  const bytes = encodeRequest(fields);
  return decodeRequest(bytes.subarray(bytes.findIndex((byte) => byte < 0x80) + 1)).inputs;
}

test("any list of inputs is read as it was sent, and the difference between two is exact", async () => {
  const digest = (number) => number.toString(16).padStart(64, "0");
  const paths = fc.uniqueArray(fc.stringMatching(/^[a-c]{1,3}(\/[a-c]{1,150})?$/), {
    minLength: 1,
    maxLength: 150,
    size: "max",
  });
  const property = fc.property(paths, fc.uniqueArray(fc.nat(150)), fc.string(), (names, edited, arg) => {
    const before = names.map((path, index) => ({ path, digest: digest(index) }));
    const now = before.map((input, index) => (edited.includes(index) ? { ...input, digest: digest(999) } : input));
    const earlier = decode({ inputs: before });
    earlier.digestOf("a");
    const inputs = decode({ id: 5, args: [arg], inputs: now });
    assert.deepEqual(
      inputs.changedSince(earlier),
      names.filter((_, index) => edited.includes(index)),
    );
    assert.deepEqual(
      names.map((path) => inputs.digestOf(path)),
      now.map((input) => input.digest),
    );
    const renamed = now.with(-1, { ...now.at(-1), path: now.at(-1).path.replace(/.$/, "z") });
    assert.equal(decode({ inputs: renamed }).changedSince(earlier), undefined);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("an input's fields may come in any order", () => {
  const field = (number, bytes) => Buffer.concat([Buffer.of((number << 3) | 2), delimited(Buffer.from(bytes))]);
  const { inputs } = decodeRequest(field(2, Buffer.concat([field(2, "f".repeat(64)), field(1, "a")])));
  assert.equal(inputs.digestOf("a"), "f".repeat(64));
});
