// A project that names no real module. Behind rules_pkg and bazel_lib stand Debian's, and behind the others nothing.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { build, query, queryActions, writeFile } from "../../support/bazel.mjs";
import { defineCases, listing } from "../../support/cases.mjs";

const { builds, fails, packs } = defineCases("compat_cases");

/** `bad` must fail during analysis, and `t` beside it must build. */
function failsAlone(title, starlark, message) {
  builds(`fails alone: ${title}`, `${starlark}\npkg_tar(name = "t", srcs = ["a.txt"])`, ({ said, list }) => {
    assert.match(said, message);
    assert.match(
      said,
      /analysis of target '\/\/here:bad(?:__mutated)?' failed|errors encountered while analyzing target '\/\/here:bad'/i,
    );
    assert.deepEqual(list(), ["a.txt"]);
  });
}

const RPM = `load("@rules_pkg//pkg:rpm.bzl", "pkg_rpm")`;
const RPM_TAGS = `summary = "s", description = "d", license = "MIT", version = "1", release = "1"`;

failsAlone(
  "an awk script",
  `tar(name = "bad", mutate = mutate(awk_script = "a.txt"))`,
  /`awk_script` is not supported.*compat\.wrap/,
);
failsAlone("a codec", `tar(name = "bad", compress = "lrzip")`, /"lrzip" is not built in.*compat\.wrap/);
failsAlone(
  "a bsdtar flag",
  `tar(name = "bad", args = ["-s", "/a/b/"])`,
  /"-s" is not supported: set strip_prefix.*compat\.wrap/,
);
failsAlone("a new attribute of tar", `tar(name = "bad", novelty = 1)`, /tar has no attribute `novelty`.*real tar\.bzl/);
failsAlone(
  "an attribute that the real module lacks too",
  `pkg_zip(name = "bad", novelty = 1)`,
  /pkg_zip has no attribute `novelty`/,
);

fails(
  "the user of a refused target's output gets the message",
  `load("@tar.bzl", "mtree_mutate")
  mtree_mutate(name = "edited", mtree = "a.txt", includes = ["b.txt"])
  tar(name = "t", mtree = "edited.mtree")`,
  /`includes` is not supported/,
);

packs(
  "flags that change nothing are taken, in each spelling",
  `tar(name = "t", mtree = ["a type=file"], args = ["-cvp", "--numeric-owner", "--xattrs", "--uid", "0", "--gname=root", "--exclude", "--b"])`,
  "name",
  ["a"],
);

const OWN_RULES = {
  "defs.bzl": `
load("@bazel_lib//lib:copy_to_directory.bzl", "copy_to_directory_bin_action")
load("@bazel_lib//lib:stamping.bzl", "maybe_stamp")
load("@rules_pkg_worker//rules:defs.bzl", our_maybe_stamp = "maybe_stamp")

def _probe(ctx):
    out = ctx.actions.declare_file(ctx.label.name)
    ctx.actions.write(out, str([bool(maybe_stamp(ctx)), bool(our_maybe_stamp(ctx))]))
    return [DefaultInfo(files = depset([out]))]

bare = rule(implementation = _probe)
flagged = rule(implementation = _probe, attrs = {"stamp": attr.int(default = -1), "_stamp_flag": attr.label(default = "@bazel_lib//lib:stamp")})

def _copy(ctx):
    out = ctx.actions.declare_directory(ctx.label.name)
    copy_to_directory_bin_action(ctx, ctx.label.name, out, ctx.executable.program, None, files = [])
    return [DefaultInfo(files = depset([out]))]

def _run_program(ctx):
    out = ctx.actions.declare_directory(ctx.label.name)
    ctx.actions.run(executable = ctx.toolchains[_TYPE].copy_to_directory_info.bin, outputs = [out])
    return [DefaultInfo(files = depset([out]))]

_TYPE = "@bazel_lib//lib:copy_to_directory_toolchain_type"
run_program = rule(implementation = _run_program, toolchains = [_TYPE])
copy = rule(implementation = _copy, attrs = {"program": attr.label(executable = True, cfg = "exec", allow_files = True)})
`,
  "copy.sh": `#!/bin/sh\necho ran > "$(sed -n 's/.*"dst": "\\(.*\\)".*/\\1/p' "$1")/by-program"\n`,
};

builds(
  "copy_to_directory_bin_action runs the program of a rule that has no toolchain",
  `load(":defs.bzl", "copy")\ncopy(name = "t", program = "copy.sh")`,
  ({ output }) => assert.deepEqual(fs.readdirSync(output()), ["by-program"]),
  OWN_RULES,
);

fails(
  "a rule that runs the program of bazel-lib's toolchain itself",
  `load(":defs.bzl", "run_program")\nrun_program(name = "t")`,
  /To run bazel-lib's copy_to_directory program, name that module with compat\.wrap/,
  OWN_RULES,
);

