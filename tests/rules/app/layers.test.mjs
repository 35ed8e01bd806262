import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { filesIn, LOADS, opened, runAsUser, sharedNode, USER } from "../../support/apps.mjs";
import { entriesOf } from "../../support/archives.mjs";
import { build, queryActions, workspacePath, writeFile } from "../../support/bazel.mjs";
import { unpackImage } from "../../support/oci.mjs";
import { startRemoteExecutor } from "../../support/remote-executor.mjs";

// Bazel prints a warning only when it analyses or packs anew.
const HERE = `origins${Date.now()}`;

const elf = (machine) =>
  Buffer.concat([
    Buffer.from("\x7fELF\x02\x01\x01".padEnd(16, "\0")),
    Buffer.from([2, 0, machine, 0]),
    Buffer.alloc(44),
  ]);
function pe({ isManaged }) {
  const bytes = Buffer.alloc(512);
  bytes.write("MZ");
  bytes.writeUInt32LE(64, 60);
  bytes.write("PE\0\0", 64);
  bytes.writeUInt16LE(0x20b, 88);
  bytes.writeUInt32LE(isManaged ? 0x2000 : 0, 88 + 112 + 14 * 8);
  return bytes;
}
const MACH_O = Buffer.concat([Buffer.from("cffaedfe0c000001", "hex"), Buffer.alloc(56)]);
const PROGRAMS = {
  arm: elf(183),
  intel: elf(62),
  mac: MACH_O,
  "windows.exe": pe({}),
  "managed.dll": pe({ isManaged: true }),
  "site-packages/pip/t64.exe": pe({}),
  "site-packages/both/mac.so": MACH_O,
  "site-packages/both/linux.so": elf(183),
  "site-packages/one/mac.so": MACH_O,
};
for (const [name, bytes] of Object.entries(PROGRAMS)) writeFile(`${HERE}/${name}`, bytes);
writeFile(`${HERE}/version.txt`, "{{BUILD_HOST}}");
writeFile(
  `${HERE}/BUILD.bazel`,
  `${LOADS}
load("@rules_pkg_worker//rules:defs.bzl", "pkg_attributes", "pkg_binary", "pkg_filegroup", "pkg_files", "pkg_mkdirs", "pkg_mklink")
[(pkg_app(name = name + "_app", src = "//apps:" + name, command = "usr/bin/" + name),
  pkg_layers(name = name, srcs = [name + "_app"], extension = "tar.gz")) for name in ("server", "other_server", "web", "tool")]
pkg_layers(name = "finer", srcs = [":server_app"], layers = {"alpha": ["@pypi//alpha"], "own": ["//apps:words", "**/*.txt"]})
pkg_layers(name = "hub", srcs = [":server_app"], layers = {"wheels": ["@pypi"], "code": ["//apps/..."]})
pkg_layers(name = "npm", srcs = [":web_app"], layers = {"runtime": ["**/node_modules/b/**"]})
pkg_layers(name = "plain", srcs = ["//apps:server"], include_runfiles = True, layers = {"beta": ["@pypi//beta"]})
pkg_layers(name = "mixed", srcs = [":tool_app", "version.txt"], layers = {"version": [":version.txt"]})
pkg_layers(name = "hiding", srcs = [":server_app"], empty_files = ["app/.wh..wh..opq"])

pkg_mkdirs(name = "owned", dirs = ["usr/lib/app"], attributes = pkg_attributes(uid = 7))
pkg_app(name = "below", src = "//apps:server", directory = "lib/app")
pkg_layers(name = "linked", srcs = [":below", ":owned"], symlinks = {"lib": "usr/lib"})

pkg_files(name = "version", srcs = ["version.txt"], attributes = pkg_attributes(stamp = True))
pkg_layers(name = "stamped", srcs = [":server_app", ":version"], extension = "tar.gz", stamp = 1, stamped_file_name = "a.tar.gz")
pkg_layers(name = "dated", srcs = [":version"], stamp = 1, mtime = 5)
pkg_layers(name = "hashed", srcs = [":version"], stamp = 1, mtime = "content", package_dir = "a")

platform(name = "arm64", constraint_values = ["@platforms//os:linux", "@platforms//cpu:aarch64"])
[pkg_layers(name = name, srcs = srcs, strip_prefix = ".", platform = ":arm64") for name, srcs in {
    "for_intel": ["intel"], "for_mac": ["mac", "site-packages/one/mac.so"], "for_windows": ["windows.exe"],
    "for_arm": ["arm", "managed.dll"] + glob(["site-packages/pip/*", "site-packages/both/*"])}.items()]
pkg_layers(name = "chosen", platform = ":arm64", srcs = select({"@platforms//cpu:aarch64": ["arm"], "//conditions:default": ["intel"]}))

pkg_layers(name = "home", srcs = [":server_app"], package_dir = "home/nonroot")
pkg_layers(name = "own_home", srcs = [":server_app"], package_dir = "home/nonroot", owner = "65532.65532")
pkg_mkdirs(name = "home_directory", dirs = ["home/nonroot"], attributes = pkg_attributes(uid = 65532))
pkg_app(name = "at_home", src = "//apps:server", directory = "home/nonroot/app")
pkg_layers(name = "declared_home", srcs = [":at_home", ":home_directory"])

pkg_layers(name = "bare", srcs = ["//apps:tool"])
pkg_layers(name = "bare_file", files = {"//apps:web": "web"})
pkg_files(name = "launcher", srcs = ["//apps:server"])
pkg_filegroup(name = "group", srcs = [":launcher"])
pkg_layers(name = "bare_layout", srcs = [":group"])
pkg_layers(name = "meant", srcs = ["//apps:tool", "//apps:script"], omit_runfiles = True)
pkg_layers(name = "script", srcs = ["//apps:script"])
pkg_binary(name = "binary", src = "//apps:tool")
pkg_binary(name = "binary_meant", src = "//apps:tool", omit_runfiles = True)
pkg_binary(name = "binary_script", src = "//apps:script")
`,
);

