// Real programs and libraries must get the relations that rpmbuild gives them.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as fc from "fast-check";
import { relationsOf as relationsOfFile } from "../../../../../worker/formats/rpm/auto/scan.ts";
import inspectTask from "../../../../../worker/elf/inspect.task.ts";
import { buildRpm, rpmbuild, saved } from "../../../../support/actions.mjs";
import { newDirectory } from "../../../../support/archives.mjs";
import { linesIn, query, run } from "../../../../support/rpm.mjs";

const cwd = newDirectory();
function compiled(name, source, ...flags) {
  run("gcc", ["-x", "c", "-", "-x", "none", "-o", name, ...flags], { cwd, input: source });
  return join(cwd, name);
}

const versions = saved("OWN_1 { global: one; local: *; }; OWN_2 { global: two; } OWN_1;");
const LIBRARY = "int one(void) { return 1; } int two(void) { return 2; }";
const library = compiled("own", LIBRARY, "-shared", "-Wl,-soname,libown.so.1", `-Wl,--version-script=${versions}`);
const unnamed = compiled("unnamed", LIBRARY, "-shared", "-Wl,--hash-style=both");
const program = compiled("program", "int two(void); int main(void) { return two(); }", library);
const system = run("ldd", ["/usr/bin/rpm"]).match(/\/\S+\/(?:libc|libz|librpm|ld-)[.\w-]*so\S*/g);
const script = (line) => saved(`${line}\necho\n`);

/** Path, source and mode. */
const FILES = [
  ["usr/lib/libown.so.1.0", library, "0644"],
  ["usr/lib/libunnamed.so", unnamed, "0755"],
  ["usr/lib/plugin.so", unnamed, "0755"],
  ["usr/bin/program", program, "0755"],
  ["usr/bin/dpkg", "/usr/bin/dpkg", "4755"],
  ["usr/share/not-run", "/usr/bin/gpg", "0644"],
  ["usr/share/doc/app/example", script("#!/usr/bin/ruby"), "0755"],
  ["usr/share/object", compiled("object", LIBRARY, "-c"), "0644"],
  ["usr/bin/a", script("#!/bin/bash -e"), "0755"],
  ["usr/bin/b", script("#! /usr/bin/env node"), "0755"],
  ["usr/bin/c", script("#!/usr/bin/env /opt/bin/tool"), "0700"],
  ["usr/bin/d", script("#!/bin/dash\r"), "0755"],
  ["usr/bin/e", script("#!/bin/zsh"), "0644"],
  ["usr/bin/empty", saved(""), "0755"],
  ...system.map((path, index) => [`opt/system/${index}`, path, "0755"]),
];
const entriesOf = (files) => files.map(([dest, src, mode]) => ({ dest, src, attributes: { mode } }));
const RELATIONS = "[%{REQUIRENEVRS} %{REQUIREFLAGS}\n][%{PROVIDENEVRS} %{PROVIDEFLAGS}\n]";
const relationsOf = (path) => linesIn(query(path, RELATIONS));
const ours = (flags, files = FILES, options = {}) =>
  buildRpm({ auto_dependencies: true, binary_payload_compression: "w1.gzdio", ...flags }, entriesOf(files), options);

/** As rules_pkg runs rpmbuild: it stages each source with its own mode, and `%attr` gives the one in the package. */
function theirs(defines) {
  const stagedMode = (src, mode) => (src === "/usr/bin/gpg" ? "0755" : mode);
  const install = FILES.map(
    ([dest, src, mode]) => `install -D -m ${stagedMode(src, mode)} ${src} %{buildroot}/${dest}`,
  );
  const files = FILES.map(([dest, , mode]) => `%attr(${mode},root,root) /${dest}`);
  return rpmbuild(["%install", ...install, "%files", ...files].join("\n"), defines);
}

test("ELF files and scripts add what rpmbuild adds", async () => {
  const { path, warnings } = await ours({});
  assert.deepEqual(relationsOf(path), relationsOf(theirs()));
  assert.match(query(path, "--requires"), /^libown.so.1\(OWN_2\)\(64bit\)$/m);
  assert.deepEqual(warnings, []);
  assert.deepEqual(fs.readFileSync((await ours({}, FILES, { inlineBytes: 0 })).path), fs.readFileSync(path));
});

