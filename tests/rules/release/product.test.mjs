// pkg_project, pkg_library and pkg_component, as dpkg, rpm, pkg-config and the loader see them.
import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { createFiles, entriesOf, extract, newDirectory } from "../../support/archives.mjs";
import { bazelRun, bazelTest, build, buildFails, workspacePath, writeFile } from "../../support/bazel.mjs";
import { controlMember, createDpkgRoot, debField, debListing, dpkgDeb } from "../../support/dpkg.mjs";
import { attempt, linesIn, run } from "../../support/rpm.mjs";

const result = build("//product:all");
const outputs = (name) => result.outputs(`//product:${name}`);
const [release, portable] = ["release", "portable"].map((name) => extractable(outputs(name)[0]));
const VERSION = "1.2.0~rc1-3";
const deb = (name) => join(release, `${name}_${VERSION}_amd64.deb`);
const rpm = (name) => join(release, `${name}-${VERSION}.x86_64.rpm`);
const rpmQuery = (path, ...flags) => linesIn(run("rpm", ["-qp", ...flags, path]));
const ownRelations = (path, kind) => rpmQuery(path, kind).filter((line) => !/^(?:rpmlib|rtld|libc\.so|\/)/.test(line));
const filesOf = (path) =>
  debListing(path)
    .filter((line) => !line.startsWith("d"))
    .map((line) => line.replace(/^.*? \.\//, ""));

/** A copy that later builds leave alone. */
function extractable(directory) {
  const copy = join(newDirectory(), "release");
  fs.cpSync(directory, copy, { recursive: true, dereference: true });
  return copy;
}

/** Builds a program against both libraries, and gives its exit status. */
function compileAndRun(libdir, env) {
  const folder = createFiles({
    "main.c": "#include <twice/sum.h>\nint twice(int);\nint main() { return twice(sum(1, 2)); }",
  });
  const flags = run("pkg-config", ["--cflags", "--libs", "twice"], {
    env: { PKG_CONFIG_LIBDIR: `${libdir}/pkgconfig`, ...env },
  });
  run("gcc", ["main.c", "-o", "main", ...flags.trim().split(/ +/)], { cwd: folder });
  return attempt(join(folder, "main"), [], { env: { LD_LIBRARY_PATH: libdir } }).status;
}

test("a release has each component in each format, and a debug package only where there is a program", () => {
  const debug = ["libsum2", "libtwice1", "sums"];
  const names = ["libsum-dev", "libtwice-dev", "sums-scripts", ...debug];
  const ofRpm = (name) => name.replace("libsum2", "sums-libs");
  const archives = [".tar.gz", "-debug.tar.gz", ".zip", "-debug.zip", ".layers.rest.tar.gz", ".layers-debug.tar.gz"];
  const expected = [
    ...[...names, ...debug.map((name) => `${name}-dbgsym`)].map((name) => basename(deb(name))),
    ...[...names, ...debug.map((name) => `${name}-debuginfo`)].map((name) => basename(rpm(ofRpm(name)))),
    ...archives.map((end) => `sums-1.2.0~rc1-linux-x86_64${end}`),
    `sums-doc_${VERSION}_all.deb`,
    `sums-doc-${VERSION}.noarch.rpm`,
    `sums_${VERSION}_amd64.changes`,
    "SHA256SUMS",
  ];
  assert.deepEqual(fs.readdirSync(release).sort(), expected.sort());
});

test("relations follow from the contents, beside those that are written", () => {
  const depends = (name) => debField(deb(name), "Depends");
  assert.match(depends("sums"), /^libc6 \(>= [\d.]+\), libsum2 \(>= 1\.2\.0~rc1-3\), dash$/);
  assert.equal(depends("libtwice1"), `libsum2 (>= ${VERSION})`);
  assert.equal(depends("libtwice-dev"), `libsum-dev (= ${VERSION}), libtwice1 (= ${VERSION})`);
  assert.equal(depends("sums-scripts"), "");
  assert.deepEqual(ownRelations(rpm("sums"), "--requires"), ["bash", "libsum.so.2()(64bit)", `sums-libs = ${VERSION}`]);
  assert.deepEqual(ownRelations(rpm("libsum-dev"), "--requires"), [`sums-libs = ${VERSION}`]);
  assert.deepEqual(rpmQuery(rpm("sums"), "--suggests", "--obsoletes"), [`sums-libs = ${VERSION}`, "adder-classic < 1"]);
  assert.ok(rpmQuery(rpm("libsum-dev"), "--provides").includes("pkgconfig(sum) = 1.2.0~rc1"));
  assert.deepEqual(
    ["Breaks", "Replaces"].map((name) => debField(deb("sums"), name)),
    Array(2).fill("adder-classic (<< 1)"),
  );
});

test("a component's own fields win over the release's, and both over the project's", () => {
  const fields = (name) => ["Source", "Section", "Priority", "Multi-Arch"].map((one) => debField(deb(name), one));
  assert.deepEqual(fields("libsum2"), ["sums", "libs", "standard", "same"]);
  assert.deepEqual(fields("sums"), ["", "math", "extra", "no"]);
  assert.deepEqual([fields("libsum-dev")[1], fields("libtwice1")[3]], ["libdevel", "no"]);
  assert.match(controlMember(deb("sums"), "postinst"), /echo configured/);
  assert.deepEqual(
    debField(deb("libsum-dev"), "Description")
      .split("\n")
      .map(({ length }) => length),
    [7, 77, 55],
  );
  assert.deepEqual(
    rpmQuery(rpm("libtwice1"), "--qf", "%{LICENSE}|%{SOURCERPM}|%{VENDOR}|%{URL}|%{SUMMARY}|%{BUGURL}|%{GROUP}"),
    [`Zlib|sums-${VERSION}.src.rpm|Example|https://example.org|Doubles|https://example.org/bugs|System/Libraries`],
  );
});

test("dpkg installs the debs together, and programs build against them and run", () => {
  const root = createDpkgRoot(newDirectory());
  root.dpkg("-i", ...fs.globSync(`${release}/*.deb`));
  const libdir = root.path("usr/lib/x86_64-linux-gnu");
  assert.equal(compileAndRun(libdir, { PKG_CONFIG_SYSROOT_DIR: root.path("") }), 6);
  assert.equal(attempt(root.path("usr/sbin/tool"), [], { env: { LD_LIBRARY_PATH: libdir } }).status, 42);
  assert.equal(
    root.read("usr/lib/x86_64-linux-gnu/pkgconfig/sum.pc"),
    "prefix=/usr\nlibdir=${prefix}/lib/x86_64-linux-gnu\nincludedir=${prefix}/include\n\nName: sum\n" +
      "Description: The sum library\nVersion: 1.2.0~rc1\nLibs: -L${libdir} -lsum -lm\nCflags: -I${includedir}\n",
  );
  assert.match(run("readelf", ["-d", root.path("usr/lib/sums/libnaked.so")]), /soname: \[libbare\.so\.3\]/);
  assert.match(root.read("usr/share/doc/sums/copyright"), /First licence[^]*LICENSE\.vendor[^]*Second licence/);
  assert.equal(controlMember(deb("libsum2"), "shlibs"), "libsum 2 libsum2 (>= 1.2.0~rc1)\n");
  assert.deepEqual(
    filesOf(deb("sums")).filter((path) => !path.includes("/doc/")),
    [
      "usr/bin/plain",
      "usr/lib/x86_64-linux-gnu/sums/libprivate.so",
      "usr/libexec/alias -> /usr/sbin/tool",
      "usr/sbin/tool",
      "usr/share/bash-completion/completions/tool",
      "usr/share/fish/vendor_completions.d/tool.fish",
      "usr/share/zsh/vendor-completions/_tool",
    ],
  );
});

test("so does rpm, with its own directories and modes", () => {
  const root = newDirectory();
  for (const name of ["sums-libs", "libsum-dev", "libtwice1", "libtwice-dev", "sums"])
    run("bsdtar", ["-xf", rpm(name), "-C", root]);
  assert.equal(compileAndRun(`${root}/usr/lib64`, { PKG_CONFIG_SYSROOT_DIR: root }), 6);
  assert.equal(fs.statSync(`${root}/usr/lib64/libsum.so.2`).mode & 0o111, 0o111);
  assert.ok(fs.existsSync(`${root}/usr/share/zsh/site-functions/_tool`));
  assert.match(rpmQuery(rpm("sums-libs"), "--scripts").join(), /ldconfig/);
  assert.deepEqual(
    rpmQuery(rpm("sums-libs"), "-L").map((path) => basename(path)),
    ["LICENSE.product", "LICENSE.vendor"],
  );
  assert.ok(rpmQuery(rpm("libsum-dev"), "-l").includes("/usr/include/sum"));
  const unmet = attempt("rpm", ["-i", "--test", "--dbpath", newDirectory(), ...fs.globSync(`${release}/*.rpm`)]).stderr;
  assert.deepEqual(
    linesIn(unmet).filter((line) => /conflicts|^\t(?:lib[st]|sums)/.test(line)),
    [],
  );
  assert.match(unmet, /\tbash is needed/);
});

for (const extension of ["tar.gz", "zip"]) {
  test(`the ${extension} runs wherever it is unpacked`, () => {
    const top = join(extract(join(release, `sums-1.2.0~rc1-linux-x86_64.${extension}`)), "sums-1.2.0~rc1");
    assert.deepEqual(fs.readdirSync(top), ["bin", "include", "lib", "libexec", "share"]);
    assert.deepEqual(
      ["bin/tool", "libexec/alias", "bin/plain"].map((path) => attempt(join(top, path), []).status),
      [42, 42, 7],
    );
    assert.equal(compileAndRun(`${top}/lib`), 6);
    assert.deepEqual(fs.readdirSync(`${top}/lib/sums`), ["libbare.so.3", "libnaked.so", "libprivate.so"]);
    assert.deepEqual(
      fs.readdirSync(`${top}/share/doc`, { recursive: true }).map((path) => basename(path)),
      ["sums", "ChangeLog.txt", "LICENSE.product", "LICENSE.vendor"],
    );
    assert.match(run("file", [`${top}/bin/tool`]), /, stripped/);
  });
}

test("a layer's programs find their libraries without ldconfig", () => {
  const root = extract(join(release, "sums-1.2.0~rc1-linux-x86_64.layers.rest.tar.gz"));
  assert.equal(attempt(`${root}/usr/sbin/tool`, []).status, 42);
});

test("portable names are in the checksums, the changes files and the SBOMs", () => {
  const names = fs.readdirSync(portable);
  assert.deepEqual(
    names.filter((name) => /[^\w.-]/.test(name)),
    [],
  );
  assert.equal(linesIn(run("sha256sum", ["-c", "SHA256SUMS"], { cwd: portable })).length, 16);
  for (const name of names.filter((one) => one.endsWith(".spdx.json"))) {
    assert.equal(`${JSON.parse(fs.readFileSync(join(portable, name))).packages[0].packageFileName}.spdx.json`, name);
  }
  const listed = (arch) =>
    fs.readFileSync(join(portable, `sums_1.2.0.rc1-3_${arch}.changes`), "utf8").match(/\S+\.deb$/gm);
  assert.deepEqual(listed("arm64"), Array(3).fill("sums-scripts_1.2.0.rc1-3_arm64.deb"));
  assert.deepEqual(
    [...new Set(listed("amd64"))],
    ["sums-doc_1.2.0.rc1-3_all.deb", "sums-scripts_1.2.0.rc1-3_amd64.deb"],
  );
});

test("reprepro takes all debs by one changes file", () => {
  const base = createFiles({ "conf/distributions": "Codename: unstable\nArchitectures: amd64\nComponents: main\n" });
  run("reprepro", ["-b", base, "--silent", "include", "unstable", join(release, `sums_${VERSION}_amd64.changes`)]);
  assert.equal(linesIn(run("reprepro", ["-b", base, "list", "unstable"])).length, 10);
});

test("a platform that is not Linux gets only the archive, in which a pkg_app's command works", () => {
  const [folder] = outputs("mixed");
  const name = "sums-1.2.0~rc1-macos-aarch64.tgz";
  assert.deepEqual(fs.globSync("*a{arch,rm}64*", { cwd: folder }), [name]);
  assert.equal(run(join(extract(join(folder, name)), "sums-1.2.0~rc1/bin/greet"), []), "hello\n");
});

test("a component comes after the one that makes the owner of its files", () => {
  const [folder] = outputs("mixed");
  assert.equal(debField(join(folder, `greeter_${VERSION}_amd64.deb`), "Pre-Depends"), "common");
  const greeter = join(folder, `greeter-${VERSION}.x86_64.rpm`);
  assert.ok(rpmQuery(greeter, "-v", "--requires").includes("pre: sums-common"));
  assert.deepEqual(rpmQuery(greeter, "--suggests"), ["common-lisp", "sums-common"]);
});

test("a program does not bundle what another component's library brings along", () => {
  const borrower = join(outputs("brought")[0], `borrower_${VERSION}_amd64.deb`);
  assert.deepEqual(
    filesOf(borrower).filter((path) => !path.includes("/doc/")),
    ["usr/bin/plain", "usr/sbin/tool"],
  );
  assert.equal(debField(borrower, "Depends").replace(/^libc6 .*?, /, ""), `libprivate (= ${VERSION})`);
});

test("a packager takes from its project what it leaves unset", () => {
  const fields = (name) => ["Package", "Version", "Homepage", "Depends"].map((one) => debField(outputs(name)[0], one));
  assert.deepEqual(fields("deb"), ["sums", VERSION, "https://example.org", "a, b"]);
  assert.deepEqual(fields("own_deb"), ["other", "7", "https://example.org/other", ""]);
  assert.deepEqual(
    outputs("rpm").flatMap((path) => [rpmQuery(path)[0], basename(path, ".rpm")]),
    Array(2).fill(`sums-${VERSION}.x86_64`),
  );
  for (const name of ["tar", "zip", "layers"]) {
    assert.equal(entriesOf(outputs(name)[0]).at(-1).name, "sums-1.2.0~rc1/usr/share/doc/sums/LICENSE.vendor");
  }
});

test("an upstream changelog among the documents gets Debian's name", () => {
  const root = newDirectory();
  dpkgDeb("-x", outputs("deb")[0], root);
  assert.deepEqual(fs.readdirSync(`${root}/usr/share/doc/sums`), ["changelog.Debian.gz", "changelog.gz", "copyright"]);
  assert.equal(run("zcat", [`${root}/usr/share/doc/sums/changelog.gz`]), "Version 1\n- The first.\n");
});

test("a program does not bundle what a deb of shlibs_from holds", () => {
  for (const name of ["scanned", "unscanned"]) {
    assert.deepEqual(filesOf(outputs(name)[0]), ["usr/bin/plain"]);
    assert.match(debField(outputs(name)[0], "Depends"), /^(?:libc6 .*, )?libsum2 \(>= 1\.0(?:-1)?\)$/);
  }
});

test("nor what its parent or a sub-package holds, and headers get no debug package", () => {
  const describe = (path) =>
    [
      rpmQuery(path, "--qf", "%{NAME}")[0],
      ...rpmQuery(path, "-l")
        .filter((file) => file.endsWith(".so.2") || file.endsWith("64/libsum.so"))
        .map((file) => basename(file)),
      ...ownRelations(path, "--requires"),
    ].join(" ");
  const family = (name) =>
    outputs(name)
      .map(describe)
      .map((text) => text.replaceAll(name, "p"));
  assert.deepEqual(family("program_first"), [
    "p p-libs = 1.0-1",
    "p-debuginfo",
    "p-devel libsum.so",
    "p-libs libsum.so.2",
    "p-libs-debuginfo",
  ]);
  assert.deepEqual(family("library_first"), ["p libsum.so.2", "p-debuginfo", "p-utils p = 1.0-1", "p-utils-debuginfo"]);
  assert.equal(family("both_bundle")[2], "p-utils p = 1.0-1");
  assert.ok(rpmQuery(outputs("library_first")[0], "--provides").includes("libsum.so.2()(64bit)"));
});

test("rpms that share a private library can be installed together", () => {
  for (const rpms of [outputs("private_family"), fs.globSync(`${outputs("brought_privately")[0]}/*.rpm`)]) {
    const unmet = attempt("rpm", ["-i", "--test", "--dbpath", newDirectory(), ...rpms]).stderr;
    assert.match(unmet, /\tlibc\.so\.6/);
    assert.doesNotMatch(unmet, /conflicts|\tlib(?:sum|private|hidden)/);
  }
});

test("a stamp gives the names and the versions, and leaves the times alone", () => {
  const script = writeFile("product/status.sh", "#!/bin/sh\necho STABLE_VERSION v2.0.0-4-g1234abc\n", { mode: 0o755 });
  const stamped = build(
    ["//product:portable", "//product:unstamped"],
    ["--stamp", `--workspace_status_command=${script}`],
  );
  const folder = stamped.output("//product:portable");
  const version = "2.0.0.git4.g1234abc";
  assert.deepEqual(
    fs.readdirSync(folder),
    fs.readdirSync(portable).map((name) => name.replace("1.2.0.rc1", version)),
  );
  const listing = run("tar", ["--utc", "-tvf", join(folder, `sums-${version}-linux-aarch64.tar.xz`)]);
  assert.match(listing, / 2000-01-01 00:00 sums-2\.0\.0\+git4\.g1234abc\/bin\/hello$/m);
  assert.match(debListing(join(folder, `sums-scripts_${version}-3_arm64.deb`)).at(-1), / 2000-01-01 /);
  assert.equal(entriesOf(stamped.output("//product:unstamped"))[0].name, "1.2.0~rc1");
});

test("pkg_contents_test takes a release", () => {
  assert.equal(bazelRun("//product:contents.update").status, 0);
  const listing = fs.readFileSync(workspacePath("product/contents.txt"), "utf8");
  assert.equal(listing.match(/^\[/gm).length, 7);
  writeFile("product/contents.txt", listing.replace("Architecture: arm64", "Architecture: s390x"));
  assert.match(bazelTest("//product:contents").stdout, /- Architecture: s390x\n\s*\+ Architecture: arm64/);
});

test("a path in two packages, a deb for another processor and a .pc without a version each get a message", () => {
  // Bazel shows a warning only when the action runs.
  writeFile("product/hello", `#!/bin/sh\n# ${Date.now()}\n`);
  const text = fs.readFileSync(workspacePath("product/BUILD.bazel"), "utf8");
  writeFile(
    "product/BUILD.bazel",
    text.replace('"Example Packagers <packagers@example.org>"\n', `"${Date.now()} <a@b.c>"\n`),
  );
  const { stderr } = buildFails(
    ["rivals", "overlapping", "foreign", "versionless", "scanned"].map((name) => `//product:${name}`),
  );
  assert.deepEqual(
    stderr
      .match(/(?<=^\/\/product:\w+: warning: ).*/gm)
      .map((line) => line.replace(/bazel-out\S*\//, ""))
      .sort(),
    [
      "shlibs_from: libsum2_1.0-1_amd64.deb is for amd64, but this package is for arm64, where its names and versions may differ",
      'the debs first and second both hold "/usr/bin/hello". Put it in one, or declare conflicts or replaces',
    ],
  );
  assert.match(stderr, /:rivals: the rpms rival and sums-scripts both hold "\/usr\/bin\/hello"/);
  assert.match(stderr, /:versionless: \/\/product:sum\.dev: a \.pc file needs a version/);
});
