// pkg_library, the libraries of siblings, relocatable archives and joined licences, from manifests as the rules write them.
import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import tarAction from "../../../../worker/actions/tar.ts";
import { buildDeb, buildRpm, saved } from "../../../support/actions.mjs";
import { createFiles, entriesOf, extract, newDirectory } from "../../../support/archives.mjs";
import { debField, debListing, dpkgDeb } from "../../../support/dpkg.mjs";
import { shell } from "../../../support/elf.mjs";
import { withRequest } from "../../../support/request.mjs";
import { attempt, linesIn, run } from "../../../support/rpm.mjs";

const root = createFiles({
  "one.c": "int one(void) { return 7; }",
  "two.c": "int one(void); int two(void) { return one(); }",
  "uses_one.c": "int one(void); int main(void) { return one(); }",
  "uses_two.c": "int two(void); int main(void) { return two(); }",
  "one.pc.in": "Name: one\nDescription: d\nVersion: {{upstream_version}}\nCflags: -I${includedir}\n",
});
shell(
  root,
  `gcc -shared -fPIC one.c -Wl,-soname,libone.so.1 -o libone.so && cp libone.so libone.so.1.2
  gcc -shared -fPIC two.c -L. -lone -Wl,-soname,libtwo.so -o libtwo.so
  mkdir out && gcc -shared -fPIC one.c -o out/libbare.so.3 && gcc uses_one.c out/libbare.so.3 -o by_path
  gcc uses_one.c -L. -lone -o uses_one && gcc uses_one.c -L. -lone -Wl,-rpath,/own -o own_path
  gcc uses_two.c -L. -ltwo -Wl,-rpath-link,. -Wl,--allow-shlib-undefined -o uses_two`,
);

const line = (dest, src, role, attributes) => ({
  type: "file",
  dest,
  src: join(root, src),
  origin: "//:it",
  attributes: { mode: "0644", ...attributes, pkg_role: role },
});
const library = (src, libdir = "%{_libdir}", attributes = {}) =>
  line(
    `${libdir}/${basename(src)}`,
    src,
    { kind: "sharedLibrary", library: "l", libdir, hasMode: "mode" in attributes },
    attributes,
  );
const linkerName = (name, src) => line(`%{_libdir}/${name}.link`, src, { kind: "linkerName", library: "l" });
const program = (name, attributes) =>
  line(`usr/bin/${name}`, name, { kind: "program", libdir: "own" }, { mode: "0755", ...attributes });
const bundled = (name) => line(`usr/lib/own/${name}`, name, { kind: "library", libdir: "own" });
const sibling = (name, hasSameVersion = true) =>
  line(`%{_libdir}/${name}.sibling`, name, { kind: "siblingLibrary", package: `of-${name}`, hasSameVersion });
const link = (dest, target) => ({ type: "symlink", dest, target, origin: "//:it" });
const AMD64 = { architecture: "amd64", version: "2:1.5-3" };
const namesIn = ({ path }) =>
  debListing(path).flatMap((one) => (one.startsWith("d") ? [] : one.replace(/^.*? \.\/(?:\S*\/)?/, "")));
const rpmQuery = ({ path }, ...flags) => linesIn(run("rpm", ["-qp", ...flags, path]));

async function buildTar(lines, flags = {}) {
  const manifest = saved([{ version: 1 }, ...lines].map((one) => JSON.stringify(one)).join("\n"));
  const usual = { manifest, output: `${manifest}.tar`, relocatable: true, package_dir: "top", version: "1.5-3" };
  await withRequest((request) => {
    request.report.warn = assert.fail;
    return tarAction({ ...usual, ...flags }, request);
  });
  return usual.output;
}

test("a library has its file, its soname and the linker's name, each once", async () => {
  const namesOf = async (...lines) => namesIn(await buildDeb(AMD64, lines)).sort();
  assert.deepEqual(await namesOf(library("libone.so"), linkerName("libone.so", "libone.so")), [
    "libone.so -> libone.so.1",
    "libone.so.1",
  ]);
  assert.deepEqual(await namesOf(library("libone.so.1.2")), ["libone.so.1 -> libone.so.1.2", "libone.so.1.2"]);
  assert.deepEqual(await namesOf(library("libone.so.1.2"), link("%{_libdir}/libone.so.1", "mine")), [
    "libone.so.1 -> mine",
    "libone.so.1.2",
  ]);
  assert.deepEqual(await namesOf(linkerName("libone.so", "libone.so.1.2"), link("%{_libdir}/libone.so", "mine")), [
    "libone.so -> mine",
  ]);
  assert.deepEqual(await namesOf(linkerName("libone.so", "libone.so"), sibling("libone.so")), [
    "libone.so -> libone.so.1",
  ]);
  assert.deepEqual(
    debListing((await buildDeb(AMD64, [linkerName("libtwo.so", "libtwo.so")])).path).filter((one) =>
      one.includes("usr"),
    ),
    [],
  );
});