const built = build(`//${HERE}:all`, ["--output_groups=+descriptors,+stamped"]);
const outputs = (name, group) => built.outputs(`//${HERE}:${name}`, group);
const layersOf = (name) => Object.fromEntries(outputs(name).map((path) => [basename(path).split(".")[1], path]));
const bytesOf = (name) => outputs(name).map((path) => fs.readFileSync(path, "latin1"));
const imageOf = (name) => opened(unpackImage(outputs(name), outputs(name, "descriptors")));
const said = (name) => built.stderr.split("\n").filter((line) => line.includes(`//${HERE}:${name}: `));

/** The base names of the files in each layer but the last. */
function contentsOf(name) {
  const { rest: _, ...layers } = layersOf(name);
  return Object.entries(layers).map(([layer, path]) =>
    [layer, ...filesIn(path).map((file) => basename(file.split(" ")[0]))].join(" "),
  );
}

const SERVED = `alpha beta|words|from the data|packed|${USER}|[]\n`;
const RUNTIME = "runtime python python3 os.py";

test("a program's layers are its runtime, its dependencies and the rest, and it runs from their image", () => {
  assert.deepEqual(contentsOf("server"), [RUNTIME, "dependencies __init__.py test_alpha.py one.py NOTICE beta.py"]);
  assert.deepEqual(contentsOf("web"), ["runtime node", "dependencies index.js index.js b index.js index.js"]);
  assert.deepEqual(contentsOf("tool"), ["runtime", "dependencies"]);
  assert.equal(runAsUser(join(imageOf("server"), "usr/bin/server"), ["0"]), SERVED);
  assert.equal(
    runAsUser(join(imageOf("web"), "app/web"), [], { env: { SYSTEM_NODE: sharedNode() } }),
    "a b own from the data\n",
  );
  assert.match(runAsUser(join(imageOf("tool"), "app/tool")), /^from the data/);
  for (const name of ["server", "web", "tool", "finer", "hub", "npm", "plain", "mixed", "stamped"])
    assert.deepEqual(said(name), []);
});

test("two programs share all layers but the last", () => {
  const other = bytesOf("other_server");
  assert.deepEqual(
    bytesOf("server").map((bytes, index) => bytes === other[index]),
    [true, true, false],
  );
});

test("labels, repositories and globs select, in the order of the layers", () => {
  assert.deepEqual(contentsOf("finer"), [
    RUNTIME,
    "alpha __init__.py test_alpha.py one.py",
    "own data.txt words.py",
    "dependencies NOTICE beta.py",
  ]);
  assert.deepEqual(contentsOf("hub").slice(0, 2), [RUNTIME, "wheels __init__.py test_alpha.py one.py NOTICE beta.py"]);
  assert.match(contentsOf("hub")[2], /^code .*data.txt words.py main.py/);
  assert.deepEqual(
    contentsOf("npm").map((line) => line.split(" ").sort().join(" ")),
    ["b index.js index.js node runtime", "dependencies index.js index.js"],
  );
  assert.deepEqual(
    contentsOf("plain").map((line) => [...new Set(line.split(" "))].sort().join(" ")),
    ["NOTICE beta beta.py"],
  );
  assert.deepEqual(contentsOf("mixed"), ["version version.txt"]);
  for (const name of ["finer", "hub"]) {
    const all = outputs(name).flatMap(filesIn);
    assert.deepEqual(all.sort(), outputs("server").flatMap(filesIn).sort(), "each entry is in one layer");
  }
});

