import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { buildWheel, saved } from "../../../support/actions.mjs";
import { newDirectory } from "../../../support/archives.mjs";
import { dynamicOf, sectionsOf } from "../../../support/elf.mjs";
import { attempt, run } from "../../../support/rpm.mjs";
import { filesIn, installed, library, link, offered, textFile, valuesOf } from "../../../support/wheels.mjs";

const versioned = ["-Wl,-soname,libv.so.1", `-Wl,--version-script,${saved("V1 { v; };")}`];
const [v1, v2] = [1, 2].map((number) =>
  library("libv.so.1", `int v(void) { return ${number}; }`, { flags: versioned }),
);
const extensionOf = (lib, flags = []) =>
  library("ext.so", "int v(void); int value(void) { return v(); }", { needs: [lib], flags });
const [ext1, ext2] = [v1, v2].map((lib) => extensionOf(lib));
const unused = library("libunused.so", "");
const tool = library(
  "tool",
  `#include <signal.h>
  #include <stdio.h>
  int v(void);
  int main(int count, char **words) { printf("%d %s %d", v(), words[1], signal(SIGPIPE, SIG_DFL) == SIG_DFL); return 7; }`,
  { needs: [v1], flags: [] },
);

async function build(entries, flags = {}) {
  const wheel = await buildWheel({ tags: ["py3", "none", "linux_x86_64"], ...flags }, entries);
  assert.deepEqual(wheel.warnings, []);
  return wheel;
}

const shapeOf = (wheel) => filesIn(wheel).map((name) => name.replace(/-[\da-f]{8}\./, "-#."));

function unpacked({ path }) {
  const root = newDirectory();
  run("unzip", ["-q", path, "-d", root]);
  return root;
}

/** Without an installer, which is right for the files at a wheel's top. */
const loaded = (wheel, ...paths) => valuesOf("/usr/bin", ...paths.map((path) => join(unpacked(wheel), path)));

/** The lines of a `pkg_binary`. */
function binary(dest, src, libdir, ...libraries) {
  const attributes = (kind) => ({ pkg_role: { kind, libdir } });
  return [
    { dest, src, attributes: attributes("program") },
    ...libraries.map((one) => ({ dest: `${libdir}/${basename(one)}`, src: one, attributes: attributes("library") })),
  ].map((line) => ({ ...line, origin: `//:${basename(dest)}` }));
}

test("an extension gets the libraries that it needs, under new names, and no others", async () => {
  const wheel = await build([
    { dest: ".deps/pk/ext.so", src: ext1 },
    textFile("pk/run", "#!/bin/sh\n"),
    ...offered(unused, v1, saved("INPUT(a)", "liba.so")),
  ]);
  assert.deepEqual(shapeOf(wheel), ["pk/ext.so", "pk/run", "pk.libs/libv-#.so.1"]);
  const [root, path] = [unpacked(wheel), filesIn(wheel)[2]];
  assert.deepEqual(dynamicOf(join(root, "pk/ext.so")), [
    `(NEEDED) [${basename(path)}]`,
    "(RUNPATH) [$ORIGIN/../pk.libs]",
  ]);
  assert.deepEqual(dynamicOf(join(root, path)), [`(SONAME) [${basename(path)}]`]);
});

test("a library without a soname, which is needed by its path in the build, is bundled too", async () => {
  const bare = library("libbare.so", "int v(void) { return 3; }", { flags: [] });
  const src = library("ext.so", "int v(void); int value(void) { return v(); }", { flags: [bare] });
  const wheel = await build([{ dest: "ext.so", src }, ...offered(bare)]);
  fs.rmSync(bare);
  assert.deepEqual(loaded(wheel, "ext.so"), [3]);
});

test("two wheels run their own libraries in one process, even behind a library that is the same in both", async () => {
  const middle = library("libmiddle.so", "int v(void); int m(void) { return 10 * v(); }", { flags: [v1] });
  const top = library("ext.so", "int m(void); int value(void) { return m(); }", { needs: [middle] });
  const wheels = await Promise.all(
    Object.entries({ a: v1, b: v2 }).map(([distribution, lib]) =>
      build([{ dest: `${distribution}/ext.so`, src: top }, ...offered(middle, lib)], { distribution }),
    ),
  );
  assert.deepEqual(valuesOf(installed(...wheels), "a/ext.so", "b/ext.so"), [10, 20]);
});

