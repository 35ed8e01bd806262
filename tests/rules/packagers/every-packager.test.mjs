// What a layout or a shared attribute means must not depend on the rule that packs it.
import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { createFiles, entriesOf, extract, newDirectory } from "../../support/archives.mjs";
import { bazelRun, build, buildFails, writeFile } from "../../support/bazel.mjs";
import { debField } from "../../support/dpkg.mjs";
import { MAIN_C, sectionsOf, shell } from "../../support/elf.mjs";
import { filesOf } from "../../support/packages.mjs";
import { query, run } from "../../support/rpm.mjs";

const TIME = 1_234_567_890;
const PACKAGERS = {
  tar: "pkg_tar(",
  zip: "pkg_zip(",
  layers: "pkg_layers(",
  deb: 'pkg_deb(package = "NAME", version = "1", maintainer = "T <t@example.org>", description = "d", ',
  rpm: 'pkg_rpm(package_name = "NAME", version = "1", release = "1", summary = "s", description = "d", license = "MIT", ',
  wheel: 'pkg_wheel(distribution = "NAME", version = "1", ',
};
const FORMATS = Object.keys(PACKAGERS);
const target = (format, name, attributes) =>
  `${PACKAGERS[format].replace("NAME", name)}name = "${name}_${format}", ${attributes})`;
const onEach = (name, attributes) => FORMATS.map((format) => target(format, name, attributes)).join("\n");

const LOADS = `load("@rules_pkg_worker//rules:defs.bzl", "mutate", "pkg_attributes", "pkg_deb", "pkg_docs", "pkg_files", "pkg_install",
  "pkg_layers", "pkg_mkdirs", "pkg_rpm", "pkg_sbom", "pkg_service", "pkg_tar", "pkg_unpack", "pkg_user", "pkg_wheel", "pkg_zip", "tar")`;
const LOOKALIKES = {
  library: '"core"',
  service: '"install enable"',
  binary: '"x"',
  document: '"man"',
  account: "True",
};

const STEPS = 'srcs = [":svc", ":state", ":program", ":stamped", ":docs"], stamp_defaults = {"KEY": "value"}';

const BUILD = `${LOADS}
${Object.entries(LOOKALIKES)
  .map(
    ([key, value]) =>
      `pkg_files(name = "${key}", srcs = ["text"], prefix = "opt/${key}", attributes = pkg_attributes(${key} = ${value}))`,
  )
  .join("\n")}
${onEach("open", `srcs = ${JSON.stringify(Object.keys(LOOKALIKES))}`)}

pkg_files(name = "modeless", srcs = ["text", "script"], prefix = "opt/app", attributes = '{"mode": null}')
${onEach("fixed", `srcs = [":modeless"], mode = "source", mtime = ${TIME}, stamp = 1, stamped_file_name = "app-{BUILD_HOST}.out"`)}
${onEach("content", 'srcs = [":modeless"], mtime = "content"')}

pkg_user(name = "svc", uid = 640)
pkg_mkdirs(name = "state", dirs = ["var/lib/svc"], attributes = pkg_attributes(user = "svc", group = "svc"))
pkg_files(name = "program", srcs = ["prog"], prefix = "bin", attributes = pkg_attributes(mode = "0755", strip = "all"))
pkg_files(name = "stamped", srcs = ["text"], attributes = pkg_attributes(stamp = True, mtime = "content"))
pkg_docs(name = "docs", man = ["prog.1"])
pkg_tar(name = "steps_pkg_tar", ${STEPS})
tar(name = "steps_tar", ${STEPS})
tar(name = "steps_moved", mutate = mutate(package_dir = "top"), ${STEPS})

pkg_files(name = "macro", srcs = ["text"], prefix = "%{_libdir}")
tar(name = "macro_tar", srcs = [":macro"])
pkg_install(name = "macro_install", srcs = [":macro"])

pkg_service(name = "unit", units = ["a.service"])
${target("wheel", "unit", 'srcs = [":unit"]')}

${target("deb", "foreign", 'architecture = "x86_64", depends = ["libc6 >= 2.28", "(a or b)"], breaks = ["old < 2"]')}
${target("rpm", "foreign", 'srcs = [":macro"], architecture = "arm64", requires = ["glibc (>= 2.28)", "a | b"]')}
${target("rpm", "auto", 'srcs = [], architecture = "auto"')}

pkg_files(name = "a", srcs = ["//every/a:index"], prefix = "a")
pkg_files(name = "b", srcs = ["//every/b:index"], prefix = "b", attributes = pkg_attributes(stamp = True))
pkg_tar(name = "both", srcs = [":a", ":b"])
pkg_unpack(name = "only_b", src = ":both", strip_prefix = "b")
pkg_tar(name = "unpacked", srcs = [":only_b"])
pkg_tar(name = "merged", deps = [":both"], package_dir = "b/a")
tar(name = "listed", srcs = [":a", ":b", ":only_b"], stamp_defaults = {"KEY": "value"})
[pkg_sbom(name = name + "_sbom", src = name, format = "cyclonedx") for name in ["unpacked", "merged", "listed"]]
`;

