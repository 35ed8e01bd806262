import assert from "node:assert/strict";
import { hash } from "node:crypto";
import fs from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { createFiles, entriesOf, extract } from "../../support/archives.mjs";
import { build, buildFails, queryActions } from "../../support/bazel.mjs";
import { run } from "../../support/rpm.mjs";

const result = build("//release:all", ["--output_groups=+stamped"]);
const output = (name, group) => result.output(`//release:${name}`, group);
const textOf = (name) => fs.readFileSync(output(name), "utf8");
const release = output("release");

test("a release holds each package once, under its stamped or usual name", () => {
  assert.deepEqual(fs.readdirSync(release).sort(), [
    "SHA256SUMS",
    "app-1.0-1.noarch.rpm",
    "app-1.0~rc1-aarch64.zip",
    "app-1.0~rc1-x86_64.zip",
    "app-common_1.0_all.changes",
    "app-common_1.0_all.deb",
    "app-dbgsym_1.0-1_amd64.deb",
    "app-dbgsym_1.0-1_arm64.deb",
    "app-extra-1.0-1.noarch.rpm",
    ...["amd64", "arm64"].flatMap((arch) =>
      ["changes", "deb", "deb.spdx.json"].map((end) => `app_1.0-1_${arch}.${end}`),
    ),
    "main.sh",
  ]);
  assert.equal(run("sha256sum", ["--strict", "-c", "SHA256SUMS"], { cwd: release }).match(/: OK$/gm).length, 15);
});

test("files that differ between platforms get the platform's name, and so do the others of their target", () => {
  const names = ["nameless", "nameless_layers.empty", "nameless_layers.rest"];
  assert.deepEqual(fs.readdirSync(output("apart")).sort(), [
    "SHA256SUMS",
    ...names.flatMap((name) => [`${name}-aarch64.tar`, `${name}-x86_64.tar`]),
  ]);
});

test("reprepro takes its changes files", () => {
  const base = createFiles({
    "conf/distributions": "Codename: unstable\nArchitectures: amd64 arm64\nComponents: main\n",
  });
  for (const name of fs.readdirSync(release).filter((one) => one.endsWith(".changes"))) {
    run("reprepro", ["--basedir", base, "--silent", "include", "unstable", join(release, name)]);
  }
  assert.equal(run("reprepro", ["--basedir", base, "list", "unstable"]).trim().split("\n").length, 6);
});

test("the version and the platform reach a zip's directory and its stamped contents", () => {
  const file = entriesOf(join(release, "app-1.0~rc1-aarch64.zip")).at(-1);
  assert.deepEqual([file.name, `${file.bytes}`], ["app-1.0~rc1/about.txt", "1.0~rc1 on linux arm64\n"]);
});

test("the stamped group has a checksum under the stamped name", () => {
  assert.equal(
    run("sha256sum", ["-c", "app-common_1.0_all.deb.sha256"], { cwd: output("common", "stamped") }),
    "app-common_1.0_all.deb: OK\n",
  );
});

test("notices hold what is shipped and linked in, and no build tool", () => {
  assert.deepEqual(textOf("text").match(/(?<=^=+\n)\S.*\n(?:\S.*\n)*?(?==)/gm), [
    "@example/icons 3.0.1\nLicense: House rules\n",
    "linked 1.2\nhttps://example.org/linked\nLicense: MIT\nCopyright the linked project\n",
    "runtime 1.2\nhttps://example.org/runtime\nLicense: Zlib\nCopyright the runtime project\n",
  ]);
  assert.match(textOf("text"), /\nAsk before use\.\n[^]*\nFirst paragraph\.\n\nSecond paragraph\.\n/);
  assert.match(textOf("declared"), /^linked 1\.2$/m);
});

test("dpkg's parser reads the copyright file", () => {
  const script =
    'my $c = Dpkg::Control->new; print "$c->{License}|" while ($c = Dpkg::Control->new)->parse(\\*STDIN, "in")';
  const licenses = run("perl", ["-MDpkg::Control", "-e", script], { input: textOf("debian") }).split("|");
  assert.equal(basename(output("debian")), "copyright");
  assert.deepEqual(licenses.slice(1, 3), [
    "House-rules\nAsk before use.",
    "MIT\nFirst paragraph.\n\nSecond paragraph.",
  ]);
});

