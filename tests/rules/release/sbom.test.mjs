import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { build, workspacePath, writeFile } from "../../support/bazel.mjs";
import { startRemoteExecutor } from "../../support/remote-executor.mjs";

const result = build("//sbom:all");
const read = (name, from = result) => JSON.parse(fs.readFileSync(from.output(`//sbom:${name}`), "utf8"));
const librariesOf = ({ components }) => components.filter(({ type }) => type === "library");

test("the package is described by its own fields, and else by its project", () => {
  const described = ["tar", "deb", "rpm"].map((src) => {
    const [{ externalRefs, supplier, licenseDeclared, homepage }] = read(`${src}_spdx`).packages;
    return `${externalRefs[0].referenceLocator}, ${supplier}, ${licenseDeclared}, ${homepage}`;
  });
  assert.deepEqual(described, [
    "pkg:generic/service@1.2.0~rc1, Organization: Example Corp, Apache-2.0 WITH LLVM-exception, https://example.org/service",
    "pkg:deb/example-corp/service@1.2.0-3?arch=all, Organization: Example Corp, Apache-2.0 WITH LLVM-exception, https://example.org/deb",
    "pkg:rpm/red-example/service@1.2.0-3?arch=noarch, Organization: Red Example, MIT, https://example.org/service",
  ]);
  assert.doesNotMatch(result.stderr, /_(?:spdx|cyclonedx): warning/);
});

test("declared components, modules, shipped packages and dependencies are all named", () => {
  for (const [src, version, required] of [
    ["tar", "1.2.0~rc1", []],
    ["deb", "1.2.0-3", ["libc6", "musl"]],
    ["rpm", "1.2.0-3", ["openssl"]],
  ]) {
    assert.deepEqual(
      librariesOf(read(`${src}_cyclonedx`)).map(({ name, purl }) => purl ?? name),
      [
        "pkg:npm/%40scope/pad@1.3.0",
        "pkg:pypi/flask@3.0.0",
        "pkg:cargo/dual@0.4.0",
        "pkg:generic/libz@1.3",
        "pkg:maven/org.apache.logging.log4j/log4j-core@2.14.1",
        "pkg:bazel/other_module@4.5.6",
        `pkg:generic/service@${version}`,
        "pkg:maven/org.slf4j/slf4j-api@2.0.9",
        ...required,
      ],
    );
  }
});

test("a declaration adds a CPE and a supplier to a licence of rules_license", () => {
  const { cpe, supplier, licenses } = librariesOf(read("tar_cyclonedx")).find(({ name }) => name === "libz");
  assert.deepEqual(
    [cpe, supplier.name, licenses],
    ["cpe:2.3:a:zlib:zlib:1.3:*:*:*:*:*:*:*", "The zlib project", [{ license: { id: "Zlib" } }]],
  );
});

test("a module's new version reaches the SBOM, though no packed file changed", () => {
  writeFile(
    "other_module/MODULE.bazel",
    'module(name = "other_module", version = "4.6")\nbazel_dep(name = "rules_pkg_worker")\n',
  );
  const again = read("tar_cyclonedx", build("//sbom:tar_cyclonedx"));
  assert.equal(librariesOf(again).find(({ name }) => name === "other_module").version, "4.6");
});

test("so does that of a module which only a flag names", () => {
  const copy = workspacePath("../overriding_module");
  fs.cpSync(workspacePath("other_module"), copy, { recursive: true });
  for (const version of ["5", "6"]) {
    const text = `module(name = "other_module", version = "${version}")\nbazel_dep(name = "rules_pkg_worker")\n`;
    fs.writeFileSync(`${copy}/MODULE.bazel`, text);
    const again = read("tar_cyclonedx", build("//sbom:tar_cyclonedx", [`--override_module=other_module=${copy}`]));
    assert.equal(librariesOf(again).find(({ name }) => name === "other_module").version, version);
  }
});

test("an SBOM needs no local strategy, and tells what it then lacks", async (t) => {
  const executor = await startRemoteExecutor();
  t.after(() => executor.stop());
  const remote = build("//sbom:tar_cyclonedx", [...executor.flags, "--spawn_strategy=remote"]);
  assert.match(remote.stderr, /warning: other_module has no version, since a remote executor/);
  assert.ok(librariesOf(read("tar_cyclonedx", remote)).some(({ name }) => name === "other_module"));
});