const compiled = createFiles({ "main.c": MAIN_C });
shell(compiled, "gcc -g main.c -o prog");
writeFile("every/prog", fs.readFileSync(join(compiled, "prog")));
writeFile("every/script", "echo\n", { mode: 0o755 });
for (const name of ["text", "prog.1", "a.service"]) writeFile(`every/${name}`, "{{KEY}}\n");
for (const [name, kind] of Object.entries({ a: "MIT", b: "GPL-3.0" })) {
  writeFile(`every/${name}/LICENSE`, kind);
  writeFile(
    `every/${name}/BUILD.bazel`,
    `load("@rules_license//rules:license.bzl", "license")
license(name = "license", package_name = "${name}", license_kinds = ["@rules_license//licenses/spdx:${kind}"])
genrule(name = "index", outs = ["index.js"], cmd = "echo ${name} {{KEY}} > $@", applicable_licenses = [":license"], visibility = ["//visibility:public"])`,
  );
}
writeFile("every/BUILD.bazel", BUILD);
const built = build("//every:all", ["--output_groups=+stamped"]);
const output = (name, group) => built.output(`//every:${name}`, group);
const said = (name) => built.stderr.split("\n").filter((line) => line.startsWith(`//every:${name}: `));

test("an attribute of the user's is never taken for a role", () => {
  for (const format of FORMATS) {
    const files = filesOf(output(`open_${format}`));
    for (const key of Object.keys(LOOKALIKES)) assert.equal(`${files[`opt/${key}/text`]?.bytes}`, "{{KEY}}\n", format);
    assert.deepEqual(said(`open_${format}`), []);
  }
});

