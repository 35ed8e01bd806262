// SBOMs, judged by the tools that consume them.
import assert from "node:assert/strict";
import fs from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { extract } from "../support/archives.mjs";
import { build } from "../support/bazel.mjs";
import { run } from "../support/rpm.mjs";

const result = build(["//release:all", "//sbom/...:all"]);
const sboms = (format) =>
  result.labels.filter((label) => label.endsWith(`_${format}`)).map((label) => result.output(label));
const python = (script, args) => run(join(process.env.SBOM_TOOLS, "bin/python"), ["-c", script, ...args]);

function syft(...args) {
  const env = { ...process.env, SYFT_CHECK_FOR_APP_UPDATE: "false" };
  const { artifacts } = JSON.parse(run(join(process.env.SCANNERS, "bin/syft"), [...args, "-o", "json"], { env }));
  return artifacts.filter(({ purl }) => purl);
}
const lineOf = ({ name, version, purl }) => `${name} ${version} ${purl}`;

const SHIPPED = [
  "@scope/pad 1.3.0 pkg:npm/%40scope/pad@1.3.0",
  "Flask 3.0.0 pkg:pypi/flask@3.0.0",
  "slf4j-api 2.0.9 pkg:maven/org.slf4j/slf4j-api@2.0.9",
];
const COMPONENTS = [
  ...SHIPPED,
  "dual 0.4.0 pkg:cargo/dual@0.4.0",
  "libz 1.3 pkg:generic/libz@1.3",
  "log4j-core 2.14.1 pkg:maven/org.apache.logging.log4j/log4j-core@2.14.1",
  "other_module 4.5.6 pkg:bazel/other_module@4.5.6",
];
const missingFrom = (lines) => COMPONENTS.filter((line) => !lines.includes(line));

test("spdx-tools finds no fault", () => {
  const script = `import sys
from spdx_tools.spdx.parser.parse_anything import parse_file
from spdx_tools.spdx.validation.document_validator import validate_full_spdx_document
for path in sys.argv[1:]: print([one.validation_message for one in validate_full_spdx_document(parse_file(path))])`;
  assert.equal(python(script, sboms("spdx")), "[]\n".repeat(13));
});

test("CycloneDX's schema finds none", () => {
  const script = `import sys
from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator
for path in sys.argv[1:]: print(JsonStrictValidator(SchemaVersion.V1_5).validate_str(open(path).read()))`;
  assert.equal(python(script, sboms("cyclonedx")), "None\n".repeat(11));
});

for (const name of ["tar_spdx", "tar_cyclonedx", "deb_spdx", "rpm_cyclonedx"]) {
  test(`syft reads each component of ${name}, with its version, purl and CPE`, () => {
    const found = syft("convert", result.output(`//sbom:${name}`));
    assert.deepEqual(missingFrom(found.map(lineOf)), []);
    assert.equal(found.find((one) => one.name === "libz").cpes[0].cpe, "cpe:2.3:a:zlib:zlib:1.3:*:*:*:*:*:*:*");
  });
}

test("so does spdx-tools, and each has a supplier", () => {
  const script = `import sys
from spdx_tools.spdx.parser.parse_anything import parse_file
for one in parse_file(sys.argv[1]).packages:
    assert one.supplier.name
    print(one.name, one.version, one.external_references[0].locator)`;
  assert.deepEqual(missingFrom(python(script, [result.output("//sbom:tar_spdx")]).split("\n")), []);
});

test("syft finds the same packages in the archive itself", () => {
  const found = syft("scan", `dir:${extract(result.output("//sbom:tar"))}`, "--override-default-catalogers", "image");
  assert.deepEqual(found.map(({ purl }) => purl).sort(), SHIPPED.map((line) => line.split(" ")[2]).sort());
});

function linksOf(name, subject) {
  const { packages, files, relationships } = JSON.parse(
    fs.readFileSync(result.output(`//sbom/native:${name}`), "utf8"),
  );
  const names = new Map(
    [...packages, ...files].map((one) => [one.SPDXID, one.name ?? `file ${basename(one.fileName)}`]),
  );
  return relationships
    .filter(({ spdxElementId }) => names.get(spdxElementId) === subject)
    .map((one) => `${one.relationshipType} ${names.get(one.relatedSpdxElement)}`)
    .filter((line) => !line.includes(" file "));
}

test("a shared library is linked dynamically, however the program names it", () => {
  assert.deepEqual(linksOf("deb_spdx", "file program"), [
    "STATIC_LINK static",
    "DYNAMIC_LINK built",
    "DYNAMIC_LINK imported",
    "DYNAMIC_LINK listed",
  ]);
});

test("a library holds its own component, though Bazel gives its symlink to the program", () => {
  for (const name of ["imported", "listed"])
    assert.deepEqual(linksOf("deb_spdx", `file lib${name}.so`), [`STATIC_LINK ${name}`]);
});

test("the dependencies that were found in a program are the package's", () => {
  const held = ["built", "imported", "listed", "static"].map((name) => `CONTAINS ${name}`);
  assert.deepEqual(linksOf("deb_spdx", "program").sort(), [...held, "DEPENDS_ON libc6"]);
  assert.deepEqual(linksOf("rpm_spdx", "program").sort(), [...held, "DEPENDS_ON /bin/sh", "DEPENDS_ON libc.so.6"]);
});
