// A release and its SBOMs, judged by the tools that consume them.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { newDirectory } from "../support/archives.mjs";
import { build } from "../support/bazel.mjs";
import { run } from "../support/rpm.mjs";

const result = build("//release:all");
const sboms = (format) =>
  result.labels.filter((label) => label.endsWith(`_${format}`)).map((label) => result.output(label));
const python = (script, args) => run(join(process.env.SBOM_TOOLS, "bin/python"), ["-c", script, ...args]);

test("spdx-tools finds no fault", () => {
  const script = `import sys
from spdx_tools.spdx.parser.parse_anything import parse_file
from spdx_tools.spdx.validation.document_validator import validate_full_spdx_document
for path in sys.argv[1:]: print([one.validation_message for one in validate_full_spdx_document(parse_file(path))])`;
  assert.equal(python(script, sboms("spdx")), "[]\n".repeat(8));
});

test("CycloneDX's schema finds none", () => {
  const script = `import sys
from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator
for path in sys.argv[1:]: print(JsonStrictValidator(SchemaVersion.V1_5).validate_str(open(path).read()))`;
  assert.equal(python(script, sboms("cyclonedx")), "None\n".repeat(8));
});

test("createrepo_c indexes the release", () => {
  const index = newDirectory();
  run("createrepo_c", [
    "--no-database",
    "--general-compress-type=gz",
    "--simple-md-filenames",
    "--outputdir",
    index,
    result.output("//release:release"),
  ]);
  const primary = run("gzip", ["-dc"], { input: fs.readFileSync(join(index, "repodata/primary.xml.gz")) });
  assert.deepEqual(primary.match(/(?<=href=")[^"]+/g).sort(), ["app-1.0-1.noarch.rpm", "app-extra-1.0-1.noarch.rpm"]);
});

test("twine passes a wheel", () => {
  assert.match(run("twine", ["check", "--strict", build("//wheel:full").output("//wheel:full")]), /PASSED/);
});