test("of two libraries with one name, each extension gets the one that it was linked with", async () => {
  const extensions = [
    { dest: "pk/one.so", src: ext1 },
    { dest: "pk/two.so", src: ext2 },
  ];
  assert.deepEqual(loaded(await build([...extensions, ...offered(v2, v1)]), "pk/one.so", "pk/two.so"), [1, 2]);

  const [a, b] = [v1, v2].map((path) => saved(fs.readFileSync(path), "libv.so.1"));
  await assert.rejects(build([extensions[0], ...offered(a, b)]), /"pk\/one.so" needs libv.so.1, which may be .* or /);
  for (const libdir of ["pk/a", "pk/b"]) {
    const wheel = await build([...binary("pk/one.so", ext1, "pk/a", a), ...binary("pk/two.so", ext2, libdir, b)]);
    assert.deepEqual(loaded(wheel, "pk/one.so", "pk/two.so"), [1, 2]);
  }
});

test("deps and a pkg_binary for one file give one file, and one library in its libdir", async () => {
  const wheel = await build([
    { dest: ".deps/pk/ext.so", src: ext1 },
    { dest: ".deps/pk/sub/again.so", src: ext1 },
    ...offered(v1),
    ...binary("pk/ext.so", ext1, "pk/lib", saved(fs.readFileSync(v1), "libv.so.1.2.3"), unused),
  ]);
  assert.deepEqual(shapeOf(wheel).sort(), ["pk/ext.so", "pk/lib/libv-#.so.1", "pk/sub/again.so"]);
  assert.deepEqual([...loaded(wheel, "pk/ext.so"), ...loaded(wheel, "pk/sub/again.so")], [1, 1]);
});

test("a library that the user placed keeps its name, and is stored once whatever links name it", async () => {
  const wheel = await build([
    { dest: "pk/ext.so", src: ext1 },
    { dest: "pk/lib/libv.so.1.2.3", src: v1 },
    link("pk/lib/libv.so.1", "libv.so.1.2.3"),
    link("pk/lib/libv.so", "libv.so.1"),
    { dest: "pk/lib/libunused.so.1", src: unused },
    link("pk/lib/libunused.so", "libunused.so.1"),
    ...offered(v1),
  ]);
  assert.deepEqual(shapeOf(wheel), [
    "pk/ext.so",
    "pk/lib/libunused.so",
    "pk/lib/libunused.so.1",
    "pk/lib/libv.so.1.2.3",
  ]);
  assert.deepEqual(loaded(wheel, "pk/ext.so"), [1]);
});

test("a search path that finds a placed library wins over what the build offers", async () => {
  const wheel = await build([
    { dest: "pk/ext.so", src: extensionOf(v1, ["-Wl,-rpath,$ORIGIN/b"]) },
    { dest: "pk/a/libv.so.1", src: v1 },
    { dest: "pk/b/libv.so.1", src: v2 },
    ...offered(v1),
  ]);
  assert.deepEqual(loaded(wheel, "pk/ext.so"), [2]);
});

test("auto finds a placed library with nothing offered, and leaves a file alone that finds it already", async () => {
  const right = library("ext.so", "int v(void); int value(void) { return v(); }", {
    flags: [v1, "-Wl,-rpath,${ORIGIN}/lib/"],
  });
  const files = { "pk/lost.so": ext1, "pk/right.so": right, "pk/lib/libv.so.1": v1 };
  const wheel = await build(
    Object.entries(files).map(([dest, src]) => ({ dest, src })),
    { tags: ["py3", "none", "auto"] },
  );
  assert.deepEqual(loaded(wheel, "pk/lost.so"), [1]);
  assert.deepEqual(fs.readFileSync(join(unpacked(wheel), "pk/right.so")), fs.readFileSync(right));
});