test("a declared link, directory or whiteout holds for the layers below it", () => {
  assert.ok(filesIn(layersOf("linked").runtime).includes("lib -> usr/lib"));
  assert.ok(filesIn(layersOf("hiding").runtime).includes("app/.wh..wh..opq"));
  assert.equal(runAsUser(join(imageOf("hiding"), "app/server"), ["0"]), SERVED);
});

test("a stamp reaches only the layer with a stamped file", () => {
  const plain = bytesOf("server");
  assert.deepEqual(
    bytesOf("stamped").map((bytes, index) => bytes === plain[index]),
    [true, true, false],
  );
  assert.deepEqual(new Set(entriesOf(layersOf("stamped").rest).map(({ mtime }) => mtime)), new Set([946684800]));
  assert.deepEqual(
    entriesOf(layersOf("dated").rest).map(({ mtime }) => mtime),
    [5],
  );
  assert.equal(entriesOf(layersOf("hashed").rest)[0].mtime, 946684800);
  const copies = Object.keys(layersOf("stamped")).map((name) =>
    join(outputs("stamped", "stamped")[0], `a.${name}.tar.gz`),
  );
  assert.deepEqual(
    copies.map((path) => fs.readFileSync(path, "latin1")),
    bytesOf("stamped"),
  );
});

test("a program for another platform is a warning, unless its package has one for this", () => {
  assert.match(said("for_intel").join(), /"intel" is a program for amd64, but the image is for linux\/arm64/);
  assert.match(said("for_mac").join(), /"mac" is a program for macOS, like 1 more,/);
  assert.match(said("for_windows").join(), /"windows.exe" is a program for Windows/);
  assert.deepEqual([...said("for_arm"), ...said("chosen")], []);
  assert.deepEqual(filesIn(layersOf("chosen").rest), ["arm"]);
});

test("a home directory that would become root's is one warning", () => {
  assert.deepEqual(
    said("home").map((line) => /the home directory "home\/nonroot" will belong to root/.test(line)),
    [true],
  );
  assert.deepEqual([...said("own_home"), ...said("declared_home")], []);
  for (const path of outputs("declared_home"))
    assert.equal(entriesOf(path).find(({ name }) => name === "home/nonroot").uid, 65532);
});

test("a program without its runfiles is a warning, unless that is meant", () => {
  for (const name of ["bare", "bare_file", "bare_layout", "binary"])
    assert.match(said(name).join(), /\/\/apps:\w+ is packed without .*; use pkg_app/, name);
  for (const name of ["meant", "script", "binary_meant", "binary_script"]) assert.deepEqual(said(name), []);
});

test("only the last layer's action reads the program's own code or the status", () => {
  const actions = queryActions(`mnemonic("PkgTar", //${HERE}:stamped + //${HERE}:hub)`);
  const readers = (pattern) =>
    actions.flatMap(({ inputs, outputIds, target }) =>
      outputIds.length === 2 && inputs.some((path) => pattern.test(path)) ? target : [],
    );
  assert.deepEqual(readers(/apps\/main.py/).sort(), [`//${HERE}:hub`, `//${HERE}:stamped`]);
  assert.deepEqual(readers(/volatile-status/), [`//${HERE}:stamped`]);
});

test("a remote executor writes the same layers, and after an edit only the last", async () => {
  const names = ["server", "web"];
  const paths = names.flatMap((name) => outputs(name));
  const local = paths.map((path) => fs.readFileSync(path, "latin1"));
  const executor = await startRemoteExecutor();
  try {
    for (const path of paths) fs.rmSync(path);
    const remotely = () =>
      build(
        names.map((name) => `//${HERE}:${name}`),
        [...executor.flags, "--strategy=PkgTar=remote"],
      );
    assert.doesNotMatch(remotely().stderr, /warning/);
    assert.deepEqual(
      paths.filter((path, index) => fs.readFileSync(path, "latin1") !== local[index]),
      [],
    );
    fs.appendFileSync(workspacePath("apps/main.py"), "# edited\n");
    assert.match(remotely().stderr, /processes: (?:\d+ internal, )?1 remote\./);
  } finally {
    await executor.stop();
    // Bazel would take the remote outputs for up to date in the next run.
    for (const path of paths) fs.rmSync(path, { force: true });
  }
});
