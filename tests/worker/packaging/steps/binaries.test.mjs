import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import * as fc from "fast-check";
import { compareVersions } from "../../../../worker/model/debian-version.ts";
import { buildDeb, buildRpm } from "../../../support/actions.mjs";
import { createFiles, entriesOf, extract, nameOf } from "../../../support/archives.mjs";
import { printedBy } from "../../../support/command-line.mjs";
import { controlMember, debField, debListing } from "../../../support/dpkg.mjs";
import { dynamicOf, MAIN_C, sectionsOf, shell } from "../../../support/elf.mjs";
import { file, pack, PACKAGERS, packs, tree } from "../../../support/layout.mjs";
import { filesOf } from "../../../support/packages.mjs";
import { query } from "../../../support/rpm.mjs";

const root = createFiles({
  "main.c": MAIN_C,
  "other.c": "int main(void) { return 0; }",
  "inner.c": "int inner(void) { return 7; }",
  "outer.c": "int inner(void); int outer(void) { return inner(); }",
  "app.c": '#include <stdio.h>\nint outer(void); int main(void) { printf("%d\\n", outer()); }',
  mac: Buffer.from("cffaedfe0c000001", "hex"),
  "tree/text": "text",
});
const BAZEL_PATH = "-Wl,-rpath,'$ORIGIN/../_solib_k8/_U_S_Sapp_Clibraries' -Wl,-rpath,/opt/vendor";
shell(
  root,
  `gcc -g main.c -o plain && gcc main.c -o bare && gcc -c -g main.c -o object.o && cp plain tree/ && cat plain main.c > appended
  gcc -g -O1 main.c -o tree/padded && truncate -s +1 tree/padded
  gcc -g -shared -fPIC inner.c -Wl,-soname,libinner.so.1 -o libinner.so.1.2 && gcc -shared -fPIC inner.c -o libunused.so
  gcc -g -shared -fPIC outer.c libinner.so.1.2 -o libouter.so && ln -s libinner.so.1.2 libinner.so.1
  gcc -g app.c -L. -louter -Wl,-rpath-link,. ${BAZEL_PATH} -o app
  gcc main.c -static-pie -o static
  for name in main other; do gcc -g $name.c -Wl,--build-id=0xabcdef -o twin_$name; done`,
);
const at = (name) => join(root, name);
const withAttributes = (dest, src, attributes) => file(dest, src, { attributes: { mode: "0755", ...attributes } });

function binary(bindir, libdir, base = "") {
  const libraries = ["libouter.so", "libinner.so.1.2", "libunused.so"];
  return [
    withAttributes(`${bindir}/app`, join(base, "app"), { binary: libdir }),
    ...libraries.map((name) => withAttributes(`${libdir}/${name}`, join(base, name), { library: libdir })),
  ];
}

test("a program gets the libraries that it needs, directly or not, and finds them", async () => {
  const { entries, output, path } = await packs(root, [...binary("bin", "lib"), file("other.c")]);
  assert.deepEqual(entries.map(nameOf), [
    "bin/",
    "bin/app",
    "lib/",
    "lib/libinner.so.1.2",
    "lib/libinner.so.1 -> libinner.so.1.2",
    "lib/libouter.so",
    "other.c",
  ]);
  assert.equal(output, "");
  const unpacked = extract(path);
  assert.equal(shell(unpacked, "bin/app"), "7\n");
  assert.equal(dynamicOf(join(unpacked, "bin/app")).at(-1), "(RPATH) [$ORIGIN/../lib:/opt/vendor]");
});

test("in the system's directories nothing of the build's search path is left, and a deb says what it holds", async () => {
  const { path, warnings } = await buildDeb(
    { architecture: "amd64", version: "2.0-3", depends: ["${shlibs:Depends}", "b"] },
    binary("usr/bin", "%{_libdir}", root),
  );
  assert.deepEqual(warnings, []);
  const unpacked = createFiles();
  shell(unpacked, `dpkg-deb -x ${path} .`);
  assert.equal(shell(unpacked, "LD_LIBRARY_PATH=usr/lib/x86_64-linux-gnu usr/bin/app"), "7\n");
  assert.ok(!fs.readFileSync(join(unpacked, "usr/bin/app")).includes("_solib"));
  assert.deepEqual(
    ["shlibs", "triggers"].map((name) => controlMember(path, name)),
    ["libinner 1 app (>= 2.0)\n", "activate-noawait ldconfig\n"],
  );
  assert.match(debField(path, "Depends"), /^libc6 \(>= 2\.\d+\), b$/);

  const user = { package: "user", architecture: "amd64", depends: ["${shlibs:Depends}"] };
  const lines = [file("usr/bin/app", at("app")), file("usr/lib/user/plugin.so", at("libouter.so"))];
  await assert.rejects(buildDeb(user, lines), /"usr\/bin\/app" needs libouter.so, and no package is known/);
  assert.match(
    debField((await buildDeb({ ...user, shlibs_from: [path] }, lines)).path, "Depends"),
    /^app \(>= 2.0-3\), libc6/,
  );
});