test("the libraries that runfiles put into _solib directories are bundled too", async () => {
  const wheel = await build([
    { dest: ".deps/pk/ext.so", src: ext1 },
    { dest: ".deps/_solib_k8/_U1/libv.so.1", src: v1 },
    { dest: ".deps/_solib_k8/_U2/libunused.so", src: unused },
  ]);
  assert.deepEqual(shapeOf(wheel), ["_solib_k8/_U2/libunused.so", "pk/ext.so", "pk.libs/libv-#.so.1"]);
});

test("a library of the build among plain targets is bundled too, unless a search path finds it where it is", async () => {
  const listed = [
    { dest: ".deps/pk/libv.so.1", src: v1 },
    { dest: ".deps/pk/libunused.so", src: unused },
    ...offered(v1, unused),
  ];
  const moved = await build([{ dest: ".deps/pk/ext.so", src: ext1 }, ...listed]);
  assert.deepEqual(shapeOf(moved), ["pk/ext.so", "pk/libunused.so", "pk.libs/libv-#.so.1"]);
  const found = await build([{ dest: ".deps/pk/ext.so", src: extensionOf(v1, ["-Wl,-rpath,$ORIGIN"]) }, ...listed]);
  assert.deepEqual(shapeOf(found), ["pk/ext.so", "pk/libunused.so", "pk/libv.so.1"]);
});

test("among plain targets, a prebuilt library keeps its name, and so does one that only an unused library needs", async () => {
  const listed = { dest: ".deps/pk/libv.so.1", src: v1 };
  const prebuilt = await build([{ dest: ".deps/pk/ext.so", src: ext1 }, listed, ...offered(unused)]);
  assert.deepEqual(shapeOf(prebuilt), ["pk/ext.so", "pk/libv.so.1"]);
  assert.deepEqual(shapeOf(await build([listed, ...offered(ext1, v1)])), ["pk/libv.so.1"]);
});

test("a library of the build that nothing offers gives a warning, unless it is external", async () => {
  const src = library("ext.so", "", { needs: [unused], flags: ["-Wl,--no-as-needed"] });
  for (const others of [[], offered(v1)]) {
    const entries = [{ dest: "ext.so", src }, ...others];
    const { warnings } = await buildWheel({ tags: ["py3", "none", "linux_x86_64"] }, entries);
    assert.match(warnings.join(), /^\/\/:files: "ext.so" needs the library libunused.so of this build, [^,]*$/);
    await build(entries, { external_libraries: ["libunused.so"] });
  }
});

test("so does one with a version in its name, but not one that was linked as the system's", async () => {
  const other = library("libother.so.2", "");
  const linked = (name, needs, ...flags) => ({
    dest: name,
    src: library(name, "int main(void) { return 0; }", { needs, flags: ["-Wl,--no-as-needed", ...flags] }),
  });
  for (const entries of [
    [linked("ext.so", [v1])],
    [linked("ext.so", [other, v1]), ...offered(other)],
    [linked("tool", [v1])],
    [linked("tool", [other, v1]), ...offered(other)],
  ]) {
    const { warnings } = await buildWheel({ tags: ["py3", "none", "linux_x86_64"] }, entries);
    assert.match(warnings.join("\n"), /^.* needs the library libv.so.1 of this build.*$/);
  }
  const withSystems = linked("ext.so", [other], v1);
  await build([withSystems, ...offered(other)]);
  await build([withSystems, { dest: "libother.so.2", src: other }]);
  await build([withSystems], { external_libraries: ["libother.so*"] });
});

test("a link that became a copy finds its libraries, and the user's own search paths stay right", async () => {
  const wheel = await build([
    { dest: "pk/ext.so", src: extensionOf(v1, ["-Wl,-rpath,$ORIGIN/../torch/lib:/opt/vendor"]) },
    link("pk/deep/copy.so", "../ext.so"),
    ...offered(v1),
  ]);
  assert.deepEqual(loaded(wheel, "pk/deep/copy.so"), [1]);
  const pathOf = (name) => dynamicOf(join(unpacked(wheel), name)).find((line) => line.startsWith("(RUNPATH)"));
  assert.equal(pathOf("pk/ext.so"), "(RUNPATH) [$ORIGIN/../pk.libs:$ORIGIN/../torch/lib:/opt/vendor]");
  assert.equal(pathOf("pk/deep/copy.so"), "(RUNPATH) [$ORIGIN/../../pk.libs:$ORIGIN/../../torch/lib:/opt/vendor]");
});