test("mtime, mode and stamped_file_name mean the same on every packager", () => {
  const timesIn = (name) => ["text", "script"].map((file) => filesOf(output(name))[`opt/app/${file}`].mtime);
  for (const format of FORMATS) {
    const path = output(`fixed_${format}`);
    const { "opt/app/text": text, "opt/app/script": script } = filesOf(path);
    assert.deepEqual([text.mode, script.mode, text.mtime, script.mtime], [0o644, 0o755, TIME, TIME], format);
    assert.deepEqual(timesIn(`content_${format}`), timesIn("content_tar"), format);
    const stamped = output(`fixed_${format}`, "stamped");
    const [copy] = fs.readdirSync(stamped).sort();
    assert.match(copy, format === "layers" ? /^app-[^{]+\.rest\.out$/ : /^app-[^{]+\.(?:out|changes)$/);
    assert.deepEqual(fs.readFileSync(join(stamped, copy.replace(".changes", ".out"))), fs.readFileSync(path));
  }
  assert.notEqual(...timesIn("content_tar"));
});

test("tar runs the steps that pkg_tar does, also after mutate", () => {
  const summary = (name, top = "") =>
    entriesOf(output(name))
      .filter((entry) => entry.type === "0" || entry.name.endsWith("svc"))
      .map(({ name: path, uid, gid, mode, bytes }) => [path.replace(top, ""), uid, gid, mode, bytes])
      .sort(([a], [b]) => a.localeCompare(b));
  assert.deepEqual(summary("steps_tar"), summary("steps_pkg_tar"));
  assert.deepEqual(summary("steps_moved", "top/"), summary("steps_pkg_tar"));
  assert.deepEqual(summary("steps_tar").at(-1).slice(0, 3), ["var/lib/svc", 640, 640]);
  const root = extract(output("steps_tar"));
  assert.ok(!sectionsOf(join(root, "bin/prog")).includes(".debug_info"));
  assert.equal(fs.readFileSync(join(root, "text"), "utf8"), "value\n");
  assert.equal(run("gzip", ["-dc", join(root, "usr/share/man/man1/prog.1.gz")]), "{{KEY}}\n");
  assert.equal(filesOf(output("steps_tar")).text.mtime, filesOf(output("steps_pkg_tar")).text.mtime);
});

test("a directory macro or a role that has no meaning in a format is a warning", () => {
  assert.match(said("macro_tar_mtree").join(), /%\{_libdir\} in .* is packed as a name/);
  const { stdout, stderr } = bazelRun("//every:macro_install", ["--destdir", newDirectory()]);
  assert.match(stdout + stderr, /%\{_libdir\} in .* is packed as a name/);
  assert.match(said("unit_wheel").join(), /a\.service" is packed as a plain file, since this format installs no unit/);
});

test("the rules translate architectures and relations, as the command line does", () => {
  const fields = ["Architecture", "Depends", "Breaks"].map((name) => debField(output("foreign_deb"), name));
  assert.deepEqual(fields, ["amd64", "libc6 (>= 2.28), a | b", "old (<< 2)"]);
  const rpm = output("foreign_rpm");
  assert.equal(query(rpm, "%{ARCH} %{FILENAMES}"), "aarch64 /usr/lib64/text");
  const requires = run("rpm", ["-qpR", rpm]).split("\n");
  for (const relation of ["glibc >= 2.28", "(a or b)"]) assert.ok(requires.includes(relation), relation);
  const machine = run("uname", ["-m"]).trim();
  assert.equal(query(output("auto_rpm"), "%{ARCH}"), machine);
  assert.equal(basename(output("auto_rpm")), `auto-1-1.${machine}.rpm`);
  assert.deepEqual([...said("foreign_deb"), ...said("foreign_rpm"), ...said("auto_rpm")], []);
});

test("an SBOM follows a file through archives and steps, whatever it is called", () => {
  const componentsOf = (name) => {
    const { components, dependencies } = JSON.parse(fs.readFileSync(output(`${name}_sbom`), "utf8"));
    const byRef = new Map(components.map((one) => [one["bom-ref"], one]));
    const ofFiles = dependencies.filter(({ ref }) => byRef.get(ref)?.type === "file");
    return Object.fromEntries(
      ofFiles.map(({ ref, dependsOn }) => [byRef.get(ref).name, dependsOn.map((one) => byRef.get(one).name).join()]),
    );
  };
  assert.deepEqual(componentsOf("unpacked"), { "index.js": "b" });
  assert.deepEqual(componentsOf("merged"), { "b/a/a/index.js": "a", "b/a/b/index.js": "b" });
  assert.deepEqual(componentsOf("listed"), { "a/index.js": "a", "b/index.js": "b", "index.js": "b" });
});

test("an mtime that is no time is one error", () => {
  writeFile("every/bad/BUILD.bazel", `${LOADS}\n${target("zip", "bad", 'mtime = "noon"')}`);
  assert.match(buildFails("//every/bad:bad_zip").stderr, /mtime = "noon" is neither a number of seconds/);
});