test("a search path is left out only where the format's own system looks", async () => {
  const hasPath = (bytes) => bytes.includes("$ORIGIN/");
  const builders = {
    deb: (lines) => buildDeb({ architecture: "amd64" }, lines),
    rpm: (lines) => buildRpm({}, lines),
    tar: (lines) => packs(root, lines),
  };
  const searched = { deb: [], rpm: [], tar: [] };
  for (const libdir of ["lib", "lib64", "usr/lib64", "usr/lib/x86_64-linux-gnu"]) {
    for (const [format, build] of Object.entries(builders)) {
      const { path } = await build(binary("usr/bin", libdir, root));
      if (!hasPath(filesOf(path)["usr/bin/app"].bytes)) searched[format].push(libdir);
    }
  }
  assert.deepEqual(searched, {
    deb: ["lib", "usr/lib/x86_64-linux-gnu"],
    rpm: ["lib64", "usr/lib64"],
    tar: [],
  });
});

test("a library in a finished payload gets its members too", async () => {
  const data = (await packs(root, [file("usr/lib/libinner.so.1.2", "libinner.so.1.2")], { compression: "gzip" })).path;
  const { path } = await buildDeb({ architecture: "amd64", manifest: undefined, data });
  assert.deepEqual(
    ["shlibs", "triggers"].map((name) => controlMember(path, name)),
    ["libinner 1 app (>= 1)\n", "activate-noawait ldconfig\n"],
  );
});

test("stripping reaches every format, trees and archives, and leaves alone what it must", async () => {
  shell(root, "tar -cf packed.tar plain");
  const strip = { attributes: { strip: "all", mode: "0755" } };
  const lines = [
    tree("opt/tree", "tree", strip),
    tree("opt", "packed.tar", { ...strip, unpack: {} }),
    ...["object.o", "appended"].map((name) => file(`opt/${name}`, name, strip)),
  ];
  for (const [name, [action, flags]] of Object.entries(PACKAGERS)) {
    const { exitCode, path } = await pack(root, lines, flags, action);
    assert.equal(exitCode, 0);
    fs.renameSync(path, at(`out.${name}`));
    const files = filesOf(at(`out.${name}`));
    for (const kept of ["object.o", "appended", "tree/text"])
      assert.ok(files[`opt/${kept}`].bytes.equals(fs.readFileSync(at(kept))));
    assert.ok(files["opt/plain"].bytes.equals(files["opt/tree/plain"].bytes));
    assert.ok(!files["opt/tree/padded"].bytes.includes("main.c"));
    fs.writeFileSync(at("result"), files["opt/plain"].bytes, { mode: 0o755 });
    assert.deepEqual(
      [shell(root, "./result"), sectionsOf(at("result")).filter((section) => /\.debug|symtab/.test(section))],
      ["ran\n", []],
    );
  }
});

test("any program takes the search path that it is given, and a static one needs none", async () => {
  const lines = ["plain", "static"].map((name) => withAttributes(name, name, { runpath: ["$ORIGIN", "/opt/lib"] }));
  const unpacked = extract((await packs(root, lines)).path);
  assert.equal(shell(unpacked, "./plain && ./static"), "ran\nran\n");
  assert.equal(dynamicOf(join(unpacked, "plain")).at(-1), "(RUNPATH) [$ORIGIN:/opt/lib]");
});

