// pkg_install, run as `bazel run` runs it.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { newDirectory } from "../../support/archives.mjs";
import { defineCases } from "../../support/cases.mjs";

const { builds, fails } = defineCases("install");

const LAYOUT = `
  tree(name = "tree", paths = ["d/f"])
  pkg_files(name = "f", srcs = ["run.sh", "@other_module//lib:sub/other.txt"], prefix = "bin", attributes = pkg_attributes(mode = "4750"))
  pkg_files(name = "w", srcs = [":tree"], attributes = pkg_attributes(mode = "0460"))
  pkg_mkdirs(name = "d", dirs = ["/var/empty"], attributes = pkg_attributes(mode = "0700"))
  pkg_mklink(name = "l", link_name = "bin/link", target = "run.sh")
  pkg_filegroup(name = "all_of_it", srcs = [":f", ":w", ":d", ":l"])`;
const ONE_FILE = `pkg_files(name = "f", srcs = ["a.txt"])\n`;
const install = (attributes = "") => `${ONE_FILE}pkg_install(name = "t", srcs = [":f"], ${attributes})`;

/** Runs an installer under a strict umask, from a workspace of its own unless `env` says otherwise. */
function run(installer, args, env = {}) {
  const workspace = env.BUILD_WORKSPACE_DIRECTORY ?? newDirectory();
  const { status, stdout, stderr } = spawnSync("sh", ["-c", 'umask 077; exec "$@"', "sh", installer, ...args], {
    cwd: `${installer}.runfiles/_main`,
    env: { BUILD_WORKSPACE_DIRECTORY: workspace, BUILD_WORKING_DIRECTORY: workspace, ...env },
    encoding: "utf8",
  });
  return { status, said: stdout + stderr, workspace };
}

function find(directory, format = "%P") {
  const lines = `${execFileSync("find", [directory, "-mindepth", "1", "-printf", `${format}\\n`])}`;
  return lines.split("\n").filter(Boolean).toSorted();
}

builds(
  "installs files, trees, directories and links, and again over them",
  `${LAYOUT}\npkg_install(name = "t", srcs = [":all_of_it"])`,
  ({ output }) => {
    const destdir = join(newDirectory(), "new dir");
    const started = Date.now() - 2000;
    assert.equal(run(output(), ["--destdir", destdir]).status, 0);
    fs.writeFileSync(join(destdir, "tree/mine"), "", { mode: 0o600 });
    assert.deepEqual(run(output(), [`--destdir=${destdir}`, "-q"]).said, "");
    assert.deepEqual(find(destdir, "%P %y %m"), [
      "bin d 755",
      "bin/link l 777",
      "bin/other.txt f 4750",
      "bin/run.sh f 4750",
      "tree d 755",
      "tree/d d 755",
      "tree/d/f f 460",
      "tree/mine f 600",
      "var d 755",
      "var/empty d 700",
    ]);
    assert.equal(fs.readFileSync(join(destdir, "bin/link"), "utf8"), "run.sh");
    assert.ok(fs.statSync(join(destdir, "bin/run.sh")).mtimeMs > started);
  },
);

builds(
  "the flag beats DESTDIR, which beats the attribute; relative paths start at the workspace",
  install(`destdir = "attribute"`),
  ({ output }) => {
    const installed = (args, env) => find(run(output(), args, env).workspace).at(-1);
    assert.equal(installed(["--destdir=flag"], { DESTDIR: "variable" }), "flag/a.txt");
    assert.equal(installed([], { DESTDIR: "variable" }), "variable/a.txt");
    assert.equal(installed([], { DESTDIR: "" }), "attribute/a.txt");
    assert.match(run(output(), [], { BUILD_WORKSPACE_DIRECTORY: "" }).said, /"attribute" is relative.*bazel run/);
  },
);

builds(
  "destdir_flag names a build setting",
  `load("@bazel_skylib//rules:common_settings.bzl", "string_flag")
  string_flag(name = "where", build_setting_default = "setting")
  ${install(`destdir_flag = ":where"`)}`,
  ({ output }) => assert.deepEqual(find(run(output(), []).workspace), ["setting", "setting/a.txt"]),
);

builds("arguments: a file of them, --verbose, --wipe_destdir", install(), ({ output }) => {
  const workspace = newDirectory();
  fs.mkdirSync(join(workspace, "out/old"), { recursive: true });
  fs.symlinkSync("../..", join(workspace, "out/old/link"));
  fs.chmodSync(join(workspace, "out/old"), 0o555);
  fs.writeFileSync(join(workspace, "args"), "\ufeff--destdir\r\nout\r\n\r\n--wipe_destdir");
  const { status, said } = run(output(), ["@args", "-v"], { BUILD_WORKSPACE_DIRECTORY: workspace });
  assert.equal(status, 0, said);
  assert.match(said, /^a\.txt$/m);
  assert.deepEqual(find(workspace), ["args", "out", "out/a.txt"]);

  const refused = run(output(), ["--destdir=.", "--wipe_destdir"], { BUILD_WORKSPACE_DIRECTORY: workspace });
  assert.match(refused.said, /--wipe_destdir would delete/);
  assert.deepEqual(find(workspace), ["args", "out", "out/a.txt"]);
});

