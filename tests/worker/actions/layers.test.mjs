import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createFiles, entriesOf, extract, nameOf, newDirectory } from "../../support/archives.mjs";
import { noise, prose } from "../../support/codecs.mjs";
import { file, manifestOf, pack, packs, refuses, symlink, tree } from "../../support/layout.mjs";
import { unpackImage } from "../../support/oci.mjs";
import { inputsOf, startWorker } from "../../support/worker.mjs";

function flagsFor(layers, more) {
  const outputs = Object.keys(layers);
  const descriptors = [...outputs, "out"].map((name) => `${name}.json`);
  return { layers: Object.entries(layers), outputs, descriptors, ...more };
}

async function split(root, lines, layers, more) {
  const { exitCode, output } = await pack(root, lines, flagsFor(layers, more), "layers");
  assert.equal(exitCode, 0, output);
  const paths = [...Object.keys(layers), "out"].map((name) => join(root, name));
  const unpack = () =>
    unpackImage(
      paths,
      paths.map((path) => `${path}.json`),
    );
  return { output, paths, unpack, names: () => paths.map((path) => entriesOf(path).map(nameOf)) };
}

const digestOf = (bytes) => `sha256:${createHash("sha256").update(bytes).digest("hex")}`;

const describeTree = (root) =>
  execFileSync("find", [
    root,
    "-mindepth",
    "1",
    "-printf",
    "%P %y %m %l %T@ ",
    "-type",
    "f",
    "-exec",
    "sh",
    "-c",
    'cksum <"$0"',
    "{}",
    ";",
    "-o",
    "-printf",
    "\n",
  ])
    .toString()
    .split("\n")
    .toSorted();

test("an entry goes to the first layer that matches, with its own parents", async () => {
  const root = createFiles({ "t/lib/a.so": "a", "t/lib/b.txt": "b", "t/main": "m" });
  const layers = { shared: ["**/*.so"], lib: ["/opt/t/lib/**"], none: ["nothing/**"] };
  const { names, output } = await split(root, [tree("t")], layers, { package_dir: "opt" });
  const parents = ["opt/", "opt/t/", "opt/t/lib/"];
  assert.deepEqual(names(), [
    [...parents, "opt/t/lib/a.so"],
    [...parents, "opt/t/lib/b.txt"],
    [],
    ["opt/", "opt/t/", "opt/t/main"],
  ]);
  assert.equal(output, '//test:target: warning: the layer "none" is empty: its globs took nothing\n');
});

test("seeded layouts unpack from their layers to the tree that one tar gives", async () => {
  const GLOBS = ["a/**", "**/x", "b", "*/b/*", "**/{y,l}", "a/a/**"];
  for (let seed = 0; seed < 6; seed++) {
    const bytes = [...noise(200, seed)];
    const pick = (items) => items[bytes.pop() % items.length];
    const folder = () => pick(["a", "b", "a/a", "a/b", "b/b"]);
    const lines = [
      { type: "dir", dest: folder(), attributes: { mode: "0750" } },
      symlink(`${folder()}/l`, "x"),
      ...new Map(
        Array.from({ length: 8 }, () => `${folder()}/${pick("xyz")}`).map((dest) => [dest, file(dest, pick("12"))]),
      ).values(),
    ];
    const root = createFiles({ 1: "one", 2: "two" });
    const flags = { compression: pick(["none", "gzip"]), deduplicate: true, mtime: 1000 };
    const { unpack } = await split(root, lines, { one: [pick(GLOBS)], two: [pick(GLOBS), pick(GLOBS)] }, flags);
    const layered = describeTree(unpack());
    assert.deepEqual(layered, describeTree(extract((await packs(root, lines, flags)).path, "-p")), `seed ${seed}`);
  }
});

test("a hard link whose file is in another layer becomes a copy", async () => {
  const root = createFiles({ "d/a": "text" });
  for (const name of ["b", "c", "e"]) fs.linkSync(join(root, "d/a"), join(root, "d", name));
  execFileSync("tar", ["-cf", "dep.tar", "-C", "d", "a", "b", "c", "e"], { cwd: root });
  const { names, paths } = await split(root, [], { first: ["b", "c"] }, { deps: ["dep.tar"] });
  assert.deepEqual(names(), [
    ["b", "c => b"],
    ["a", "e => a"],
  ]);
  assert.equal(fs.readFileSync(join(extract(paths[0]), "c"), "utf8"), "text");
});

