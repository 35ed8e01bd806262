// The bundle, in a folder with no node_modules above it.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { after, before, test } from "node:test";
import { CODECS, filter, fingerprint, prose } from "../support/codecs.mjs";
import { actionArgs } from "../support/worker.mjs";

const checkout = join(import.meta.dirname, "../..");
const root = fs.mkdtempSync(join(tmpdir(), "bundle-"));
const bundle = join(root, "bundle");
const NATIVE_LIBRARY = `lzma.${process.platform}-${process.arch}.node`;
const FILES = { small: prose(1000), large: Buffer.concat([prose(100_000)], 3 * 2 ** 20) };

before(() => {
  execFileSync(process.execPath, [join(checkout, "tools/bundle.mjs"), bundle]);
  for (const [name, content] of Object.entries(FILES)) {
    fs.writeFileSync(join(root, name), content);
    const entry = { type: "file", dest: name, src: name, origin: "//:test" };
    fs.writeFileSync(join(root, `${name}.manifest`), `{"version":1}\n${JSON.stringify(entry)}\n`);
  }
});
after(() => fs.rmSync(root, { recursive: true }));

/** One tar action in a process of its own. `preload` is code that runs first. */
function pack(name, flags, { preload = "", from = bundle } = {}) {
  fs.writeFileSync(join(root, "preload.cjs"), preload);
  const args = actionArgs("tar", { manifest: `${name}.manifest`, output: "out", ...flags });
  const command = ["--require=./preload.cjs", join(from, "pkg-worker.cjs"), ...args];
  return spawnSync(process.execPath, command, { cwd: root, encoding: "utf8" });
}

for (const compression of CODECS) {
  test(`writes ${compression} on the pool, and reads it back`, () => {
    const written = pack("large", { compression, compression_level: 1, output: "dep" });
    assert.deepEqual([written.status, written.stderr], [0, ""]);
    const merged = pack("small", { deps: ["dep"] });
    assert.deepEqual([merged.status, merged.stderr], [0, ""]);
    assert.equal(fingerprint(filter("tar", ["-xOf", join(root, "out"), "large"])), fingerprint(FILES.large));
  });
}

test("a small tar.gz loads one file, and none of Node's slow modules", () => {
  const preload = `process.on("exit", () => require("node:fs").writeSync(1,
    JSON.stringify({ files: Object.keys(require.cache), modules: process.moduleLoadList })));`;
  const { status, stdout } = pack("small", { compression: "gzip" }, { preload });
  assert.equal(status, 0);
  const { files, modules } = JSON.parse(stdout);
  assert.deepEqual(
    files.map((file) => basename(file)),
    ["preload.cjs", "pkg-worker.cjs"],
  );
  assert.ok(modules.includes("NativeModule zlib"));
  assert.deepEqual(
    modules.filter((name) => /^NativeModule (crypto|child_process|net|worker_threads)$/.test(name)),
    [],
  );
});

test("a Node without zstd says so, when writing and when reading", () => {
  fs.writeFileSync(join(root, "dep"), filter("zstd", ["-c"], Buffer.alloc(1024)));
  const preload = `const zlib = require("node:zlib"); for (const key in zlib) if (/zstd/i.test(key)) delete zlib[key];`;
  for (const flags of [{ compression: "zstd" }, { deps: ["dep"] }]) {
    const { status, stderr } = pack("small", flags, { preload });
    assert.equal(status, 1);
    assert.match(stderr, /^.*zstd needs Node 22\.15 or later, and this is Node [\d.]+\n$/);
  }
});

test("without its native library, xz names the package to install and gzip still works", () => {
  const from = join(root, "incomplete");
  fs.cpSync(bundle, from, { recursive: true, filter: (path) => basename(path) !== NATIVE_LIBRARY });
  const { status, stderr } = pack("small", { compression: "xz" }, { from });
  assert.equal(status, 1);
  assert.match(stderr, /^.*xz and lzma need a native library .*; install the npm package @napi-rs\/lzma-\S+\n$/);
  assert.equal(pack("small", { compression: "gzip" }, { from }).status, 0);
});

test("is a handful of files that do not say where they were built", () => {
  const names = fs.readdirSync(bundle);
  assert.ok(names.includes(NATIVE_LIBRARY) && names.length <= 16, names.join());
  const places = [checkout, fs.realpathSync(join(checkout, "node_modules")), root].map((path) => `${path}/`);
  for (const name of names) {
    const bytes = fs.readFileSync(join(bundle, name));
    assert.ok(!places.some((place) => bytes.includes(place)), name);
  }
});

test("its code cache is used, is the same each time, and is passed over when it is another Node's", () => {
  const [name] = fs.readdirSync(bundle).filter((one) => one.endsWith(".cache"));
  const from = join(root, "elsewhere");
  fs.cpSync(bundle, from, { recursive: true });
  fs.rmSync(join(from, name));
  for (const processors of ["1", "3", "1", "3", "1", "3"]) {
    execFileSync("taskset", [processors, process.execPath, join(checkout, "tools/bundle-cache.mjs"), from]);
    assert.ok(fs.readFileSync(join(from, name)).equals(fs.readFileSync(join(bundle, name))));
  }

  const preload = `const vm = require("node:vm");
    vm.Script = class extends vm.Script { constructor(...args) { super(...args); console.log(this.cachedDataRejected); } };`;
  function outcome() {
    const { status, stdout, stderr } = pack("small", {}, { preload, from });
    return [status, stdout, stderr];
  }
  assert.deepEqual(outcome(), [0, "false\n", ""]);
  fs.writeFileSync(join(from, name), fs.readFileSync(join(from, name)).fill(7, 4, 8));
  assert.deepEqual(outcome(), [0, "true\n", ""]);
});

test("lists the licence of every package in it", () => {
  const notices = fs.readFileSync(join(bundle, "THIRD_PARTY_LICENSES.txt"), "utf8");
  const code = fs.readdirSync(bundle).filter((name) => name.endsWith("js"));
  const text = code.map((name) => fs.readFileSync(join(bundle, name), "utf8")).join("\n");
  const packages = new Set(text.match(/(?<=^\/\/ .*node_modules\/)(@[^/]+\/)?[^/]+(?=\/(?!.*node_modules))/gm));
  assert.ok(packages.has("piscina") && packages.has("tar-stream"));
  for (const name of [...packages, "bzip2-wasm", "@napi-rs/lzma"]) assert.ok(notices.includes(`=\n${name} `), name);
});