builds("wrong usage exits with 2, and --help says what is right", install(), ({ output }) => {
  for (const [args, status, message] of [
    [[], 2, /no destination/],
    [["--destdir="], 2, /no destination/],
    [["--nope"], 2, /--nope/],
    [["--help"], 0, /--wipe_destdir/],
  ]) {
    const result = run(output(), args);
    assert.equal(result.status, status);
    assert.match(result.said, message);
    assert.deepEqual(find(result.workspace), []);
  }
});

builds(
  "root sets owners by name, and anyone else ignores them",
  `OWNER = pkg_attributes(user = "daemon", group = "bin", uid = 77)
  tree(name = "tree", paths = ["d/f"])
  pkg_files(name = "f", srcs = ["a.txt", ":tree"], attributes = OWNER, prefix = "p")
  pkg_mklink(name = "l", link_name = "l", target = "nowhere", attributes = OWNER)
  pkg_install(name = "t", srcs = [":f", ":l"], destdir = "out")
  pkg_mkdirs(name = "d", dirs = ["d"], attributes = pkg_attributes(user = "no-such-user"))
  pkg_install(name = "stranger", srcs = [":d"], destdir = "out")`,
  ({ output }) => {
    const { workspace } = run(output(), []);
    const isRoot = process.getuid() === 0;
    const me = `${execFileSync("stat", ["--printf=%U:%G", workspace])}`;
    const owned = ["l", "p/a.txt", "p/tree", "p/tree/d", "p/tree/d/f"].map(
      (path) => `${path} ${isRoot ? "daemon:bin" : me}`,
    );
    assert.deepEqual(find(join(workspace, "out"), "%P %u:%g"), [...owned, `p ${me}`].toSorted());
    assert.match(run(output("stranger"), []).said, isRoot ? /:d: .*no user "no-such-user"/ : /Installed/);
  },
);

builds(
  "a bad layout installs nothing and wipes nothing",
  `${ONE_FILE}
  pkg_files(name = "clash", srcs = ["sub/a.txt"])
  pkg_files(name = "up", srcs = ["a.txt"], prefix = "..")
  pkg_files(name = "below", srcs = ["a.txt"], prefix = "l")
  pkg_mklink(name = "l", link_name = "l", target = "..")
  pkg_install(name = "t", srcs = [":f", ":clash"])
  pkg_install(name = "escape", srcs = [":up"])
  pkg_install(name = "through", srcs = [":l", ":below"])`,
  ({ output }) => {
    for (const [name, message] of Object.entries({
      t: /(?=.*:f)(?=.*:clash)/,
      escape: /leads outside/,
      through: /symlink/,
    })) {
      const parent = newDirectory();
      fs.mkdirSync(join(parent, "out/old"), { recursive: true });
      const { status, said } = run(output(name), [`--destdir=${parent}/out`, "--wipe_destdir"]);
      assert.equal(status, 1);
      assert.match(said, message);
      assert.deepEqual(find(parent), ["out", "out/old"]);
    }
  },
);

builds(
  "status keys are filled in paths and contents",
  `pkg_files(name = "f", srcs = ["version"], prefix = "app-{STABLE_V}", attributes = pkg_attributes(stamp = True))
  pkg_install(name = "t", srcs = [":f"], destdir = "out", stamp_defaults = {"STABLE_V": "0.0"})`,
  ({ output }) =>
    assert.equal(fs.readFileSync(join(run(output(), []).workspace, "out/app-0.0/version"), "utf8"), "v0.0"),
  { version: "v{{STABLE_V}}" },
);

fails("a plain target", `filegroup(name = "g")\npkg_install(name = "t", srcs = [":g"])`, /mandatory providers/);
fails(
  "destdir with destdir_flag",
  `load("@bazel_skylib//rules:common_settings.bzl", "string_flag")
  string_flag(name = "where", build_setting_default = "")
  ${install(`destdir = "a", destdir_flag = ":where"`)}`,
  /set `destdir` or `destdir_flag`, not both/,
);

builds(
  "in a genrule, a relative directory is one of the action's",
  `${ONE_FILE}pkg_install(name = "install", srcs = [":f"])
  genrule(
    name = "t",
    outs = ["listing"],
    tools = [":install"],
    cmd = "BUILD_WORKSPACE_DIRECTORY=. $(location :install) --destdir stage -q && find stage -type f >$@",
  )`,
  ({ output }) => assert.equal(fs.readFileSync(output(), "utf8"), "stage/a.txt\n"),
);
