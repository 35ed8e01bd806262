import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { buildFails, writeFile } from "../../support/bazel.mjs";
import { jarOf } from "../../support/zip.mjs";

const MESSAGES = {
  category: "gpl2 is under GPL-2.0-only, and restricted is forbidden",
  older_name: "gpl3 is under GPL-3.0, and GPL-3.0-only is forbidden",
  expression: "both is under MIT AND GPL-3.0-only, and GPL-3.0-only is forbidden",
  wrong_name: 'forbidden: "GPLv2" is no SPDX licence or category. Did you mean GPL-2.0-only?',
  deep: `runtime is under Zlib, and zlib is forbidden
    through //release:outer -> //release:inner -> //release:app -> //release/lib:runtime\n`,
  unlisted: `@example/icons is under House rules, and House rules is not in allowed
    through //release:layout -> //release/lib:icons -> //release/lib:icon.svg\n`,
  shipped: "@scope/pad is under MIT, and MIT is forbidden\n    through //sbom:tar -> //sbom:app -> //sbom:server -> ",
  runtime: "@@",
  undeclared: "//release/vendor/blob:blob.bin has no licence",
};
writeFile("jars/gpl.jar", jarOf({ "META-INF/MANIFEST.MF": "Bundle-License: GPL-3.0-only\n" }));
writeFile(
  "jars/BUILD.bazel",
  `load("@rules_pkg_worker//rules:defs.bzl", "pkg_notices")
genrule(name = "merged", srcs = ["gpl.jar"], outs = ["merged.jar"], cmd = "false")
genrule(name = "own", outs = ["own.jar"], cmd = "false")
[pkg_notices(name = "of_" + src, srcs = [src], allowed = ["notice"]) for src in ["gpl.jar", "merged", "own"]]`,
);
const result = buildFails([
  ...["gpl.jar", "merged", "own"].map((src) => `//jars:of_${src}`),
  "//release/gate:passes",
  ...Object.keys(MESSAGES).map((one) => `//release/gate:fails_${one}`),
]);

for (const [name, message] of Object.entries(MESSAGES)) {
  test(`the gate fails with its cause: ${name}`, () => {
    assert.ok(result.stderr.includes(`:fails_${name}: ${message}`), result.stderr);
    assert.ok(!result.labels.includes(`//release/gate:fails_${name}`));
  });
}

test("the gate sees the runtime that a toolchain put in a package", () => {
  assert.match(result.stderr, /python_3\/\/:\S+ has no licence/);
});

test("the gate reads a jar among the sources, and builds none", () => {
  assert.match(result.stderr, /:of_gpl.jar: gpl is under GPL-3.0-only/);
  assert.match(result.stderr, /:of_merged: gpl is under .*\n +through \/\/jars:merged -> \/\/jars:gpl.jar/);
  assert.ok(result.labels.includes("//jars:of_own"));
});

test("a choice passes, and a licence without a name joins its package_info", () => {
  const text = fs.readFileSync(result.output("//release/gate:passes"), "utf8");
  assert.deepEqual(text.match(/(?<=^=+\n)\S.*\n(?:\S.*\n)*?(?==)/gm), [
    "dual 0.4.0\nhttps://example.org/dual\nLicense: GPL-2.0-only OR MIT\nCopyright the dual project\n",
    "libz 1.3\nLicense: Zlib\n",
  ]);
  assert.doesNotMatch(result.stderr, /:passes: /);
});