test("a linker's name with a second lib, which the soname lacks, is a warning", async () => {
  const warningsOf = async (name) => (await buildDeb(AMD64, [linkerName(name, "libone.so")])).warnings.join();
  assert.match(await warningsOf("liblibone.so"), /set linker_name = "libone\.so"/);
  for (const name of ["libone.so", "liblibrary.so"]) assert.equal(await warningsOf(name), "");
});

test("what is no library, and a soname that is taken, are errors", async () => {
  for (const src of ["one.c", "uses_one"])
    await assert.rejects(buildDeb(AMD64, [library(src)]), /is no ELF shared library/);
  await assert.rejects(
    buildDeb(AMD64, [library("libone.so"), line("%{_libdir}/libone.so.1", "one.c")]),
    /its soname is libone\.so\.1/,
  );
});

test("an rpm's library is executable unless it has a mode, and is provided once", async () => {
  const modes = async (attributes) =>
    rpmQuery(await buildRpm({}, [library("libone.so", "%{_libdir}", attributes)]), "--qf", "[%{FILEMODES:perms}]");
  assert.deepEqual([await modes({}), await modes({ mode: "0444" })], [["-rwxr-xr-x"], ["-r--r--r--"]]);
  for (const flags of [{}, { auto_dependencies: true }]) {
    const provided = rpmQuery(await buildRpm(flags, [library("libone.so")]), "--provides");
    assert.deepEqual(
      provided.filter((name) => name.startsWith("lib")),
      ["libone.so.1()(64bit)"],
    );
  }
});

test("a sibling is depended on only if something that is packed needs its library", async () => {
  const depends = async (lines, flags) => debField((await buildDeb({ ...AMD64, ...flags }, lines)).path, "Depends");
  const offered = [bundled("libtwo.so"), bundled("libone.so.1.2"), sibling("libone.so")];
  assert.equal(await depends([program("uses_two"), ...offered]), "of-libone.so (>= 2:1.5-3)");
  assert.deepEqual(namesIn(await buildDeb(AMD64, [program("uses_two"), ...offered])), ["uses_two", "libtwo.so"]);
  assert.equal(await depends(offered), "");
  assert.equal(await depends([program("uses_two"), ...offered, sibling("libtwo.so")]), "of-libtwo.so (= 2:1.5-3)");
  assert.equal(await depends([line("usr/bin/a", "own_path"), sibling("libone.so")]), "of-libone.so (>= 2:1.5-3)");
  assert.equal(await depends([program("uses_one"), library("libone.so.1.2"), sibling("libone.so")]), "");
  assert.equal(
    await depends([program("uses_one"), sibling("libone.so")], { depends: ["of-libone.so (>= 1)"] }),
    "of-libone.so (>= 1)",
  );
  assert.equal(
    await depends([program("uses_one"), sibling("libone.so")], { suggests: ["of-libone.so"] }),
    "of-libone.so (>= 2:1.5-3)",
  );
  const requires = async (one, flags) =>
    rpmQuery(await buildRpm({ ...flags }, [program("uses_one"), one]), "--requires").filter((name) =>
      name.startsWith("of"),
    );
  assert.deepEqual(await requires(sibling("libone.so"), { epoch: "2" }), ["of-libone.so = 2:1-1"]);
  assert.deepEqual(await requires(sibling("libone.so", false)), ["of-libone.so"]);
  assert.deepEqual(await requires(sibling("libone.so"), { requires: ["of-libone.so > 0"] }), ["of-libone.so > 0"]);
});

test("a finished package stands in for a pkg_binary's copy, and leaves other programs alone", async () => {
  const deb = await buildDeb({ ...AMD64, package: "one" }, [library("libone.so", "usr/lib/one")]);
  const flags = { ...AMD64, siblings: [deb.path] };
  const tool = await buildDeb(flags, [program("uses_one"), bundled("libone.so.1.2")]);
  const folder = newDirectory();
  for (const { path } of [deb, tool]) dpkgDeb("-x", path, folder);
  assert.deepEqual([namesIn(tool), debField(tool.path, "Depends")], [["uses_one"], "one (>= 2:1.5-3)"]);
  assert.equal(attempt(`${folder}/usr/bin/uses_one`, []).status, 7);
  assert.equal(
    debField((await buildDeb({ ...flags, recommends: ["one"] }, [program("uses_one")])).path, "Depends"),
    "",
  );
  assert.equal(
    debField((await buildDeb(flags, [program("by_path"), line("usr/bin/a", "uses_one")])).path, "Depends"),
    "",
  );
  const rpm = await buildRpm({ package_name: "one", epoch: "4" }, [library("libone.so")]);
  assert.ok(
    rpmQuery(await buildRpm({ siblings: [rpm.path] }, [program("uses_one")]), "--requires").includes("one = 4:1-1"),
  );
});