builds(
  "a specification from a file warns of a source without a mode",
  `genrule(name = "g", outs = ["spec"], cmd = "echo x type=file content=$(location run.sh) > $@", srcs = ["run.sh"])
  tar(name = "t", srcs = ["run.sh"], mtree = "spec")`,
  ({ said }) => assert.match(said, /warning: .*spec:1: "x" has no mode.*add mode=/),
);

builds(
  "an rpm gets automatic requirements through @rules_pkg only",
  `${RPM}
  load("@rules_pkg_worker//rules:rpm.bzl", our_rpm = "pkg_rpm")
  pkg_files(name = "f", srcs = ["tool.sh"], prefix = "usr/bin", attributes = pkg_attributes(mode = "0755"))
  pkg_rpm(name = "t", srcs = [":f"], ${RPM_TAGS})
  pkg_rpm(name = "off", srcs = [":f"], auto_dependencies = False, ${RPM_TAGS})
  our_rpm(name = "ours", srcs = [":f"], ${RPM_TAGS})`,
  ({ output }) => {
    const needsBash = (name) => execFileSync("rpm", ["-qpR", output(name)], { encoding: "utf8" }).includes("/bin/bash");
    assert.deepEqual(["t", "off", "ours"].map(needsBash), [true, false, false]);
  },
  { "tool.sh": "#!/bin/bash\n" },
);

test("maybe_stamp is None without a stamp attribute, and follows bazel-lib's flag", () => {
  writeFile("compat_stamp/defs.bzl", OWN_RULES["defs.bzl"]);
  writeFile(
    "compat_stamp/BUILD.bazel",
    `load(":defs.bzl", "bare", "flagged")\nbare(name = "bare")\nflagged(name = "flagged")\nflagged(name = "never", stamp = 0)`,
  );
  const answers = (flags) => {
    const built = build("//compat_stamp:all", flags);
    return ["bare", "flagged", "never"].map((name) => fs.readFileSync(built.output(`//compat_stamp:${name}`), "utf8"));
  };
  assert.deepEqual(answers(["--stamp"]), ["[False, False]", "[True, True]", "[False, False]"]);
  assert.deepEqual(answers([]), ["[False, False]", "[False, False]", "[False, False]"]);
});

test("a spec file goes to the rules_pkg in the module graph", () => {
  writeFile(
    "compat_spec/BUILD.bazel",
    `${RPM}\npkg_rpm(name = "t", spec_file = "a.spec", data = [], version = "1", release = "1")`,
  );
  assert.match(
    query("--output=build", "attr(tags, rules_pkg_worker_fallback, //compat_spec:all)"),
    /rules_pkg[~+]\/pkg\/legacy\/rpm\.bzl/,
  );
});

test("what reads modes, times or links from the disk stays out of shared caches", () => {
  const targets = {
    default_mode: `tar(srcs = ["a"], mtree = ["/set mode=0644", "x type=file content=$(location a)"]`,
    links: `mtree_mutate(srcs = ["a"], mtree = "a", preserve_symlinks = True`,
    no_mode: `tar(srcs = ["a"], mtree = ["x type=file content=$(location a)"]`,
    plain_copy: `copy_to_directory(srcs = ["a"]`,
    times: `copy_to_directory(srcs = ["a"], preserve_mtime = True`,
    unset_mode: `tar(srcs = ["a"], mtree = ["/set type=file mode=0644", "/unset mode", "x content=$(location a)"]`,
  };
  const calls = Object.entries(targets).map(([name, call]) => `${call}, name = "${name}")\n`);
  const loads = `load("@bazel_lib//lib:copy_to_directory.bzl", "copy_to_directory")\nload("@tar.bzl", "mtree_mutate", "tar")\n`;
  writeFile("compat_disk/BUILD.bazel", loads + calls.join(""));
  const local = queryActions("//compat_disk:all").filter(({ executionInfo = [] }) =>
    executionInfo.some(({ key }) => key === "no-cache"),
  );
  assert.deepEqual(local.map(({ target }) => target.split(":")[1]).sort(), ["links", "no_mode", "times", "unset_mode"]);
});

test("in the root package, ./*/** leaves out only the packages below", () => {
  writeFile("top", "");
  writeFile("compat_sub/low", "");
  writeFile("compat_sub/BUILD.bazel", `exports_files(["low"])`);
  writeFile(
    "BUILD.bazel",
    `load("@aspect_bazel_lib//lib:copy_to_directory.bzl", "copy_to_directory")
load("@aspect_bazel_lib//lib:tar.bzl", "tar")
copy_to_directory(name = "tree", srcs = ["top", "//compat_sub:low"], exclude_srcs_packages = ["./*/**"])
tar(name = "packed", srcs = [":tree"])`,
  );
  const built = build(["//:tree", "//:packed"]);
  assert.ok(fs.existsSync(join(built.output("//:tree"), "top")));
  assert.deepEqual(listing(built.output("//:packed")), ["tree/", "tree/top"]);
});
