// A program with a runtime and packages, as layers. The trees stand in for Python's, of which only the sizes matter.
import fs from "node:fs";
import { join } from "node:path";
import { filesBelow, writeFile } from "./corpus.mjs";
import { run, secondsOf, settleDisk, sideBySide } from "./measure.mjs";
import { smallerThan, takes, under, within } from "./report.mjs";

const RULES = join(import.meta.dirname, "../rules/workspace/apps/python.bzl");
const LOADS = 'load("@rules_pkg_worker//rules:defs.bzl", "pkg_app", "pkg_layers")';
const PUBLIC = 'package(default_visibility = ["//visibility:public"])';
const NO_WORKER = ["--strategy=PkgTar=sandboxed", "--disk_cache="];
const RUNFILES = 50_000;

/** Runs `measure` with a runtime and one repository of packages, which `fill` is given the directories of. */
async function withService(bazel, fill, measure) {
  const moduleFile = join(bazel.workspace, "MODULE.bazel");
  const module = fs.readFileSync(moduleFile, "utf8");
  const [runtime, wheels, service] = ["runtime", "wheels", "service"].map((name) => join(bazel.workspace, name));
  const repositories = `
bazel_dep(name = "bazel_skylib", version = "1.8.1")
local = use_repo_rule("@bazel_tools//tools/build_defs/repo:local.bzl", "local_repository")
local(name = "python_3", path = "runtime")
local(name = "wheels", path = "wheels")`;
  writeFile(moduleFile, module + repositories);
  for (const directory of [runtime, wheels]) writeFile(join(directory, "REPO.bazel"), "");
  writeFile(join(runtime, "bin/python3"), "");
  writeFile(join(runtime, "BUILD"), `${PUBLIC}\nfilegroup(name = "files", srcs = glob(["*/**"]))`);
  writeFile(
    join(wheels, "BUILD"),
    `load("@@//service:python.bzl", "py_library")\n${PUBLIC}\npy_library(name = "pkg", srcs = glob(["site-packages/**"]))`,
  );
  writeFile(join(service, "python.bzl"), fs.readFileSync(RULES));
  writeFile(join(service, "main.py"), "print('hello')\n");
  writeFile(
    join(service, "BUILD"),
    `${LOADS}
load(":python.bzl", "py_binary")
py_binary(name = "server", srcs = ["main.py"], deps = ["@wheels//:pkg"])
pkg_app(name = "app", src = ":server", command = "usr/bin/server")
pkg_layers(name = "layers", srcs = [":app"], extension = "tar.gz")
pkg_app(name = "first_app", src = "main.py")
pkg_layers(name = "first", srcs = [":first_app"])`,
  );
  try {
    fill(runtime, join(wheels, "site-packages"));
    return await measure(join(service, "main.py"));
  } finally {
    writeFile(moduleFile, module);
    for (const directory of [runtime, wheels, service]) fs.rmSync(directory, { recursive: true });
    bazel.run("clean");
  }
}

/** Loads and analyses all but the layout and its layers, and builds the worker. */
function prepare(bazel) {
  bazel.run("clean");
  bazel.run("build", ...NO_WORKER, "//service:first");
  bazel.run("build", ...NO_WORKER, "--nobuild", "//service:server");
}

function edits({ bazel, corpus, samples }) {
  let bytes = 0;
  function fill(runtime, packages) {
    fs.copyFileSync(corpus.binary, join(runtime, "bin/python3"));
    run(["cp", "-r", join(corpus.tree, "typescript"), join(runtime, "lib")]);
    run(["cp", "-r", corpus.second, packages]);
    const files = [runtime, packages].flatMap((root) => filesBelow(root, "").map((path) => join(root, path)));
    bytes = files.reduce((sum, path) => sum + fs.statSync(path).size, 0);
  }
  return withService(bazel, fill, async (main) => {
    const build = () => (settleDisk(), secondsOf(() => bazel.run("build", ...NO_WORKER, "//service:layers")));
    const times = await sideBySide(Math.min(samples, 3), {
      first: () => (prepare(bazel), build()),
      edit: () => (fs.appendFileSync(main, "# An edit.\n"), build()),
    });
    const rest = fs.statSync(join(bazel.workspace, "bazel-bin/service/layers.rest.tar.gz")).size;
    const work = `Layers of a ${(bytes / 1e6).toFixed(0)} MB service, no worker, one line changed`;
    return [
      within(work, times.edit, "the first build", times.first, 0.1),
      smallerThan("Its `rest` layer", rest, 100_000),
    ];
  });
}

function analysis({ bazel, samples }) {
  function fill(_, packages) {
    for (let index = 0; index < RUNFILES; index++)
      writeFile(join(packages, `p${index % 200}/m${index % 7}/file${index}.py`), "");
  }
  return withService(bazel, fill, async () => {
    async function analyse() {
      prepare(bazel);
      const before = bazel.heapMib();
      const seconds = await secondsOf(() => bazel.run("build", ...NO_WORKER, "--nobuild", "//service:layers"));
      return { seconds, heap: bazel.heapMib() - before };
    }
    const { seconds, heap } = await sideBySide(Math.min(samples, 3), { analyse });
    const work = `Analysis of a \`pkg_app\` and its layers, ${RUNFILES.toLocaleString("en")} runfiles`;
    return [takes(work, seconds), under("Heap that it retains", heap, 50)];
  });
}

export async function app(context) {
  return [...(await edits(context)), ...(await analysis(context))];
}