/** For each file's base name: the components that it came from, and with a `+` those that are linked into it. */
function originsIn(name) {
  const { files, packages, relationships } = JSON.parse(textOf(`${name}_spdx`));
  const nameOf = (id) => packages.find(({ SPDXID }) => SPDXID === id && id.includes("Component"))?.name ?? [];
  const related = (id) => [
    ...relationships.flatMap((one) => (one.relatedSpdxElement === id ? nameOf(one.spdxElementId) : [])),
    ...relationships.flatMap((one) => (one.spdxElementId === id ? `+${nameOf(one.relatedSpdxElement)}` : [])),
  ];
  const pairs = files.map(({ fileName, SPDXID }) => [basename(fileName), related(SPDXID).join(" ")]);
  return Object.fromEntries(pairs.filter(([, components]) => components));
}

const OF_PROGRAM = { app: "+linked", "linked.sh": "+linked", "runtime.txt": "runtime" };
for (const name of ["inner", "outer", "deb", "zip"]) {
  test(`the SBOM of ${name} follows each file to its component`, () => {
    assert.deepEqual(originsIn(name), { ...OF_PROGRAM, "logo.svg": "@example/icons" });
  });
}

test("so do those of an rpm, of layers and of an mtree", () => {
  for (const name of ["rpm", "layers"])
    assert.deepEqual(originsIn(name), { "icon.svg": "@example/icons", "linked.sh": "+linked" });
  assert.deepEqual(originsIn("mtree"), OF_PROGRAM);
});

test("a declaration does not spread to the user's other files, nor to the notices that tell of it", () => {
  assert.deepEqual(originsIn("mixed"), { "own_part.txt": "linked" });
});

test("a user in a deb's finished payload is refused, since nothing would make it", () => {
  const { stderr } = buildFails(["//release:without_scripts"]);
  assert.match(stderr, /data: \/\/release:around_user holds \/\/release:svc, but a finished tar cannot carry/);
});

test("an SBOM's paths and checksums are those of the unpacked package", () => {
  const root = extract(output("outer"));
  const paths = fs.readdirSync(root, { recursive: true }).filter((path) => fs.lstatSync(join(root, path)).isFile());
  const expected = paths
    .sort()
    .map((path) => [path, ...["sha1", "sha256"].map((name) => hash(name, fs.readFileSync(join(root, path))))]);
  for (const name of ["outer", "deb"]) {
    const spdx = JSON.parse(textOf(`${name}_spdx`)).files.map(({ fileName, checksums }) => [
      fileName.slice(2),
      ...checksums.map((one) => one.checksumValue),
    ]);
    const files = JSON.parse(textOf(`${name}_cyclonedx`)).components.filter(({ type }) => type === "file");
    const byPath = ([a], [b]) => (a < b ? -1 : 1);
    assert.deepEqual(spdx.sort(byPath), expected);
    assert.deepEqual(
      files.map((file) => [file.name, ...file.hashes.map(({ content }) => content)]).sort(byPath),
      expected,
    );
  }
});

test("components have their versions, purls and licences", () => {
  const { metadata, components } = JSON.parse(textOf("deb_cyclonedx"));
  assert.equal(metadata.component.purl, "pkg:deb/team/app@2:1.0-1?arch=amd64");
  assert.deepEqual(
    components.slice(0, 2).map(({ version, purl, licenses }) => [version, purl, licenses[0].license]),
    [
      ["3.0.1", "pkg:npm/%40example/icons@3.0.1", { name: "House rules" }],
      ["1.2", "pkg:generic/linked@1.2", { id: "MIT" }],
    ],
  );
});

test("notices need the licence texts alone, and not the programs", () => {
  const [{ inputs }] = queryActions("mnemonic(PkgNotices, //release:text)");
  assert.deepEqual(inputs.filter((path) => path.includes("release/") && !/\.package-\w+\.json$/.test(path)).sort(), [
    "release/lib/HOUSE",
    "release/lib/LICENSE",
  ]);
});

test("a clash of names fails with its cause", () => {
  assert.match(
    buildFails("//release:clash").stderr,
    /\/\/release:nameless and \/\/product:nameless give two different files the name "nameless.tar"/,
  );
});