test("the debug packages are the distributions'", async () => {
  const id = /Build ID: (\w+)/.exec(shell(root, "readelf -n plain"))[1];
  const byId = `usr/lib/debug/.build-id/${id.slice(0, 2)}/${id.slice(2)}.debug`;
  const lines = ["plain", "twin_main", "twin_other"].map((name) => file(`usr/bin/${name}`, at(name)));
  await buildDeb({ architecture: "amd64", debug_output: at("dbg.deb") }, lines);
  assert.deepEqual(
    ["Package", "Depends", "Section", "Auto-Built-Package", "Build-Ids"].map((name) => debField(at("dbg.deb"), name)),
    ["app-dbgsym", "app (= 1)", "debug", "debug-symbols", id],
  );
  const debugFiles = [byId, "usr/lib/debug/usr/bin/twin_main.debug", "usr/lib/debug/usr/bin/twin_other.debug"];
  assert.deepEqual(Object.keys(filesOf(at("dbg.deb"))), [...debugFiles, "usr/share/doc/app-dbgsym"]);
  assert.match(debListing(at("dbg.deb")).at(-1), /app-dbgsym -> app$/);
  await buildRpm({ debug_output: at("dbg.rpm") }, lines);
  assert.deepEqual(Object.keys(filesOf(at("dbg.rpm"))), debugFiles);
  assert.ok(
    query(at("dbg.rpm"), "%{NAME} [%{PROVIDENEVRS};]").match(
      new RegExp(`^app-debuginfo .*debuginfo\\(build-id\\) = ${id};`),
    ),
  );

  printedBy(root, "tar o.tar plain --debug-output dbg.tar".split(" "));
  const api = createRequire(import.meta.url)("../../../../dist/api.cjs");
  await api.writeTar(at("api.tar"), [{ type: "file", path: "plain", source: at("plain") }], {
    debugOutput: at("api-dbg.tar"),
  });
  for (const name of ["dbg.tar", "api-dbg.tar"])
    assert.equal(entriesOf(at(name)).at(-1).name, byId.replace("usr/lib/debug/", ""));
});

test("each likely mistake is one warning", async () => {
  const warningsOf = async (...args) => (await buildDeb(...args)).warnings.join("\n");
  assert.match(
    await warningsOf({}, [file("usr/bin/a", at("plain"))]),
    /^[^\n]*is a program for amd64, but the package's architecture is all$/,
  );
  assert.match(
    (await buildRpm({ architecture: "aarch64" }, [file("a", at("plain"))])).warnings.join(),
    /for x86_64, but/,
  );
  const { path } = await packs(root, [file("a", "plain")], { compression: "gzip" });
  assert.match(await warningsOf({ manifest: undefined, data: path }), /is a program for amd64/);
  assert.match((await pack(root, [file("app")])).output, /"app" needs the library libouter.so of this build/);
  assert.equal((await pack(root, [file("app"), file("libouter.so")])).output, "");
  const related = { architecture: "amd64", depends: ["outer"] };
  assert.match(
    await warningsOf(related, [file("app", at("app"))]),
    /^[^\n]*"app" looks for libraries in Bazel's _solib[^\n]*$/,
  );
  assert.equal(await warningsOf(related, [file("app", at("app")), file("app.runfiles/_solib_k8/a", at("main.c"))]), "");
  assert.equal(
    await warningsOf(related, [file("bin/app", at("app")), file("_solib_k8/_U_S_Sapp_Clibraries/a", at("main.c"))]),
    "",
  );
  const beside = [
    file("app", at("app")),
    { ...file("other", at("app")), origin: "//:other" },
    file("third.runfiles/a", at("main.c")),
  ];
  assert.deepEqual((await warningsOf(related, beside)).match(/"\w+" looks/g), ['"app" looks', '"other" looks']);
  assert.equal(await warningsOf(related, [withAttributes("app", at("app"), { runpath: [] })]), "");
  assert.match(
    await warningsOf({ architecture: "amd64", depends: ["libc6 (>= 2.34), libstdc++6"] }, [file("app", at("app"))]),
    /needs the library libouter.so/,
  );
  fs.writeFileSync(at("sectionless"), fs.readFileSync(at("app")).fill(0, 40, 48).fill(0, 60, 64));
  assert.match(
    (await pack(root, [withAttributes("a", "sectionless", { runpath: ["/a"] })])).output,
    /no table of sections/,
  );
  assert.equal((await pack(root, [withAttributes("a", "sectionless", { strip: "all" })])).output, "");
  assert.match(
    (await pack(root, [withAttributes("a", "appended", { runpath: ["/a"] })])).output,
    /data has been appended/,
  );
  assert.match((await pack(root, [withAttributes("a", "mac", { strip: "all" })])).output, /it is a Mach-O file/);
  assert.match(
    await warningsOf({ architecture: "amd64", debug_output: at("d.deb") }, [file("a", at("bare"))]),
    /--copt=-g --strip=never/,
  );
});

const runs = (count) => ({ seed: 22, numRuns: count * Number(process.env.FUZZ_SCALE ?? 1) });

test("versions compare as in dpkg", async () => {
  const version = fc.stringMatching(/^([01]:)?[0-2][0-2a~+.]{0,4}(-[0-2a~]{1,2})?$/);
  const pairs = await fc.sample(fc.tuple(version, version), runs(150));
  const checks = pairs.map(
    ([a, b]) =>
      `dpkg --compare-versions '${a}' ${["lt", "eq", "gt"][Math.sign(compareVersions(a, b)) + 1]} '${b}' || echo '${a} ${b}'`,
  );
  assert.equal(shell(root, checks.join("\n")), "");
});