test("in an archive, programs find the libraries that it ships", async () => {
  const plain = (name) => line(`usr/bin/${name}`, name, undefined, { mode: "0755" });
  const lines = [
    program("by_path"),
    library("out/libbare.so.3"),
    plain("uses_one"),
    plain("own_path"),
    library("libone.so"),
  ];
  const top = `${extract(await buildTar(lines))}/top`;
  assert.deepEqual(
    ["by_path", "uses_one", "own_path"].map((name) => attempt(`${top}/bin/${name}`, []).status),
    [7, 7, 127],
  );

  // In a project, that holds for a library in pkg_files too.
  const mapped = [program("uses_one"), bundled("libone.so.1.2"), line("usr/lib64/libone.so.1", "libone.so")];
  const librariesIn = async (flags) =>
    entriesOf(await buildTar(mapped, flags))
      .map(({ name }) => name)
      .filter((name) => name.includes(".so"));
  assert.deepEqual(await librariesIn({ project: "p" }), ["top/lib/libone.so.1"]);
  assert.equal((await librariesIn({})).length, 3);
});

test("relocating keeps links and search paths right", async () => {
  const runpath = ["%{_libdir}", "$ORIGIN/../lib64/x", "/elsewhere", "$ORIGIN", "relative"];
  const tar = await buildTar([
    program("uses_one", { runpath }),
    line("usr/local/sbin/a", "one.c"),
    line("etc/a.conf", "one.c"),
    line("usr/lib/x86_64-linux-gnu/b", "one.c"),
    link("usr/bin/a", "../local/sbin/a"),
    link("usr/share/absolute", "/etc/a.conf"),
    link("usr/share/relative", "../../etc/a.conf"),
    link("usr/share/kept", "./absolute"),
    link("usr/share/outside", "/dev/null"),
  ]);
  assert.deepEqual(
    entriesOf(tar)
      .flatMap(({ type, name, target }) => (type === "5" ? [] : [name, target].filter(Boolean).join(" ")))
      .sort(),
    [
      "top/bin/a",
      "top/bin/uses_one",
      "top/etc/a.conf",
      "top/lib/b",
      "top/share/absolute ../etc/a.conf",
      "top/share/kept ./absolute",
      "top/share/outside /dev/null",
      "top/share/relative ../etc/a.conf",
    ],
  );
  assert.match(
    run("readelf", ["-d", `${extract(tar)}/top/bin/uses_one`]),
    /\[\$ORIGIN\/\.\.\/lib:\$ORIGIN\/\.\.\/lib\/x:\/elsewhere:\$ORIGIN:relative\]/,
  );
});

test("two files that relocating puts at one path get a warning, and the top directory keeps its mode", async () => {
  await assert.rejects(
    buildTar([line("usr/bin/a", "one.c"), line("usr/sbin/a", "two.c")]),
    /"top\/bin\/a" comes from both/,
  );
  const top = { type: "dir", dest: "", origin: "//:it", attributes: { mode: "0700" } };
  assert.match(run("tar", ["-tvf", await buildTar([top, line("usr/bin/a", "one.c")])]), /^drwx------ .* top\/\n/);
});

test("in a project, plain files find each other, and a library that nothing needs is still left out", async () => {
  const lines = [line("usr/bin/a", "uses_one", undefined, { mode: "0755" }), line("usr/lib/libone.so.1", "libone.so")];
  assert.equal(attempt(`${extract(await buildTar(lines, { project: "p" }))}/top/bin/a`, []).status, 7);
  const offered = [program("uses_one"), bundled("libone.so.1.2"), bundled("libtwo.so")];
  assert.deepEqual(namesIn(await buildDeb({ ...AMD64, project: "p" }, offered)).sort(), [
    "libone.so.1 -> libone.so.1.2",
    "libone.so.1.2",
    "uses_one",
  ]);
});