test("files in .data find their libraries once they are installed", async () => {
  const wheel = await build([
    { dest: ".data/platlib/pk/ext.so", src: ext1 },
    { dest: ".data/scripts/tool", src: tool },
    ...offered(v1),
  ]);
  assert.deepEqual(shapeOf(wheel), [
    "pk-1.data/platlib/pk/ext.so",
    "pk-1.data/scripts/tool",
    "pk.scripts/tool",
    "pk.libs/libv-#.so.1",
  ]);
  const inPrefix = await build(
    [
      { dest: ".data/data/libexec/far", src: tool },
      ...offered(v1),
      ...binary(".data/scripts/near", tool, ".data/data/lib", v1),
    ],
    { distribution: "other" },
  );
  assert.deepEqual(
    shapeOf(inPrefix),
    ["data/libexec/far", "scripts/near", "data/lib/libv-#.so.1"].map((path) => `other-1.data/${path}`),
  );
  const alone = await build([{ dest: ".data/data/libexec/alone", src: tool }, ...offered(v1)], {
    distribution: "third",
  });
  const bin = installed(wheel, inPrefix, alone);
  assert.deepEqual(valuesOf(bin, "pk/ext.so"), [1]);
  for (const name of ["tool", "near", "../libexec/far", "../libexec/alone"]) {
    const { status, stdout } = attempt(join(bin, name), ["a b"]);
    assert.deepEqual([status, stdout], [7, "1 a b 1"], name);
  }
});

test("external libraries, the C library and Python's stay out", async () => {
  const [python, libm] = ["libpython3.12.so.1.0", "libm.so.6"].map((name) => library(name, ""));
  const src = extensionOf(v1, ["-Wl,--no-as-needed", python, libm]);
  const wheel = await build([{ dest: "ext.so", src }, ...offered(v1, python, libm)], {
    external_libraries: ["libv.*"],
  });
  assert.deepEqual(filesIn(wheel), ["ext.so"]);
  assert.ok(dynamicOf(join(unpacked(wheel), "ext.so")).includes("(NEEDED) [libv.so.1]"));
});

test("the attributes strip and runpath hold, and strip passes to the libraries", async () => {
  const attributes = { strip: "all", runpath: ["/opt/own"] };
  const wheel = await build([{ dest: "ext.so", src: ext1, attributes }, ...offered(v1)]);
  const root = unpacked(wheel);
  for (const path of filesIn(wheel)) assert.ok(!sectionsOf(join(root, path)).includes(".symtab"), path);
  assert.ok(dynamicOf(join(root, "ext.so")).includes("(RUNPATH) [$ORIGIN/pk.libs:/opt/own]"));
  assert.deepEqual(loaded(wheel, "ext.so"), [1]);
});

test("a file that cannot be changed is an error, unless it need not be", async () => {
  const sealed = (path) => saved(Buffer.concat([fs.readFileSync(path), Buffer.alloc(9000, "payload")]), basename(path));
  await assert.rejects(
    build([{ dest: "ext.so", src: sealed(ext1) }, ...offered(v1)]),
    /"ext.so" cannot be linked to the/,
  );
  await assert.rejects(build([{ dest: "ext.so", src: ext1 }, ...offered(sealed(v1))]), /"libv.so.1" cannot be linked/);
  await build([{ dest: "libunused.so", src: sealed(unused) }, ...offered(v1)]);
});

test("an extension whose name starts with lib stays where Python imports it, though another is linked to it", async () => {
  const inner = library("libinner.so", "void PyInit_libinner(void) {} int v(void) { return 5; }");
  const wheel = await build([
    { dest: ".deps/pk/ext.so", src: extensionOf(inner) },
    { dest: ".deps/pk/libinner.so", src: inner },
    ...offered(inner),
  ]);
  assert.deepEqual(filesIn(wheel), ["pk/ext.so", "pk/libinner.so"]);
  assert.deepEqual(loaded(wheel, "pk/ext.so"), [5]);
});
