// Builds for remote execution often turn off the manifests of runfiles, by which a program could be told from a file.
import assert from "node:assert/strict";
import { filesIn, LOADS } from "../../support/apps.mjs";
import { defineCases } from "../../support/cases.mjs";

const { builds } = defineCases("no_manifests", ["--nobuild_runfile_manifests"]);

builds(
  "a flat layout has the program at the top, and no launcher of Python",
  `${LOADS}[pkg_app(name = name, src = "//apps:" + name, layout = "flat") for name in ("tool", "server")]
  pkg_zip(name = "t", srcs = [":tool", ":server"])`,
  ({ output }) =>
    assert.deepEqual(
      filesIn(output()).filter((name) => /^(apps\/)?(tool|server)\b/.test(name)),
      ["tool"],
    ),
);