test("a .pc file follows its directories", async () => {
  const pc = (libdir) =>
    line(`${libdir}/pkgconfig/one.pc`, "one.pc.in", { kind: "pkgconfig", library: "l", requires: [] }, { stamp: true });
  const header = (dest, depth, of = "l") => line(dest, "one.c", { kind: "header", library: of, depth });
  async function variables(libdir, ...headers) {
    const folder = newDirectory();
    dpkgDeb("-x", (await buildDeb(AMD64, [pc(libdir), ...headers])).path, folder);
    const ask = (flag) => run("pkg-config", [flag, `${folder}/${libdir}/pkgconfig/one.pc`]).trim();
    return ["--modversion", "--variable=prefix", "--variable=libdir", "--variable=includedir"].map(ask).join(" ");
  }
  assert.equal(
    await variables("opt/a/lib64", header("opt/a/h/x/y.h", 2), header("a/b.h", 1, "other")),
    "1.5 /opt/a /opt/a/lib64 /opt/a/h",
  );
  assert.equal(await variables("opt/a/so", header("opt/include/x/y.h", -1)), "1.5 /opt/a /opt/a/so /opt/a/../include");
  assert.equal(await variables("usr/lib/a"), "1.5 /usr /usr/lib/a /usr/include");
  const text = fs.readFileSync(`${extract(await buildTar([pc("%{_libdir}")]))}/top/lib/pkgconfig/one.pc`, "utf8");
  assert.match(text, /^prefix=\$\{pcfiledir\}\/\.\.\/\.\.\n[^]*^Version: 1\.5$/m);
});

test("a deb has one copyright file, and Debian's names for upstream changelogs", async () => {
  const document = (type, name, text = name) => ({
    dest: `usr/share/doc/x/${name}`,
    src: saved(text),
    attributes: { pkg_role: { kind: "document", type } },
  });
  async function documents(lines, flags = AMD64) {
    const folder = newDirectory();
    dpkgDeb("-x", (await buildDeb(flags, lines)).path, folder);
    const read = (name) => run("zcat", ["-f", `${folder}/usr/share/doc/app/${name}`]);
    return Object.fromEntries(fs.readdirSync(`${folder}/usr/share/doc/app`).map((name) => [name, read(name)]));
  }
  assert.deepEqual(await documents([document("license", "A")]), { copyright: "A" });
  assert.deepEqual(await documents([document("license", "A"), document("license", "B")]), {
    copyright: "==== A ====\n\nA\n\n==== B ====\n\nB",
  });
  assert.deepEqual(await documents([document("license", "A"), document("license", "copyright", "Format: x")]), {
    A: "A",
    copyright: "Format: x",
  });
  const logs = ["CHANGES.md", "ChangeLog.txt", "changelog.html", "NEWS"].map((name) => document("doc", name));
  assert.deepEqual(await documents(logs), {
    "ChangeLog.txt.gz": "ChangeLog.txt",
    NEWS: "NEWS",
    "changelog.gz": "CHANGES.md",
    "changelog.html.gz": "changelog.html",
  });
  assert.deepEqual(await documents([logs[1]], {}), { "changelog.upstream.gz": "ChangeLog.txt" });
});

test("in a project's deb or rpm, the default libdir is the package's own and not /lib", async () => {
  const lines = [
    line("usr/bin/uses_one", "uses_one", { kind: "program", libdir: "lib" }, { mode: "0755" }),
    line("lib/libone.so", "libone.so", { kind: "library", libdir: "lib" }),
  ];
  const [ofDeb, ofRpm, plain] = [newDirectory(), newDirectory(), newDirectory()];
  dpkgDeb("-x", (await buildDeb({ ...AMD64, project: "p" }, lines)).path, ofDeb);
  run("bsdtar", ["-xf", (await buildRpm({ project: "p", package_name: "app" }, lines)).path, "-C", ofRpm]);
  for (const top of [ofDeb, ofRpm]) {
    assert.deepEqual(fs.readdirSync(top), ["usr"]);
    assert.deepEqual(fs.readdirSync(`${top}/usr/lib/app`), ["libone.so", "libone.so.1"]);
    assert.equal(attempt(`${top}/usr/bin/uses_one`, []).status, 7);
  }
  dpkgDeb("-x", (await buildDeb(AMD64, lines)).path, plain);
  assert.deepEqual(fs.readdirSync(plain), ["lib", "usr"]);
});

test("a program uses what a sibling's library brings along, but only if that library needs it", async () => {
  const brought = (name) =>
    line("%{_libdir}/libone.so.sibling", "libone.so", {
      kind: "siblingLibrary",
      package: `of-${name}`,
      hasSameVersion: true,
      isBundled: true,
    });
  const own = [program("uses_one"), bundled("libone.so")];
  const borrowing = await buildDeb(AMD64, [...own, sibling("libtwo.so"), brought("libtwo.so")]);
  assert.deepEqual(namesIn(borrowing), ["uses_one"]);
  assert.equal(debField(borrowing.path, "Depends"), "of-libtwo.so (>= 2:1.5-3)");
  const bundling = await buildDeb(AMD64, [...own, sibling("libtwo.so"), brought("other")]);
  assert.deepEqual(namesIn(bundling), ["uses_one", "libone.so", "libone.so.1 -> libone.so"]);
});
