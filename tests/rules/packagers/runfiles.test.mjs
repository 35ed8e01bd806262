// Real programs, packed with their runfiles, run far from Bazel and find their data.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { opened, runAsUser } from "../../support/apps.mjs";
import { extract } from "../../support/archives.mjs";
import { defineCases } from "../../support/cases.mjs";

const { builds } = defineCases("runfiles");

// Both names go through the repository mapping.
const DATA = ["consumer/layout/programs/message.txt", "other_module/lib/sub/other.txt"];

const WAYS = {
  pkg_tar: `pkg_tar(name = "t", srcs = [PROGRAM], include_runfiles = True, package_dir = "opt")`,
  "a tar with links": `pkg_tar(name = "t", srcs = [PROGRAM], include_runfiles = True, package_dir = "opt",
    preserve_symlinks = True, deduplicate = True)`,
  pkg_zip: `pkg_zip(name = "t", srcs = [PROGRAM], include_runfiles = True, package_dir = "opt")`,
  pkg_files: `pkg_files(name = "f", srcs = [PROGRAM], include_runfiles = True, prefix = "opt", attributes = pkg_attributes(mode = "source"))
    pkg_tar(name = "t", srcs = [":f"])`,
  pkg_app: `load("@rules_pkg_worker//rules:defs.bzl", "pkg_app")
    pkg_app(name = "app", src = PROGRAM, directory = "opt", attributes = pkg_attributes(strip = "all"))
    pkg_tar(name = "t", srcs = [":app"])`,
  tar: `tar(name = "t", srcs = [PROGRAM], mutate = mutate(strip_prefix = "layout/programs", package_dir = "opt"))`,
};

builds(
  "a native program finds its libraries in a flat layout",
  `load("@rules_pkg_worker//rules:defs.bzl", "pkg_app")
  pkg_app(name = "app", src = "//layout/programs:cc_reader", layout = "flat")
  pkg_zip(name = "t", srcs = [":app"])`,
  ({ output }) => {
    const root = opened(extract(output()));
    assert.equal(runAsUser(join(root, "cc_reader"), [], { env: { RUNFILES_DIR: root } }), "");
    assert.ok(fs.readdirSync(join(root, "lib")).some((name) => fs.existsSync(join(root, "lib", name))));
  },
);

for (const program of ["cc_reader", "py_reader"]) {
  for (const [way, starlark] of Object.entries(WAYS)) {
    builds(
      `${program} runs from ${way}`,
      starlark.replace("PROGRAM", `"//layout/programs:${program}"`),
      ({ output }) => {
        const path = join(opened(extract(output())), "opt", program);
        const printed = runAsUser(path, DATA);
        if (program === "cc_reader")
          assert.equal(fs.readFileSync(path, "latin1").slice(1, 4), "ELF", "it needs no shell");
        assert.equal(printed, "from the main repository\nother");
        const marker = `${path}.runfiles/_main/layout/programs/greeting/__init__.py`;
        assert.equal(fs.statSync(marker, { throwIfNoEntry: false })?.size, program === "py_reader" ? 0 : undefined);
      },
    );
  }
}