test("a descriptor holds the type, size and hashes of its layer, whoever compresses it", async () => {
  const root = createFiles({ big: prose(3_000_000), squeeze: "#!/bin/sh\nexec $1\n" });
  fs.chmodSync(join(root, "squeeze"), 0o755);
  const external = (program) => ({ compressor: "./squeeze", compressor_args: [program] });
  for (const [flags, suffix, unpacker] of [
    [{}, "", ["cat"]],
    [{ compression: "gzip" }, "+gzip", ["gzip", "-d"]],
    [{ compression: "zstd" }, "+zstd", ["zstd", "-d"]],
    [external("cat"), "", ["cat"]],
    [external("gzip"), "+gzip", ["gzip", "-d"]],
  ]) {
    const { paths } = await split(root, [file("big")], {}, flags);
    const input = fs.readFileSync(paths[0]);
    assert.deepEqual(JSON.parse(fs.readFileSync(`${paths[0]}.json`)), {
      mediaType: `application/vnd.oci.image.layer.v1.tar${suffix}`,
      size: input.length,
      digest: digestOf(input),
      diff_id: digestOf(execFileSync(unpacker[0], unpacker.slice(1), { input, maxBuffer: Infinity })),
    });
  }
  for (const program of ["lz4", "base64"]) {
    await refuses(/out cannot be an image's layer/, root, [file("squeeze")], flagsFor({}, external(program)), "layers");
  }
});

test("after an edit the other layer keeps its bytes, and its diff id comes from the cache", async () => {
  const lines = [file("srv/app", "app"), file("srv/vendor/lib", "lib")];
  const root = createFiles({ app: "one", lib: prose(2_000_000), manifest: manifestOf(lines) });
  const flags = flagsFor(
    { vendor: ["srv/vendor/**"] },
    { manifest: "manifest", output: "out", compression: "gzip", preserve_mtime: true },
  );
  const worker = startWorker({ cwd: root });
  const read = () => ["vendor", "vendor.json", "out"].map((name) => fs.readFileSync(join(root, name), "latin1"));
  try {
    await worker.succeed("layers", flags);
    const before = read();
    fs.writeFileSync(join(root, "app"), "two");
    fs.utimesSync(join(root, "app"), 5000, 5000);
    const { output } = await worker.succeed("layers", flags, { verbosity: 10 });
    assert.deepEqual(
      read().map((text, index) => text === before[index]),
      [true, true, false],
    );
    assert.match(output, /^cache diff ids: [1-9]\d* hits, 0 misses$/m);
  } finally {
    await worker.close();
  }
});

test("a layer with a file below a linked directory unpacks alone", async () => {
  const root = createFiles({ "d/usr/lib/base": "base", "e/lib/extra": "extra" });
  fs.symlinkSync("usr/lib", join(root, "d/lib"));
  execFileSync("tar", ["-cf", "dep.tar", "-C", "d", "usr", "lib", "-C", "../e", "lib/extra"], { cwd: root });
  const { paths, unpack } = await split(root, [], { first: ["**/extra"] }, { deps: ["dep.tar"] });
  assert.deepEqual(fs.readdirSync(join(extract(paths[0]), "usr/lib")), ["extra"]);
  assert.deepEqual(fs.readdirSync(join(unpack(), "lib")), ["base", "extra"]);
});

for (const compression of ["gzip", "zstd"]) {
  test(`a warm worker's ${compression} layers and descriptors are right wherever a large package is edited`, async () => {
    const files = {
      "t/app": "app",
      "t/lib/a": prose(2_200_000),
      "t/lib/big": prose(2_200_000, 1),
      "t/lib/later": prose(2_200_000, 2),
    };
    for (let index = 0; index < 1000; index++) files[`t/lib/small/${index}`] = `${index}`;
    const root = createFiles({ ...files, manifest: manifestOf([tree("t")]) });
    const flags = flagsFor({ lib: ["t/lib/**"] }, { manifest: "manifest", output: "out", mode: "0644", compression });
    const worker = startWorker({ cwd: root });
    async function packAfterEditing(path) {
      if (path) fs.appendFileSync(join(root, path), `edited ${path}`);
      const inputs = inputsOf(root, ["manifest", ...Object.keys(files)]);
      const { output } = await worker.succeed("layers", flags, { inputs, verbosity: 10 });
      const unpacked = newDirectory();
      for (const name of ["lib", "out"]) {
        const layer = fs.readFileSync(join(root, name));
        const input = execFileSync(compression, ["-d"], { input: layer, maxBuffer: Infinity });
        const { digest, diff_id } = JSON.parse(fs.readFileSync(join(root, `${name}.json`)));
        assert.deepEqual([digest, diff_id], [digestOf(layer), digestOf(input)], `${name} after ${path}`);
        execFileSync("tar", ["-xC", unpacked], { input });
      }
      execFileSync("diff", ["-r", join(root, "t"), join(unpacked, "t")]);
      return output;
    }
    try {
      await packAfterEditing();
      const program = await packAfterEditing("t/app");
      assert.match(program, /^cache diff ids: [1-9]\d* hits, 0 misses$/m);
      // The chunks before the edit have their hashes, and those after it are decoded.
      assert.match(await packAfterEditing("t/lib/big"), /^cache diff ids: [1-9]\d* hits, [1-9]\d* misses$/m);
      await packAfterEditing("t/lib/small/500");
    } finally {
      await worker.close();
    }
  });
}