test("rpmbuild's defines and the attributes exclude the same", async () => {
  const defines = {
    __requires_exclude: String.raw`^(libc\\.so\\.6\\(GLIBC_2\\.[[:digit:]]\\)|/usr/bin/env)`,
    __provides_exclude: "OWN_[^1]",
    __requires_exclude_from: "^%{_bindir}/(a|dpkg)$",
    __provides_exclude_from: "^/opt/",
  };
  const expected = relationsOf(theirs(defines));
  assert.deepEqual(relationsOf((await ours({ defines })).path), expected);
  const attributes = Object.entries(defines).map(([name, value]) => [name.slice(2), [value.replaceAll("\\\\", "\\")]]);
  assert.deepEqual(relationsOf((await ours(Object.fromEntries(attributes))).path), expected);
  await assert.rejects(ours({ requires_exclude: ["("] }), /regular expression "\("/);
});

test("nothing is added when it is off, by the attribute or by rpmbuild's defines", async () => {
  const none = relationsOf((await ours({}, [])).path);
  const defines = { _use_internal_dependency_generator: "0", __find_requires: "%{nil}", __find_provides: "%{nil}" };
  for (const flags of [{ auto_dependencies: false }, { defines }]) {
    assert.deepEqual(relationsOf((await ours(flags, FILES.slice(0, 4))).path), none);
  }
});

test("the mode in the package counts, not the one on the disk", async () => {
  const { path } = await ours({}, [
    ["a", saved("#!/bin/run\n", "a", 0o644), "0755"],
    ["b", saved("#!/bin/not\n", "b", 0o755), "0644"],
  ]);
  assert.deepEqual(query(path, "--requires").match(/^\/.*/gm), ["/bin/run"]);
});

test("a program that is packed without its executable bits keeps what it requires", async () => {
  const { path } = await ours({}, [["usr/share/program", program, "0644"]]);
  assert.match(query(path, "--requires"), /^libown.so.1\(\)\(64bit\)$/m);
});

function scan(bytes) {
  const [inspection] = inspectTask.run({ root: "", contents: [{ bytes, size: bytes.length }] });
  return inspection && relationsOfFile(inspection, "libx.so", true);
}

/** A 32-bit, big-endian library with only a dynamic section and its names. */
function smallLibrary() {
  const words = (...numbers) => Buffer.from(numbers.map((it) => it.toString(16).padStart(8, "0")).join(""), "hex");
  const head = words(0x7f454c46, 0x01020100, 0, 0, 0x00030014, 1, 0, 0, 100, 0, 0x00340020, 0x28, 0x00030002);
  const names = Buffer.from("\0libneeded.so.2\0libbe.so.1".padEnd(32, "\0"));
  const section = (type, start, size, link, rowBytes) => words(0, type, 0, 0, start, size, link, 0, 1, rowBytes);
  const sections = [section(0, 0, 0, 0, 0), section(6, 52, 16, 2, 8), section(3, 68, 32, 0, 0)];
  return Buffer.concat([head, words(1, 1, 14, 16), names, ...sections]);
}

test("a 32-bit, big-endian library is read as elfdeps reads it", () => {
  const path = saved(smallLibrary());
  const [requires, provides] = ["-R", "-P"].map((flag) => linesIn(run("/usr/lib/rpm/elfdeps", [flag, path])));
  assert.deepEqual(scan(smallLibrary()), { requires, provides });
  assert.deepEqual([requires, provides], [["libneeded.so.2"], ["libbe.so.1"]]);
});

test("a damaged ELF file never fails the package", async () => {
  const whole = fs.readFileSync(library);
  const place = fc.oneof(fc.nat(2000), fc.integer({ min: whole.length - 2000, max: whole.length - 1 }));
  const property = fc.property(fc.array(fc.tuple(place, fc.nat(255)), { minLength: 20, maxLength: 60 }), (changes) => {
    const bytes = Buffer.from(whole);
    for (const [at, value] of changes) bytes[at] = value;
    return scan(bytes)?.requires.every((name) => !name.includes("\0")) ?? true;
  });
  await fc.assert(property, { seed: 17, numRuns: 300 * Number(process.env.FUZZ_SCALE ?? 1) });
  const { warnings } = await ours({}, [["cut", saved(whole.subarray(0, 30)), "0755"]]);
  assert.match(warnings.join(), /"cut" is a damaged ELF file/);
});

test("in a noarch package, %{_libdir} is that of the target's processor", async () => {
  for (const [target_architecture, directory] of [
    ["x86_64", "lib64"],
    ["i686", "lib"],
  ]) {
    const { path } = await buildRpm({ architecture: "noarch", target_architecture }, [
      { dest: "%{_libdir}/a", src: saved("") },
    ]);
    assert.equal(query(path, "[%{FILENAMES}]"), `/usr/${directory}/a`);
  }
});
